import math

import mpmath
import numpy as np
import pytest
import sympy
from scipy.optimize import brentq

import symstruct
from helpers import PATIENT
from symstruct.theories import Bars, best_slenderness, michell_number, scope, sizing
from symstruct.theories.self_weight.bars import Catenary

CABLES = Bars("catenary")


def figure_3(slenderness=8):
    return symstruct.load("self-weight/example")["truss"], {"lambda": slenderness, "L": 1, "Q": 1}


def truss(nodes, bars, supports, loads):
    s = symstruct.Structure(timeout=PATIENT)
    for name, place in nodes.items():
        s.node(name, *place)
    for a, b in bars:
        s.bar(a + b, a, b)
    for name, kind in supports.items():
        s.support(name, kind)
    for name, (x, y) in loads.items():
        s.load(name, Fx=x, Fy=y)
    return s


@pytest.mark.parametrize(
    ("bars", "expected"),
    [
        (Bars("solid", 0.1), 0.177075595),
        (Bars("solid", 0.2), 0.299282299),
        (Bars("hollow", 0.1, 0.5), 0.264400041),
        (Bars("hollow", 0.1, 1), 0.299282299),
        (Bars("hollow", 0.2, 0.5), 0.397357048),
        (Bars("hollow", 0.2, 1), 0.429970308),
        (CABLES, 0.662011568),
    ],
)
def test_table_1(bars, expected):
    model, values = figure_3()
    found = scope(model, bars, values)
    assert (found.scope, found.michell_number) == pytest.approx((expected, 89 / 54), abs=1e-9)
    assert "mechanism" in found.warnings[0]


def test_efficiencies_and_the_best_slenderness():
    model, values = figure_3()
    found = [sizing(model, t, CABLES, values).efficiency for t in (0.1, 0.3)]
    assert found == pytest.approx([0.836378050, 0.519418391], abs=1e-9)
    found = [sizing(model, span / 2300, Bars(), values).efficiency for span in (50, 150)]
    assert found == pytest.approx([0.9617, 0.8647], abs=5e-5)
    slenderness, best = best_slenderness(model, CABLES, values)
    assert (slenderness, best.scope) == (
        pytest.approx(2.45493, abs=1e-5),
        pytest.approx(1.18506641, abs=1e-8),
    )


def test_one_cable():
    cables = Catenary(CABLES, np.array([math.pi / 6, 0]))
    low, high, _ = cables.weights(np.array([0.5, 0.5]))
    assert (low[0], high[0], cables.longest[1]) == pytest.approx(
        (0.286013394473, 0.315314818372, 1.32548683870), abs=1e-11
    )


def test_michells_number_of_a_symbolic_truss():
    lam = sympy.Symbol("lambda")
    assert sympy.simplify(michell_number(figure_3()[0]) - 5 * lam / 27 - 4 / (3 * lam)) == 0


def by_sizing(nodes, bars, supports, loads, k1, ratio):
    """Resize every bar for the last weights, again and again; the scope is where that stops converging."""
    names, xy = list(nodes), np.array(list(nodes.values()), float)
    xy /= np.ptp(xy[:, 0])
    H, halves, ks = np.zeros((xy.size, len(bars))), np.zeros((xy.size, len(bars))), []
    for j, (a, b) in enumerate((names.index(a), names.index(b)) for a, b in bars):
        d = xy[b] - xy[a]
        H[2 * a : 2 * a + 2, j], H[2 * b : 2 * b + 2, j] = -d / np.hypot(*d), d / np.hypot(*d)
        halves[[2 * a + 1, 2 * b + 1], j] = np.hypot(*d) / 2
        x = np.linspace(0, 1, 200_001)
        ks.append((abs(d[1]) * (x - 0.5) + 3 / k1 * abs(d[0]) * x * (1 - x)).max())
    held = [
        2 * names.index(n) + k
        for n, kind in supports.items()
        for k in ((0, 1) if kind == "pin" else (1,))
    ]
    inverse = np.linalg.inv(np.delete(H, held, 0)) @ np.delete(halves, held, 0)

    def growth(t):
        areas = np.ones(len(bars))
        for _ in range(400):
            N = -t * inverse @ (areas / areas.max())
            areas = abs(N) / (np.where(N > 0, 1, ratio) - t * np.array(ks))
        return areas.max() - 1

    return brentq(growth, 1e-4, min(1, ratio) * (1 - 1e-9) / max(ks), xtol=1e-13)


