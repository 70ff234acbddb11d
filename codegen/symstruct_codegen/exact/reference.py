"""The value of a formula at a point, at rising precision, with removable singularities filled."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from flint import arb, ctx

from .balls import UNKNOWN, Undefined, infinite, magnitude, precision, two_to
from .operators import approach, common, literal_bits, span
from .tape import Env, evaluate, tape
from .terms import BINDERS, Term

Direction = Mapping[str, float]
Directions = Callable[[], Sequence[Direction]]
"""The directions that lead from the point into its domain."""

_WEIGHTS = (1.0, 0.7548776662466927, 1.4142135623730951, 0.5698402909980532, 1.6180339887498949)


def directions(sides: Mapping[str, int]) -> list[Direction]:
    """A few unrelated directions. A variable's side is 1 or -1 on an edge, otherwise 0."""
    patterns = [(1, 1), (-1, -1)] if len(sides) == 1 else [(1, 1), (-1, -1), (1, -1), (-1, 1)]
    found = [
        {
            name: (side or pattern[i % 2]) * _WEIGHTS[(i * (k + 1)) % len(_WEIGHTS)]
            for i, (name, side) in enumerate(sides.items())
        }
        for k, pattern in enumerate(patterns)
    ]
    return [d for k, d in enumerate(found) if d and d not in found[:k]]


def filled(t: Term, env: Env, inward: Directions) -> arb:
    """The value at the working precision; at a singular point, the limit."""
    try:
        value: arb = evaluate(t, env)
    except Undefined as missing:
        ways = inward() if missing.singular or missing.across else ()
        if missing.across and all(len({w.get(n, 0) > 0 for w in ways}) > 1 for n in missing.across):
            raise
        limits = [x for way in ways if (x := _limit_along(t, env, way)) is not None]
        if not limits:
            raise
        try:
            return common(limits)
        except Undefined:
            raise missing from None
    return value


def _limit_along(t: Term, env: Env, way: Direction) -> arb | None:
    def moved(h: arb) -> arb:
        there = Env({name: x + h * way.get(name, 0) for name, x in env.items()})
        there.snap = env.snap and ctx.prec > -8 * magnitude(h)
        value: arb = evaluate(t, there)
        return value

    try:
        return approach(moved, t, env, [1])
    except Undefined:
        return None


@dataclass(frozen=True)
class Rung:
    """One working precision of a rising sequence."""

    bits: int
    snap: bool
    last: bool


def ladder(terms: Sequence[Term], env: Env, start: int) -> Iterator[Rung]:
    """Precisions from `start` up to one that resolves every scale of the terms and the point."""
    scale = max(map(literal_bits, terms), default=0) + span(env)
    if any(t.ops & BINDERS for t in terms):
        bits, top = max(start, 512), max(start, 2048 if scale > 32 else 1024)
        snap_from = 512 + 4 * scale
    else:
        bits, top = start, max(start, min(2048 + 24 * scale, 1 << 17))
        snap_from = top
    while bits < top:
        yield Rung(bits, bits >= snap_from, False)
        bits *= 2 if bits < 1024 else 3
    yield Rung(top, True, True)


class Reference:
    """Values of several formulas, good to `bits` bits or to far below the least double.

    A value is None where the formula has none, and NaN where no precision determined it.
    """

    def __init__(self, terms: Sequence[Term], bits: int = 72) -> None:
        self.terms, self.bits = tuple(terms), bits
        self._together = tape(*self.terms)
        self._approximate = any(t.ops & BINDERS for t in self.terms)
        self._start = 512 if self._approximate else 2 * bits  # follows what lately sufficed

    def __call__(self, point: Mapping[str, arb], inward: Directions) -> list[arb | None]:
        env = Env(point)
        try:
            with precision(self._start):
                quick = self._together(env)
            if all(map(self._settled, quick)):
                if not self._approximate and self._start > 2 * self.bits:
                    self._start -= self._start // 64
                return quick
        except Undefined:
            pass
        return self._carefully(env, inward)

    def _settled(self, x: arb) -> bool:
        return x.rel_accuracy_bits() >= self.bits or (x.is_finite() and x.rad() < _NEGLIGIBLE)

    def _carefully(self, env: Env, inward: Directions) -> list[arb | None]:
        results: list[arb | None] = [UNKNOWN] * len(self.terms)
        open_ = list(range(len(self.terms)))
        for rung in ladder(self.terms, env, 4 * self.bits):
            env.snap = rung.snap
            with precision(rung.bits):
                for i in list(open_):
                    try:
                        value = filled(self.terms[i], env, inward)
                    except Undefined:
                        results[i] = None
                        open_.remove(i)
                        continue
                    if self._settled(value) or infinite(value) or self._vanishes(value, rung):
                        results[i] = arb(0) if value.contains(0) else value
                        open_.remove(i)
            if not open_:
                if not (rung.last or self._approximate):
                    self._start = rung.bits
                break
        return results

    def _vanishes(self, x: arb, rung: Rung) -> bool:
        """A limit or an integral that is zero never gains relative accuracy."""
        return rung.last and x.contains(0) and bool(x.rad() < two_to(-rung.bits // 8))


_NEGLIGIBLE = two_to(-1074 - 24)
