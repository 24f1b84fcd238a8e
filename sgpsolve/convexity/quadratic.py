"""Whether a quadratic form that has been multiplied out is positive semidefinite."""

from __future__ import annotations

from collections.abc import Mapping
from math import sqrt

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices

SHIFT = 1e-12
"""Added to a unit diagonal. A singular form such as a least-squares fit has eigenvalues about this
far below 0 once its coefficients, each a sum of many products, have been rounded."""
LARGEST_DENSE = 500
"""Up to this order a dense factorisation takes less time than importing SciPy's sparse one."""


def is_semidefinite(form: Mapping[tuple[int, int], float]) -> bool:
    """Is the sum of c·v[i]·v[j] never negative? Each pair (i, j) appears in one order only."""
    squares = {i: c for (i, j), c in form.items() if i == j}
    crosses = [(i, j, c) for (i, j), c in form.items() if i != j]
    if min(squares.values(), default=1.0) <= 0:
        return False
    if any(i not in squares or j not in squares for i, j, _ in crosses):
        return False
    place, order = {column: k for k, column in enumerate(squares)}, len(squares)
    roots = {i: sqrt(c) for i, c in squares.items()}
    scaled = [(place[i], place[j], c / 2 / roots[i] / roots[j]) for i, j, c in crosses]
    beside = [0.0] * order
    for row, column, entry in scaled:
        if not abs(entry) <= 1 + SHIFT:
            return False
        beside[row] += abs(entry)
        beside[column] += abs(entry)
    if max(beside, default=0.0) <= 1 + SHIFT:
        return True  # diagonally dominant
    rows, columns, entries = zip(*scaled, strict=True)
    both_ways = np.array(rows + columns), np.array(columns + rows), np.array(entries + entries)
    return _has_cholesky(order, *both_ways)


def _has_cholesky(order: int, rows: Indices, columns: Indices, entries: Floats) -> bool:
    """Of the matrix with these entries beside a unit diagonal."""
    if order <= LARGEST_DENSE:
        dense = np.eye(order) * (1 + SHIFT)
        dense[rows, columns] = entries
        try:
            np.linalg.cholesky(dense)
        except np.linalg.LinAlgError:
            return False
        return True
    from scipy import sparse
    from scipy.sparse.linalg import splu

    matrix = sparse.csc_array((entries, (rows, columns)), shape=(order, order))
    matrix += (1 + SHIFT) * sparse.eye_array(order, format="csc")
    try:
        factors = splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    except RuntimeError:
        return False
    return bool((factors.perm_r == factors.perm_c).all() and (factors.U.diagonal() > 0).all())
