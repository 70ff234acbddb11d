"""A formula evaluated as written, with a running bound on its rounding error.

Errors are counted in units of u = 2^-53, which keeps the bounds clear of the subnormal
range. An overflow or a NaN anywhere makes the bound infinite or NaN, and so fails every test.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce

from flint import arb

from ..exact.balls import nearest
from ..exact.reference import Reference
from ..exact.terms import BINDERS, COMPARISONS, HALF, Term, number
from ..exact.text import fraction_of
from ..ir import Builder, Node, all_of

U = 2.0**-53
TINY = 2.0**-1022  # below it, rounding errs by u*TINY whatever the size of the result
_LIBM = 4.0  # what one libm call is allowed: 2 ULP, which is at most 4u
_SMALL = 2.0**33  # a perturbation below _SMALL*u = 2^-20 changes a slope by under 0.1 %


@dataclass(frozen=True)
class Value:
    """|exact - value| <= error*u. No error means that the value is exact."""

    value: Node
    error: Node | None = None


@dataclass(frozen=True)
class Truth:
    holds: Node
    sure: Node | None


def within(x: Value, ulps: float) -> Node | None:
    """Whether the bound shows x to be that accurate. An ULP is more than u*|x|."""
    if x.error is None:
        return None
    return x.error * (1.01 / ulps) < abs(x.value) + TINY


class Plain:
    """Translates terms. `known` holds the arguments, and subterms computed some other way."""

    def __init__(self, builder: Builder, known: Mapping[Term, Value]) -> None:
        self.b = builder
        self._values = dict(known)

    def value(self, t: Term) -> Value:
        if t not in self._values:
            self._values[t] = self._translate(t)
        return self._values[t]

    def _translate(self, t: Term) -> Value:
        if not t.free:
            return self._constant(t)
        if t.op in BINDERS:  # only the reference evaluates these
            return Value(self.b.const(math.nan), self.b.const(math.inf))
        if t.op == "add":
            return reduce(self._sum, map(self.value, t.args))
        if t.op == "mul" or (t.op == "pow" and fraction_of(t)[2]):
            return self._fraction(t)
        if t.op == "pow":
            return self._power(*t.args)
        if t.op == "piecewise":
            return self._choice(self.truth(t.args[0]), *map(self.value, t.args[1:]))
        special = getattr(self, f"_{t.op}", None)
        args = [self.value(a) for a in t.args]
        return special(*args) if special else self._libm(t.op, *args)

    def _constant(self, t: Term) -> Value:
        (exact,) = Reference([t])({}, list)
        double = math.nan if exact is None else nearest(exact)
        if exact is None or not math.isfinite(double):
            return Value(self.b.const(double), self.b.const(math.inf))
        if exact == arb(double):
            return Value(self.b.const(double))
        return Value(
            self.b.const(double), self.b.const(float((exact - double).abs_upper() / U) + TINY)
        )

    def _error(self, x: Value) -> Node:
        return self.b.const(0) if x.error is None else x.error

    def _sum(self, x: Value, y: Value) -> Value:
        total = x.value + y.value
        return Value(total, self._error(x) + self._error(y) + abs(total))

    def _product(self, x: Value, y: Value) -> Value:
        product = x.value * y.value
        error = abs(product) + TINY
        if y.error is not None:
            error = self.b.fma(abs(x.value), y.error, error)
        if x.error is not None:
            largest = abs(y.value) if y.error is None else self.b.fma(y.error, U, abs(y.value))
            error = self.b.fma(largest, x.error, error)
        return Value(product, error)

    def _quotient(self, x: Value, y: Value) -> Value:
        quotient = x.value / y.value
        size = abs(quotient) + TINY
        if x.error is None and y.error is None:
            return Value(quotient, size)
        carried = self._error(x) if y.error is None else self.b.fma(size, y.error, self._error(x))
        return self._if_small(y, abs(y.value), Value(quotient, carried / abs(y.value) + size))

    def _if_small(self, x: Value, distance: Node | float, result: Value) -> Value:
        """A first-order bound holds while x's error is small beside its `distance` to trouble."""
        if x.error is None:
            return result
        small = x.error * (1 / _SMALL) < distance
        return Value(result.value, self.b.select(small, self._error(result), math.inf))

    def _fraction(self, t: Term) -> Value:
        coefficient, above, below = fraction_of(t)
        factors = [self.value(f) for f in above]
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, self.value(number(abs(coefficient))))
        result = reduce(self._product, factors)
        if below:
            result = self._quotient(result, reduce(self._product, map(self.value, below)))
        return Value(-result.value, result.error) if coefficient < 0 else result

    def _power(self, base: Term, exponent: Term) -> Value:
        x = self.value(base)
        if exponent is HALF:
            root = self.b.op("sqrt", x.value)
            if x.error is None:
                return Value(root, root)
            return self._if_small(x, x.value, Value(root, x.error / (2 * root) + root))
        if exponent.is_integer and 1 < exponent.value <= 6:
            n = exponent.value.numerator
            return self._product(self.value(base ** (n // 2)), self.value(base ** (n - n // 2)))
        y = self.value(exponent)
        result = self.b.call("pow", x.value, y.value)
        relative = self.b.const(0)
        if x.error is not None:
            relative += (abs(y.value) + 1) * (x.error / abs(x.value))
        if y.error is not None:
            relative += abs(self.b.call("log", x.value)) * y.error
        bound = Value(result, (abs(result) + TINY) * (relative + _LIBM))
        return self._if_small(Value(result, relative), 1.0, bound)

    def _abs(self, x: Value) -> Value:
        return Value(abs(x.value), x.error)

    def _min(self, x: Value, y: Value) -> Value:
        return self._extreme(x.value < y.value, x, y)

    def _max(self, x: Value, y: Value) -> Value:
        return self._extreme(x.value > y.value, x, y)

    def _extreme(self, first: Node, x: Value, y: Value) -> Value:
        either = self._error(x) + self._error(y)
        chosen = self.b.select(first, self._error(x), self._error(y))
        sure = self._apart(x, y)
        error = None if sure is None else self.b.select(sure, chosen, either)
        return Value(self.b.select(first, x.value, y.value), error)

    def _sign(self, x: Value) -> Value:
        b = self.b
        sign = b.select(x.value > 0, 1, b.select(x.value < 0, -1, 0))
        return self._when(self._apart(x, Value(b.const(0))), Value(sign))

    def _floor(self, x: Value) -> Value:
        low = self.b.op("floor", x.value)
        sure = all_of([self._apart(x, Value(low)), self._apart(x, Value(low + 1))])
        return self._when(sure, Value(low))

    def _factorial(self, x: Value) -> Value:
        return Value(self.b.call("tgamma", x.value + 1), self.b.const(math.inf))

    def _atan2(self, y: Value, x: Value) -> Value:
        angle = self.b.call("atan2", y.value + 0.0 * abs(y.value), x.value)  # -0 counts as +0
        radius = self.b.call("hypot", x.value, y.value)
        turned = abs(x.value) / radius * self._error(y) + abs(y.value) / radius * self._error(x)
        result = Value(angle, turned / radius + _LIBM * (abs(angle) + TINY))
        result = self._if_small(x, radius, self._if_small(y, radius, result))
        off_cut = self._apart(y, Value(self.b.const(0)))
        return self._when(None if off_cut is None else off_cut | (x.value > 0), result)

    def _libm(self, name: str, x: Value) -> Value:
        result = self.b.call(name, x.value)
        own = _LIBM * (abs(result) + TINY)
        if x.error is None:
            return Value(result, own)
        slope, distance = _SLOPES[name](self.b, x.value, result)
        if name in ("sin", "cos", "cosh"):  # their slopes have zeros
            slope = self.b.fma(x.error, U, slope)
        return self._if_small(x, distance, Value(result, self.b.fma(slope, x.error, own)))

    def _when(self, sure: Node | None, x: Value) -> Value:
        return x if sure is None else Value(x.value, self.b.select(sure, self._error(x), math.inf))

    def _choice(self, truth: Truth, x: Value, y: Value) -> Value:
        pick = self.b.select
        chosen = pick(truth.holds, self._error(x), self._error(y))
        return self._when(truth.sure, Value(pick(truth.holds, x.value, y.value), chosen))

    def _apart(self, x: Value, y: Value) -> Node | None:
        """Whether the computed values compare as the exact ones do."""
        if x.error is None and y.error is None:
            return None
        doubt = self._error(x) + self._error(y)
        return (doubt * (2 * U) < abs(x.value - y.value)) | doubt.equals(0)

    def truth(self, t: Term) -> Truth:
        if t.op in COMPARISONS:
            x, y = map(self.value, t.args)
            holds = self.b.op("eq" if t.op == "ne" else t.op, x.value, y.value)
            return Truth(~holds if t.op == "ne" else holds, self._apart(x, y))
        parts = [self.truth(a) for a in t.args]
        sure = all_of(p.sure for p in parts)
        if t.op == "not":
            return Truth(~parts[0].holds, sure)
        return Truth(reduce(lambda a, b: self.b.op(t.op, a, b), (p.holds for p in parts)), sure)


def _arcsine(b: Builder, x: Node, y: Node) -> tuple[Node, Node]:
    return 1 / b.op("sqrt", (1 - x) * (1 + x)), 1 - abs(x)


def _bell(b: Builder, x: Node, y: Node) -> tuple[Node, Node]:
    return 1.13 * b.call("exp", -(x * x)) + TINY, 1 / (1 + abs(x))


# For y = f(x): a bound on |f'(x)|, and the distance over which that bound barely changes.
_SLOPES: dict[str, Callable[[Builder, Node, Node], tuple[Node, Node | float]]] = {
    "exp": lambda b, x, y: (y + TINY, 1.0),
    "log": lambda b, x, y: (1 / x, x),
    "sin": lambda b, x, y: (b.op("sqrt", abs(b.fma(-y, y, 1)) + 16 * U), 1.0),
    "cos": lambda b, x, y: (b.op("sqrt", abs(b.fma(-y, y, 1)) + 16 * U), 1.0),
    "tan": lambda b, x, y: (b.fma(y, y, 1), 1 / (1 + abs(y))),
    "asin": _arcsine,
    "acos": _arcsine,
    "atan": lambda b, x, y: (1 / b.fma(x, x, 1) + TINY, 1 + abs(x)),
    "sinh": lambda b, x, y: (abs(y) + 1, 1.0),
    "cosh": lambda b, x, y: (b.select(abs(x) < 1, 1.18 * abs(x), y), 1.0),
    "tanh": lambda b, x, y: (abs(b.fma(-y, y, 1)) + 16 * U, 1.0),
    "asinh": lambda b, x, y: (1 / b.call("hypot", x, 1), 1 + abs(x)),
    "acosh": lambda b, x, y: (1 / (b.op("sqrt", x - 1) * b.op("sqrt", x + 1)), x - 1),
    "atanh": lambda b, x, y: (1 / ((1 - x) * (1 + x)), 1 - abs(x)),
    "erf": _bell,
    "erfc": _bell,
}
