"""The loop round a program, as an LLVM module.

    i64 run(i64 count, double **columns, i64 *steps, double *data)

`columns` holds the inputs, then the outputs. An input's step is 1, or 0 if it is one value
for every point. A point outside the domain, or not trusted, gets NaN in every output, and
sets OUTSIDE or DOUBTFUL in the result.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from typing import Any

from llvmlite import ir as ll

from ..ir import Program
from .vectors import BIT, DOUBLE, I64, POINTER, Data, Vectors

OUTSIDE, DOUBTFUL = 1, 2

_SIGNATURE = ll.FunctionType(I64, [I64, POINTER, POINTER, POINTER])


def module(program: Program, lanes: int, permutes: bool, data: Data) -> ll.Module:
    result = ll.Module()
    _driver(result, program, _blocks(result, program, lanes, permutes, data), lanes)
    return result


@contextmanager
def _repeat(b: ll.IRBuilder, count: Any) -> Iterator[Any]:
    before, test, body, after = b.block, *(b.append_basic_block() for _ in range(3))
    b.branch(test)
    b.position_at_end(test)
    index = b.phi(I64)
    index.add_incoming(I64(0), before)
    b.cbranch(b.icmp_signed("<", index, count), body, after)
    b.position_at_end(body)
    yield index
    index.add_incoming(b.add(index, I64(1)), b.block)
    b.branch(test)
    b.position_at_end(after)


def _element(b: ll.IRBuilder, array: Any, index: Any, kind: Any) -> Any:
    return b.gep(array, [I64(index) if isinstance(index, int) else index], source_etype=kind)


def _read(b: ll.IRBuilder, array: Any, index: Any, kind: Any) -> Any:
    return b.load(_element(b, array, index, kind), typ=kind, align=8)


def _allocate(b: ll.IRBuilder, kind: Any, count: int) -> Any:
    memory = b.alloca(kind, size=count)
    memory.type = POINTER
    return memory


def _blocks(
    owner: ll.Module, program: Program, lanes: int, permutes: bool, data: Data
) -> ll.Function:
    """Like `run`, for whole vectors of points."""
    function = ll.Function(owner, _SIGNATURE, "blocks")
    function.attributes.add("noinline")
    count, columns, steps, numbers = function.args
    b = ll.IRBuilder(function.append_basic_block())
    n_in, mask = len(program.inputs), ll.IntType(lanes)
    pointers = [_read(b, columns, i, POINTER) for i in range(n_in + len(program.outputs))]
    strides = [_read(b, steps, i, I64) for i in range(n_in)]
    status = _allocate(b, I64, 1)
    b.store(I64(0), status)

    def raise_flag(flag: int, truths: Any) -> None:
        some = b.icmp_unsigned("!=", b.bitcast(truths, mask), mask(0))
        b.store(b.or_(b.load(status, typ=I64), b.select(some, I64(flag), I64(0))), status)

    with _repeat(b, count) as place:
        v = Vectors(b, lanes, permutes, data, numbers)
        for x, pointer, stride in zip(program.inputs, pointers, strides, strict=False):
            v.values[x] = _read(b, pointer, b.mul(place, stride), v.doubles)
        results = list(zip(program.outputs, pointers[n_in:], strict=True))
        for node in program.schedule():
            v.emit(node)
            for pointer in (pointer for y, pointer in results if y is node):
                b.store(v.values[node], _element(b, pointer, place, v.doubles), align=8)
        always = ll.Constant(ll.VectorType(BIT, lanes), [1] * lanes)
        inside, trusted = (
            always if t is None else v.values[t] for t in (program.inside, program.trusted)
        )
        good = b.and_(inside, trusted)
        with b.if_then(b.icmp_signed("!=", b.bitcast(good, mask), mask(-1)), likely=False):
            given = (b.fcmp_ordered("==", v.values[x], v.values[x]) for x in program.inputs)
            raise_flag(OUTSIDE, reduce(b.and_, given, b.not_(inside)))
            raise_flag(DOUBTFUL, b.and_(inside, b.not_(trusted)))
            for pointer in pointers[n_in:]:
                kept = b.select(good, _read(b, pointer, place, v.doubles), v.splat(math.nan))
                b.store(kept, _element(b, pointer, place, v.doubles), align=8)
    b.ret(b.load(status, typ=I64))
    return function


def _driver(owner: ll.Module, program: Program, blocks: ll.Function, size: int) -> None:
    """Single values and the last few points go through buffers of a whole vector."""
    function = ll.Function(owner, _SIGNATURE, "run")
    count, columns, steps, numbers = function.args
    b = ll.IRBuilder(function.append_basic_block())
    n_in, n_all = len(program.inputs), len(program.inputs) + len(program.outputs)
    whole, rest = b.udiv(count, I64(size)), b.urem(count, I64(size))
    done, last = b.sub(count, rest), b.sub(count, I64(1))
    buffers = [_allocate(b, DOUBLE, size) for _ in range(n_all)]
    direct, buffered = _allocate(b, POINTER, n_all), _allocate(b, POINTER, n_all)
    pointers = [_read(b, columns, i, POINTER) for i in range(n_all)]
    for i, (pointer, buffer) in enumerate(zip(pointers, buffers, strict=True)):
        source = pointer
        if i < n_in:
            step = _read(b, steps, i, I64)
            with _repeat(b, I64(size)) as k:
                place = b.add(done, k)
                place = b.select(b.icmp_signed("<", place, last), place, last)
                b.store(
                    _read(b, pointer, b.mul(place, step), DOUBLE), _element(b, buffer, k, DOUBLE)
                )
            source = b.select(b.icmp_signed("==", step, I64(0)), buffer, pointer)
        b.store(source, _element(b, direct, i, POINTER))
        b.store(buffer, _element(b, buffered, i, POINTER))
    first = b.call(blocks, [whole, direct, steps, numbers])
    second = b.call(
        blocks, [b.zext(b.icmp_signed(">", rest, I64(0)), I64), buffered, steps, numbers]
    )
    for pointer, buffer in zip(pointers[n_in:], buffers[n_in:], strict=True):
        with _repeat(b, rest) as k:
            b.store(_read(b, buffer, k, DOUBLE), _element(b, pointer, b.add(done, k), DOUBLE))
    b.ret(b.or_(first, second))
