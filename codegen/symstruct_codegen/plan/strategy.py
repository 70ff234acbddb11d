"""From a problem to a program: which parts are fitted and which are computed as written."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..exact.balls import nearest
from ..exact.terms import BINDERS, FUNCTIONS, Term, var, walk
from ..ir import Array, Builder, Node, Program, all_of
from ..problem import Argument, Output, Problem
from .anchors import Curves
from .cover import Coverer, Span
from .pieces import FIT_ERROR, ROUNDING_ERROR, Piece
from .plain import TINY, Plain, Value, within
from .points import trial_points
from .rational import Rational, rationals
from .tables import lookup

MAX_ULP = 16.0
_REGISTER_TABLE = 16  # this many pieces are looked up by one permute, with no loads
_DEGREES = (9, 12, 15, 19)
_LARGE_TABLE = 6000
_LIBM = FUNCTIONS - {"abs", "sign", "min", "max", "floor"}

Doubts = Callable[[Program, list[Array]], NDArray[np.bool_]]
"""Runs a program and says at which points it does not trust itself."""


@dataclass(frozen=True)
class Fit:
    """Approximations to formulas of one argument: a rational function each, or shared pieces."""

    argument: Argument
    rationals: dict[Term, Rational]
    tabulated: tuple[Term, ...] = ()
    pieces: Sequence[Piece] = ()


@dataclass(frozen=True)
class Plan:
    program: Program
    method: str
    landmarks: dict[str, list[float]] = field(default_factory=dict)


def plan(problem: Problem, doubts: Doubts) -> Plan:
    fits, marks = [], {}
    for a in problem.arguments:
        formulas = _parts_in(a, problem.formulas)
        if formulas and not a.integer and a.lo < a.hi:
            coverer = Coverer(Curves(formulas, a))
            marks[a.name] = [nearest(x) for x in coverer.landmarks]
            fits.append(_fit(coverer, marks[a.name], doubts))
            marks[a.name] += [p.lo for p in fits[-1].pieces[:: 1 + len(fits[-1].pieces) // 64]]
    program = assemble(problem, fits, MAX_ULP)
    return Plan(program, _described(fits, program), marks)


def _parts_in(a: Argument, formulas: Sequence[Term]) -> tuple[Term, ...]:
    """The outputs, and the largest subterms of the other outputs, that hold only this argument."""
    alone = frozenset([a.name])
    parts = [f for f in formulas if f.free == alone]
    for t in walk(*formulas):
        if len(t.free) > 1 and t.op in ("add", "mul") and a.bounded:
            parts += [s for s in t.args if s.free == alone and s.ops & _LIBM]
    return tuple(t for t in dict.fromkeys(parts) if t.op != "var" and not t.ops & BINDERS)


def _fit(coverer: Coverer, marks: list[float], doubts: Doubts) -> Fit:
    """The fastest form that is accurate: plain arithmetic, a rational function, or a table."""
    a, formulas = coverer.curves.argument, coverer.curves.formulas
    (xs,) = trial_points(_alone(a, formulas), 20_000, {a.name: marks})

    def doubtful(some: Sequence[Term]) -> NDArray[np.bool_]:
        return doubts(assemble(_alone(a, some), [], 0.75 * MAX_ULP), [xs])

    if not any(map(_calls_libm, formulas)) and not doubtful(formulas).any():
        return Fit(a, {})
    fitted = zip(formulas, rationals(coverer, MAX_ULP), strict=True)
    found = {formula: fit for formula, fit in fitted if fit is not None}
    rest = tuple(f for f in formulas if f not in found)
    if not rest:
        return Fit(a, found)
    coverer = Coverer(Curves(rest, a)) if found else coverer
    return Fit(a, found, rest, _pieces(coverer, _spans(xs, doubtful(rest))))


def _alone(a: Argument, formulas: Sequence[Term]) -> Problem:
    return Problem("part", (a,), tuple(Output("part", f) for f in formulas))


def _pieces(coverer: Coverer, spans: list[Span]) -> list[Piece]:
    """One small table if that covers the domain; else pieces for the `spans` that need them."""
    a = coverer.curves.argument
    for degree in _DEGREES if a.bounded else ():
        cover = coverer.cover([(a.lo, a.hi)], degree, _REGISTER_TABLE, 1.04)
        if cover.complete:
            return cover.pieces
    if a.bounded and sum(hi / 2 - lo / 2 for lo, hi in spans) > (a.hi / 2 - a.lo / 2) / 2:
        spans = [(a.lo, a.hi)]  # little is lost, and the formula need not be computed as well
    return coverer.cover(spans, _DEGREES[-1], _LARGE_TABLE, 1.5).pieces


def _calls_libm(formula: Term) -> bool:
    return any(t.op in _LIBM and t.free for t in walk(formula))


def _spans(xs: Array, doubtful: NDArray[np.bool_]) -> list[Span]:
    """The runs of doubtful points, each reaching to just short of its good neighbours."""
    spans: list[Span] = []
    indices = np.flatnonzero(doubtful)
    for run in np.split(indices, np.flatnonzero(np.diff(indices) > 12) + 1) if len(indices) else ():
        lo = math.nextafter(xs[run[0] - 1], math.inf) if run[0] else xs[0]
        hi = math.nextafter(xs[run[-1] + 1], -math.inf) if run[-1] + 1 < len(xs) else xs[-1]
        spans.append((float(lo), float(hi)))
    return spans


def assemble(problem: Problem, fits: Sequence[Fit], ulps: float) -> Program:
    b = Builder()
    inputs = [b.op("input", value=i) for i in range(len(problem.arguments))]
    known = {var(name): Value(x) for name, x in zip(problem.names, inputs, strict=True)}
    as_written = Plain(b, known)
    trust: dict[Term, Node | None] = {}
    for fit in fits:
        for formula, value, trusted in _fitted(b, problem, fit, as_written, ulps):
            known[formula], trust[formula] = value, trusted
    plain = Plain(b, known)
    values = [plain.value(f) for f in problem.formulas]
    checks = [
        trust[f] if f in trust else None if not f.free else within(value, ulps)
        for f, value in zip(problem.formulas, values, strict=True)
    ]
    inside = [(x >= a.lo) & (x <= a.hi) for a, x in zip(problem.arguments, inputs, strict=True)]
    for truth in map(as_written.truth, problem.all_conditions):
        inside.append(truth.holds if truth.sure is None else truth.holds | ~truth.sure)
        checks.append(truth.sure)
    return Program(tuple(inputs), tuple(v.value for v in values), all_of(inside), all_of(checks))


def _fitted(
    b: Builder, problem: Problem, fit: Fit, plain: Plain, ulps: float
) -> list[tuple[Term, Value, Node | None]]:
    """Each formula's value, from the table where that covers it, and whether to trust it."""
    a = fit.argument
    x = plain.value(var(a.name)).value
    outputs = {o.formula: o.name for o in reversed(problem.outputs)}
    results: list[tuple[Term, Value, Node | None]] = []
    for formula, rational in fit.rationals.items():
        y = rational.node(b, x, outputs.get(formula, "part"))
        results.append((formula, Value(y, (abs(y) + TINY) * rational.error), None))
    if not fit.pieces:
        return results
    names = [outputs.get(f, "part") for f in fit.tabulated]
    table = lookup(b, x, (a.lo, a.hi), fit.pieces, names)
    for formula, y in zip(fit.tabulated, table.values, strict=True):
        error = (abs(y) + TINY) * (FIT_ERROR + ROUNDING_ERROR)
        trusted = None
        if table.covered is not None:
            other = plain.value(formula)
            good = within(other, ulps)
            trusted = None if good is None else table.covered | good
            error = b.select(table.covered, error, 0.0 if other.error is None else other.error)
            y = b.select(table.covered, y, other.value)
        results.append((formula, Value(y, error), trusted))
    return results


def _described(fits: Sequence[Fit], program: Program) -> str:
    parts = []
    for fit in fits:
        if fit.rationals:
            above, below = max((r.degree for r in fit.rationals.values()), key=sum)
            kind = (
                f"rational fit of degree {above}/{below}"
                if below
                else f"polynomial fit of degree {above}"
            )
            parts.append(f"a {kind} in {fit.argument.name}")
        if not fit.pieces:
            continue
        degree = max(len(p.coefficients) for piece in fit.pieces for p in piece.polynomials) - 1
        count = f"{len(fit.pieces)} polynomial piece{'s' * (len(fit.pieces) != 1)}"
        parts.append(f"{count} of degree {degree} in {fit.argument.name}")
    if program.trusted is not None or not parts:
        parts.append("the formula as written, with a running error bound")
    return "; ".join(parts)
