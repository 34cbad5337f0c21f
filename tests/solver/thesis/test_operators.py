"""Section 5.6, on children that can be worked out by hand."""

import numpy as np
import pytest

from solver.engine.rng import seeded
from solver.thesis import operators
from solver.thesis.operators import Draw, Setups, cross
from solver.thesis.options import CROSSOVERS, MUTATIONS

MOTHER = [0, 1, 2, 3, 4, 5, 6, 7]
FATHER = [5, 3, 0, 4, 2, 1, 6, 7]
MASK = [1, 0, 0, 1, 0, 1, 0, 0]


def setups_of(genes, times):
    table = np.full((1, genes, genes), 99, dtype=np.int32)
    for old, row in times.items():
        table[0, old, list(row)] = list(row.values())
    return Setups(table, np.arange(genes))


def child(name, mother, father, low=0, high=0, mask=(), setups=None, seed=0):
    drawn = Draw(low, high, np.array(mask or [0] * len(mother), dtype=bool))
    setups = setups or setups_of(len(mother), {})
    parents = np.array(mother), np.array(father)
    return cross(CROSSOVERS.index(name), *parents, drawn, setups, seeded(seed)).tolist()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("obx", [0, 4, 2, 3, 1, 5, 6, 7]),
        ("ppx", [0, 5, 3, 1, 4, 2, 6, 7]),
        ("osx", [0, 1, 5, 3, 4, 2, 6, 7]),
        ("tp", [0, 1, 3, 4, 2, 5, 6, 7]),
        ("tpi", [5, 0, 2, 3, 4, 1, 6, 7]),
        ("op", [0, 1, 5, 3, 4, 2, 6, 7]),
    ],
)
def test_crossover(name, expected):
    assert child(name, MOTHER, FATHER, 2, 5, MASK) == expected


def test_osx_ends_in_the_mothers_order_and_op_in_the_fathers():
    assert child("osx", MOTHER, MOTHER[::-1], 2, 4) == [0, 1, 7, 6, 2, 3, 4, 5]
    assert child("op", MOTHER, MOTHER[::-1], 2, 4) == [0, 1, 7, 6, 5, 4, 3, 2]


def test_sb2ox_keeps_common_blocks_but_not_a_lone_common_gene():
    father = [6, 1, 2, 7, 3, 5, 4, 0]
    assert child("sb2ox", MOTHER, father, 7, 8) == [6, 1, 2, 3, 5, 4, 0, 7]
    assert child("sb2ox", MOTHER, father, 0, 1) == [0, 1, 2, 6, 7, 3, 5, 4]
    assert child("sb2ox", MOTHER, father, 6, 8) == [3, 1, 2, 5, 4, 0, 6, 7]


def test_figure_5_11_obstx():
    times = {7: {2: 39, 8: 26, 1: 34, 6: 30}, 9: {2: 50, 1: 34, 6: 42}, 1: {2: 49, 6: 47}}
    mother, father = [0, 3, 7, 1, 5, 9, 2, 8, 4, 6], [0, 2, 8, 3, 1, 4, 6, 5, 7, 9]
    mask = [1, 1, 1, 0, 1, 1, 0, 0, 1, 0]
    found = child("obstx", mother, father, mask=mask, setups=setups_of(10, times))
    assert found == [0, 3, 7, 8, 5, 9, 1, 6, 4, 2]


def test_figure_5_12_st2px():
    times = {9: {2: 50, 8: 25, 6: 42, 4: 45}, 8: {2: 43, 6: 35, 4: 31}, 4: {2: 42, 6: 27}}
    mother, father = [3, 7, 9, 2, 4, 6, 8, 5, 1, 0], [2, 8, 3, 1, 6, 4, 5, 7, 9, 0]
    found = child("st2px", mother, father, 3, 7, setups=setups_of(10, times))
    assert found == [3, 7, 9, 8, 4, 6, 2, 5, 1, 0]


def test_st2px_draws_a_machine():
    tables = [setups_of(4, {0: {quick: 1}}).table for quick in (1, 2)]
    setups, genes = Setups(np.concatenate(tables), np.arange(4)), [0, 1, 2, 3]
    seconds = {child("st2px", genes, genes, 1, 3, setups=setups, seed=s)[1] for s in range(20)}
    assert seconds == {1, 2}


@pytest.mark.parametrize(
    ("name", "points", "expected"),
    [
        ("insert", (1, 3), [0, 2, 3, 1, 4]),
        ("insert", (3, 1), [0, 3, 1, 2, 4]),
        ("swap", (1, 3), [0, 3, 2, 1, 4]),
        ("switch", (1, 3), [0, 2, 1, 3, 4]),
        ("switch", (4, 2), [4, 1, 2, 3, 0]),
    ],
)
def test_mutation(name, points, expected):
    genes = np.arange(5)
    operators.move(MUTATIONS.index(name), genes, *points)
    assert genes.tolist() == expected


@pytest.mark.parametrize("operator", range(len(CROSSOVERS)), ids=CROSSOVERS)
def test_every_child_is_a_permutation(operator):
    random, rng = np.random.default_rng(0), seeded(0)
    for size in [2, 3, 9] * 60:
        setups = Setups(random.integers(0, 4, (2, 3, 3), np.int32), random.integers(0, 3, size))
        drawn = operators.draw(operator, np.zeros(size, dtype=bool), rng)
        parents = random.permutation(size), random.permutation(size)
        assert sorted(cross(operator, *parents, drawn, setups, rng)) == list(range(size))
