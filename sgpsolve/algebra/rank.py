"""Which rows of a sparse matrix are combinations of the others."""

from __future__ import annotations

import numpy as np
from scipy.linalg.lapack import dpstrf

from sgpsolve.algebra.arrays import Floats, Indices, Mask, distinct, marked, sum_by
from sgpsolve.algebra.gram import Gram

DENSE_ENTRIES = 10_000
"""Up to this many, LAPACK on the whole matrix is quicker than a sparse analysis."""
DEPENDENT = 1e-10
"""The squared sine of a row's angle to the span of the others, below which it lies in it."""
EQUILIBRATION_SWEEPS = 4
"""Enough to bring rows and columns within a small factor, which is all that DEPENDENT needs."""
REGULARISATION = 1e-14
"""Keeps a dependent row's pivot from being exactly 0, and is far below DEPENDENT."""


def dependent_rows(
    row: Indices, column: Indices, values: Floats, equilibrate: bool = False
) -> Indices:
    """Rows whose removal leaves the rank as it is. Entries come in row order, none twice.

    `equilibrate` is for columns in unknown units, where no entry may pass for zero by being small.
    """
    while len(row):
        # A row that alone has some column cannot take part in a dependency.
        alone = np.bincount(column)[column] == 1
        if not alone.any():
            break
        kept = ~marked(row[alone], int(row.max()) + 1)[row]
        row, column, values = row[kept], column[kept], values[kept]
        if np.count_nonzero(alone) * 200 < len(row):
            break
    if not len(row):
        return row
    (names, row), (columns, column) = distinct(row), distinct(column)
    shape = len(names), len(columns)
    if equilibrate:
        values = _equilibrated(row, column, values, shape)
    values = values / np.sqrt(sum_by(row, values * values, shape[0]))[row]
    find = _dense_dependent if shape[0] * shape[1] <= DENSE_ENTRIES else _sparse_dependent
    return names[find(row, column, values, shape)]


def _equilibrated(row: Indices, column: Indices, values: Floats, shape: tuple[int, int]) -> Floats:
    logs = np.log(np.abs(values))
    for _ in range(EQUILIBRATION_SWEEPS):
        for groups, count in zip((row, column), shape, strict=True):
            logs -= (sum_by(groups, logs, count) / np.bincount(groups))[groups]
    return np.copysign(np.exp(logs), values)


def _dense_dependent(row: Indices, column: Indices, values: Floats, shape: tuple[int, int]) -> Mask:
    matrix = np.zeros(shape)
    matrix[row, column] = values
    _, order, rank, _ = dpstrf(matrix @ matrix.T, tol=DEPENDENT)
    return marked(order[rank:] - 1, shape[0])


def _sparse_dependent(
    row: Indices, column: Indices, values: Floats, shape: tuple[int, int]
) -> Mask:
    """A vanishing pivot of the rows' Gram matrix marks a row spanned by those before it.

    Rows that share a very long column are left out, as the Gram matrix would be dense. If it is
    still costly to factor, no row is reported.
    """
    crowded = np.bincount(column)[column] > 10 * np.sqrt(shape[0]) + 100
    left_out = marked(row[crowded], shape[0])
    kept = ~left_out[row]
    diagonal = np.full(shape[0], REGULARISATION)
    factors = Gram(column[kept], row[kept], values[kept], diagonal).factored()
    if factors is None:
        return np.zeros(shape[0], bool)
    return (np.abs(factors.pivots()) < DEPENDENT) & ~left_out
