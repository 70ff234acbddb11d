"""Checking that a step does what its `by` says. That its sides are equal is checked apart.

A rule is a function from a reason to a note on why it holds; it raises `Wrong` otherwise.
A new rule is one such function, its line in RULES, and its words in language/reasons.py.
"""

from __future__ import annotations

from collections.abc import Callable

from ...domain.region import Domain
from ...language.tasks import Reason
from .integrals import carried_out, linearity, parts, substitution
from .limits import lhopital, series
from .rewriting import algebra, both_sides, expanding, factoring, partial_fractions, using

RULES: dict[str, Callable[[Reason, Domain], str]] = {
    "substitution": substitution,
    "parts": parts,
    "partial fractions": partial_fractions,
    "expand": expanding,
    "factor": factoring,
    "series": series,
    "l'Hôpital": lhopital,
    "integration": carried_out("integral", "an integral"),
    "differentiation": carried_out("diff", "a derivative"),
    "linearity": linearity,
    "algebra": algebra,
    "both sides": both_sides,
    "using": using,
}
