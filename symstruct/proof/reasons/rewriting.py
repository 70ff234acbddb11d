"""Rules that rewrite a form or an equation, and carry nothing out."""

from __future__ import annotations

from collections.abc import Callable

from symstruct_codegen.exact.library import LIBRARY
from symstruct_codegen.exact.terms import (
    BINDERS,
    Term,
    add,
    is_polynomial,
    walk,
)
from symstruct_codegen.exact.text import fraction_of, text

from ...domain.region import Domain
from ...language.tasks import Reason
from ..symbolic.normal import Ring, in_normal_form
from ..symbolic.signs import on
from .shared import (
    ALONG,
    Wrong,
    binders_in,
    body_of,
    changed,
    equal,
    line_of,
    proportional,
    widened,
)


def _differing(a: Term, b: Term) -> list[tuple[Term, Term]]:
    """The places where two forms differ: bodies of matching binders, or else the smallest parts."""
    if a is b:
        return []
    if a.op == b.op and a.op in BINDERS and a.args[1:] == b.args[1:]:
        return _differing(a.args[0], b.args[0])
    if a.op == b.op and a.op not in ("add", "mul", "pow") and len(a.args) == len(b.args) and a.args:
        return [pair for x, y in zip(a.args, b.args, strict=True) for pair in _differing(x, y)]
    if a.op == b.op and a.op in ("add", "mul"):
        mine, theirs = (
            [x for x in a.args if x not in b.args],
            [y for y in b.args if y not in a.args],
        )
        if len(mine) == len(theirs) == 1:
            return [(a, b), *_differing(mine[0], theirs[0])]
    return [(a, b)]


def _algebraic_pairs(r: Reason) -> list[tuple[Term, Term]]:
    pairs = [pair for a, b in zip(r.before, r.after, strict=False) for pair in _differing(a, b)]
    for op, noun in (("integral", "an integral"), ("limit", "a limit"), ("diff", "a derivative")):
        if binders_in(r.before, op) and not binders_in(r.after, op):
            raise Wrong(f"the step carries out {noun}, which is more than that")
    return pairs


def _brackets(t: Term) -> int:
    """How much there is to multiply out: sums in products and powers, and compound arguments."""
    count = 0
    if t.op == "mul":
        above = fraction_of(t)[1]
        count = (
            sum(f.op == "add" for f in above) if len(above) > 1 or t.args[0].op == "number" else 0
        )
    elif t.op == "pow" and t.args[1].is_integer and abs(t.args[1].value) > 1:
        count = t.args[0].op in ("add", "mul")
    elif t.op in ("sin", "cos", "tan", "sinh", "cosh", "exp", "log"):
        count = t.args[0].op in ("add", "mul", "pow")
    return count + sum(map(_brackets, t.args))


def _summands(t: Term) -> int:
    return len(t.args) if t.op == "add" else 1


def expanding(r: Reason, domain: Domain) -> str:
    for a, b in _algebraic_pairs(r):
        if _brackets(b) < _brackets(a) or (_summands(b) > _summands(a) and "add" in a.ops):
            return "brackets are multiplied out"
    raise Wrong("nothing is multiplied out")


def factoring(r: Reason, domain: Domain) -> str:
    for a, b in _algebraic_pairs(r):
        products = sum(
            s.op in ("mul", "pow") and _brackets(s) > sum(map(_brackets, s.args))
            for s in walk(b, bodies=True)
            if s not in walk(a, bodies=True)
        )
        common = a.op == "add" and b.op != "add" and "add" in b.ops
        if common or (products and _summands(b) <= _summands(a) and _brackets(b) > _brackets(a)):
            return "a sum is written as a product"
    raise Wrong("no sum is written as a product")


