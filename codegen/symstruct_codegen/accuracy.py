"""Measuring a kernel against the exact value of its formulas."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import arb
from numpy.typing import NDArray

from .exact.balls import nearest, precision
from .exact.terms import BINDERS
from .ir import Array, Program
from .native.machine import Machine
from .plan.points import trial_points
from .plan.strategy import MAX_ULP, Plan, assemble
from .problem import Problem


@dataclass(frozen=True)
class Accuracy:
    """Errors measured against ball arithmetic. They are sampled maxima, not bounds."""

    max_ulp: float
    worst_point: dict[str, float]
    worst_output: str
    points: int
    method: str
    plain_max_ulp: float  # of the formula as written, in double precision
    slow_share: float  # of uniform points, those recomputed at higher precision
    export_max_ulp: float  # without that recomputation, which exported source lacks

    def __str__(self) -> str:
        place = ", ".join(f"{name} = {x!r}" for name, x in self.worst_point.items())
        return (
            f"worst measured error {self.max_ulp:.2g} ULP on {self.points} points"
            f"{f' ({self.worst_output} at {place})' if place else ''};"
            f" the formula as written: {describe(self.plain_max_ulp)}"
        )


def describe(error: float) -> str:
    return f"{error:.2g} ULP" if error < 2**53 else "no correct digit"


def ulps(computed: float, exact: arb | None) -> float:
    """The error in units of the last place of the exact value."""
    if exact is None or exact.is_nan():
        return 0.0 if math.isnan(computed) else math.inf
    double = nearest(exact)
    if not (math.isfinite(double) and math.isfinite(computed)):
        return 0.0 if computed == double else math.inf
    with precision(128):
        return float(abs(exact - computed).mid() / math.ulp(double))


def _run(program: Program, points: Sequence[Array]) -> list[Array]:
    results = [np.empty(len(points[0]) if points else 1) for _ in program.outputs]
    Machine(program)(points, results)
    return results


def doubts(program: Program, points: list[Array]) -> NDArray[np.bool_]:
    """Where the program does not trust its own result."""
    if program.trusted is None:
        return np.zeros(len(points[0]) if points else 1, dtype=bool)
    verdict = program.trusted.builder.const(1)
    return np.isnan(_run(replace(program, outputs=(verdict,)), points)[0])


def measure(problem: Problem, plan: Plan) -> Accuracy:
    count = 12 if any(f.ops & BINDERS for f in problem.formulas) else 700
    columns = trial_points(problem, count, plan.landmarks)
    rows = [tuple(map(float, row)) for row in zip(*columns, strict=True)] if columns else [()]
    kept = [i for i, row in enumerate(rows) if problem.complaint(row) is None]
    slow = doubts(plan.program, columns)
    fast, plain = (
        _run(replace(program, trusted=None), columns)
        for program in (plan.program, assemble(problem, [], MAX_ULP))
    )
    worst, worst_plain, worst_fast = (-1.0, 0, ""), 0.0, 0.0
    for i in kept:
        exact = problem.exact(rows[i])
        for output, value, ys, zs in zip(problem.outputs, exact, fast, plain, strict=True):
            error = ulps(float(ys[i]), value)
            worst_fast = max(worst_fast, error)
            if value is not None and value.is_finite():
                worst_plain = max(worst_plain, ulps(float(zs[i]), value))
                error = ulps(nearest(value), value) if slow[i] else error
            elif slow[i]:
                error = 0.0
            if error > worst[0]:
                worst = error, i, output.name
    return Accuracy(
        max_ulp=max(worst[0], 0.0),
        worst_point=dict(zip(problem.names, rows[worst[1]], strict=True)),
        worst_output=worst[2],
        points=len(kept),
        method=plan.method,
        plain_max_ulp=worst_plain,
        slow_share=_slow_share(problem, plan.program),
        export_max_ulp=worst_fast,
    )


def _slow_share(problem: Problem, program: Program) -> float:
    rng = np.random.default_rng(1)
    points = []
    for a in problem.arguments:
        share = rng.random(10_000)
        lo, hi = (
            (a.lo, a.hi)
            if a.bounded
            else (max(a.lo, min(a.hi, 0) - 1e3), min(a.hi, max(a.lo, 0) + 1e3))
        )
        x = np.clip(lo * (1 - share) + hi * share, a.lo, a.hi)
        points.append(np.round(x) if a.integer else x)
    inside = ~np.isnan(
        _run(
            replace(program, outputs=(program.outputs[0].builder.const(1),), trusted=None), points
        )[0]
    )
    return float(doubts(program, points)[inside].mean()) if inside.any() else 0.0
