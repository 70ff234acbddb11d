"""Verdicts on solving: that a step keeps the solutions, and that a solution is the only one."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from flint import arb

from symstruct_codegen.exact.balls import infinite, magnitude, precision, two_to
from symstruct_codegen.exact.calculus import NoDerivative, derivative, expand_derivatives
from symstruct_codegen.exact.landmarks import crossings, curve, landmarks, samples, watched
from symstruct_codegen.exact.operators import costly
from symstruct_codegen.exact.terms import BINDERS, Term, number, substitute

from ..domain.newton import BITS, exact, newton
from ..domain.points import Point, closely, contains, env_at, rough
from ..domain.region import Domain
from ..domain.sampling import Sampler
from ..language.tasks import Equivalent, Relation, Unique, Valued
from .deadline import OutOfTime, share_of_time
from .evidence import Evidence, decimal, gather, shown_point
from .relations import FAILURES, Setting
from .symbolic import equations
from .symbolic.closing import Closer
from .symbolic.conditions import require_smooth, require_valued
from .symbolic.failure import Unproved
from .symbolic.identity import is_zero
from .symbolic.normal import simplified
from .symbolic.signs import on
from .verdicts import Verdict, Witness, sentence


def _parameters(domain: Domain, unknowns: Sequence[str], slow: bool) -> list[Point]:
    sampler = Sampler(domain.without(unknowns))
    bases = sampler.inside(2 if slow else 6)
    return [*bases, *(() if slow or not bases else sampler.edges(bases))][:24]


def _is_zero_at(f: Term, point: Point) -> bool:
    """Whether f is far smaller at the point, known to 150 bits, than 2^-40 away from it."""
    beside = {
        name: x + x * number(2.0**-40) if x.op == "number" and x.value else x + number(2.0**-40)
        for name, x in point.items()
    }
    here, there = rough(f, point), rough(f, beside)
    return here.is_finite() and (here.contains(0) or bool(abs(here) < abs(there) * 2.0**-40))


def _roots(f: Term, name: str, domain: Domain, others: Point) -> list[Term] | None:
    """The zeros along one variable. None if the function is zero all along."""
    r = domain.by_name[name]
    lo, hi = rough(r.lo, others), rough(r.hi, others)
    if not lo < hi:
        return []
    with precision(BITS), suppress(NoDerivative):
        f = expand_derivatives(f)
    with precision(BITS):
        env = env_at(others, BITS // 8)
        grid = samples(lo.max(-two_to(30)).mid(), hi.min(two_to(30)).mid(), 8)
        if sum(
            (v := curve(f, name, env)(x)) is not None and v.contains(0) for x in grid[::3]
        ) > 3 and not costly(f):
            return None
        if costly(f):
            marks = crossings(curve(f, name, env), grid[::2])
        else:
            marks = landmarks([*watched([f], name), f], name, lo, hi, env, 8)
    places = [
        *(substitute(end, others) for end in r.closed_ends()),
        *(exact(x) for x in marks if abs(magnitude(x)) < 900),
    ]
    points = ({**others, name: x} for x in places)
    return [
        p[name]
        for p in points
        if contains(domain, p) and _is_zero_at(substitute(f, others), {name: p[name]})
    ]


def _sensitive(goal: Unique, domain: Domain) -> list[Point]:
    """Parameters at which the equations lose their grip on the solution: the Jacobian is singular."""
    values = dict(goal.values)
    others = domain.without(values)
    if len(goal.residuals) != len(values) or any(f.ops & BINDERS for f in goal.residuals):
        return []
    with suppress(OutOfTime, NoDerivative, *FAILURES), share_of_time(0.2):
        rows = [[substitute(derivative(f, x), values) for x in values] for f in goal.residuals]
        grip = rows[0][0] if len(rows) == 1 else equations.determinant(rows, others)
        sampler = Sampler(others)
        near = (p for base in sampler.inside(1) for p in sampler.across(base, [], [grip], 3))
        return [p for p in islice(near, 40) if rough(grip, p).contains(0)][:4]
    return []


def _all_solutions(goal: Unique, domain: Domain) -> Iterator[tuple[Point, list[Point] | None]]:
    """For each choice of the parameters, the solutions that a numeric search finds."""
    names = [name for name, _ in goal.values]
    usual = _parameters(domain, names, any(map(costly, goal.residuals)))
    for others in usual[: 24 if len(names) == 1 else 3] + _sensitive(goal, domain):
        if len(names) == 1:
            roots = _roots(goal.residuals[0], names[0], domain, others)
            found = None if roots is None else [{**others, names[0]: x} for x in roots]
        else:
            sampler = Sampler(domain.fixing(others))
            starts = sampler.inside(16)
            starts += islice(sampler.edges(starts), 24) if starts else ()
            ends = (newton(goal.residuals, names, others | start) for start in starts)
            found = [p for p in ends if p is not None and contains(domain, p)]
        solve = (
            p
            for p in found or ()
            if all(
                _is_zero_at(substitute(f, others), {n: p[n] for n in names}) for f in goal.residuals
            )
        )
        yield others, None if found is None else list(solve)


def _differ(a: Term, b: Term) -> bool:
    x, y = rough(a, {}), rough(b, {})
    with precision(BITS):
        return bool(abs(x - y) > (abs(x) + abs(y)) * 1e-25)


def _concluded(prove: Callable[[], str], tried: int, what: str) -> Verdict:
    evidence = (
        f"A numeric search found {what}"
        + f" for {tried} choices of the other variables" * (tried > 1)
        + "."
    )
    with suppress(OutOfTime, NoDerivative, *FAILURES), share_of_time(0.8):
        return Verdict("proved", sentence([prove()]), evidence)
    return Verdict(
        "tested" if tried else "undecided", "No proof was found.", evidence * bool(tried)
    )


def judge_unique(goal: Unique, setting: Setting) -> Verdict:
    tried = 0
    with suppress(OutOfTime, NoDerivative), share_of_time(0.5):
        for others, found in _all_solutions(goal, setting.domain):
            if found is None:
                place = ", ".join(
                    f"{n} = {x}" for n, x in shown_point(others, setting.units).items()
                )
                words = "the equation holds on a whole range, so it does not fix the unknown"
                return Verdict("undecided", sentence([f"at {place}, " * bool(place) + words]))
            for point in found:
                for name, value in ((n, substitute(v, others)) for n, v in goal.values):
                    if _differ(point[name], value):
                        w = Witness(
                            shown_point(point, setting.units),
                            decimal(closely(point[name])),
                            decimal(closely(value)),
                        )
                        place = ", ".join(f"{n} = {x}" for n, x in w.point.items())
                        hint = f"Narrow the range of {name}, so that it chooses the root."
                        return Verdict(
                            "refuted",
                            f"The domain holds another solution, at {place}.",
                            "",
                            w,
                            hint,
                        )
            tried += bool(found) or len(goal.values) == 1

    def prove() -> str:
        residuals = [Closer().close(f, setting.domain) for f in goal.residuals]
        return equations.require_unique(residuals, dict(goal.values), setting.domain)

    return _concluded(prove, tried, "no other solution")


def judge_equivalent(goal: Equivalent, setting: Setting) -> Verdict:
    name, domain, tried = goal.unknown, setting.domain, 0
    pairs = (goal.before, goal.after)
    with suppress(OutOfTime), share_of_time(0.5):
        for others in _parameters(domain, [name], any(costly(t) for pair in pairs for t in pair)):
            for (a, b), (c, d), verb in ((*pairs, "loses"), (*pairs[::-1], "gains")):
                roots = _roots(a - b, name, domain, others)
                anywhere = Sampler(domain.fixing(others)).inside(1) if roots is None else []
                for x in [p[name] for p in anywhere] if roots is None else roots:
                    if not _is_zero_at(substitute(c - d, others), {name: x}):
                        point = {**others, name: x}
                        sides = (
                            decimal(v) if (v := rough(t, point)).is_finite() else "no value"
                            for t in (c, d)
                        )
                        w = Witness(shown_point(point, setting.units), *sides)  # type: ignore[arg-type]
                        which = "new" if verb == "loses" else "old"
                        return Verdict(
                            "refuted",
                            f"This step {verb} a solution: in the {which} equation, {w}.",
                            "",
                            w,
                        )
            tried += 1
    return _concluded(lambda: _equivalence(goal, domain), tried, "the same solutions")


def _equivalence(goal: Equivalent, domain: Domain) -> str:
    a, b, c, d = (Closer().close(t, domain) for t in (*goal.before, *goal.after))
    for t in (a, b, c, d):
        require_valued(t, domain)
    signs = on(domain)
    for old, new, (p, q) in ((a - b, c - d, (a, b)), (c - d, a - b, (c, d))):
        for factor in (simplified(new / old, signs), p + q):
            with suppress(Unproved):
                require_valued(factor, domain)
                if signs.nonzero(factor) and is_zero(new - factor * old, domain):
                    return "one equation is the other times a factor that is never zero"
    line = equations.last(domain, goal.unknown)
    before, after = (equations.solutions(f, goal.unknown, line) for f in (a - b, c - d))
    if len(before) != len(after) or not all(
        is_zero(x - y, domain) for x, y in zip(before, after, strict=True)
    ):
        raise Unproved("the solutions differ")
    return "both equations have the same solutions"


def judge_valued(goal: Valued, setting: Setting) -> Verdict:
    """Poles and gaps count along the function's own argument, not in its parameters."""
    f, evidence = goal.function, Evidence()
    with suppress(OutOfTime, *FAILURES), share_of_time(0.3):
        require_smooth(f, setting.domain, frozenset({goal.argument}))
        return Verdict("proved", "")
    with suppress(OutOfTime), share_of_time(0.5):
        gather(Relation("=", f, f), setting.domain, {}, evidence)
    for c in evidence.comparisons:
        others = {n: x for n, x in c.point.items() if n != goal.argument}
        missing = c.outcome == "singular" or (isinstance(c.left, arb) and infinite(c.left))
        along = Sampler(setting.domain.fixing(others)).inside(2) if missing else []
        if any(rough(f, others | p).is_finite() for p in along):
            w = Witness(shown_point(c.point, setting.units), "no value", "a finite value")
            place = ", ".join(f"{n} = {x}" for n, x in w.point.items())
            hint = f"End the range of {goal.argument} before that point."
            return Verdict("refuted", f"The function has a pole or a jump at {place}.", "", w, hint)
    with suppress(OutOfTime, *FAILURES), share_of_time(0.8):
        require_valued(f, setting.domain)
        return Verdict("proved", "")
    return Verdict(
        "tested" if evidence.complete else "undecided",
        "No pole or jump was found, and none was ruled out.",
    )