def partial_fractions(r: Reason, domain: Domain) -> str:
    old, new = changed(r, "integral", "sum")
    if old and not new:
        if any(_denominators(line_of(t, domain)[0], ALONG, domain) not in (None, [0]) for t in old):
            return "the integrand is a rational function; the result is given at once"
        raise Wrong("the integrand is not a rational function with a denominator")
    if old:
        bodies = [body_of(t) for t in new]
        options = [(line_of(t, domain)[0], add(*bodies), [ALONG]) for t in old]
    else:
        options = [(a, b, sorted(a.free)) for a, b in _algebraic_pairs(r)]
    for a, b, names in options:
        for name in names:
            before, after = _denominators(a, name, domain), _denominators(b, name, domain)
            if (
                before
                and after
                and any(before)
                and max(after) <= 1
                and (max(before) > 1 or len(after) > len(before))
            ):
                return "each new term has a power of one irreducible factor below the bar"
    raise Wrong("the new form is not a sum of partial fractions of the old")


def _denominators(t: Term, name: str, domain: Domain) -> list[int] | None:
    """For each summand, how many different factors it is divided by; None if not rational."""

    def summands(s: Term) -> list[Term]:
        moving = [f for f in s.args if name in f.free] if s.op == "mul" else []
        if s.op == "add" or (len(moving) == 1 and moving[0].op == "add"):
            return [part for a in (s.args if s.op == "add" else moving) for part in summands(a)]
        return [s]

    def count(ring: Ring, s: Term) -> int | None:
        form = ring.of(s)
        if not all(is_polynomial(ring.term(p), name) for p in (form.above, form.below)):
            return None
        return sum(name in ring.term(f).free for f, _ in ring.factors(form.below)[1])

    counts = in_normal_form(
        on(widened(domain, t)), lambda ring: [count(ring, s) for s in summands(t)]
    )
    return None if None in counts else [c for c in counts if c is not None]


def algebra(r: Reason, domain: Domain) -> str:
    _algebraic_pairs(r)
    return "the step is algebra"


def both_sides(r: Reason, domain: Domain) -> str:
    if len(r.before) != 2 or len(r.after) != 2:
        raise Wrong("this is not a step from one equation to another")
    (a, b), (c, d) = r.before, r.after
    if r.operation is None:
        options = [(c, b + c - a), (c, b * c / a), (a * d / b, d), (a**2, b**2)]
        options += [(LIBRARY[f][0](a), LIBRARY[f][0](b)) for f in ("sqrt", "log", "exp")]
    else:
        how, k = r.operation
        apply: Callable[[Term], Term] = (
            LIBRARY[how][0]
            if k is None
            else lambda t: {"+": t + k, "-": t - k, "*": t * k, "/": t / k, "^": t**k}[how]
        )
        options = [(apply(a), apply(b))]
    if any(
        equal(p, x, domain) and equal(q, y, domain) for p, q in options for x, y in ((c, d), (d, c))
    ):
        return "the same is done to both sides"
    if r.operation is None:
        raise Wrong("the two sides are not changed alike")
    raise Wrong(f"that would give {text(options[0][0])} = {text(options[0][1])}")


def using(r: Reason, domain: Domain) -> str:
    """A form of the earlier result stands on one side of the step and not on the other."""
    before, after = walk(*r.before, bodies=True), walk(*r.after, bodies=True)
    gone, come = [t for t in before if t not in after], [t for t in after if t not in before]
    for form in r.forms:
        for t in gone + come:
            if _instance(form, t) or (
                t.op == form.op and t.op in BINDERS and _proportional_binders(form, t, domain)
            ):
                return "the earlier result is put in"
    # It may have been put in and simplified at once.
    for form in r.forms:
        if (
            form.op == "mul"
            and all(f in before or f.op == "number" for f in form.args)
            and any(f in gone for f in form.args)
        ):
            return "the earlier result is put in"
    raise Wrong("that result does not occur in this step")


def _instance(pattern: Term, t: Term, found: dict[Term, Term] | None = None) -> bool:
    """Whether t is the pattern, with other terms for its variables."""
    if pattern is t and found is None:
        return True
    if pattern.op == "var":
        return found is not None and found.setdefault(pattern, t) is t
    found = {} if found is None else found
    same = (pattern.op, pattern.value, len(pattern.args)) == (t.op, t.value, len(t.args))
    return same and all(_instance(p, s, found) for p, s in zip(pattern.args, t.args, strict=True))


def _proportional_binders(a: Term, b: Term, domain: Domain) -> bool:
    f, line = line_of(a, domain)
    return a.args[2:] == b.args[2:] and proportional(f, line_of(b, domain)[0], widened(line, b))
