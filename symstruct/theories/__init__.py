"""Five papers as tools. Their formulas are in the library's lessons, and run as kernels.

The names in `__all__` are public. Input outside a theory's assumptions raises `ModelError`.
"""

from __future__ import annotations

from .aggregation import aggregate
from .beam_layout.classes import class_count, merged_class_count, ranked_classes, topologies
from .beam_layout.optimum import layout
from .buckled_trusses.ultimate import ultimate
from .self_weight.bars import Bars
from .self_weight.michell import michell_number
from .self_weight.scope import best_slenderness, scope, sizing
from .tapered_beams.arch import arch
from .tapered_beams.taper import regression, taper

__all__ = [
    "Bars",
    "aggregate",
    "arch",
    "best_slenderness",
    "class_count",
    "layout",
    "merged_class_count",
    "michell_number",
    "ranked_classes",
    "regression",
    "scope",
    "sizing",
    "taper",
    "topologies",
    "ultimate",
]
