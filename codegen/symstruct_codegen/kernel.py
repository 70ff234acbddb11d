"""A compiled kernel, called like a NumPy function."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any, Literal

import numpy as np

from .accuracy import Accuracy, doubts, measure
from .exact.balls import nearest
from .ir import Array
from .native.loop import DOUBTFUL, OUTSIDE
from .native.machine import Machine
from .plan.strategy import plan
from .problem import CompileError, DomainError, Problem

Outside = Literal["raise", "nan"]

_POINTS_PER_THREAD = 1 << 16
_CHUNK = 1 << 14


class Kernel:
    """Formulas compiled for a domain.

    Call it with one number or array for each argument, in order or by name; they broadcast.
    One output gives one array, several give a tuple.

    out      array(s) of float64 to write into
    threads  how many to use; by default, all cores for a large array
    outside  "raise" a DomainError for a point outside the domain, or give "nan" there
    """

    def __init__(self, problem: Problem, *, outside: Outside = "raise", single: bool | None = None):
        unbound = sorted(
            frozenset().union(*(f.free for f in problem.formulas)) - set(problem.names)
        )
        if unbound:
            raise CompileError(f"{', '.join(unbound)}: in a formula, but with no range; add one")
        self._problem, self._outside = problem, _checked_outside(outside)
        self._single = len(problem.outputs) == 1 if single is None else single
        self._plan = plan(problem, doubts)
        self._machine = Machine(self._plan.program)

    @property
    def arguments(self) -> tuple[str, ...]:
        return tuple(self._problem.names)

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(o.name for o in self._problem.outputs)

    @cached_property
    def accuracy(self) -> Accuracy:
        return measure(self._problem, self._plan)

    def __repr__(self) -> str:
        ranges = ", ".join(f"{a.name} in {a.range}" for a in self._problem.arguments)
        return f"<kernel {self._problem.name}({ranges}) -> {', '.join(self.outputs)}>"

    def __call__(
        self,
        /,
        *args: Any,
        out: Any = None,
        threads: int | None = None,
        outside: Outside | None = None,
        **named: Any,
    ) -> Any:
        inputs = [
            _real_array(n, x) for n, x in zip(self.arguments, self._bind(args, named), strict=True)
        ]
        strict = _checked_outside(outside or self._outside) == "raise"
        if threads is not None and threads < 1:
            raise ValueError(f"threads must be at least 1, not {threads}")
        shape = np.broadcast_shapes(*(x.shape for x in inputs))
        results = (
            [np.empty(shape) for _ in self.outputs] if out is None else self._targets(out, shape)
        )
        if out is not None:  # the slow path reads inputs after their outputs are written
            inputs = [
                x.copy() if any(np.may_share_memory(x, y) for y in results) else x for x in inputs
            ]
        _in_parallel(lambda xs, ys: self._block(xs, ys, strict), inputs, results, threads)
        values = [y[()] if out is None and not shape else y for y in results]
        return values[0] if self._single else tuple(values)

    def _evaluate(
        self, named: Mapping[str, Any], outside: Outside | None = None
    ) -> tuple[Any, ...]:
        """Always a tuple, and with no clash between an argument's name and `out` or `threads`."""
        results = self(*(named[name] for name in self.arguments), outside=outside)
        return (results,) if self._single else results

    def _bind(self, args: Sequence[Any], named: dict[str, Any]) -> list[Any]:
        names = self.arguments
        if len(args) > len(names) or set(named) != set(names[len(args) :]):
            given = ", ".join([f"{len(args)} in order", *named])
            raise TypeError(f"{self._problem.name} takes ({', '.join(names)}), but got {given}")
        return [*args, *(named[name] for name in names[len(args) :])]

    def _targets(self, out: Any, shape: tuple[int, ...]) -> list[Array]:
        one = isinstance(out, np.ndarray) and (len(self.outputs) == 1 or not out.ndim)
        targets = [out] if one or not isinstance(out, tuple | list | np.ndarray) else list(out)
        if len(targets) != len(self.outputs):
            raise ValueError(f"out needs {len(self.outputs)} arrays, for {', '.join(self.outputs)}")
        for name, y in zip(self.outputs, targets, strict=True):
            if not (isinstance(y, np.ndarray) and y.dtype == np.float64 and y.flags.writeable):
                raise TypeError(f"out for {name} must be a writeable array of float64")
            if y.shape != np.broadcast_shapes(shape, targets[0].shape):
                raise ValueError(f"out for {name} has shape {y.shape}, but the result has {shape}")
        return targets

    def _block(self, inputs: Sequence[Array], outputs: Sequence[Array], strict: bool) -> None:
        flags = self._machine(inputs, outputs)
        if not (flags & DOUBTFUL or (flags & OUTSIDE and strict)):
            return
        for start in range(0, outputs[0].size, _CHUNK):
            for i in start + np.flatnonzero(np.isnan(outputs[0][start : start + _CHUNK])):
                point = [float(x[i if x.size > 1 else 0]) for x in inputs]
                for y, value in zip(outputs, self._slowly(point, strict, flags), strict=False):
                    y[i] = value

    def _slowly(self, point: list[float], strict: bool, flags: int) -> list[float]:
        """The safety net: the outputs at rising precision, or none if they stay NaN."""
        if any(map(math.isnan, point)):
            return []
        if complaint := self._problem.complaint(point):
            if strict:
                raise DomainError(f"{self._problem.name}: {complaint}")
            return []
        if not flags & DOUBTFUL:
            return []
        return [math.nan if y is None else nearest(y) for y in self._problem.exact(point)]


