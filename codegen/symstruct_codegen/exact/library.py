"""Every function that a formula may name, in terms of the primitive ones."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce

from .terms import FUNCTIONS, PI, ZERO, Term, call, sqrt


def _cube_root(x: Term) -> Term:
    third = Fraction(1, 3)
    return call("piecewise", call("lt", x, 0), -((-x) ** third), x**third)


def _log(x: Term, base: Term | None = None) -> Term:
    return call("log", x) if base is None else call("log", x) / call("log", base)


def _binomial(n: Term, k: Term) -> Term:
    ratio = call("factorial", n) / (call("factorial", k) * call("factorial", n - k))
    return call("piecewise", call("and", call("le", 0, k), call("le", k, n)), ratio, ZERO)


def _fold(name: str, *args: Term) -> Term:
    return reduce(lambda a, b: call(name, a, b), args)


_UNARY: dict[str, Callable[[Term], Term]] = {
    **{name: partial(call, name) for name in FUNCTIONS - {"atan2", "min", "max", "log"}},
    "sqrt": sqrt,
    "cbrt": _cube_root,
    "ln": _log,
    "log1p": lambda x: call("log", 1 + x),
    "expm1": lambda x: call("exp", x) - 1,
    "log2": lambda x: call("log", x) / call("log", 2),
    "log10": lambda x: call("log", x) / call("log", 10),
    "ceiling": lambda x: -call("floor", -x),
    "cot": lambda x: call("cos", x) / call("sin", x),
    "sec": lambda x: 1 / call("cos", x),
    "csc": lambda x: 1 / call("sin", x),
    "coth": lambda x: 1 / call("tanh", x),
    "sech": lambda x: 1 / call("cosh", x),
    "csch": lambda x: 1 / call("sinh", x),
    "sinc": lambda x: call("piecewise", call("eq", x, 0), 1, call("sin", x) / x),
    "acot": lambda x: call("piecewise", call("eq", x, 0), PI / 2, call("atan", 1 / x)),
    "asec": lambda x: call("acos", 1 / x),
    "acsc": lambda x: call("asin", 1 / x),
    "acoth": lambda x: call("atanh", 1 / x),
    "asech": lambda x: call("acosh", 1 / x),
    "acsch": lambda x: call("asinh", 1 / x),
}

LIBRARY: dict[str, tuple[Callable[..., Term], range]] = {
    **{name: (make, range(1, 2)) for name, make in _UNARY.items()},
    "log": (_log, range(1, 3)),
    "atan2": (partial(call, "atan2"), range(2, 3)),
    "hypot": (lambda a, b: sqrt(a**2 + b**2), range(2, 3)),
    "binomial": (_binomial, range(2, 3)),
    "min": (partial(_fold, "min"), range(2, 101)),
    "max": (partial(_fold, "max"), range(2, 101)),
}
"""For each name: what builds its term, and how many arguments it takes."""
