import pytest

import symstruct
from helpers import claims

BEAM = """\
var P [kN] > 0
var L [m] > 0
var E [GPa] > 0
var I [mm^4] > 0
var beta [deg] in [0, 90]
let delta = P*L^3/(3*E*I)
"""
# One of the four cantilevers in Todinov's appendix, which deflects 16.6 mm.
VALUES = "at P = 2250 N, L = 1500 mm, E = 200 GPa, I = 760.49e-9 m^4"


@pytest.mark.parametrize(
    "check",
    [
        f"delta ~ 16.6 mm {VALUES}",
        f"delta ~ 0.0166 {VALUES}",
        f"delta ~ 0.655 in {VALUES}",
        "delta ~ 16.6 mm at P = 2.25, L = 1.5, E = 200, I = 760490",
        "L = 1 ft at L = 12 in",
        "P ~ 4.44822 kN at P = 1 kip",
        "E ~ 199.948 at E = 29000 ksi",
        "sin(beta) = 1/2 at beta = 30",
        "integral(P*t, t, 0, L) = P*L^2/2",
        "diff(delta, L) = 3*delta/L",
        "L + 500 [mm] > L",
    ],
)
def test_values_are_converted_exactly(check):
    assert claims(f"{BEAM}check {check}")[0].verdict == "proved"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("check P*L = P", "the left side is in N*m, the right in N"),
        ("check P + L = L + P", "the terms of P + L"),
        ("check sin(L) = sin(L)", "the argument of sin must be a pure number"),
        ("check 2^L = 2^L", "the exponent L"),
        ("check max(P, L) > 0", "the arguments of max"),
        ("check integral(t, t, P, L) = 0", "t and its bounds"),
        (f"check delta ~ 16.6 kN {VALUES}", "the left side is in m, the right in N"),
        ("let sum = P + L", "the terms of P + L"),
    ],
)
def test_a_clash_of_dimensions_refutes(line, words):
    (claim,) = claims(BEAM + line)
    assert claim.verdict == "refuted"
    assert words in claim.witness.dimensions


def test_a_witness_is_in_the_declared_units():
    (claim,) = claims(f"{BEAM}check delta ~ 17.6 mm {VALUES}")
    assert claim.witness.point == {"P": "2.25", "L": "1.5", "E": "200", "I": "760490"}
    assert (float(claim.witness.left), claim.witness.units[""]) == (
        pytest.approx(16.642, abs=1e-3),
        "mm",
    )


def test_a_kernel_takes_declared_units_and_gives_si_or_the_chosen_unit():
    kernel = symstruct.parse(f"{BEAM}kernel k(P, L, E, I) -> delta, in_mm = delta in mm").kernel(
        "k"
    )
    metres = 2250 * 1.5**3 / (3 * 200e9 * 760.49e-9)
    assert kernel(2.25, 1.5, 200, 760490) == pytest.approx((metres, 1000 * metres), rel=1e-14)