def _checked_outside(outside: Outside) -> Outside:
    if outside not in ("raise", "nan"):
        raise ValueError(f'outside must be "raise" or "nan", not {outside!r}')
    return outside


def _real_array(name: str, value: Any) -> Array:
    if np.ma.isMaskedArray(value):
        value = np.ma.filled(value.astype(np.float64), np.nan)
    if hasattr(value, "units") and hasattr(value, "magnitude"):
        raise TypeError(f"{name} must be a plain number in its declared unit, not a quantity")
    array = np.asarray(value)
    if array.dtype.kind in "biuf":
        return array
    try:
        if array.dtype.kind == "O" and all(hasattr(x, "__float__") for x in array.flat):
            return array.astype(np.float64)
    except TypeError:
        pass
    raise TypeError(f"{name} must be a real number or an array of them, not {value!r:.60}")


def _in_parallel(
    work: Callable[[Sequence[Array], Sequence[Array]], None],
    inputs: list[Array],
    outputs: list[Array],
    threads: int | None,
) -> None:
    size = outputs[0].size
    count = max(1, min(threads or os.cpu_count() or 1, size // _POINTS_PER_THREAD))
    edges = [size * k // count // 64 * 64 for k in range(count)] + [size]

    def share(k: int) -> None:
        for xs, ys in _blocks(inputs, outputs, edges[k], edges[k + 1]):
            work(xs, ys)

    if count == 1:
        share(0)
        return
    with ThreadPoolExecutor(count - 1) as pool:
        others = pool.map(share, range(1, count))
        share(0)
        list(others)


def _blocks(
    inputs: list[Array], outputs: list[Array], start: int, stop: int
) -> Iterator[tuple[Sequence[Array], Sequence[Array]]]:
    """The points from start to stop as contiguous doubles; through small buffers if need be."""
    shape = outputs[0].shape
    inputs = [x.astype(np.float64) if x.size == 1 else x for x in inputs]
    arrays = [a for a in inputs if a.size != 1] + outputs
    if start == stop:
        return
    if all(a.shape == shape and _packed(a) for a in arrays):
        xs = [x.reshape(-1)[start:stop] if x.size > 1 else x.reshape(1) for x in inputs]
        yield xs, [y.reshape(-1)[start:stop] for y in outputs]
        return
    modes: Any = [["readonly", "contig", "aligned"]] * len(inputs)
    modes += [["writeonly", "contig", "aligned"]] * len(outputs)
    with np.nditer(
        inputs + outputs,
        ["external_loop", "buffered", "ranged", "delay_bufalloc"],
        modes,
        [np.float64] * len(modes),
        casting="same_kind",
        buffersize=_CHUNK,
    ) as chunks:
        chunks.iterrange = (start, stop)  # type: ignore[misc]
        chunks.reset()
        for chunk in chunks:
            parts = chunk if isinstance(chunk, tuple) else (chunk,)
            yield parts[: len(inputs)], parts[len(inputs) :]


def _packed(a: Array) -> bool:
    return a.dtype == np.float64 and a.flags.c_contiguous and a.flags.aligned
