"""Compiling the loop for a processor, and calling it on contiguous arrays."""

from __future__ import annotations

import ctypes
import ctypes.util
import sys
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from llvmlite import binding as llvm

from ..ir import Array, Program
from . import loop
from .vectors import Data

_LLVM = threading.Lock()
_RUN = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, *[ctypes.c_void_p] * 3)


@dataclass(frozen=True)
class Processor:
    name: str
    features: str

    def has(self, feature: str) -> bool:
        return f"+{feature}" in self.features.split(",")

    @property
    def lanes(self) -> int:
        return 8 if self.has("avx512f") else 4 if self.has("avx") else 2


@cache
def host() -> Processor:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on some systems
        features = ""
    return Processor(llvm.get_host_cpu_name(), features)


@cache
def _link_libm(name: str) -> None:
    library = "ucrtbase" if sys.platform == "win32" else ctypes.util.find_library("m")
    function = getattr(ctypes.CDLL(library), name)
    llvm.add_symbol(name, ctypes.cast(function, ctypes.c_void_p).value)


def _aligned(numbers: Array) -> Array:
    room = np.empty(len(numbers) + 8)
    copy = room[-room.ctypes.data % 64 // 8 :][: len(numbers)]
    copy[:] = numbers
    return copy


class Machine:
    """A program as machine code. Calls release the interpreter lock."""

    def __init__(self, program: Program, processor: Processor | None = None) -> None:
        host()
        processor = processor or host()
        data = Data()
        source = loop.module(program, processor.lanes, processor.has("avx512f"), data)
        source.triple = llvm.get_process_triple()
        with _LLVM:
            # A processor with no instruction for fma or floor calls the C library's.
            for name in {"fma", "floor", *(n.value for n in program.schedule() if n.op == "call")}:
                if not llvm.address_of_symbol(name):
                    _link_libm(name)
            target = llvm.Target.from_triple(source.triple).create_target_machine(
                cpu=processor.name, features=processor.features, opt=3, jit=True
            )
            module = llvm.parse_assembly(str(source))
            module.verify()
            self._engine = llvm.create_mcjit_compiler(module, target)
            self._engine.finalize_object()
            self._run = _RUN(self._engine.get_function_address("run"))
        self._data = _aligned(data.array())
        self._data_address = self._data.ctypes.data

    def __call__(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        """Each input has the outputs' length, or length 1. Returns the loop's flags."""
        count = outputs[0].size
        if not count:
            return 0
        columns = [a.ctypes.data for a in (*inputs, *outputs)]
        steps = [x.size > 1 for x in inputs]
        flags: int = self._run(
            count,
            (ctypes.c_void_p * len(columns))(*columns),
            (ctypes.c_int64 * len(steps))(*steps),
            self._data_address,
        )
        return flags
