"""Points that no line along one variable reaches. They are tried where there is no proof."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations, islice, product

from symstruct_codegen.exact.balls import fraction
from symstruct_codegen.exact.calculus import NoDerivative, derivative
from symstruct_codegen.exact.landmarks import watched
from symstruct_codegen.exact.terms import BINDERS, Term, number

from .newton import newton
from .points import Point, contains, rough
from .region import Domain, Range
from .sampling import Sampler

_MOST_FUNCTIONS = 8
_HAIR = 10**40


def remote_points(
    domain: Domain, terms: Sequence[Term], gaps: Sequence[Term], slow: bool
) -> Iterator[Point]:
    """`gaps` are watched for their zeros and peaks, besides the arguments within `terms`."""
    sampler = Sampler(domain)
    bases = sampler.inside(2 if slow else 4)
    if not bases:
        return
    counted = any(t.ops & {"sum", "recur"} for t in terms)
    for points in (
        _diagonals(domain, bases[0]),
        _beside_ends(domain, bases[0]) if not slow else (),
        _whole_numbers(domain, bases[0], 40 if slow else 200 if counted else 2000, counted),
        islice(_meetings(sampler, bases, terms, gaps), 12 if slow else 300),
    ):
        yield from (p for p in points if contains(domain, p))


def _diagonals(domain: Domain, base: Point) -> Iterator[Point]:
    if len(base) > 1:
        for value in (number(1), number(0), number(-1), *base.values()):
            yield dict.fromkeys(base, value)
        for a, b in islice(combinations(domain.by_name, 2), 15):
            yield from ({**base, a: base[b]}, {**base, b: base[a]}, {**base, a: -base[b]})


def _beside_ends(domain: Domain, base: Point) -> Iterator[Point]:
    for r in domain.ranges:
        for end, sign in ((r.lo, 1), (r.hi, -1)):
            if not (r.integer or end.free):
                yield {
                    **base,
                    r.name: number(-sign * _HAIR)
                    if end.is_infinite
                    else end + number(sign) / _HAIR,
                }


def _whole_numbers(domain: Domain, base: Point, most: int, counted: bool) -> Iterator[Point]:
    """Every combination of the first values of the integers, then each on its own, far out."""
    ranges = [r for r in domain.ranges if r.integer]
    if not ranges:
        return
    count = max(2, int(most ** (1 / len(ranges))))
    for values in product(*(_first(r, base, count) for r in ranges)):
        yield base | {r.name: number(k) for r, k in zip(ranges, values, strict=True)}
    far = (1000, 1001, 15_000) + (() if counted else (10**6 + 1, 10**12))
    yield from ({**base, r.name: number(s * k)} for r in ranges for k in far for s in (1, -1))


def _first(r: Range, base: Point, count: int) -> range:
    """Up to `count` whole numbers of the range, as near zero as it allows."""
    lo, hi = rough(r.lo, base), rough(r.hi, base)
    start = round(fraction(lo)) if lo > -count // 2 else -count // 2
    if hi < start + count:
        stop = round(fraction(hi)) + 1
        return range(
            max(stop - count, round(fraction(lo))) if lo.is_finite() else stop - count, stop
        )
    return range(start, start + count)


def _meetings(
    sampler: Sampler, bases: list[Point], terms: Sequence[Term], gaps: Sequence[Term]
) -> Iterator[Point]:
    """Where a function of several variables is stationary, or two are zero together."""
    names = [r.name for r in sampler.domain.ranges if not r.integer]
    if len(names) < 2:
        return
    inner = (g for name in names for g in watched(terms, name))
    functions = [g for g in dict.fromkeys([*gaps, *inner]) if not g.ops & BINDERS][:_MOST_FUNCTIONS]
    systems: list[Sequence[Term]] = [*combinations(functions, 2), functions]
    for g in (g for g in functions if len(g.free) > 1):
        with suppress(NoDerivative):
            systems.insert(0, [derivative(g, name) for name in names if name in g.free])
    seen: list[Point] = []
    for system, base in product(systems, bases):
        moving = [name for name in names if any(name in f.free for f in system)]
        with suppress(NoDerivative):
            point = newton(system, moving, base) if len(moving) > 1 else None
            if point is not None and point not in seen and contains(sampler.domain, point):
                seen.append(point)
                yield point
                yield from islice(sampler.across(point, terms, gaps, 2), 12)
