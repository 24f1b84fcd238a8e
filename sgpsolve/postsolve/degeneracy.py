"""Active constraints and bounds whose gradients are linearly dependent."""

from __future__ import annotations

from math import isfinite

import numpy as np
from scipy.linalg.lapack import dpotrf

from sgpsolve.algebra.arrays import Floats, Indices, Mask, distinct, marked, sum_by
from sgpsolve.algebra.rank import DENSE_ENTRIES, DEPENDENT, dependent_rows
from sgpsolve.certify.point.assessment import Assessment
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.phrases import listed

FLAT = 1e-9
"""A derivative below this, relative to its row and its variable, counts as zero."""
INDEPENDENT = 100 * DEPENDENT
"""No rounding makes rows look dependent if their unit Gram matrix has no eigenvalue below this."""


def dependent_constraints(
    model: Model, box: Box, at: Assessment, active: Mask, held: Mask
) -> list[str]:
    if not np.count_nonzero(active) or at.subgradient.shifts is not None:
        return []
    if _are_clearly_independent(model, at, active, held) or (box.lower == box.upper).all():
        return []
    row, column, values = _active_jacobian(model, at, active)
    equalities, counted = model.directions == 0, active & ~_fixes_one(model)[1:]

    def some_dependent(rows: Mask, pinned: Mask) -> list[str]:
        kept = rows[row] & ~marked(pinned.nonzero()[0], len(at.point))[column]
        found = (rows & counted & ~marked(row[kept], len(rows))).nonzero()[0]
        if not len(found):
            found = np.sort(dependent_rows(row[kept], column[kept], values[kept]))
        return [model.constraint_names[i] for i in found.tolist()]

    dependent = some_dependent(active, held)
    if not dependent:
        return []
    warnings = [
        "The multipliers are not unique, so a shadow price may hold in one direction only: "
        f"other active constraints and bounds already imply {listed(dependent)}."
    ]
    if equalities.any() and (redundant := some_dependent(equalities, box.lower == box.upper)):
        warnings.insert(
            0, f"Redundant equalities, implied here by the others: {listed(redundant)}."
        )
    return warnings


def priced_by_equalities(model: Model, box: Box, at: Assessment, held: Mask) -> Assessment:
    """Where an equality such as x == 0 puts a variable on its bound, give it the whole price.

    Any split between the two is stationary, but only this one tells what moving x would cost.
    """
    rows = model.rows
    if not np.count_nonzero(held) or not np.count_nonzero(fixes_one := _fixes_one(model)):
        return at
    movable = np.append(held & (box.lower < box.upper), False)
    entries = np.flatnonzero(
        fixes_one[rows.entry_row] & movable.take(rows.entry_column, mode="clip") & (at.slopes != 0)
    )
    columns, once = np.unique(rows.entry_column[entries], return_index=True)
    multipliers, gradient = at.multipliers.copy(), at.gradient.copy()
    multipliers[rows.entry_row[entries[once]] - 1] -= gradient[columns] / at.slopes[entries[once]]
    gradient[columns] = 0.0
    return at._replace(multipliers=multipliers, gradient=gradient)


def _fixes_one(model: Model) -> Mask:
    """By row of the term matrix: the equalities in a single variable."""
    single: Mask = np.bincount(model.rows.entry_row, minlength=model.rows.row_count) == 1
    return single & np.concatenate(([False], model.directions == 0))


def _are_clearly_independent(model: Model, at: Assessment, active: Mask, held: Mask) -> bool:
    """One dense Cholesky factorisation shows it for most small models."""
    rows, width = model.rows, len(at.point)
    if rows.row_count * max(width, rows.row_count) > DENSE_ENTRIES:
        return False
    slopes = sum_by(rows.entry_row * width + rows.entry_column, at.slopes, rows.row_count * width)
    jacobian = slopes.reshape(-1, width)[1:][active] * at.scales / at.row_sizes[active, None]
    jacobian[:, held.nonzero()[0]] = 0.0
    jacobian *= np.abs(jacobian) > FLAT
    gram = jacobian.dot(jacobian.T)
    gram.ravel()[:: len(gram) + 1] *= 1 - INDEPENDENT
    factor, failure = dpotrf(gram)
    return not failure and isfinite(factor.trace())


def _active_jacobian(model: Model, at: Assessment, active: Mask) -> tuple[Indices, Indices, Floats]:
    """Relative to each row's size and each variable's. Intermediates count as variables."""
    rows = model.rows
    scales = at.scales
    row_factors = np.concatenate(([0.0], active / at.row_sizes))
    scaled = at.slopes * scales[rows.entry_column] * row_factors[rows.entry_row]
    entries = scaled.nonzero()[0]
    keys, places = distinct(
        (rows.entry_row[entries] - 1) * len(scales) + rows.entry_column[entries]
    )
    values = sum_by(places, scaled[entries], len(keys))
    kept = np.abs(values) > FLAT
    row, column = np.divmod(keys[kept], len(scales))
    return row, column, values[kept]
