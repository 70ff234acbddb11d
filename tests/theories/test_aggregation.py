import pytest

import symstruct
from symstruct.theories import aggregate


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ((5, 1), (5 ** (1 / 3), 1, 5 ** (1 / 3))),
        ((8, 2, "volume"), (1, 2, 4)),
        ((9, 1, "stress", 1), (3, 1, 3)),
        ((6, 1, "volume", 2), (1, 3, 9)),
    ],
)
def test_the_two_theorems(arguments, expected):
    found = aggregate(*arguments)
    assert (found.volume_ratio, found.stress_ratio, found.deflection_ratio) == pytest.approx(
        expected
    )


def test_the_case_study():
    before, after = aggregate(4, 2).members("i_shape(50, 64, 14, 8)", 1500, 9000, 200e3)
    assert (before.inertia, before.volume, after.volume) == pytest.approx(
        (760.49e3, 8832e3, 7010e3), rel=1e-5
    )
    assert (
        after.stress,
        after.stress_if_one_is_lost,
        before.deflection,
        after.deflection,
    ) == pytest.approx((142, 284, 16.6, 13.2), rel=3e-3)


@pytest.mark.parametrize("kind", ["portal", "side-loaded"])
def test_axial_force_takes_a_little_of_a_portals_gain(kind):
    before, after = aggregate(8, 2, "volume").members("rectangle(1, 1)", 50, 1, 1, kind)
    assert (
        3.9 < before.deflection / after.deflection < 4 and 1.95 < before.stress / after.stress < 2
    )


def test_it_needs_fewer_members_than_before():
    with pytest.raises(symstruct.ModelError, match="m < n"):
        aggregate(3, 3)
