"""Kernels against mpmath."""

import math

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Abs, Piecewise, Rational, acos, cos, exp, log, pi, sin, sqrt, tan

import symstruct
from helpers import ulps, worst_ulps

x, y, a, b, c = sympy.symbols("x y a b c")

# The catenary's t(s), equation 40 of Olmedo Rojas and others, with s, k and beta as x, y and a.
ARC = y * (sympy.asinh((x + y * sin(a)) / (y * cos(a))) - sympy.asinh(tan(a)))
ACROSS = cos(a) * (sqrt(y**2 + x**2 + 2 * x * y * sin(a)) - y - ARC * sin(a))

ONE_VARIABLE = {
    "roots": (sqrt(x + 1) - sqrt(x), (1, 1e308)),
    "logs": (log(x + 1) - log(x), (1, 1e40)),
    "double zero": (exp(x) - 2 + exp(-x), (-700, 700)),
    "cotangent": (1 / x - 1 / tan(x), (-0.026, 0.026)),
    "versine": ((1 - cos(x)) / x**2, (-6, 6)),
    "many double zeros": ((1 - cos(x)) / x**2, (0, 100)),
    "half tangent": ((1 - cos(x)) / sin(x), (-3, 3)),
    "bernoulli": (x / (exp(x) - 1), (-700, 700)),
    "bessel": (cos(x) / x - sin(x) / x**2, (-4, 4)),
    "legendre": (sympy.legendre_poly(44, x), (-1, 1)),
    "stability": (x * (sin(x) - x * cos(x)) / (2 - 2 * cos(x) - x * sin(x)), (0, 6)),
    "singular at one": (log(x) / (x - 1), (0, 4)),
    "singular at pi/2": (cos(x) / (x - pi / 2), (0, 3)),
    "branch point": ((1 - cos(x)) / x ** Rational(3, 2), (0, 3)),
    "branch at the edge": (acos(1 - x) / sqrt(x), (0, 2)),
    "poles": (tan(x) / x, (-5, 5)),
    "kink": (Abs(x - Rational(1, 3)) * sin(x) / x, (-1, 1)),
    "jump": (Piecewise((x**2, x <= 2), (sin(x), True)), (0, 4)),
    "overflow": (sympy.sinh(x) / x, (-800, 800)),
    "unbounded": (sympy.atan(x + 1) - sympy.atan(x), (0, 1.7e308)),
    "underflow": (exp(-1 / x**2), (-1, 1)),
    "spike": (1 + exp(-(10**12) * (x - Rational(3, 10)) ** 2), (0, 1)),
}
SPECIAL = np.array(
    [1 / 3, 0.3, 0.3000001, 1, 2, math.pi / 2, math.pi, 4.493409457909064, 2 * math.pi]
)


def points(lo, hi, count, rng):
    least = lo if lo > 0 else 1e-300
    sizes = np.exp(rng.uniform(math.log(least), math.log(hi), count))
    near = SPECIAL * (1 + rng.normal(size=(6, 1)) * 10.0 ** np.arange(-16, -4, 2)[:, None])
    xs = np.concatenate(
        [rng.uniform(lo, hi, count), sizes, -sizes, SPECIAL, near.ravel(), [lo, hi]]
    )
    return xs[(xs >= lo) & (xs <= hi) & (xs != 0)]


@pytest.mark.parametrize("name", ONE_VARIABLE)
def test_a_formula_of_one_variable_is_within_16_ulp(name):
    expr, span = ONE_VARIABLE[name]
    xs = points(*span, 120, np.random.default_rng(0))
    xs = xs[xs != 1] if name == "singular at one" else xs
    kernel = symstruct.compile(expr, {x: span})
    assert worst_ulps(kernel(xs), expr, [x], [xs]) <= 16
    assert kernel.accuracy.slow_share == 0


@pytest.mark.parametrize(
    ("expr", "span", "point", "limit"),
    [
        (sin(x) / x, (-1000, 1000), 0, 1),
        ((1 - cos(x)) / x**2, (-6, 6), 0, 0.5),
        (log(x) / (x - 1), (0, 4), 1, 1),
        ((x**3 - 8) / (x - 2), (0, 5), 2, 12),
        (x * log(x), (0, 5), 0, 0),
        ((1 + x) ** (1 / x), (0, 10), 0, math.e),
        (acos(1 - x) / sqrt(x), (0, 2), 0, math.sqrt(2)),
    ],
)
def test_a_removable_singularity_gives_its_limit(expr, span, point, limit):
    assert ulps(symstruct.compile(expr, {x: span})(point), mpmath.mpf(limit)) <= 16


