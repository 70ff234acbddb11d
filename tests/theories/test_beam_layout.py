import random

import pytest

import symstruct
from symstruct.theories import class_count, layout, merged_class_count, ranked_classes, topologies
from symstruct.theories.beam_layout.classes import TopologyClass, class_of


def test_the_layout_of_figure_5():
    found = layout(4, 0.5, (2, 2, 1, 1))
    assert found.supports == pytest.approx(
        [0.104051694568, 0.378639791495, 0.621360208505, 0.895948305432], abs=1e-12
    )
    assert found.hinges == pytest.approx([0.335540168417, 0.664459831583], abs=1e-12)
    moments = [layout(4, q, (2, 2, 1, 1)).moment for q in (0, 0.5, 1)]
    assert moments == pytest.approx(
        [0.00674578490536, 0.00541337757121, 0.00454788867896], abs=1e-14
    )
    assert (layout(4, 0.5).topology, layout(4, 0.5).moment) == (
        (2, 1, 2, 1),
        pytest.approx(0.00528415884614),
    )


def test_table_3():
    assert [class_count(n) for n in range(2, 17)] == [
        3,
        7,
        16,
        28,
        49,
        78,
        123,
        183,
        272,
        390,
        556,
        774,
        1072,
        1459,
        1977,
    ]


@pytest.mark.parametrize("n", range(2, 9))
def test_the_classes_are_those_of_all_topologies(n):
    everything, ranked = list(topologies(n)), ranked_classes(n, 0.3)
    assert len(everything) == 4 * 3 ** (n - 2)
    assert (
        {class_of(t) for t in everything}
        == {c for c, _ in ranked}
        == {class_of(c.example) for c, _ in ranked}
    )
    assert all(
        layout(n, q).moment == pytest.approx(ranked_classes(n, q)[0][1]) for q in (0, 0.3, 1)
    )


@pytest.mark.parametrize(("q", "rank"), [(0.5, 18), (0.2, 20), (0.9, 16)])
def test_the_rank_of_figure_7_depends_on_the_dead_load(q, rank):
    assert [c for c, _ in ranked_classes(6, q)].index(TopologyClass(6, 1, 4, (3, 1, 1))) + 1 == rank


@pytest.mark.parametrize("q", [0, 0.37, 1])
def test_merged_classes_are_the_distinct_moments(q):
    moments = {round(1 / layout(n, q, t).moment, 8) for n in range(2, 6) for t in topologies(n)}
    assert merged_class_count(5, q) == len(moments)


@pytest.mark.parametrize("seed", range(12))
def test_influence_lines_confirm_a_random_layout(seed):
    rng = random.Random(seed)
    n = rng.randint(2, 8)
    found = layout(
        n, rng.choice([0, 1, rng.random(), rng.random()]), rng.choice(list(topologies(n)))
    )
    assert found.worst_by_influence_lines() == pytest.approx(found.moment, rel=1e-10)


@pytest.mark.parametrize(
    ("topology", "q"),
    [((2, 1), 0.5), ((2, 2, 1, 1), 0.5), ((0, 1, 2, 2, 1), 0.1), ((2, 2, 2, 0, 1, 1), 0.8)],
)
def test_the_genetic_search_comes_close_and_never_wins(topology, q):
    found = layout(len(topology), q, topology)
    assert found.moment * (1 - 1e-12) <= found.genetic_search() <= 1.01 * found.moment


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((4, 1.5), r"\[0, 1\]"),
        ((1, 0.5), "from 2"),
        ((3, 0.5, (1, 0, 0)), "support 1"),
        ((3, 0.5, (0, 0)), "one code for each"),
    ],
)
def test_input_outside_the_theory_is_refused(arguments, words):
    with pytest.raises(symstruct.ModelError, match=words):
        layout(*arguments)
