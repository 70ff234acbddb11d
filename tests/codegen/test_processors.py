import platform

import numpy as np
import pytest
import sympy

import symstruct
from symstruct_codegen.native.machine import Machine, Processor, generate, host

x = sympy.Symbol("x")
FORMULAS = [
    (sympy.exp(x) * sympy.sin(x) / (1 + x), (0, float("inf"))),  # inline functions
    ((1 - sympy.cos(x)) / x**2, (0, 2)),  # one fit
    ((1 - sympy.cos(x)) / x**2, (0, 7)),  # a table that fits in registers
    (sympy.log(x + 1) - sympy.log(x), (1, 1e40)),  # a large table
]


@pytest.mark.skipif(
    platform.machine() not in ("x86_64", "AMD64"), reason="these are x86 processors"
)
@pytest.mark.parametrize(("expr", "span"), FORMULAS)
@pytest.mark.parametrize("features", ["", "+avx,+avx2,+fma"], ids=["no FMA", "AVX2"])
def test_an_older_processor_gives_the_same_bits(expr, span, features):
    if features and not (host().has("avx2") and host().has("fma")):
        pytest.skip("this processor cannot run AVX2 code")
    kernel = symstruct.compile(expr, {x: span})
    xs = np.geomspace(max(span[0], 1e-9), span[1] if span[1] < np.inf else 500, 1001).clip(*span)
    older = np.empty_like(xs)
    assert (
        Machine(generate(kernel._compiled.plan.program, Processor("x86-64", features)))(
            [xs], [older]
        )
        == 0
    )
    np.testing.assert_array_equal(older, kernel(xs))
