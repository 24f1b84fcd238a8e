"""Every factorisation against NumPy's eigenvalues and dense solutions."""

import math

import numpy as np
import pytest

from sgpsolve.algebra.build import IS_COMPILED
from sgpsolve.algebra.columnwise import ColumnwiseLdl
from sgpsolve.algebra.ldl import SINGULAR, DenseLdl, Pattern, QdldlLdl
from sgpsolve.algebra.supernodal import SupernodalLdl

KINDS = {
    "supernodal": lambda pattern: SupernodalLdl(pattern.supernodes()),
    "columnwise where thin": lambda pattern: (
        ColumnwiseLdl if pattern.supernodes().is_thin else SupernodalLdl
    )(pattern.supernodes()),
    "qdldl": QdldlLdl,
    "dense": DenseLdl,
}


def pattern_of(matrix):
    columns, rows = np.tril((matrix != 0) | np.eye(len(matrix), dtype=bool)).nonzero()
    return Pattern(len(matrix), columns * len(matrix) + rows)


def negatives(factors, pattern, matrix, deadline=math.inf):
    factors.values[:-1] = matrix[pattern.rows, pattern.columns]
    return factors.factor(deadline)


def quasi_definite(order, density, rng):
    matrix = np.triu(rng.normal(size=(order, order)) * (rng.random((order, order)) < density), 1)
    matrix += matrix.T
    return matrix + np.diag((np.abs(matrix).sum(0) + 1) * rng.choice([-1, 1], order))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("order", "density"), [(1, 0), (7, 0), (9, 0.3), (40, 0.05), (60, 0.2), (130, 0.02), (140, 0.9)]
)
def test_inertia_and_solution(kind, order, density):
    rng = np.random.default_rng(order)
    matrix, right = quasi_definite(order, density, rng), rng.normal(size=order)
    pattern = pattern_of(matrix)
    factors = KINDS[kind](pattern)
    assert negatives(factors, pattern, matrix) == (np.linalg.eigvalsh(matrix) < 0).sum()
    factors.vector[:] = right
    factors.solve()
    assert matrix @ factors.vector == pytest.approx(right, abs=1e-11)


@pytest.mark.parametrize("kind", KINDS)
def test_a_zero_pivot_is_reported_after_a_good_factorisation(kind):
    good, singular = np.array([[2.0, 1], [1, 2]]), np.ones((2, 2))
    pattern = pattern_of(good)
    factors = KINDS[kind](pattern)
    counts = [negatives(factors, pattern, matrix) for matrix in (good, singular, -good)]
    assert counts == [0, SINGULAR, 2]


def test_the_ordering_leaves_an_arrow_without_fill():
    arrow = np.eye(50)
    arrow[0] = arrow[:, 0] = 1
    assert pattern_of(arrow).supernodes().multiplications == 49


@pytest.mark.skipif(not IS_COMPILED, reason="too slow to interpret")
def test_a_long_factorisation_stops_at_the_deadline():
    matrix = quasi_definite(400, 0.5, np.random.default_rng(0))
    pattern = pattern_of(matrix)
    with pytest.raises(TimeoutError):
        negatives(pattern.sparse(), pattern, matrix, deadline=0.0)


@pytest.mark.skipif(not IS_COMPILED, reason="too slow to interpret")
@pytest.mark.parametrize("density", [0.006, 0.02])
def test_panels_of_many_widths(density):
    rng = np.random.default_rng(0)
    matrix, right = quasi_definite(900, density, rng), rng.normal(size=900)
    pattern = pattern_of(matrix)
    factors = pattern.sparse()
    assert not pattern.supernodes().is_thin
    assert negatives(factors, pattern, matrix) == (matrix.diagonal() < 0).sum()
    factors.vector[:] = right
    factors.solve()
    assert matrix @ factors.vector == pytest.approx(right, abs=1e-11)
