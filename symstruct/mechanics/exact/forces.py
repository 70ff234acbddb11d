"""The force method: equilibrium leaves the redundants open, and compatibility fixes them."""

from __future__ import annotations

from functools import cached_property
from typing import TypeAlias

from symstruct_codegen.exact.terms import Term, var

from ...model.results import FORCES, REACTIONS
from ...model.structure import (
    Freedom,
    ModelError,
    Structure,
    cannot_settle,
    left_indeterminate,
    mechanism,
    stiffness_needed,
)
from ...proof.finding.forms import factored
from ...proof.symbolic.fractions import Frac
from ...proof.symbolic.normal import Ring
from .elimination import Vector, add_to, dot, eliminate, vanishes
from .spans import UNKNOWN, Steps, spans_of

Force: TypeAlias = tuple[str, str]
"""A member and one of its basic forces; or the freedom of a reaction."""

_OPEN = "force in "
"""Starts the name of the symbol that stands for a force which nothing fixes."""


class Solution:
    """What is costly is found when it is first needed: a determinate truss needs no stiffness."""

    def __init__(self, ring: Ring, structure: Structure) -> None:
        self.ring, self.structure = ring, structure
        self.spans = spans_of(ring, structure)
        self.held = {f: ring.of(t) for f, t in structure.supports}
        self.springs = {f: ring.of(t) for f, t in structure.springs}
        self.loads: Vector = {f: ring.of(t) for f, t in structure.loads}
        self.columns: dict[Force, Vector] = {f: {f: -ring.one} for f in (*self.held, *self.springs)}
        for name, span in self.spans.items():
            for key, own in span.end_forces.items():
                column = {
                    (structure.by_name[name].nodes[end], axis): x for (end, axis), x in own.items()
                }
                if key is None:
                    add_to(self.loads, column, -ring.one)
                else:
                    self.columns[name, key] = column
        self.mechanism: ModelError | None = None
        self._release()

    def _release(self) -> None:
        """Moments come last, to be the redundants: each then loads only the members near it."""
        rows: dict[Freedom, Vector] = {
            f: {("unit", f): self.ring.one} for f in self.structure.freedoms
        }
        for force, column in self.columns.items():
            for freedom, x in column.items():
                rows[freedom][force] = x
        order = sorted(self.columns, key=lambda force: force[1] in ("i", "j"))
        self._pivots, spare = eliminate(self.ring, list(rows.values()), order)
        if spare:
            moving = {
                key[1]
                for row in spare
                for key, x in row.items()
                if key not in self.columns and not vanishes(self.ring, x)
            }
            self.mechanism = mechanism(self.structure.name, [f for f in rows if f in moving])
            units = {("unit", f): x for f, x in self.loads.items()}
            if not (
                self.structure.statics_only
                and all(vanishes(self.ring, dot(self.ring, units, row)) for row in spare)
            ):
                raise self.mechanism
        self.released: Vector = {}
        for freedom, size in self.loads.items():
            add_to(self.released, self.unit_loads[freedom], size)
        self.self_stresses: dict[Force, Vector] = {
            r: {r: self.ring.one}
            | {force: -row[r] for force, row in self._pivots.items() if r in row}
            for r in order
            if r not in self._pivots
        }

    @cached_property
    def unit_loads(self) -> dict[Freedom, Vector]:
        """The forces that carry a unit load at each freedom when the redundants are zero."""
        found: dict[Freedom, Vector] = {f: {} for f in self.structure.freedoms}
        for force, row in self._pivots.items():
            for key, x in row.items():
                if key not in self.columns:
                    found[key[1]][force] = x
        return found

    def deformed(self, forces: Vector) -> Vector:
        total: Vector = {}
        for (name, key), x in forces.items():
            if name in self.spans:
                add_to(
                    total, {(name, k): f for k, f in self.spans[name].flexibility[key].items()}, x
                )
            elif (name, key) in self.springs:
                add_to(total, {(name, key): x}, self.ring.one / self.springs[name, key])
        return total

    def gap(self, virtual: Vector) -> Frac:
        """The work of virtual forces through what the members' loads and the settlements cause."""
        gaps = {
            f: self.spans[f[0]].gaps[f[1]]
            if f[0] in self.spans
            else -self.held.get(f, self.ring.zero)
            for f in virtual
        }
        return dot(self.ring, virtual, gaps)

    @cached_property
    def redundants(self) -> tuple[Vector, list[Vector]]:
        """Their values, and the self-stresses that deform nothing."""
        ring, states = self.ring, self.self_stresses
        rows = []
        for state in states.values():
            moved = self.deformed(state)
            row: Vector = {r: dot(ring, moved, other) for r, other in states.items()}
            row[None] = dot(ring, moved, self.released) + self.gap(state)
            rows.append({key: x for key, x in row.items() if not x.is_zero})
        pivots, spare = eliminate(ring, rows, states)
        idle = []
        for r in (r for r in states if r not in pivots):
            state = dict(states[r])
            for other, row in pivots.items():
                add_to(state, states[other], -row.get(r, ring.zero))
            idle.append({force: x for force, x in state.items() if not vanishes(ring, x)})
        if any(not vanishes(ring, row.get(None, ring.zero)) for row in spare):
            raise cannot_settle(
                [m for z in idle if not vanishes(ring, self.gap(z)) for m in self._members_of(z)]
            )
        return {r: -row[None] for r, row in pivots.items() if None in row}, idle

    def _members_of(self, state: Vector) -> list[str]:
        return [name for name in self.spans if (name, "n") in state]

    @cached_property
    def forces(self) -> Vector:
        values, idle = self.redundants
        total = dict(self.released)
        for r, x in values.items():
            add_to(total, self.self_stresses[r], x)
        return self._without_idle(total, idle) if idle else total

    def _without_idle(self, forces: Vector, idle: list[Vector]) -> Vector:
        """Members that do not stretch may hold a self-stress of any size. If they can all be left
        with no force, any areas would give that; otherwise the size depends on the areas."""
        ring = self.ring
        axial = [{f: x for f, x in z.items() if f[0] in self.spans} for z in idle]
        rows: list[Vector] = []
        for z in axial:
            row: Vector = {None: dot(ring, z, forces)} | {
                k: dot(ring, z, other) for k, other in enumerate(axial)
            }
            rows.append({key: x for key, x in row.items() if not x.is_zero})
        for k, row in eliminate(ring, rows, range(len(idle)))[0].items():
            add_to(forces, idle[k], -row.get(None, ring.zero))
        open_ = {
            f[0]
            for z in axial
            for f in z
            if self.spans[f[0]].stretched or not vanishes(ring, forces.get(f, ring.zero))
        }
        waiting = dict(enumerate(idle))
        while touched := [k for k, z in waiting.items() if open_ & set(self._members_of(z))]:
            for k in touched:
                members = self._members_of(waiting.pop(k))
                open_.update(members)
                add_to(forces, idle[k], ring.of(var(_OPEN + "\n".join(members))))
        return forces

    def force(self, key: Force) -> Frac:
        if all(key not in state for state in self.self_stresses.values()):
            return self.released.get(key, self.ring.zero)
        return self.forces.get(key, self.ring.zero)

    def basic(self, name: str, forces: Vector | None = None) -> dict[str, Frac]:
        keys = self.spans[name].basic
        return {
            k: self.force((name, k)) if forces is None else forces.get((name, k), self.ring.zero)
            for k in keys
        }

    def displacement(self, freedom: Freedom) -> Frac:
        """By a unit load on the released structure."""
        if self.mechanism:
            raise self.mechanism
        virtual = self.unit_loads[freedom]
        moved = self.deformed(virtual)
        return dot(self.ring, moved, {f: self.force(f) for f in moved}) + self.gap(virtual)

    def along(self, kind: str, name: str) -> Steps:
        span = self.spans[name]
        if kind in FORCES:
            return span.forces(kind, self.basic(name))
        ends = [
            {axis: self.displacement((n, axis)) for axis in ("ux", "uy")}
            for n in self.structure.by_name[name].nodes
        ]
        return span.shape(kind, self.basic(name), *ends)

    def result(self, kind: str, target: str) -> Term:
        if target in self.spans:
            return self.spans[target].written(self.along(kind, target))
        value = (
            self.force((target, REACTIONS[kind]))
            if kind in REACTIONS
            else self.displacement((target, kind))
        )
        return factored(self.ring, value)


def stand_ins(t: Term) -> list[str]:
    """The symbols in a result that stand for something which the model leaves open."""
    return sorted(name for name in t.free if name.startswith((UNKNOWN, _OPEN)))


def determined(t: Term) -> Term:
    names = stand_ins(t)
    if open_ := [
        m for n in names if n.startswith(_OPEN) for m in n.removeprefix(_OPEN).split("\n")
    ]:
        raise left_indeterminate(open_)
    if names:
        raise stiffness_needed([n.removeprefix(UNKNOWN) for n in names])
    return t
