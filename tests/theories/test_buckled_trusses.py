"""The expected values come from 24 to 32 cubic elements for each bar, and are good to about 1e-5."""

import math

import pytest

import symstruct
from symstruct.theories import ultimate


def truss(nodes, chords, diagonals, roller, load, properties=None):
    s = symstruct.Structure()
    for name, place in nodes.items():
        s.node(name, *place)
    for name in (*chords, *diagonals):
        s.beam(
            name, *name, **{"EI": 1, "EA": 1} | ((properties or {}) if name in diagonals else {})
        )
    s.support("A", "pin")
    s.support(roller, "roller")
    s.load(load[0], **load[1])
    return s


def square(**diagonals):
    nodes = {"A": (0, 0), "B": (1, 0), "C": (1, 1), "D": (0, 1)}
    return truss(nodes, ["AB", "BC", "CD", "DA"], ["AC", "BD"], "B", ("D", {"Fx": 1}), diagonals)


TRIANGLE = {"A": (0, 0), "B": (1, 0), "C": (0.5, math.sqrt(3) / 2)}
PANELS = {"A": (0, 0), "B": (4, 0), "C": (8, 0), "D": (0, 3), "E": (4, 3), "F": (8, 3)}


def panels():
    chords = ["AB", "BC", "DE", "EF", "AD", "BE", "CF"]
    return truss(
        PANELS, chords, ["AE", "BD", "BF", "CE"], "C", ("B", {"Fy": -1}), {"EI": 0.2, "EA": 0.5}
    )


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (
            lambda: truss(TRIANGLE, ["AB", "BC", "CA"], [], "B", ("C", {"Fy": -1})),
            (27.8826, 27.8826, 68.3786),
        ),
        (square, (20.3153, 30.8203, 53.4361)),
        (lambda: square(EI=0.1), (2.69543, 17.3808, 40.8742)),
        (panels, (0.726083, 2.13021, 4.08009)),
    ],
)
def test_the_loads_agree_with_finite_elements(model, expected):
    found = ultimate(model())
    assert (found.critical, found.lower, found.mechanism_bound) == pytest.approx(expected, rel=3e-5)
    assert found.lower <= found.upper <= found.lower * (1 + 1e-6)


def test_with_its_best_prestress_a_truss_first_buckles_at_the_ultimate_load():
    found = ultimate(panels())
    assert ultimate(panels(), prestress=found.prestress).critical == pytest.approx(
        2.13021, rel=3e-5
    )


def test_the_path_starts_at_its_slope_and_rises_towards_the_ultimate_load():
    found = ultimate(square(EI=0.1))
    mus, loads = zip(*found.path(200)[:2], *found.path(8)[1:], strict=True)
    assert (loads[1] - loads[0]) / mus[1] == pytest.approx(found.slope, rel=0.03)
    assert (
        list(mus) == sorted(mus)
        and list(loads) == sorted(loads)
        and 0.95 * found.lower < loads[-1] < found.upper
    )


def test_a_stable_force_system_bounds_the_load_from_below():
    found = ultimate(square())
    assert found.lower_bound({"AC": 10 * math.sqrt(2), "BD": 0}) == pytest.approx(10)
    with pytest.raises(symstruct.ModelError, match="not stable"):
        found.lower_bound({"AC": 40 * math.sqrt(2), "BD": 0})


def test_a_load_that_tension_alone_can_carry_has_no_ultimate_value():
    s = truss({"A": (0, 0), "B": (1, 0), "C": (2, 0)}, ["AB", "BC"], [], "B", ("B", {"Fx": 1}))
    s.support("C", "pin")
    found = ultimate(s)
    assert found.critical > 2 * math.pi**2 and (
        found.lower,
        found.upper,
        found.mechanism_bound,
    ) == (None, None, None)


def test_a_frame_that_sways_is_outside_the_theory():
    with pytest.raises(symstruct.ModelError, match="joints that stay in place"):
        ultimate(truss(TRIANGLE, ["BC", "CA"], [], "B", ("C", {"Fy": -1})))
