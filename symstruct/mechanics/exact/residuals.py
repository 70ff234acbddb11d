"""Verifying a solution: every node is in equilibrium, and every member fits between its nodes.

It works in ball arithmetic at points of the domain, from the model's own terms. Integrals are
found by quadrature, so it shares neither the elimination nor the closed forms with the solver.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cache
from itertools import chain, repeat
from typing import Any

from flint import arb

from symstruct_codegen.exact.balls import Undefined, precision
from symstruct_codegen.exact.tape import Env, evaluate
from symstruct_codegen.exact.terms import ONE, ZERO, Term, node, number, var

from ...domain.points import Point, env_at
from ...domain.sampling import Sampler
from ...model.structure import Concentrated, Freedom, Member, S
from ...proof.symbolic.fractions import Frac
from .elimination import Vector
from .forces import Solution, stand_ins
from .spans import UNKNOWN

_TOLERANCE = 1e-18  # of the largest term of a sum; quadrature gives 25 digits or more


class Unverified(Exception):
    """The residuals of a solution do not vanish."""


def verify(solution: Solution) -> None:
    structure = solution.structure
    (point,) = Sampler(solution.ring.oracle.domain.about(*structure.terms())).inside(1)
    forces = solution.forces
    names = [UNKNOWN + m.name for m in structure.members] + [
        n for atom in solution.ring.atoms for n in stand_ins(atom.term)
    ]
    point |= {name: number(k + 2) / 3 for k, name in enumerate(dict.fromkeys(names))}
    with precision(512):
        _Residuals(solution, point, forces).require_zero()


def _valued(t: Term, env: Env) -> arb:
    try:
        value: arb = evaluate(t, env)
    except Undefined:
        return arb.nan()
    return value


def _degree(f: Term) -> int:
    """In S; large, if it is no polynomial."""
    if S.value not in f.free or f is S:
        return int(f is S)
    if f.op in ("add", "mul"):
        return (max if f.op == "add" else sum)(map(_degree, f.args))
    whole = f.op == "pow" and f.args[1].is_integer and f.args[1].value > 0
    return _degree(f.args[0]) * int(f.args[1].value) if whole else 1000


@cache
def _gauss(count: int) -> list[tuple[arb, arb]]:
    return [arb.legendre_p_root(count, k, weight=True) for k in range(count)]


class _Residuals:
    def __init__(self, solution: Solution, point: Point, forces: Vector) -> None:
        self.solution, self.structure = solution, solution.structure
        self.env, self._values = env_at(point, 32), dict[Term, arb]()
        self._point = {var(name): x for name, x in point.items()}
        self._own: dict[Any, list[arb]] = {}
        self.q: dict[tuple[str, str], arb] = defaultdict(
            arb, {key: self.of(x) for key, x in forces.items()}
        )
        self.sums: dict[str, list[arb]] = defaultdict(list)
        self.u = self._displacements()

    def value(self, t: Term) -> arb:
        if t not in self._values:
            self._values[t] = _valued(t, self.env)
        return self._values[t]

    def of(self, x: Frac) -> arb:
        above, below = (x.field.at(p, self._point) for p in (x.above, x.below))
        if above is None or not below:
            return self.value(x.term)
        return arb(above.numerator * below.denominator) / (above.denominator * below.numerator)

    def _displacements(self) -> dict[Freedom, arb]:
        """The solver's unit-load sums, taken at the point: in symbols they can be very large."""
        solution, found = self.solution, {}
        moved: dict[tuple[str, str], arb] = defaultdict(arb)
        for force in solution.columns:
            unit = {force: solution.ring.one}
            parts = (self.of(f) * self.q[key] for key, f in solution.deformed(unit).items())
            moved[force] = sum(parts, self.of(solution.gap(unit)))
        for freedom in self.structure.freedoms:
            virtual = solution.unit_loads.get(freedom, {})
            found[freedom] = sum((self.of(x) * moved[f] for f, x in virtual.items()), arb(0))
        return found

    def _on(self, name: str, axis: str, *forces: arb) -> None:
        self.sums[f"equilibrium of {axis} at {name}"] += forces

    def require_zero(self) -> None:
        structure = self.structure
        for f, size in structure.loads:
            self._on(*f, self.value(size))
        for f, size in structure.supports:
            self._on(*f, self.q[f])
            self.sums[f"the support at {f[0]}, {f[1]}"] = [self.u[f], -self.value(size)]
        for f, size in structure.springs:
            self._on(*f, self.q[f])
            self.sums[f"the spring at {f[0]}, {f[1]}"] = [self.u[f] * self.value(size), self.q[f]]
        for m in structure.members:
            self._member(m)
        for what, parts in self.sums.items():
            total, largest = sum(parts, arb(0)), max(x.abs_upper() for x in parts)
            if not total.is_finite() or abs(total) > largest * _TOLERANCE:
                raise Unverified(what)

    def _integral(self, f: Term, a: Term, b: Term) -> arb:
        """Gauss's rule is exact for a polynomial."""
        whole = node("integral", (f, S, a, b))
        if whole in self._values or (degree := _degree(f)) > 40:
            return self.value(whole)
        start, half = self.value(a), (self.value(b) - self.value(a)) / 2
        nodes = ((start + half * (1 + x), weight) for x, weight in _gauss(degree // 2 + 1))
        parts = (w * _valued(f, self.env.having(S.value, x)) for x, w in nodes)
        return self._values.setdefault(whole, half * sum(parts, arb(0)))

    def _member(self, m: Member) -> None:
        (a, b), length = m.nodes, self.structure.length(m)
        L, tidy = self.value(length), self.solution.spans[m.name].length
        self.sums[f"the length of {m.name}"] = [L, -self.value(tidy)]
        length = tidy
        c, s = (self.value(d) / L for d in self.structure.chord(m))
        N, Mi, Mj = self.q[m.name, "n"] * L, self.q[m.name, "i"], self.q[m.name, "j"]
        along, across, moment = (
            arb(0),
            arb(0),
            arb(0),
        )  # the loads' resultants, about the second node
        parts = {"x": (c, -s), "y": (s, c), "t": (arb(1), arb(0)), "n": (arb(0), arb(1))}
        for load in m.loads:
            t, n = parts.get(load.direction, (arb(0), arb(0)))
            if isinstance(load, Concentrated):
                size = self.value(load.size)
                arm = size * (L - self.value(load.at))
            else:
                size, arm = (
                    self._integral(load.intensity * f, load.start, load.end or length)
                    for f in (ONE, length - S)
                )
            along, across, moment = (
                along + t * size,
                across + n * size,
                moment + n * arm - size * (load.direction == "z"),
            )
        V = (Mj - Mi - moment) / L
        for name, axial, shear, turning in ((a, N, -V, Mi), (b, along - N, V + across, -Mj)):
            self._on(name, "ux", axial * c, -shear * s)
            self._on(name, "uy", axial * s, shear * c)
            self._on(name, "rz", turning)
        (u0, w0), (u1, w1) = (
            (self.u[n, "ux"] * c + self.u[n, "uy"] * s, self.u[n, "uy"] * c - self.u[n, "ux"] * s)
            for n in (a, b)
        )
        self.sums[f"the stretch of {m.name}"] = [
            u0,
            -u1,
            *([] if m.rigid else self._strains(m, "N", ONE)),
        ]
        for name, free, weight in (
            (a, m.released[0], 1 - S / length),
            (b, m.released[1], -S / length),
        ):
            if not free:
                self.sums[f"the turn of {m.name} at {name}"] = [
                    self.u[name, "rz"],
                    w0 / L,
                    -w1 / L,
                    *self._strains(m, "M", weight),
                ]

    def _strains(self, m: Member, kind: str, weight: Term) -> list[arb]:
        """What each basic force, and each load, adds to the integral of weight times strain."""
        span = self.solution.spans[m.name]
        length, weight = (
            span.length,
            weight / ((m.EA if kind == "N" else m.EI) or var(UNKNOWN + m.name)),
        )
        shapes = {"n": length} if kind == "N" else {"i": 1 - S / length, "j": S / length}
        key = kind, weight, span
        if key not in self._own:  # members often repeat
            parts = [
                *((ZERO, f) for f in shapes.values()),
                *((place, f.term) for place, f in span.forces(kind, {})),
            ]
            self._own[key] = [self._integral(f * weight, place, length) for place, f in parts]
        forces = chain((self.q[m.name, k] for k in shapes), repeat(arb(1)))
        return [x * force for x, force in zip(self._own[key], forces, strict=False)]
