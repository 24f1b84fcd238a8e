"""The sparse matrix B'B + D, factored, without building B as a SciPy matrix."""

from __future__ import annotations

from typing import Any

import numpy as np
import qdldl
from scipy.sparse import csc_matrix

from sgpsolve.algebra.arrays import Floats, Indices, distinct, pairs_within, sum_by


def factored_gram(row: Indices, column: Indices, values: Floats, diagonal: Floats) -> Any:
    """A qdldl solver, or None at a zero pivot. Within a row of B, columns must be in order."""
    order, size = row.argsort(kind="stable"), len(diagonal)
    first, second = (order[places] for places in pairs_within(row[order]))
    keys = np.concatenate((column[second] * size + column[first], np.arange(size) * (size + 1)))
    keys, slots = distinct(keys)
    products = np.concatenate((values[first] * values[second], diagonal))
    columns, rows = np.divmod(keys, size)
    parts = sum_by(slots, products, len(keys)), rows, columns.searchsorted(np.arange(size + 1))
    try:
        return qdldl.Solver(csc_matrix(parts, (size, size)), upper=True)
    except RuntimeError:
        return None
