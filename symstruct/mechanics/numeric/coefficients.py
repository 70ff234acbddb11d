"""The kernels that the numeric solver runs on. Their formulas are in derivations/mechanics."""

from __future__ import annotations

from functools import cache

from symstruct_codegen.kernel import Kernel

from ...compiling import problem_of
from ...language import library
from ...language.lesson import Lesson
from ...language.reading import read
from ...proof.checking import Options


@cache
def _lesson(name: str) -> Lesson:
    return read(library.shipped(f"mechanics/{name}"))


@cache
def kernel(lesson: str, name: str) -> Kernel:
    return Kernel(problem_of(_lesson(lesson).kernels[name], Options(), 16))
