"""The checker, for plain SymPy expressions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from symstruct_codegen.exact.bridge import Unsupported, from_sympy
from symstruct_codegen.exact.terms import MINUS_OO, OO, ZERO, Term, node, rebuild
from symstruct_codegen.frontend import ends, symbol_names
from symstruct_codegen.problem import CompileError

from ..domain.fixing import side_within
from ..domain.region import Domain, Range
from ..language.claims import satisfiable
from ..language.errors import DerivationError
from ..language.tasks import Relation, Task
from ..proof.checking import Options, judge_all
from ..proof.pool import Limits
from ..proof.verdicts import Verdict

_RELATIONS = ("=", "!=", "<", "<=", ">", ">=")


def verify(
    lhs: Any,
    rhs: Any,
    domain: Mapping[Any, Any] | None = None,
    *,
    relation: str = "=",
    assume: Any = (),
    timeout: float = 10.0,
) -> Verdict:
    """The verdict on `lhs = rhs`, or on another relation, for real values of the symbols.

    `domain` maps symbols to `(lo, hi)`, both included, or to an Interval. A symbol also
    keeps its own assumptions (positive, integer, ...). `assume` is one condition or a list.
    A Float stands for the decimal that it prints as. Pass integrals and limits unevaluated.
    """
    if relation not in _RELATIONS:
        raise DerivationError(
            f"the relation must be one of {' '.join(_RELATIONS)}, not {relation!r}"
        )
    if not isinstance(domain, Mapping | None):
        raise DerivationError("the domain must map symbols to ranges", "For example {x: (0, 1)}.")
    spans, conditions = (
        dict(domain or {}),
        list(assume) if isinstance(assume, list | tuple) else [assume],
    )
    try:
        names = symbol_names(
            spans, [lhs, rhs, *conditions, *(e for span in spans.values() for e in _parts(span))]
        )
        left, right, *assumed = (
            from_sympy(e, names, decimal=True) for e in (lhs, rhs, *conditions)
        )
        region = region_of(spans, names).assuming(*assumed)
    except (Unsupported, CompileError) as error:
        raise DerivationError(str(error)) from None
    left, right = (_within(t, region) for t in (left, right))
    region = region.about(left, right)
    if not satisfiable(region):
        raise DerivationError(
            "no point lies in this domain", "Check the ranges and the assumptions."
        )
    return judge_all(
        [Task((Relation(relation, left, right),), region)], Options(Limits(seconds=timeout))
    )[0]


def _parts(span: Any) -> list[Any]:
    return list(span) if isinstance(span, tuple | list) else [span]


def region_of(spans: Mapping[Any, Any], names: Mapping[Any, str]) -> Domain:
    waiting, region = {}, Domain()
    for symbol, name in names.items():
        lo, hi, open_ends = (
            ends(symbol, spans[symbol], names, decimal=True)
            if symbol in spans
            else _own_range(symbol)
        )
        waiting[name] = Range(name, lo, hi, *open_ends, bool(symbol.is_integer))
        own = Range(name, *_own_range(symbol)[:2], *_own_range(symbol)[2])
        region = region.assuming(*(own.conditions() if symbol in spans else ()))
    while waiting:  # a range comes after the variables in its ends
        ready = [r for r in waiting.values() if r.free.isdisjoint(waiting)]
        if not ready:
            raise Unsupported(f"the ranges of {', '.join(waiting)} depend on each other")
        for r in ready:
            region = region.having(waiting.pop(r.name))
    return region


def _own_range(symbol: Any) -> tuple[Term, Term, tuple[bool, bool]]:
    lo, hi = ZERO if symbol.is_nonnegative else MINUS_OO, ZERO if symbol.is_nonpositive else OO
    return lo, hi, (bool(symbol.is_positive), bool(symbol.is_negative))


def _within(t: Term, domain: Domain) -> Term:
    """A two-sided limit stays inside its variable's range, as in a file."""
    t = rebuild(t, (_within(a, domain) for a in t.args)) if "limit" in t.ops else t
    if t.op == "limit" and (not t.value or t.args[2].is_infinite):
        return node("limit", t.args, side_within(domain, t.args[1].value, t.args[2]))
    return t
