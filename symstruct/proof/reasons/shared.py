"""What the rules share. They compare at a few points: a reason needs no proof of its own."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from symstruct_codegen.exact.terms import (
    ONE,
    ZERO,
    Term,
    fresh,
    number,
    substitute,
    var,
    walk,
)

from ...domain.points import rough
from ...domain.region import Domain, Range
from ...domain.sampling import Sampler
from ...language.tasks import Reason, Relation
from ..comparing import compare

ALONG = "along'"
"""The variable of a binder, under a name that no other has."""


class Wrong(Exception):
    """The reason does not describe the step."""


def binders_in(terms: Sequence[Term], *ops: str) -> list[Term]:
    return [t for t in walk(*terms, bodies=True) if t.op in ops]


def changed(r: Reason, *ops: str) -> tuple[list[Term], list[Term]]:
    """The binders that the step removes, and those that it brings in."""
    before, after = binders_in(r.before, *ops), binders_in(r.after, *ops)
    return [t for t in before if t not in after], [t for t in after if t not in before]


def widened(domain: Domain, *terms: Term) -> Domain:
    for name in sorted(frozenset().union(*(t.free for t in terms)) - domain.by_name.keys()):
        domain = domain.having(Range(name, ZERO, ONE, True, True))
    return domain


def equal(a: Term, b: Term, domain: Domain) -> bool:
    domain = widened(domain, a, b).about(a, b)
    outcomes = [compare(Relation("=", a, b), p, domain).outcome for p in Sampler(domain).inside(3)]
    return "holds" in outcomes and "fails" not in outcomes


def body_of(binder: Term) -> Term:
    return substitute(binder.args[0], {binder.args[1].value: var(ALONG)})


def line_of(binder: Term, domain: Domain) -> tuple[Term, Domain]:
    """The binder's body in a variable of its own, and that variable between its ends."""
    ends = list(binder.args[2:])
    domain = widened(domain, binder)
    if binder.op == "limit":
        side = -1 if ends[0].op == "oo" else binder.value or 1
        start = number(-side * 9) if ends[0].is_infinite else ends[0] + Fraction(side, 8)
        ends = [ends[0], start]
    for point in Sampler(domain).inside(1):
        ends = ends[::-1] if rough(ends[0], point) > rough(ends[1], point) else ends
    return body_of(binder), domain.having(Range(ALONG, ends[0], ends[1], True, True))


def proportional(a: Term, b: Term, line: Domain) -> bool:
    """Whether a/b is the same all along the variable, and not zero."""
    other = fresh("other'", line.by_name)
    r = line.by_name[ALONG]
    both = line.having(Range(other.value, r.lo, r.hi, True, True))
    return (
        not equal(a, ZERO, line)
        and not equal(b, ZERO, line)
        and equal(a * substitute(b, {ALONG: other}), b * substitute(a, {ALONG: other}), both)
    )
