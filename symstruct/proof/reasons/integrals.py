"""Substitution, integration by parts, and linearity."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations, product

from symstruct_codegen.exact.calculus import derivative
from symstruct_codegen.exact.terms import (
    Term,
    add,
    mul,
    node,
    substitute,
    var,
    walk,
)
from symstruct_codegen.exact.text import text

from ...domain.region import Domain
from ...language.tasks import Reason
from .shared import (
    ALONG,
    Wrong,
    body_of,
    changed,
    equal,
    line_of,
    proportional,
)


def substitution(r: Reason, domain: Domain) -> str:
    old, new = changed(r, "integral", "limit", "sum")
    if not r.bindings:
        if not old:
            raise Wrong("the step changes no integral, limit or sum, and no substitution is stated")
        return "the substitution is not stated, so only its place was checked"
    name, value = r.bindings[0]
    if not old:
        if r.forms and equal(r.forms[0], value, domain):
            return "that is what the name stands for"
        if not any(name in t.free for t in r.before):
            raise Wrong(f"the step changes no integral or limit, and {name} is not in it")
        if all(
            equal(substitute(a, dict(r.bindings)), b, domain)
            for a, b in zip(r.before, r.after, strict=False)
        ):
            return "the new form is the old one with that value put in"
        raise Wrong(f"putting {text(value)} for {name} does not give this form")
    involved = value.free | {name}
    old = [t for t in old if t.args[1].value in involved]
    if not old:
        raise Wrong("the substitution does not involve the variable of the integral or limit")
    if not new:
        return _plausible_substitution(old, name, value, domain)
    for a, b in product(old, new):
        for outer, inner in ((a, b), (b, a)):  # inner's variable = value(outer's variable)
            if (
                a.op == b.op
                and inner.args[1].value == name
                and outer.args[1].value in value.free
                and _transforms(outer, inner, value, domain)
            ):
                return (
                    "the bounds and the differential transform as stated"
                    if a.op == "integral"
                    else "it transforms as stated"
                )
    raise Wrong(f"{name} = {text(value)} does not turn the old {old[0].op} into the new one")


def _transforms(outer: Term, inner: Term, value: Term, domain: Domain) -> bool:
    f, line = line_of(outer, domain)
    g = substitute(value, {outer.args[1].value: var(ALONG)})
    image = substitute(inner.args[0], {inner.args[1].value: g})
    if not proportional(image * derivative(g, ALONG) if outer.op == "integral" else image, f, line):
        return False
    sides = (outer.value,) if outer.op == "limit" else (1, -1)
    ends = [
        node("limit", (value, outer.args[1], end), 0 if end.is_infinite else side)
        for end, side in zip(outer.args[2:], sides, strict=True)
    ]
    return any(
        all(map(equal, ends, targets, [domain] * 2))
        for targets in (inner.args[2:], inner.args[:1:-1])
    )


def _plausible_substitution(old: list[Term], name: str, value: Term, domain: Domain) -> str:
    """With no new integral to compare, the substituted expression must at least occur."""
    for t in old:
        if t.args[1].value == name:
            return "the result is given at once, so only the substitution's place was checked"
        f, line = line_of(t, domain)
        g = substitute(value, {t.args[1].value: var(ALONG)})
        parts = [s for s in walk(f) if ALONG in s.free]
        if any(equal(s, g, line) for s in parts) or (g.op == "tan" and f.ops & {"sin", "cos"}):
            return "the substituted expression occurs in the integrand; the result is given at once"
    raise Wrong(f"{text(value)} does not occur in the {old[0].op}")


def parts(r: Reason, domain: Domain) -> str:
    old, new = changed(r, "integral")
    if not old:
        raise Wrong("the step changes no integral")
    given = dict(r.bindings)
    for t in old:
        f, line = line_of(t, domain)
        stated = {key: substitute(v, {t.args[1].value: var(ALONG)}) for key, v in given.items()}
        dv = derivative(stated["v"], ALONG) if "v" in stated else stated.get("dv")
        if "u" in stated and dv is not None and not proportional(stated["u"] * dv, f, line):
            continue
        us = [stated["u"]] if "u" in stated else [f / dv] if dv is not None else list(_choices(f))
        if not new and us and (stated or len(us) > 1 or f.ops & {"log", "atan", "asin", "acos"}):
            return "the integrand is such a product; the result is given at once"
        rests = [body_of(s) for s in new if set(s.args[2:]) == set(t.args[2:])]
        for u, g in product(us, [*rests, add(*rests)]):
            # The new integrand is u'*v, so v follows with no integration; then v' must be f/u.
            if proportional(derivative(g / derivative(u, ALONG), ALONG) * u, f, line):
                return (
                    f"it is integration by parts with u = {text(substitute(u, {ALONG: t.args[1]}))}"
                )
    raise Wrong(
        "no u and v turn the old integral into this by parts"
        if not given
        else "that u and v do not give this"
    )


def _choices(f: Term) -> Iterator[Term]:
    factors = [s for s in (f.args if f.op == "mul" else (f,)) if ALONG in s.free]
    for s in list(factors):
        if s.op == "pow" and s.args[1].is_integer and s.args[1].value > 1 and s.args[0].op != "var":
            factors[factors.index(s) : factors.index(s) + 1] = [
                s.args[0],
                s.args[0] ** (s.args[1] - 1),
            ]
    for size in range(1, min(len(factors), 4) + 1):
        yield from (mul(*some) for some in combinations(factors[:6], size))


def carried_out(op: str, noun: str) -> Callable[[Reason, Domain], str]:
    def check(r: Reason, domain: Domain) -> str:
        if changed(r, op)[0] or not r.before:
            return f"{noun} is carried out"
        raise Wrong(f"the step changes no {noun.partition(' ')[2]}")

    return check


def linearity(r: Reason, domain: Domain) -> str:
    old, new = changed(r, "integral", "sum", "limit", "diff")
    if old and new and {(t.op, t.args[2:]) for t in old} == {(t.op, t.args[2:]) for t in new}:
        return "the bounds stay, and terms or factors move"
    raise Wrong("the step does not split or join integrals, sums or limits over the same bounds")
