import mpmath
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import symstruct
from symstruct.theories import arch, regression, taper


@pytest.mark.parametrize("n", [1, 2, 3, 4])
@pytest.mark.parametrize("c", [-0.999, -0.3, 0, 1e-9, 1, 400])
def test_the_coefficients_are_those_of_quadrature(c, n):
    with mpmath.workdps(30):
        weights = (
            lambda e: e * e,
            lambda e: e * (1 - e),
            lambda e: (1 - e) ** 2,
            lambda e: e * e * (1 - e) / 2,
            lambda e: e * (1 - e) ** 2 / 2,
        )
        ii, ij, jj, *turns = (
            mpmath.quad(lambda e, w=w: w(e) / (1 + c * e) ** n, [0, 0.01, 0.1, 0.9, 0.99, 1])
            for w in weights
        )
        k = mpmath.matrix([[ii, ij], [ij, jj]]) ** -1
        expected = [ii, ij, jj, k[0, 0], -k[0, 1], k[1, 1], *(k * mpmath.matrix(turns))]
    assert list(vars(taper(c, n)).values()) == pytest.approx(
        [float(x) for x in expected], rel=1e-14
    )


def test_the_regression_depends_on_its_samples():
    assert regression("k_ii", 3).coefficients == pytest.approx((0.5556, 0.8068), abs=5e-5)
    assert regression("k_ii", 3, 1, np.linspace(0, 2, 21)).coefficients == pytest.approx(
        (0.5974, 0.7680), abs=5e-5
    )


def test_the_arch_of_the_paper():
    found = arch(50, 12.5, 50, 25)
    values = found.thrust, found.half_arc, found.height(12.5), found.springing_force
    assert values == pytest.approx((1922.39552, 28.7201339, 9.43216120, 2751.11644), rel=3e-9)
    sags = [found.analyse(27e6, 1.47, 0.68, end)["deck"].crown_deflection for end in (None, 1.5)]
    assert sags == pytest.approx([-5.262e-3, -3.810e-3], rel=1e-3)


@pytest.mark.parametrize(
    ("span", "rise", "w", "q"),
    [(1000, 250, 50, 25), (8, 20, 1, 1), (30, 1, 2, 9), (5, 2, 0, 3), (5, 2, 3, 0)],
)
def test_an_arch_solves_its_differential_equation(span, rise, w, q):
    found = arch(span, rise, w, q)
    line = solve_ivp(
        lambda x, y: [y[1], (w + q * np.hypot(1, y[1])) / found.thrust],
        (0, span / 2),
        [0, 0],
        "DOP853",
        [span / 4, span / 2],
        rtol=1e-12,
        atol=1e-14,
    )
    assert line.y[0] == pytest.approx([rise - found.height(span / 4), rise], rel=1e-9)


@pytest.mark.parametrize(
    ("work", "words"),
    [
        (lambda: taper(-1), "above -1"),
        (lambda: taper(1, 5), "exponents 1 to 4"),
        (lambda: arch(1, 1, 0, 0), "no load"),
        (lambda: arch(1, -1, 1, 1), "rise must be positive"),
    ],
)
def test_input_outside_the_theory_is_refused(work, words):
    with pytest.raises(symstruct.ModelError, match=words):
        work()
