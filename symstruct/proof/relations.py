"""The verdict on one relation: evidence first, then a proof, and each may veto the other."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from flint import arb

from symstruct_codegen.exact.terms import BINDERS, ZERO, Term

from ..domain.fixing import fix
from ..domain.points import closely
from ..domain.region import Domain
from ..language.tasks import Relation
from ..language.units import Unit
from . import diagnosis
from .comparing import Comparison, compare
from .deadline import OutOfTime, expired, share_of_time
from .evidence import Evidence, decimal, gather, gather_more, shown_point, witness
from .symbolic.closing import Closer
from .symbolic.conditions import dense_part
from .symbolic.failure import Unproved
from .symbolic.normal import simplified
from .symbolic.relations import Prover
from .symbolic.signs import on
from .verdicts import Verdict, sentence

FAILURES = (Unproved, RecursionError, MemoryError, ArithmeticError, ValueError)
"""How a symbolic argument can end without a result."""


@dataclass(frozen=True)
class Setting:
    """`interim` is told the verdict that would stand if the process were stopped now."""

    domain: Domain
    at: Mapping[str, Term]
    units: Mapping[str, Unit]
    interim: Callable[[Verdict], None] = lambda verdict: None


def judge_relation(goal: Relation, setting: Setting, explain: bool = True) -> Verdict:
    evidence = Evidence()
    with suppress(OutOfTime), share_of_time(0.6):
        gather(goal, setting.domain, setting.at, evidence)
    # A false inequality in several variables can keep the prover busy until it is stopped.
    early = goal.op not in ("=", "~") and len(setting.domain.ranges) > 1
    if early:
        _widen(goal, setting, evidence, 0.2)
    if evidence.having("fails"):
        refuted = _refuted(goal, setting, evidence.having("fails")[0])
        setting.interim(refuted)
        if _disputed(goal, setting, evidence):
            words = "A proof was found, but an estimated value contradicts it"
            return Verdict("undecided", f"{words}: {refuted.witness}.")
        return _diagnosed(refuted, goal, setting, evidence) if explain else refuted
    if touch := _touch(goal, setting, evidence):
        return touch
    setting.interim(_unproved(goal, setting, evidence, "time ran out in the search for a proof"))
    why, timeouts = "no proof was found", expired()
    try:
        with share_of_time(0.85):
            notes = _prove(goal, setting)
        if not evidence.having("unreal"):
            return Verdict("proved", sentence(notes), evidence.summary())
    except (OutOfTime, *FAILURES):
        why = why if expired() == timeouts else "time ran out in the search for a proof"
    if not early:
        _widen(goal, setting, evidence, 0.6)
        if evidence.having("fails"):
            refuted = _refuted(goal, setting, evidence.having("fails")[0])
            return _diagnosed(refuted, goal, setting, evidence) if explain else refuted
        if touch := _touch(goal, setting, evidence):
            return touch
    verdict = _unproved(goal, setting, evidence, why)
    if verdict.verdict != "refuted" and expired() == timeouts:
        with suppress(OutOfTime, *FAILURES), share_of_time(0.5):
            return _by_closed_forms(goal, setting, evidence) or verdict
    return verdict


def _widen(goal: Relation, setting: Setting, evidence: Evidence, share: float) -> None:
    if evidence.sufficient and not evidence.having("fails"):
        with suppress(OutOfTime), share_of_time(share):
            gather_more(goal, setting.domain, setting.at, evidence)


def _touch(goal: Relation, setting: Setting, evidence: Evidence) -> Verdict | None:
    """No precision tells a tiny gap from none, so a strict relation needs a proof that they meet."""
    for c in evidence.having("touches")[:3]:
        with suppress(OutOfTime, *FAILURES), share_of_time(0.2):
            _prove(replace(goal, op="="), replace(setting, at=c.point))
            refuted = _refuted(goal, setting, c)
            return replace(refuted, evidence="The sides are proved to be equal there.")
    return None


def _disputed(goal: Relation, setting: Setting, evidence: Evidence) -> bool:
    """Numeric limits, and quadrature at extreme points, are estimates: let a proof answer them."""
    c, ops = evidence.having("fails")[0], goal.left.ops | goal.right.ops
    finite = all(isinstance(x, arb) and x.is_finite() for x in (c.left, c.right))
    extreme = len(evidence.comparisons) > evidence.ordinary or not finite
    if ops & {"limit", "taylor"} or (extreme and ops & BINDERS):
        with suppress(OutOfTime, *FAILURES), share_of_time(0.3):
            return bool(_prove(goal, setting))
    return False


def _prove(goal: Relation, setting: Setting) -> list[str]:
    left, right = (fix(t, setting.at, setting.domain) for t in (goal.left, goal.right))
    domain, prover = setting.domain.fixing(setting.at), Prover()
    if goal.tolerance is not None:
        margin = fix(goal.tolerance, setting.at, setting.domain)
        prover.prove(left, "<=", right + margin, domain)
        prover.prove(right - margin, "<=", left, domain)
        return [*prover.notes, "it is within half a unit of the last printed digit"]
    if ">" in goal.op:
        left, right = right, left
    prover.prove(left, goal.op.replace(">", "<"), right, domain)
    return prover.notes


def _refuted(goal: Relation, setting: Setting, c: Comparison) -> Verdict:
    found = witness(c, setting.units, goal.unit)
    about = f"in {goal.label}, " if goal.label else ""
    return Verdict(
        "refuted", sentence([f"{about}{found}"]), "Confirmed at twice the precision.", found
    )


def _diagnosed(refuted: Verdict, goal: Relation, setting: Setting, evidence: Evidence) -> Verdict:
    with suppress(OutOfTime, *FAILURES), share_of_time(0.3):
        cause = diagnosis.diagnose(goal, setting.domain, setting.at, evidence.having("fails")[0])
        return replace(refuted, diagnosis=sentence([cause]))
    return refuted


def _unproved(goal: Relation, setting: Setting, evidence: Evidence, why: str) -> Verdict:
    if touching := evidence.having("touches"):
        found = witness(touching[0], setting.units, goal.unit)
        words = f"{found}, but they could not be shown to be equal there, or to differ"
        return Verdict("undecided", sentence([words]), evidence.summary())
    if unreal := evidence.having("unreal"):
        place = ", ".join(
            f"{n} = {x}" for n, x in shown_point(unreal[0].point, setting.units).items()
        )
        words = f"neither side has a real value{f' at {place}' * bool(place)} ({unreal[0].left})"
        return Verdict(
            "undecided", sentence([words, "narrow the domain" * bool(place)]), evidence.summary()
        )
    if evidence.sufficient:
        return Verdict("tested", sentence([why]), evidence.summary())
    lack = (
        "the sides could not be evaluated well enough"
        if evidence.complete
        else "time ran out while evaluating"
    )
    return Verdict("undecided", sentence([why, lack]), evidence.summary())


def _by_closed_forms(goal: Relation, setting: Setting, evidence: Evidence) -> Verdict | None:
    """Proved closed forms show what no precision can: a slow divergence, or a gap of exp(-10^6)."""
    domain = dense_part(setting.domain.fixing(setting.at))
    left, right = (
        Closer().close(fix(t, setting.at, setting.domain), domain) for t in (goal.left, goal.right)
    )
    exact = goal.op == "=" and not (left.is_infinite or right.is_infinite)
    residue = simplified(left - right, on(domain)) if exact else ZERO
    how = "The sides were evaluated through their proved closed forms."
    for point in (c.point for c in evidence.comparisons[: evidence.ordinary]):
        c = compare(replace(goal, left=left, right=right), point, setting.domain)
        found, gap = witness(c, setting.units, goal.unit), closely(residue, point)
        if c.outcome == "holds" and (gap > 0 or gap < 0):
            found = replace(found, left=f"{found.right} + {decimal(gap, 6)}".replace("+ -", "- "))
        elif c.outcome != "fails":
            continue
        return Verdict("refuted", sentence([str(found)]), how, found)
    return None
