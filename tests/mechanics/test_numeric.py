"""The numeric solver against the exact one, and both against PyNite."""

import random

import numpy as np
import pytest
from Pynite import FEModel3D

import symstruct
from helpers import PATIENT


class Both:
    """A seeded frame, built in symstruct and in PyNite."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.ours, self.theirs, self.lengths = symstruct.Structure(timeout=PATIENT), FEModel3D(), {}
        self.theirs.add_material("m", 200, 80, 0.3, 0)
        self.xy = {
            f"N{i}{j}": (4 * i + 3 * j * (seed % 2), 4 * j) for i in range(3) for j in range(3)
        }
        for name, (x, y) in self.xy.items():
            self.ours.node(name, x, y)
            self.theirs.add_node(name, x, y, 0)
            held = rng.choice([("ux", "uy"), ("ux", "uy", "rz")]) if y == 0 else ()
            self.ours.support(name, *held)
            self.theirs.def_support(name, bool(held), bool(held), True, True, True, "rz" in held)
            for kind in ("Fx", "Fy", "Mz"):
                self.ours.load(name, **{kind: (size := rng.randint(-9, 9))})
                self.theirs.add_node_load(name, kind.upper(), size)
        for i in range(3):
            for j in range(2):
                self.member(f"N{i}{j}", f"N{i}{j + 1}", False)
                self.member(f"N{j}{i}", f"N{j + 1}{i}", rng.random() < 0.3) if i else None
        self.ours.settlement("N10", uy=-0.01)
        self.theirs.def_node_disp("N10", "DY", -0.01)
        self.ours.spring("N22", ux=7)
        self.theirs.def_support_spring("N22", "DX", 7)
        self.theirs.analyze_linear(check_stability=False)

    def member(self, a, b, released):
        rng, ours, theirs, name = self.rng, self.ours, self.theirs, a + b
        A, I = rng.randint(5, 40), rng.randint(1, 9)
        length = self.lengths[name] = round(np.hypot(*np.subtract(self.xy[a], self.xy[b])))
        ours.beam(name, a, b, E=200, A=A, I=I)
        theirs.add_section(name, A, I, I, 1)
        theirs.add_member(name, a, b, "m", name)
        if released:
            ours.release(name, b)
            theirs.def_releases(name, Rzj=True)
        axis, (p, q) = rng.choice("xy"), (rng.randint(-5, 5) for _ in range(2))
        kind = rng.choice(["uniform", "point", "moment", "trapezoid"])
        if kind == "uniform":
            ours.load(name, **{f"q{axis}": p})
            theirs.add_member_dist_load(name, f"F{axis.upper()}", p, p, 0, length)
        elif kind == "trapezoid":
            ours.load(name, between=(1, 3), **{f"q{axis}": lambda s: p + (q - p) * (s - 1) / 2})
            theirs.add_member_dist_load(name, f"F{axis.upper()}", p, q, 1, 3)
        else:
            key = "Mz" if kind == "moment" else f"F{axis}"
            ours.load(name, at=1.5, **{key: p})
            theirs.add_member_pt_load(name, key.upper(), p, 1.5)


@pytest.mark.parametrize("seed", range(6))
def test_a_random_frame_agrees_between_the_solvers_and_with_pynite(seed):
    frame = Both(seed)
    numeric, nodes = frame.ours.numeric(), frame.theirs.nodes
    for keys, names in (
        ({"ux": "DX", "uy": "DY", "rz": "RZ"}, ["N02", "N11", "N22"]),
        ({"Rx": "RxnFX", "Ry": "RxnFY", "Rz": "RxnMZ"}, ["N00", "N10", "N20"]),
    ):
        expected = [getattr(nodes[n], theirs)["Combo 1"] for n in names for theirs in keys.values()]
        for solver in (numeric, frame.ours):
            found = [float(getattr(solver, ours)(n)) for n in names for ours in keys]
            np.testing.assert_allclose(
                found, expected, rtol=1e-8, atol=1e-10 * np.abs(expected).max()
            )
    for name in list(frame.lengths)[:2]:
        for kind in ("N", "V", "M", "w", "ux", "rz"):
            assert getattr(numeric, kind)(name, 2) == pytest.approx(
                float(getattr(frame.ours, kind)(name, 2)), rel=1e-9
            )


def chain(count, **properties):
    s = symstruct.Structure()
    for k in range(count + 1):
        s.node(f"N{k}", k, 0)
    for k in range(count):
        s.beam(f"M{k}", f"N{k}", f"N{k + 1}", **properties)
    s.support("N0", "fixed")
    s.load(f"N{count}", Fy=3, Fx=1)
    return s


@pytest.mark.parametrize("properties", [{"EI": 1}, {"EI": 1, "EA": 1e12}, {"EI": 1e9, "EA": 1}])
def test_a_long_cantilever_keeps_the_digits_that_a_stiffness_matrix_loses(properties):
    solution = chain(4000, **properties).numeric()
    assert solution.uy("N4000") == pytest.approx(4000**3 / properties["EI"], rel=1e-10)
    assert solution.N("M7", 0) == pytest.approx(1, rel=1e-9)


def test_a_tapered_member_is_integrated_to_rounding_error():
    s = chain(1, EI=lambda s: 1 + s)
    s.support("N1", "roller")
    s.load("M0", qy=-1)
    assert s.numeric().Ry("N1") + 3 == pytest.approx(
        (8 * np.log(2) - 16 / 3) / (8 * np.log(2) - 5), rel=1e-11
    )


def test_a_narrow_peak_of_load_is_not_lost():
    import sympy

    s = chain(1, EI=1)
    s.load("M0", qy=lambda s: -1 - 1e4 * sympy.exp(-((1e4 * (s - 0.3)) ** 2)))
    assert s.numeric().Ry("N0") + 3 == pytest.approx(1 + np.pi**0.5, rel=1e-10)
