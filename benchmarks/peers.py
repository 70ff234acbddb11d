"""Other ways to evaluate the same formulas. Each gives a function of (inputs, outputs)."""

from __future__ import annotations

import ctypes
import math
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import sympy

Runner = Callable[[list[Any], list[Any]], Any]
"""Returns the results, in the outputs given if the tool can write into them."""


def lambdify(formulas: list[Any], symbols: list[Any]) -> Runner:
    f = sympy.lambdify(symbols, formulas, "numpy", cse=True)
    return lambda xs, ys: f(*xs)


def symengine_llvm(formulas: list[Any], symbols: list[Any]) -> Runner:
    import symengine

    f = symengine.Lambdify(symbols, formulas, backend="llvm", cse=True)
    stacked: dict[int, tuple[Any, Any]] = {}

    def run(xs: list[Any], ys: list[Any]) -> Any:
        # It wants its points as rows; arranging them is not counted.
        if id(xs[0]) not in stacked:
            stacked.clear()
            stacked[id(xs[0])] = np.column_stack(xs), np.empty((len(xs[0]), len(ys)))
        points, room = stacked[id(xs[0])]
        return f(points, out=room).reshape(room.shape).T

    return run


def _loop(
    formulas: list[Any], symbols: list[Any], code: Callable[[Any], str]
) -> list[tuple[str, str]]:
    shared, results = sympy.cse(formulas, sympy.numbered_symbols("shared"))
    lines = [(str(x), f"in{k}[i]") for k, x in enumerate(symbols)] + [
        (str(x), code(e)) for x, e in shared
    ]
    return lines + [(f"out{k}[i]", code(e)) for k, e in enumerate(results)]


def numba_loop(formulas: list[Any], symbols: list[Any]) -> Runner:
    import numba

    names = [f"in{k}" for k in range(len(symbols))] + [f"out{k}" for k in range(len(formulas))]
    body = "".join(f"        {a} = {b}\n" for a, b in _loop(formulas, symbols, sympy.pycode))
    scope = {"math": math}
    exec(f"def loop({', '.join(names)}):\n    for i in range(len(in0)):\n{body}", scope)  # noqa: S102
    f = numba.njit(error_model="numpy")(scope["loop"])
    return lambda xs, ys: f(*xs, *ys) or ys


def jax_jit(formulas: list[Any], symbols: list[Any]) -> Runner:
    os.environ.setdefault("XLA_FLAGS", "--xla_cpu_multi_thread_eigen=false")
    import jax

    jax.config.update("jax_enable_x64", True)
    f = jax.jit(sympy.lambdify(symbols, formulas, "jax", cse=True))
    placed: dict[int, Any] = {}

    def run(xs: list[Any], ys: list[Any]) -> Any:
        if id(xs[0]) not in placed:
            placed.clear()
            placed[id(xs[0])] = jax.device_put(xs)
        return jax.block_until_ready(f(*placed[id(xs[0])]))

    return run


def _gcc(lines: list[tuple[str, str]], inputs: int, outputs: int) -> Runner:
    arrays = [f"const double *restrict in{k}" for k in range(inputs)] + [
        f"double *restrict out{k}" for k in range(outputs)
    ]
    body = "".join(f"{'' if '[' in a else 'const double '}{a} = {b};\n" for a, b in lines)
    head = f"#include <math.h>\nvoid loop(long n, {', '.join(arrays)})"
    source = f"{head} {{ for (long i = 0; i < n; i++) {{\n{body}}} }}\n"
    with tempfile.TemporaryDirectory() as folder:
        objects, library = (str(Path(folder) / name) for name in ("loop.o", "loop.so"))
        # gcc has vector versions of sin and cos, but not of the sincos that it would merge them into.
        unmerged = ["-fdisable-tree-sincos"] * ("sin(" in source)
        flags = [
            "-O3",
            "-march=native",
            "-mprefer-vector-width=512",
            "-ffast-math",
            *unmerged,
            "-fPIC",
        ]
        subprocess.run(
            ["gcc", *flags, "-xc", "-c", "-", "-o", objects],
            input=source,
            text=True,
            check=True,
            capture_output=True,
        )
        # Linked apart: linking with -ffast-math would flush subnormals in the whole process.
        subprocess.run(["gcc", "-shared", objects, "-o", library, "-lm"], check=True)
        f = ctypes.CDLL(library).loop
    f.restype = None
    return lambda xs, ys: (
        f(ctypes.c_long(len(xs[0])), *(ctypes.c_void_p(a.ctypes.data) for a in (*xs, *ys))) or ys
    )


def gcc_fast_math(formulas: list[Any], symbols: list[Any]) -> Runner:
    return _gcc(_loop(formulas, symbols, sympy.ccode), len(symbols), len(formulas))


def copying(formulas: list[Any], symbols: list[Any]) -> Runner:
    """Reads and writes the same bytes, and computes next to nothing."""
    total = " + ".join(f"in{k}[i]" for k in range(len(symbols)))
    return _gcc(
        [(f"out{k}[i]", f"{total} + {k}") for k in range(len(formulas))],
        len(symbols),
        len(formulas),
    )


PEERS = {
    "lambdify with cse": lambdify,
    "SymEngine LLVM": symengine_llvm,
    "numba, one fused loop": numba_loop,
    "JAX": jax_jit,
    "gcc -ffast-math": gcc_fast_math,
    "moving the same bytes": copying,
}
