"""Which way each column would be pushed, if it were free to leave its definition."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, sum_by
from sgpsolve.bounds.operator_curve import curve_of
from sgpsolve.bounds.shapes import FALLING, RISING
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.terms import TermMatrix


def preferences(model: Model, ranges: Box) -> tuple[Mask, Mask]:
    """Mark the columns that something might gain by lowering, and those by raising.

    `ranges` encloses the variables, the intermediates and then their arguments. A max that nothing
    gains by raising can be replaced by a variable above its operands, with no change of optimum.
    """
    count, parts = model.variable_count, model.intermediates
    assert parts is not None
    size = model.rows.column_count
    lower, upper = ranges.lower[:size], ranges.upper[:size]
    # Reaching a domain, or the other side of a pole, is a gain too.
    at_risk = model.under_root & (lower < 0)
    at_risk |= model.dividing & (lower < 0) & (upper > 0)
    down, up = at_risk.copy(), at_risk.copy()

    def pass_on(matrix: TermMatrix, row_down: Mask, row_up: Mask) -> None:
        rising, falling = _slope_signs(matrix, lower, upper)
        lowers, raises = row_down[matrix.entry_row], row_up[matrix.entry_row]
        down[matrix.entry_column[lowers & ~falling | raises & ~rising]] = True
        up[matrix.entry_column[lowers & ~rising | raises & ~falling]] = True

    equality = np.append(False, model.directions == 0)
    pass_on(model.rows, (model.row_signs > 0) | equality, (model.row_signs < 0) | equality)
    rising, falling, leaves_domain = np.zeros((3, len(parts)), bool)
    for operator in parts.operators:
        own = parts.using(operator)
        ends = ranges.lower[size:][own].tolist(), ranges.upper[size:][own].tolist()
        shapes = np.array(list(map(curve_of(operator).shape, *ends)), int)
        rising[own], falling[own] = shapes & RISING, shapes & FALLING
        leaves_domain[own] = operator.needs_positive & ~ranges.positive[size:][own]
    for members, arguments, _ in reversed(model.levels):
        lowers, raises = down[count + members], up[count + members]
        row_down = lowers & ~falling[members] | raises & ~rising[members]
        row_up = lowers & ~rising[members] | raises & ~falling[members]
        pass_on(arguments, row_down, row_up | leaves_domain[members])
    return down, up


def _slope_signs(matrix: TermMatrix, lower: Floats, upper: Floats) -> tuple[Mask, Mask]:
    """Return for each entry whether its term surely rises with its column, or surely falls."""
    term, column, exponents = matrix.entry_term, matrix.entry_column, matrix.exponents
    negative, unsigned = (upper <= 0)[column], ((lower < 0) & (upper > 0))[column]
    odd, odd_slope = exponents % 2 == 1, exponents % 2 == 0
    doubts = sum_by(term, (unsigned & odd) * 1.0, matrix.term_count)[term] - (unsigned & odd)
    flips = sum_by(term, (negative & odd) * 1.0, matrix.term_count)[term] - (negative & odd)
    signs = np.sign(matrix.coefficients[term] * exponents) * (-1) ** (
        flips + (negative & odd_slope)
    )
    known = (doubts == 0) & ~(unsigned & odd_slope)
    return known & (signs > 0), known & (signs < 0)
