"""Rows in a single variable, turned into bounds."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.program import Program
from sgpsolve.presolve.reduction import (
    Reduction,
    defined_elsewhere,
    removable_rows,
    row_weights,
    without_rows,
)
from sgpsolve.presolve.standard_form import standard_form

SAME_BOUND = 1e-12
"""Bounds this close, relative to their size, differ only by the rounding of a root."""
NEAR_BOUND = 1e-2
"""A row whose bound is further off, relative to the variable, gets no multiplier back."""


def rows_to_bounds(program: Program) -> Reduction | None:
    """Replace each c·x^a + d <= 0 (or == 0) by a bound, unless the bounds would then cross."""
    terms = program.terms
    single = np.bincount(terms.entry_row, minlength=terms.row_count) == 1
    single[0] = False
    if not single.any():
        return None
    entries, limits = _solve_for_variable(program, np.flatnonzero(single[terms.entry_row]))
    row, column = terms.entry_row[entries], terms.entry_column[entries]
    rising = terms.coefficients[terms.entry_term[entries]] * terms.exponents[entries] > 0
    equality = program.is_equality[row - 1]
    from_above, from_below = rising | equality, ~rising | equality

    lower, upper = program.lower.copy(), program.upper.copy()
    np.maximum.at(lower, column[from_below], limits[from_below])
    np.minimum.at(upper, column[from_above], limits[from_above])
    meet = np.abs(upper - lower) < SAME_BOUND * np.abs(lower)
    crossed = (lower > upper) & ~meet | program.positive & (upper <= 0)
    lower[crossed], upper[crossed] = program.lower[crossed], program.upper[crossed]
    dropped = np.zeros(terms.row_count, bool)
    dropped[row] = ~crossed[column]
    if not dropped.any():
        return None
    sets_lower = from_below & (limits == lower[column]) & dropped[row]
    sets_upper = from_above & (limits == upper[column]) & dropped[row]
    lower[meet] = upper[meet]

    def restore(x: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        weights = row_weights(dropped, multipliers)
        slopes = terms.terms_and_slopes(x)[1]
        parts = slopes * weights[terms.entry_row]
        gradient = np.bincount(terms.entry_column, parts, len(x))[column]
        size = np.maximum(np.abs(x[column]), ~program.positive[column])
        near = np.abs(x[column] - limits) <= NEAR_BOUND * size
        holding = np.flatnonzero(near & np.where(gradient > 0, sets_lower, sets_upper))
        holding = holding[np.unique(column[holding], return_index=True)[1]]
        weights[row[holding]] = -gradient[holding] / slopes[entries[holding]]
        return x, weights[1:]

    bounded = replace(program, lower=lower, upper=upper, positive=program.positive | (lower > 0))
    return Reduction(without_rows(bounded, dropped), restore)


def stated_box(model: Model, box: Box) -> Box:
    """The box, with the bounds that the model writes as rows in a single variable."""
    wide = np.full(model.rows.column_count - len(box), np.inf)
    rows = replace(model, intermediates=None, objective_function=None)
    lower, upper = np.append(box.lower, -wide), np.append(box.upper, wide)
    columns = Box(lower, upper, np.append(box.positive, wide < 0))
    bounded = rows_to_bounds(standard_form(rows, columns, lower))
    if bounded is None:
        return box
    return box.narrowed(bounded.program.lower[: len(box)], bounded.program.upper[: len(box)])


def _solve_for_variable(program: Program, entries: Indices) -> tuple[Indices, Floats]:
    """Those of the rows' entries where c·x^a + d = 0 has one root, and each root."""
    terms = program.terms
    term, column = terms.entry_term[entries], terms.entry_column[entries]
    constants = terms.coefficients.copy()
    constants[terms.entry_term] = 0.0
    powers = -terms.row_sums(constants)[terms.term_row[term]] / terms.coefficients[term]
    exponents = terms.exponents[entries]
    roots = np.sign(powers) * np.abs(powers) ** (1 / exponents) + 0.0  # + 0.0 clears -0.0
    monotonic = (program.lower[column] >= 0) & (powers > 0) & (roots > 0)
    monotonic |= (exponents > 0) & (exponents % 2 == 1) & (powers != 0)
    usable = ((exponents == 1) | monotonic) & np.isfinite(roots)
    usable &= removable_rows(program)[terms.term_row[term]] & ~defined_elsewhere(program)[column]
    return entries[usable], roots[usable]
