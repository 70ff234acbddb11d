"""Numeric evidence on a relation. It evaluates the claim as typed, and knows nothing of proofs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice

from flint import arb

from symstruct_codegen.exact.balls import Undefined, infinite, magnitude, precision
from symstruct_codegen.exact.operators import costly
from symstruct_codegen.exact.terms import BINDERS, Term, substitute

from ..domain.points import Point, closely, rough
from ..domain.region import Domain
from ..domain.sampling import Sampler
from ..domain.searching import remote_points
from ..language.tasks import Relation
from ..language.units import NO_UNIT, Unit
from .comparing import Comparison, Side, compare
from .verdicts import Witness


@dataclass
class Evidence:
    """Filled in as points are tried, so that it survives running out of time."""

    comparisons: list[Comparison] = field(default_factory=list)
    ordinary: int = 0  # how many of the first are ordinary points inside the domain
    complete: bool = False

    def having(self, *outcomes: str) -> list[Comparison]:
        return [c for c in self.comparisons if c.outcome in outcomes]

    @property
    def sufficient(self) -> bool:
        """Whether it can carry a verdict of `tested`."""
        unknown, holds = self.having("unknown"), self.having("holds")
        inside = all(c.outcome != "unknown" for c in self.comparisons[: self.ordinary])
        return self.complete and inside and bool(holds) and 4 * len(unknown) <= len(holds)

    def summary(self) -> str:
        holds, unknown = self.having("holds"), self.having("unknown")
        if not holds:
            return "No point could be evaluated accurately enough."
        digits = min((c.digits for c in holds if c.digits is not None), default=None)
        words = "It holds" if digits is None else f"The sides agree to {digits} digits or more"
        if digits is not None and any(c.digits is None and not _same(c) for c in holds):
            words = f"It holds, to {digits} digits or more where the sides meet,"
        words += (
            f" at {len(holds)} points"
            if len(holds) > 1
            else " at its one point"
            if holds[0].point
            else " when evaluated"
        )
        return words + f"; {len(unknown)} more could not be evaluated" * bool(unknown) + "."


def _same(c: Comparison) -> bool:
    return isinstance(c.left, arb) and isinstance(c.right, arb) and c.left.overlaps(c.right)


def gather(goal: Relation, domain: Domain, at: Mapping[str, Term], into: Evidence) -> None:
    """Stops at the first point where the relation fails."""
    for c in _compared(goal, domain, at, _points(goal, domain, at, into)):
        into.comparisons.append(c)
    into.complete = True


def gather_more(goal: Relation, domain: Domain, at: Mapping[str, Term], into: Evidence) -> None:
    """A wider search, for a claim with no proof. A point that cannot be evaluated is passed over."""
    left, right = substitute(goal.left, at), substitute(goal.right, at)
    free, gaps = (
        domain.fixing(at).about(left, right, *at.values()),
        [left - right] * (goal.op != "="),
    )
    points = remote_points(free, [left, right], gaps, costly(left) or costly(right))
    known = [c.point for c in into.comparisons]
    for c in _compared(goal, domain, at, (p for p in points if p not in known)):
        if c.outcome != "unknown":
            into.comparisons.append(c)


def _compared(
    goal: Relation, domain: Domain, at: Mapping[str, Term], points: Iterable[Point]
) -> Iterator[Comparison]:
    seen = set()
    for point in points:
        if (key := frozenset(point.items())) not in seen:
            seen.add(key)
            c = compare(goal, point | {n: substitute(v, point) for n, v in at.items()}, domain)
            yield c
            if c.outcome == "fails":
                return


def _points(
    goal: Relation, domain: Domain, at: Mapping[str, Term], into: Evidence
) -> Iterator[Point]:
    left, right = substitute(goal.left, at), substitute(goal.right, at)
    free = domain.fixing(at).about(left, right, *at.values())
    slow = costly(left) or costly(right)
    sampler = Sampler(free)
    bases = sampler.inside(4 if slow else 12)
    into.ordinary = len(bases)
    yield from bases
    if not bases or not free.ranges:
        return
    yield from sampler.edges(bases)
    # An inequality is most likely to fail where the gap between its sides is least.
    gaps = [] if goal.op == "=" else [left - right]
    for base in bases[: 1 if len(free.ranges) == 1 else 2 if slow else 3]:
        yield from islice(
            sampler.across(base, [left, right], gaps, 2 if slow else 6), 24 if slow else 150
        )
    if gaps and len(free.ranges) > 1 and not gaps[0].ops & BINDERS:
        yield from _descent(sampler, bases[:3], gaps[0])


def _descent(sampler: Sampler, bases: list[Point], gap: Term) -> Iterator[Point]:
    """Follow the least gap from one variable to the next."""

    def size(point: Point) -> arb:
        value = rough(gap, point)
        return abs(value).mid() if value.is_finite() else arb.pos_inf()

    for best in bases:
        for _ in range(2 * len(best) + 2):
            line = list(islice(sampler.across(best, [], [gap], 3), 60))
            nearer = min([best, *line], key=size)
            if nearer is best:
                break
            yield from (p for p in line if rough(gap, p) * rough(gap, best) < 0)
            best = nearer
            yield best


def decimal(x: arb, digits: int = 12) -> str:
    if infinite(x):
        return "oo" if x > 0 else "-oo"
    if not x.is_finite():
        return "nan"
    if x.contains(0):
        return "0"
    digits = max(1, min(digits, x.rel_accuracy_bits() * 3 // 10 - 1))
    mantissa, _, exponent = x.mid().str(digits, radius=False).partition("e")
    mantissa = mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa
    return mantissa + f"e{exponent.lstrip('+')}" * bool(exponent)


def in_unit(x: arb, unit: Unit) -> arb:
    with precision(max(256, x.bits() + 64)):
        return x if unit.scale is NO_UNIT.scale or infinite(x) else x / closely(unit.scale)


def shown_point(point: Point, units: Mapping[str, Unit]) -> dict[str, str]:
    """Rationals in full, so that the witness can be tried again."""
    values = {name: x / units.get(name, NO_UNIT).scale for name, x in point.items()}
    return {name: decimal(closely(x), 60 if _terminates(x) else 20) for name, x in values.items()}


def _terminates(x: Term) -> bool:
    return x.op == "number" and 10**80 % x.value.denominator == 0


def witness(c: Comparison, units: Mapping[str, Unit], unit: Unit) -> Witness:
    """With as many digits as it takes to see the difference."""
    digits = 10
    if (
        isinstance(c.left, arb)
        and isinstance(c.right, arb)
        and c.left.is_finite()
        and c.right.is_finite()
    ):
        with precision(max(c.left.bits(), c.right.bits(), 64)):
            gap = c.left - c.right
        if not gap.contains(0):
            digits = max(10, min(magnitude(c.left) - magnitude(gap), 400) * 3 // 10 + 4)

    def shown(x: Side) -> str:
        return f"no value ({x})" if isinstance(x, Undefined) else decimal(in_unit(x, unit), digits)

    labels = {
        name: u.text for name, u in {**units, "": unit}.items() if u.text and name in (*c.point, "")
    }
    return Witness(shown_point(c.point, units), shown(c.left), shown(c.right), labels)