@pytest.mark.parametrize("seed", range(6))
def test_a_random_truss_agrees_with_repeated_sizing(seed):
    rng = np.random.default_rng(seed)
    names = "ABCDEFG"
    nodes = {
        n: (k + rng.uniform(-0.3, 0.3), k % 2 * rng.uniform(0.7, 1.5)) for k, n in enumerate(names)
    }
    bars = [(names[k], names[k + step]) for step in (1, 2) for k in range(len(names) - step)]
    model = (
        nodes,
        bars,
        {"A": "pin", "G": "roller"},
        {rng.choice(list("BCDE")): (rng.uniform(-1, 1), -1)},
    )
    ratio = (1, 0.6)[seed % 2]
    assert scope(truss(*model), Bars("solid", 0.2, 1, ratio)).scope == pytest.approx(
        by_sizing(*model, 0.2, ratio), rel=1e-7
    )


BRACKET = {"A": (0, 0), "B": (0, 1), "C": (1, 0)}, ["AC", "BC"], {"A": "pin", "B": "pin"}


def test_self_weight_that_reverses_a_force_is_reported():
    """The load's shear has one sign all the way from C; the weight's changes at the middle."""
    names = "ABCDEFGHIJK"
    bars = [(names[k], names[k + step]) for step in (1, 2) for k in range(len(names) - step)]
    nodes = {n: (k, k % 2) for k, n in enumerate(names)}
    model = truss(nodes, bars, {"A": "pin", "K": "roller"}, {"C": (0, -1)})
    assert scope(model, CABLES).reversed_bars == ("CD", "DE", "EF")


def test_a_bar_that_reaches_its_own_limit_is_named():
    tie = truss({"A": (0, 0), "B": (1, 0)}, ["AB"], {"A": "pin", "B": "roller"}, {"B": (1, 0)})
    longest = 2 / mpmath.sinh(mpmath.findroot(lambda u: u * mpmath.tanh(u) - 1, 1))
    assert (scope(tie, CABLES).scope, scope(tie).limiting_bar) == (
        pytest.approx(float(longest)),
        "AB",
    )
    assert scope(tie).scope == pytest.approx(4 * 0.1 / 3)


def test_a_chain_of_equal_brackets_has_the_scope_of_one():
    """Each hangs from the one above, so the root is as many times multiple as there are brackets."""

    def chain(count):
        nodes = {
            f"{side}{k}": (x, -k) for k in range(count + 1) for side, x in (("w", 0), ("c", 1))
        }
        bars = [
            pair for k in range(count) for pair in ((f"c{k}", f"c{k + 1}"), (f"w{k}", f"c{k + 1}"))
        ]
        del nodes[f"w{count}"]
        return truss(
            nodes,
            bars,
            dict.fromkeys([*(f"w{k}" for k in range(count)), "c0"], "pin"),
            {f"c{count}": (0, -1)},
        )

    assert scope(chain(40), Bars("solid", 3)).scope == pytest.approx(
        1, rel=1e-9
    )  # Galileo's column


@pytest.mark.parametrize(
    ("work", "words"),
    [
        (
            lambda: scope(
                truss(
                    BRACKET[0] | {"D": (0, 2)},
                    ["AC", "BC", "DC"],
                    BRACKET[2] | {"D": "pin"},
                    {"C": (0, -1)},
                )
            ),
            "statically determinate",
        ),
        (
            lambda: scope(truss({"A": (0, 0), "B": (1, 0)}, ["AB"], {"A": "pin"}, {"B": (1, 0)})),
            "cannot equilibrate its own weight",
        ),
        (
            lambda: scope(truss({"A": (0, 0), "B": (1, 0)}, ["AB"], {"A": "pin"}, {"B": (0, 1)})),
            "cannot equilibrate its useful load",
        ),
        (lambda: sizing(truss(*BRACKET, {"C": (0, -1)}), 5), "past this truss's scope"),
        (lambda: Bars("solid", -1), "depth ratio must be positive"),
    ],
)
def test_an_assumption_that_fails_is_named(work, words):
    with pytest.raises(symstruct.ModelError, match=words):
        work()
