import math

import mpmath
import pytest

import symstruct

PI2 = math.pi**2


def column(foot, top, load="load B Fy = -1", member="beam AB from A to B with EI = 1", more=""):
    lines = [
        "structure c",
        "node A (0, 0)",
        "node B (0, 1)",
        member,
        f"support A {foot}",
        f"support B {top}" * bool(top),
        load,
        more,
    ]
    return "\n  ".join(lines)


def buckled(text):
    return symstruct.parse(text)["c"].numeric().buckle()


def portal(width, height, properties, foot="pin"):
    nodes = (
        f"node A (0, 0)\n node B (0, {height})\n node C ({width}, {height})\n node D ({width}, 0)\n"
    )
    members = "".join(
        f" beam {a}{b} from {a} to {b} with {properties}\n" for a, b in ("AB", "BC", "DC")
    )
    return f"structure c\n {nodes}{members} support A {foot}\n support D {foot}\n load B Fy = -1\n load C Fy = -1\n"


TAN = float(mpmath.findroot(lambda k: mpmath.tan(k) - k, 4.5)) ** 2
SWAY = float(mpmath.findroot(lambda k: k * mpmath.tan(k) - 6, 1.3)) ** 2
GREENHILL = float(1.5 * mpmath.findroot(lambda x: mpmath.besselj(-mpmath.mpf(1) / 3, x), 1.9)) ** 2
STEPPED = float(mpmath.findroot(lambda k: mpmath.tan(k / 2) * mpmath.tan(k / 4) - 2, 2.4)) ** 2
TRIANGLE = (
    "structure c\n node A (0, 0)\n node B (1, 0)\n node C (1/2, sqrt(3)/2)\n"
    " support A pin\n support B roller\n load C Fy = -1\n"
)


@pytest.mark.parametrize(
    ("text", "critical"),
    [
        (column("pin", "ux"), PI2),
        (column("fixed", ""), PI2 / 4),
        (column("fixed", "ux"), TAN),
        (column("fixed", "ux, rz"), 4 * PI2),
        (column("fixed", "rz"), PI2),
        (column("pin", "ux", "load B Fy = -1e-9"), PI2 * 1e9),
        (column("pin", "ux", member="bar AB from A to B with E = 1, A = 9, I = 2"), 2 * PI2),
        (column("pin", "", member="bar AB from A to B with EA = 9", more="spring B ux = 5"), 5),
        (column("pin", "", more="spring B ux = 50"), PI2),
        (column("fixed", "ux", more="release AB at A"), PI2),
        (
            column("pin", "ux", member="beam AB from A to B with E = 1, I(s) = (1 + s)^2"),
            1 / 4 + (math.pi / math.log(2)) ** 2,
        ),
        (column("fixed", "", "load AB qy = -1"), GREENHILL),
        (column("fixed", "", "load AB Fy = -1 at 1/2"), PI2),
        (
            column("fixed", "", member="beam AB from A to B with EI(s) = piecewise(s < 1/2, 4, 1)"),
            STEPPED,
        ),
        (portal(144, 144, "E = 29000, I = 110"), SWAY * 29000 * 110 / 144**2),
    ],
)
def test_the_critical_factor_is_the_closed_form(text, critical):
    assert buckled(text).critical == pytest.approx(critical, rel=1e-9)


def test_a_rigid_jointed_triangle_agrees_with_finite_elements():
    members = "".join(f" beam {a}{b} from {a} to {b} with EI = 1\n" for a, b in ("AB", "BC", "CA"))
    assert buckled(TRIANGLE + members).critical == pytest.approx(27.8826, rel=2e-5)


def test_a_double_root_is_not_stepped_over():
    twin = (
        "node C (1, 0)\n  node D (1, 1)\n  beam CD from C to D with EI = 1\n  support C pin\n"
        "  support D ux\n  load D Fy = -1"
    )
    assert buckled(column("pin", "ux", more=twin)).critical == pytest.approx(PI2, rel=1e-9)


def test_the_mode_of_a_cantilever_is_a_quarter_wave():
    assert buckled(column("fixed", "")).mode["B"] == pytest.approx((1, 0, -math.pi / 2))


def test_a_member_that_buckles_between_fixed_nodes_is_named():
    assert buckled(column("fixed", "ux, rz")).within == ("AB",)


def test_tension_never_buckles():
    with pytest.raises(symstruct.ModelError, match="no member is in compression"):
        buckled(column("pin", "ux", "load B Fy = 1"))


def test_a_very_stiff_member_costs_no_digits_or_is_refused():
    def rigid(EI):
        return column(
            "pin", "", member=f"beam AB from A to B with EI = {EI}", more="spring A rz = 1"
        )

    result = buckled(rigid(1e10))
    assert result.critical == pytest.approx(1, rel=1e-9) and result.tolerance < 1e-6
    for EI in (1e14, 1e18):
        with pytest.raises(symstruct.ModelError, match="too far apart"):
            buckled(rigid(EI))
