"""The greatest or least value of a result along a member."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cmp_to_key, partial, reduce
from itertools import combinations
from typing import Any

from flint import fmpq, fmpq_poly

from symstruct_codegen.exact.balls import fraction, precision
from symstruct_codegen.exact.calculus import derivative
from symstruct_codegen.exact.terms import (
    ZERO,
    Term,
    add,
    call,
    fresh,
    node,
    number,
    sqrt,
    substitute,
)

from ...domain.region import Domain, Range
from ...model.structure import S
from ...proof.deadline import OutOfTime, share_of_time
from ...proof.finding.forms import factored
from ...proof.symbolic import equations
from ...proof.symbolic.cases import resolved
from ...proof.symbolic.failure import NeedCase, Unproved
from ...proof.symbolic.fractions import Frac
from ...proof.symbolic.signs import on
from ...proof.symbolic.zeros import compare
from .spans import Span, Steps

_MOST_UNORDERED = 5


def extreme(span: Span, steps: Steps, sign: int) -> Term:
    """Among the ends of each smooth piece, and its stationary points."""
    parts = span.gathered(steps)
    domain = span.ring.oracle.domain.without(S.free)
    try:
        values = list(_in_order(span, parts, domain))
    except NeedCase:
        if len(parts) > _MOST_UNORDERED:
            raise
        values = list(_in_any_order(span, parts, domain))
    kept: list[Term] = []
    for value in dict.fromkeys(values):
        if not any(_at_least(sign * (other - value), domain) for other in kept):
            kept = [other for other in kept if not _at_least(sign * (value - other), domain)] + [
                value
            ]
    return reduce(partial(call, "max" if sign > 0 else "min"), kept)


def _in_order(span: Span, parts: dict[Term, Frac], domain: Domain) -> Iterator[Term]:
    ring, (start, *later) = span.ring, parts
    places, f = [start, *sorted(later, key=cmp_to_key(partial(_order, domain=domain)))], ring.zero
    for a, b in zip(places, [*places[1:], span.length], strict=True):
        f += parts[a]
        for x in (a, b, *_stationary(span, f, a, b, domain)):
            plain = not x.ops & {"root", "min", "max"}
            yield (
                factored(ring, span.at(f, x))
                if plain
                else substitute(factored(ring, f), {S.value: x})
            )


def _in_any_order(span: Span, parts: dict[Term, Frac], domain: Domain) -> Iterator[Term]:
    """Where the domain lets loads pass each other, any set of them may lie before the extreme."""
    ring, (start, *later) = span.ring, parts
    places = [*parts, span.length]
    for chosen in (c for count in range(len(parts)) for c in combinations(later, count)):
        f = sum((parts[p] for p in chosen), parts[start])
        places += _stationary(span, f, start, span.length, domain)
    for side in ("lt", "le"):
        steps = (call("piecewise", call(side, p, S), factored(ring, parts[p]), 0) for p in later)
        whole = add(factored(ring, parts[start]), *steps)
        yield from (substitute(whole, {S.value: x}) for x in places)


def _order(a: Term, b: Term, domain: Domain) -> int:
    return (
        1
        if on(domain).positive(a - b, False)
        else -1
        if on(domain).positive(b - a, False)
        else compare(a, b, domain)
    )


def _at_least(gap: Term, domain: Domain) -> bool:
    with suppress(Unproved, OutOfTime), share_of_time(0.1):
        return on(domain).positive(gap, False)
    return False


def _stationary(span: Span, f: Frac, a: Term, b: Term, domain: Domain) -> list[Term]:
    """A point that is not stationary does no harm, as long as it lies on the piece."""
    ring = span.ring
    slope = ring.of(derivative(f.term, S.value))
    found = []
    for p, _ in ring.factors(slope.above)[1] if not slope.is_zero else ():
        atoms = [(atom, d) for atom, d in ring.degrees(p) if S.value in atom.term.free]
        if not atoms:
            continue
        if [atom.term for atom, _ in atoms] != [S]:
            found += _transcendental(ring.term(p), a, b, domain)
            continue
        c = [ring.whole(part) for part in ring.coefficients(p, atoms[0][0])]
        if len(c) == 2:
            found.append((-c[0] / c[1]).term)
        elif len(c) == 3:
            root = sqrt(_resolved(call("max", (c[1] ** 2 - c[0] * c[2] * 4).term, 0), domain))
            found += [(side * root - c[1].term) / (2 * c[2].term) for side in (1, -1)]
        else:
            found += _scaled_roots(span, c) or _transcendental(ring.term(p), a, b, domain)
    return [_resolved(call("min", _resolved(call("max", x, a), domain), b), domain) for x in found]


def _resolved(t: Term, domain: Domain) -> Term:
    with suppress(Unproved):
        return resolved(t, domain)
    return t


def _scaled_roots(span: Span, c: list[Frac]) -> list[Term]:
    """If the polynomial has constant coefficients in s/L: each real root, with its bracket."""
    scaled = [(x * span.L ** (k + 1 - len(c)) / c[-1]).constant for k, x in enumerate(c)]
    known = [x for x in scaled if x is not None]
    if len(known) < len(c):
        return []
    x = fresh("xi", span.ring.oracle.domain.by_name)
    body = add(*(number(q) * x**k if k else number(q) for k, q in enumerate(known) if q))
    with precision(128):
        polynomial: Any = fmpq_poly([fmpq(q.numerator, q.denominator) for q in known])
        roots = [z for z, _ in polynomial.complex_roots()]
        real = [fraction(z.real.mid()) for z in roots if z.imag.is_zero()]
    gap = min((abs(p - q) for p in real for q in real if p != q), default=Fraction(1))
    step = next(Fraction(1, 10**k) for k in range(1, 40) if 10**k * gap > 4)
    brackets = ((r // step * step, r // step * step + step) for r in real if 0 < r < 1)
    return [
        ZERO,
        *(span.length * node("root", (body, x, number(lo), number(hi))) for lo, hi in brackets),
    ]


def _transcendental(f: Term, a: Term, b: Term, domain: Domain) -> list[Term]:
    x = fresh("r", domain.by_name)
    f, line = substitute(f, {S.value: x}), domain.having(Range(x.value, a, b, True, True))
    if on(line).nonzero(f):
        return []
    with suppress(Unproved):
        return equations.solutions(f, x.value, line)
    equations.require_one_root(f, x.value, line)
    return [node("root", (f, x, a, b))]
