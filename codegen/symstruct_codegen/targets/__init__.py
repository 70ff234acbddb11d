"""A kernel as source code in another language: one thin printer each, from the same IR."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ..kernel import Kernel
from ..plan.strategy import MAX_ULP
from . import c
from .listing import Export

TARGETS: dict[str, Callable[[Export], dict[str, str]]] = {"c": c.files}
"""For each language: what turns a kernel into file names and their contents."""


@dataclass(frozen=True)
class Exported:
    files: dict[str, str]
    max_ulp: float  # measured

    @property
    def meets_target(self) -> bool:
        return self.max_ulp <= MAX_ULP


def export(kernel: Kernel, target: str, origin: str = "") -> Exported:
    """`origin` says, for the header, where the formulas come from."""
    files = TARGETS[target](Export(kernel._problem, kernel._plan.program, kernel.accuracy, origin))
    return Exported(files, kernel.accuracy.export_max_ulp)
