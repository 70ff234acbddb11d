"""Polynomial pieces as a table, and the nodes that evaluate it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..ir import Builder, Node, Table
from .pieces import Piece


@dataclass(frozen=True)
class Lookup:
    """`covered` is None if the pieces cover the whole domain."""

    values: list[Node]
    covered: Node | None


def lookup(
    b: Builder, x: Node, span: tuple[float, float], pieces: Sequence[Piece], names: Sequence[str]
) -> Lookup:
    rows, covered = _with_gaps(pieces, *span)
    columns: dict[str, list[float]] = {
        "centre": [p.centre for p in rows],
        "centre_low": [p.centre_low for p in rows],
        "scale": [p.scale for p in rows],
        "covered": covered,
    }
    for i in range(len(names)):
        columns[f"{i} is a reciprocal"] = [float(p.polynomials[i].reciprocal) for p in rows]
        columns[f"{i} gain"] = [p.polynomials[i].gain for p in rows]
    stored = {key: column for key, column in columns.items() if len(set(column)) > 1}
    headings = [_heading(key, names) for key in stored]
    data, ranges = list(stored.values()), []
    for i, name in enumerate(names):
        series = [p.polynomials[i].coefficients for p in rows]
        count = max(map(len, series))
        ranges.append((len(data), count))
        data += [[c[k] if k < len(c) else 0.0 for c in series] for k in range(count)]
        headings += [name] * count
    table = Table(np.array([p.lo for p in rows]), np.array(data).T.copy(), tuple(headings))
    row = b.named("row", b.op("row", x, value=table))

    def entry(key: str) -> Node:
        if key not in stored:
            return b.const(columns[key][0])
        return b.op("entry", row, value=list(stored).index(key))

    t = b.named("t", (x - entry("centre") - entry("centre_low")) * entry("scale"))
    values = []
    for i, columns_of_output in enumerate(ranges):
        y = b.op("polynomial", row, t, value=columns_of_output)
        flag = entry(f"{i} is a reciprocal")
        if not flag.is_constant(0):
            y = b.select(flag > 0, 1 / y, y)
        values.append(y * entry(f"{i} gain"))
    return Lookup(values, None if all(covered) else b.named("covered", entry("covered") > 0))


def _heading(key: str, names: Sequence[str]) -> str:
    index, _, rest = key.partition(" ")
    return f"{names[int(index)]} {rest}" if rest else key


def _with_gaps(pieces: Sequence[Piece], lo: float, hi: float) -> tuple[list[Piece], list[float]]:
    """A row for each piece and for each gap between them."""
    rows, covered = [], []
    for piece in [*pieces, None]:
        if (lo < piece.lo) if piece else (lo <= hi):
            rows.append(replace(pieces[0], lo=lo))
            covered.append(0.0)
        if piece:
            rows.append(piece)
            covered.append(1.0)
            lo = math.nextafter(piece.hi, math.inf)
    return rows, covered
