"""One member, simply supported: its flexibility, and its forces and shape along its length."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, reduce
from typing import Any, TypeAlias

from symstruct_codegen.exact.terms import (
    BRANCHING,
    HALF,
    ZERO,
    Term,
    add,
    call,
    fresh,
    node,
    substitute,
    var,
)

from ...domain.region import Range
from ...model.structure import Concentrated, Member, S, Structure
from ...proof.finding.forms import factored, proved_form
from ...proof.symbolic.cases import resolved
from ...proof.symbolic.failure import Unproved
from ...proof.symbolic.fractions import Frac
from ...proof.symbolic.normal import Ring
from .elimination import Vector, add_to, inverse

Steps: TypeAlias = list[tuple[Term, Frac]]
"""A function of S in Macaulay's way: each part counts beyond its place."""

UNKNOWN = "stiffness of "
"""Starts the name of the symbol that stands for a stiffness which was not given."""


def spans_of(ring: Ring, structure: Structure) -> dict[str, Span]:
    """Members that differ only in name and place share one."""
    found, made = {}, dict[Any, Span]()
    for m in structure.members:
        dx, dy = (_form(ring, d) for d in structure.chord(m))
        known = m.EI if m.bends else m.EA and not m.loads
        key = dx.term, dy.term, replace(m, name="", nodes=("", "")) if known else m
        found[m.name] = made[key] = made.get(key) or Span(ring, m, dx, dy)
    return found


def _form(ring: Ring, t: Term) -> Frac:
    if t.ops & BRANCHING:
        with suppress(Unproved):
            t = resolved(t, ring.oracle.domain)
    return ring.of(t)


