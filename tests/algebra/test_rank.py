"""Dependent rows against NumPy's rank."""

import numpy as np
import pytest

from sgpsolve.algebra.rank import dependent_rows


def dependent(matrix, **settings):
    row, column = np.nonzero(matrix)
    return dependent_rows(row, column, np.asarray(matrix, float)[row, column], **settings)


def with_combinations(seed, size, extra):
    """`size` independent banded rows and `extra` combinations of them, shuffled."""
    rng = np.random.default_rng(seed)
    shape = size, size + 2
    basis = sum(np.eye(*shape, k) * rng.uniform(*r, shape) for k, r in enumerate([(3, 4), (1, 2)]))
    added = [rng.uniform(0.5, 2, 3) @ basis[rng.choice(size, 3, False)] for _ in range(extra)]
    return rng.permutation(np.vstack([basis, *added]))


@pytest.mark.parametrize("size", [6, 150], ids=["dense", "sparse"])
@pytest.mark.parametrize("extra", [0, 1, 4])
def test_the_rows_that_remain_are_a_basis(size, extra):
    matrix = with_combinations(extra, size, extra)
    rest = np.delete(matrix, dependent(matrix), axis=0)
    assert len(rest) == np.linalg.matrix_rank(rest) == size


@pytest.mark.parametrize("seed", range(5))
def test_units_of_rows_and_columns_do_not_matter(seed):
    matrix, rng = with_combinations(seed, 6, 2), np.random.default_rng(seed)
    units = np.outer(*(10.0 ** rng.integers(-9, 10, length) for length in matrix.shape))
    rest = np.delete(matrix, dependent(matrix * units, equilibrate=True), axis=0)
    assert len(rest) == np.linalg.matrix_rank(rest) == 6


def test_nearly_parallel_rows_are_independent():
    assert not len(dependent([[1, 1], [1, 1.001]]))


def test_no_rows():
    assert not len(dependent(np.zeros((0, 3))))
