import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Integral, Limit, cos, pi, sin, sqrt

import symstruct

x, y, t = sympy.symbols("x y t")
p = sympy.Symbol("p", positive=True)


@pytest.mark.parametrize(
    ("lhs", "rhs", "domain", "options", "verdict"),
    [
        (sqrt(x**2), x, {x: (0, 1)}, {}, "proved"),
        (sqrt(x**2), x, {x: (-1, 1)}, {}, "refuted"),
        (sqrt(x**2), x, None, {}, "refuted"),
        (sqrt(x**2), x, None, {"assume": x > y**2}, "proved"),
        (sympy.atan(p) + sympy.atan(1 / p), pi / 2, {}, {}, "proved"),
        (sympy.sign(x), 1, {x: sympy.Interval.Lopen(0, 1)}, {}, "proved"),
        (sympy.sign(x), 1, {x: (0, 1)}, {}, "refuted"),
        (0.1 * x, x / 10, {x: (0, float("inf"))}, {}, "proved"),
        (Integral(1 / (2 + cos(t)), (t, 0, 2 * pi)), 2 * pi / sqrt(3), {}, {}, "proved"),
        (Integral(t**-2, (t, -1, 1)), -2, {}, {}, "refuted"),
        (Limit(2 ** (1 / t), t, 0, "-"), 0, {}, {}, "proved"),
        (sin(x), x, {x: (0, y), y: (0, 3)}, {"relation": "<="}, "proved"),
    ],
)
def test_sympy_expressions_get_the_same_verdicts(lhs, rhs, domain, options, verdict):
    assert symstruct.verify(lhs, rhs, domain, timeout=60, **options).verdict == verdict


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("x", x, {}), "is text"),
        ((x, x, {x: (1, 0)}), "no point"),
        ((x, x, [x]), "must map"),
        ((x, sympy.I, {}), "not a real"),
    ],
)
def test_bad_input_is_refused(arguments, words):
    with pytest.raises(symstruct.DerivationError, match=words):
        symstruct.verify(*arguments)


@settings(max_examples=12)
@given(st.lists(st.integers(-5, 5), min_size=2, max_size=4), st.integers(1, 80))
def test_an_expanded_product_is_proved_and_any_nudge_refuted(roots, digits):
    product = sympy.Mul(*(sin(x) - r * y for r in roots))
    nudged = sympy.expand(product) + x / sympy.Integer(10) ** digits
    assert symstruct.verify(product, sympy.expand(product)).verdict == "proved"
    assert symstruct.verify(product, nudged).verdict == "refuted"