class Span:
    """Its basic forces are "n", the axial force over the length, and the end moments "i" and "j".

    With those, equilibrium holds no square root, even where the length does.
    """

    def __init__(self, ring: Ring, member: Member, dx: Frac, dy: Frac) -> None:
        self.ring, self.member, self.dx, self.dy = ring, member, dx, dy
        self._known: dict[Any, Frac] = {}
        self.square = self.dx**2 + self.dy**2
        self.L, self.s = self._of(self.square.term**HALF), ring.of(S)
        self.length = factored(ring, self.L)
        self.per_length = inverse(ring, self.L)
        self.shapes = {
            "n": self.L,
            "i": -self.s * self.per_length + 1,
            "j": self.s * self.per_length,
        }
        self.basic = ["n", *(k for k, free in zip("ij", member.released, strict=True) if not free)]
        self._loaded()

    def _of(self, t: Term) -> Frac:
        return _form(self.ring, t)

    def at(self, f: Frac, s: Term) -> Frac:
        return f if s is S else self._of(substitute(f.term, {S.value: s}))

    def integral(self, f: Frac, a: Term, b: Term) -> Frac:
        """In closed form where one can be proved; otherwise it stays an integral."""
        if f.is_zero or a is b:
            return self.ring.zero
        key = f.above.repr(), f.below.repr(), a, b
        if key not in self._known:
            self._known[key] = self._integral(f, a, b)
        return self._known[key]

    def _integral(self, f: Frac, a: Term, b: Term) -> Frac:
        ring = self.ring
        atoms = [
            x for p in (f.above, f.below) for x, _ in ring.degrees(p) if S.value in x.term.free
        ]
        if all(x.term is S for x in atoms) and S.value not in ring.term(f.below).free:
            parts = ring.coefficients(f.above, atoms[0]) if atoms else [f.above]
            lo, hi = self._of(a), self._of(b)
            total = (ring.whole(c) * (hi**k - lo**k) / k for k, c in enumerate(parts, 1))
            return sum(total, ring.zero) / ring.whole(f.below)
        constant, factors = f.factors()
        outside = (ring.whole(p) ** e for p, e in factors if S.value not in ring.term(p).free)
        scale = reduce(Frac.__mul__, outside, ring.number(constant))
        x = fresh("r", ring.oracle.domain.by_name)
        whole = node("integral", (substitute(factored(ring, f / scale), {S.value: x}), x, a, b))
        domain = ring.oracle.domain.having(Range(S.value, a, self.length, lo_open=True))
        return scale * ring.of(proved_form(whole, domain.about(whole), 0.3) or whole)

    def _loaded(self) -> None:
        """N, V and M from the loads alone, if they all went to the second node."""
        ring, c, s = self.ring, self.dx * self.per_length, self.dy * self.per_length
        parts = {"x": (c, -s), "y": (s, c), "t": (ring.one, ring.zero), "n": (ring.zero, ring.one)}
        self.own: dict[str, Steps] = {"N": [], "V": [], "M": []}
        self.stretched = False  # by a load along it
        for load in self.member.loads:
            along, across = parts.get(load.direction, (ring.zero, ring.zero))
            self.stretched |= not along.is_zero
            if isinstance(load, Concentrated):
                size = self._of(load.size)
                turning = (
                    -size if load.direction == "z" else across * size * (self.s - self._of(load.at))
                )
                effects = [(load.at, size, turning)]
            else:
                effects, q = [], self._of(load.intensity)
                effects.append(self._spread(q, load.start, S, load.start, across))
                if load.end is not None and not (self._of(load.end) - self.L).is_zero:
                    _, total, moment = self._spread(q, load.start, load.end, load.end, across)
                    effects.append((load.end, total - effects[0][1], moment - effects[0][2]))
            for place, total, moment in effects:
                for kind, value in (("N", -along * total), ("V", across * total), ("M", moment)):
                    self.own[kind] += [(place, value)] * (not value.is_zero)
        self.ends = {
            k: sum((self.at(f, self.length) for _, f in steps), ring.zero)
            for k, steps in self.own.items()
        }

    def _spread(
        self, q: Frac, a: Term, b: Term, place: Term, across: Frac
    ) -> tuple[Term, Frac, Frac]:
        total = self.integral(q, a, b)
        return place, total, across * (self.s * total - self.integral(q * self.s, a, b))

    def forces(self, kind: str, basic: Mapping[str, Frac], loaded: bool = True) -> Steps:
        n, i, j = (basic.get(k, self.ring.zero) for k in "nij")
        j -= self.ends["M"] * int(loaded)
        shear = (j - i) * self.per_length
        plain = {"N": n * self.L, "V": shear, "M": i + shear * self.s}[kind]
        return [(ZERO, plain), *(self.own[kind] if loaded else ())]

    @cached_property
    def end_forces(self) -> dict[str | None, Vector]:
        """What its nodes 0 and 1 put on it: for each basic force, and under None for the loads."""
        a, b, dx, dy = 0, 1, self.dx, self.dy
        per = self.ring.one / self.square

        def shear(size: Frac) -> Vector:
            return {
                (a, "ux"): -dy * size,
                (a, "uy"): dx * size,
                (b, "ux"): dy * size,
                (b, "uy"): -dx * size,
            }

        axial, across = (self.ends[k] * self.per_length for k in "NV")
        loads = shear(-self.ends["M"] * per)
        add_to(
            loads,
            {(b, "ux"): axial * dx + across * dy, (b, "uy"): axial * dy - across * dx},
            self.ring.one,
        )
        found: dict[str | None, Vector] = {
            "n": {(a, "ux"): -dx, (a, "uy"): -dy, (b, "ux"): dx, (b, "uy"): dy},
            "i": shear(-per) | {(a, "rz"): -self.ring.one},
            "j": shear(per) | {(b, "rz"): self.ring.one},
            None: loads,
        }
        return {
            k: {f: x for f, x in found[k].items() if not x.is_zero} for k in (*self.basic, None)
        }

    def compliance(self, kind: str) -> Frac:
        """One over EA for N, or over EI for M."""
        if kind == "N" and self.member.rigid:
            return self.ring.zero
        stiffness = self.member.EA if kind == "N" else self.member.EI
        return self.ring.one / self._of(stiffness or var(UNKNOWN + self.member.name))

    def _work(self, key: str, steps: Steps) -> Frac:
        weight = self.shapes[key] * self.compliance("N" if key == "n" else "M")
        return sum(
            (self.integral(weight * f, place, self.length) for place, f in steps), self.ring.zero
        )

    @cached_property
    def flexibility(self) -> dict[str, Vector]:
        pairs = [
            (a, b) for a in self.basic for b in self.basic if a <= b and (a == "n") == (b == "n")
        ]
        found: dict[str, Vector] = {k: {} for k in self.basic}
        for a, b in pairs:
            if not (x := self._work(a, [(ZERO, self.shapes[b])])).is_zero:
                found[a][b] = found[b][a] = x
        return found

    @cached_property
    def gaps(self) -> Vector:
        """The deformations that the loads alone cause."""
        return {k: self._work(k, self.forces("N" if k == "n" else "M", {})) for k in self.basic}

    def shape(self, kind: str, basic: Mapping[str, Frac], first: Vector, second: Vector) -> Steps:
        """w, rz, ux or uy, given the ends' displacements."""
        ring, c, s = self.ring, self.dx * self.per_length, self.dy * self.per_length
        w0, w1 = (u["uy"] * c - u["ux"] * s for u in (first, second))
        slopes: Steps = []
        sags: Steps = []
        for place, moment in self.forces("M", basic):
            curvature = moment * self.compliance("M")
            slope = self.integral(curvature, place, S)
            slopes.append((place, slope))
            sags.append((place, self.s * slope - self.integral(curvature * self.s, place, S)))
        turn = (
            w1 - w0 - sum((self.at(f, self.length) for _, f in sags), ring.zero)
        ) * self.per_length
        across = [(ZERO, w0 + turn * self.s), *sags]
        if kind in ("rz", "w"):
            return [(ZERO, turn), *slopes] if kind == "rz" else across
        a, b = (c, -s) if kind == "ux" else (s, c)
        along = [(ZERO, first["ux"] * c + first["uy"] * s)]
        along += [
            (place, self.integral(f * self.compliance("N"), place, S))
            for place, f in self.forces("N", basic)
            if not a.is_zero
        ]
        return [*((p, f * a) for p, f in along), *((p, f * b) for p, f in across)]

    def gathered(self, steps: Steps) -> dict[Term, Frac]:
        """One part for each place, starting with the first node."""
        found = {ZERO: self.ring.zero}
        for place, f in steps:
            place = factored(self.ring, self._of(place))
            found[place] = found.get(place, self.ring.zero) + f
        return {p: f for p, f in found.items() if p is ZERO or not (f.is_zero or p is self.length)}

    def written(self, steps: Steps) -> Term:
        """At a concentrated load, this is the value just before it; at the first node, just after."""
        parts = self.gathered(steps)
        later = (
            call("piecewise", call("lt", p, S), factored(self.ring, f), 0)
            for p, f in parts.items()
            if p is not ZERO
        )
        return add(factored(self.ring, parts[ZERO]), *later)