@pytest.mark.parametrize(
    ("expr", "domain"),
    [
        (sin(x + y) - sin(x), {x: (-1e4, 1e4), y: (1e-300, 1e4)}),
        ((-b + sqrt(b**2 - 4 * a * c)) / (2 * a), {a: (1e-16, 1), b: (2, 1e16), c: (1e-16, 1)}),
        (100 * ((1 + x / y) ** y - 1) / (x / y), {x: (1e-12, 1), y: (1, 1e9)}),
        (sqrt(x**2 + y**2), {x: (1e-300, 1e300), y: (1e-300, 1e300)}),
        (log(x) - log(y), {x: (1e-9, 1e9), y: (1e-9, 1e9)}),
        (sympy.atan(x + y) - sympy.atan(x), {x: (1e-9, 1e3), y: (1e-300, 1)}),
        ((exp(x * y) - 1 - x * y) / y**2, {x: (1e-100, 3), y: (1e-100, 2)}),
        (log(exp(x) + exp(y)), {x: (1e-9, 1e4), y: (1e-9, 1e4)}),
        (ACROSS, {x: (1e-100, 100), y: (50, 5000), a: (-1, 1)}),
        (y * (1 - cos(x)) / x**2, {x: (1e-300, 3), y: (1, 2)}),
    ],
)
def test_a_formula_of_several_variables_is_within_16_ulp(expr, domain):
    rng = np.random.default_rng(1)
    columns = [rng.choice(points(*span, 200, rng), 200) for span in domain.values()]
    kernel = symstruct.compile(expr, domain)
    assert worst_ulps(kernel(*columns), expr, list(domain), columns) <= 16
    assert kernel.accuracy.slow_share < 1e-3


def test_a_singularity_of_two_variables_is_filled_only_where_a_limit_exists():
    square = {x: (0, 1), y: (0, 1)}
    assert symstruct.compile((sin(x) - sin(y)) / (x - y), square)(0.5, 0.5) == pytest.approx(
        math.cos(0.5), rel=1e-15
    )
    assert math.isnan(symstruct.compile(x / (x + y), square)(0, 0))


def test_where_a_formula_is_not_real_the_kernel_gives_nan():
    values = symstruct.compile(sqrt(x), {x: (-1, 4)})([-1, -5e-324, 0, 4])
    np.testing.assert_array_equal(values, [np.nan, np.nan, 0, 2])


@pytest.mark.parametrize("seed", range(6))
def test_a_random_taylor_remainder_is_within_16_ulp(seed):
    rng = np.random.default_rng(seed)
    f = [exp(x), log(1 + x), sin(x), sqrt(1 + x), sympy.atan(x), sympy.cosh(x)][seed]
    order, hi = int(rng.integers(2, 5)), float(rng.uniform(0.5, 30))
    expr = (f - f.series(x, 0, order).removeO()) / x**order
    xs = points(0, hi, 60, rng)
    assert worst_ulps(symstruct.compile(expr, {x: (0, hi)})(xs), expr, [x], [xs], 2000) <= 16


def test_the_reported_accuracy_is_the_error_at_its_worst_point():
    expr = (1 - cos(x)) / x**2
    kernel = symstruct.compile(expr, {x: (0.001, 3)})
    worst = kernel.accuracy.worst_point["x"]
    error = worst_ulps([kernel(worst)], expr, [x], [[worst]])
    assert kernel.accuracy.max_ulp == pytest.approx(error, abs=1e-3)
    assert kernel.accuracy.plain_max_ulp > 1e4  # 1 - cos(0.001) keeps ten digits


def test_a_derivative_does_not_take_its_slope_from_a_filled_in_point():
    x = sympy.Symbol("x")
    filled = sympy.Piecewise((1, sympy.Eq(x, 0)), ((sympy.exp(x) - 1) / x, True))
    assert symstruct.compile(filled, {x: (-1, 1)}).diff(x)(0.0) == pytest.approx(0.5, rel=1e-14)
