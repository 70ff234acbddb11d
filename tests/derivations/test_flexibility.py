import mpmath
import numpy as np
import pytest
import sympy

import symstruct
from helpers import PATIENT, ROOT, ulps

NAME = "tapered-beam/flexibility"
# Nichols's cube law at c = 1, in the order f_ii, f_ij, f_jj, k_ii, k_ij, k_jj.
AT_ONE = [
    0.0681471805599453,
    0.0568528194400547,
    0.193147180559945,
    19.4504967024295,
    5.72524835121474,
    6.86262417560737,
]


@pytest.fixture(scope="module")
def beam():
    return symstruct.load(NAME)


def by_quadrature(c):
    """From the defining integrals, which do not cancel."""
    weights = (lambda e: e * e, lambda e: e * (1 - e), lambda e: (1 - e) ** 2)
    ii, ij, jj = (mpmath.quad(lambda e, w=w: w(e) / (1 + c * e) ** 3, [0, 0.1, 1]) for w in weights)
    return [ii, ij, jj, *(f / (ii * jj - ij**2) for f in (jj, ij, ii))]


def test_every_claim_is_proved_and_every_reason_holds(beam):
    report = beam.check(strict=True, timeout=PATIENT)
    assert {claim.verdict for claim in report.claims} == {"proved"}
    assert {claim.reason for claim in report.claims} == {"", "holds"}


@pytest.mark.parametrize(
    ("old", "new"),
    [("- 3/2)/c^3", "+ 3/2)/c^3"), ("- c + c^2/2)", "- c + c^2/3)"), ("c, 0) = 4", "c, 0) = 5")],
)
def test_one_changed_sign_or_coefficient_is_refuted_on_its_line(old, new):
    text = (ROOT / "derivations" / f"{NAME}.deriv").read_text(encoding="utf-8")
    report = symstruct.parse(text.replace(old, new, 1)).check(timeout=PATIENT)
    first = next(claim for claim in report.claims if not claim.ok)
    assert (first.line, first.verdict) == (text[: text.index(old)].count("\n") + 1, "refuted")
    assert float(first.witness.left) != pytest.approx(float(first.witness.right))


def test_the_kernel_is_within_16_ulp_of_the_integrals(beam):
    rng = np.random.default_rng(0)
    cs = [
        0,
        5e-324,
        1e-300,
        1e-6,
        1e-5,
        20,
        *rng.uniform(0, 20, 40),
        *10 ** rng.uniform(-18, 1, 30),
    ]
    with mpmath.workdps(30):
        rows = zip(cs, *beam.kernel("flexibility")(cs), strict=True)
        errors = [
            ulps(y, exact)
            for c, *ys in rows
            for y, exact in zip(ys, by_quadrature(mpmath.mpf(c)), strict=True)
        ]
    assert max(errors) <= 16


def test_the_published_values_come_from_the_kernel_and_from_the_expressions(beam):
    kernel = beam.kernel("flexibility")
    assert kernel(1) == pytest.approx(AT_ONE, rel=1e-14)
    assert [
        float(beam[name].subs(sympy.Symbol("c"), 1).evalf(30)) for name in kernel.outputs
    ] == pytest.approx(AT_ONE, rel=1e-14)


def test_a_taper_outside_the_range_is_refused(beam):
    with pytest.raises(symstruct.DomainError, match=r"c = -0.1 is outside its range \[0, 20\]"):
        beam.kernel("flexibility")(-0.1)
