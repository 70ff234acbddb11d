"""Sparse Gauss-Jordan elimination over quotients of polynomials."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from ...proof.symbolic.fractions import Frac
from ...proof.symbolic.normal import Ring
from ...proof.symbolic.signs import on

Vector: TypeAlias = dict[Any, Frac]
"""Its zeros are left out."""


def add_to(total: Vector, other: Mapping[Any, Frac], times: Frac) -> None:
    for key, x in other.items() if not times.is_zero else ():
        total[key] = total[key] + x * times if key in total else x * times
        if total[key].is_zero:
            del total[key]


def dot(ring: Ring, a: Mapping[Any, Frac], b: Mapping[Any, Frac]) -> Frac:
    return sum((x * b[key] for key, x in a.items() if key in b), ring.zero)


def inverse(ring: Ring, x: Frac) -> Frac:
    """With no square root left in a numeric denominator, where it would keep factors from cancelling."""
    above, below = ring.whole(x.below), ring.whole(x.above)
    atoms = [a for a, _ in ring.degrees(x.above)]
    if all(a.kind == "root" and a.degree == 2 and not a.term.free for a in atoms):
        for atom in reversed(atoms):
            rest, *part = ring.coefficients(below.above, atom)
            conjugate = ring.whole(rest - part[0] * atom.generator) if part else ring.one
            if not (below * conjugate).is_zero:
                above, below = above * conjugate, below * conjugate
    return above / below


def vanishes(ring: Ring, x: Frac) -> bool:
    """A form may hide a relation between its functions, so those are also evaluated."""
    if x.is_zero or all(a.kind == "var" for a, _ in ring.degrees(x.above)):
        return x.is_zero
    values = on(ring.oracle.domain).values(ring.term(x.above))
    return bool(values) and all(v.is_finite() and v.contains(0) for v in values)


def eliminate(
    ring: Ring, rows: Sequence[Vector], columns: Iterable[Hashable]
) -> tuple[dict[Any, Vector], list[Vector]]:
    """Changes the rows. Gives the row of each column that has a pivot, and the rows left over."""
    pivots: dict[Any, Vector] = {}
    waiting = list(rows)
    for column in columns:
        holding = (k for k, row in enumerate(waiting) if column in row)
        order = sorted(holding, key=lambda k: (len(waiting[k][column].above), len(waiting[k])))
        best = next((k for k in order if not vanishes(ring, waiting[k][column])), None)
        if best is None:
            continue
        chosen = waiting.pop(best)
        scale = inverse(ring, chosen.pop(column))
        chosen = {key: x * scale for key, x in chosen.items()}
        for row in waiting:
            if column in row:
                add_to(row, chosen, -row.pop(column))
        pivots[column] = chosen
    for row in reversed(pivots.values()):
        for column in [c for c in row if c in pivots]:
            add_to(row, pivots[column], -row.pop(column))
    return pivots, waiting
