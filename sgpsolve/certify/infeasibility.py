"""Proofs that constraints cannot hold: by convexity in x or in ln x."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, marked, sum_by
from sgpsolve.certify.elastic import Sides, ratio_rows
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.terms import Powers, TermMatrix

LOG_RANGE = 700.0
"""No variable can be further than about this from 1, in ln x, in double precision."""
BALANCED = 1e-10
"""A derivative below this share of its parts is what polishing left, and counts as 0."""


def convex_in_logs(box: Box, terms: TermMatrix) -> Mask:
    """The rows that read posynomial <= monomial."""
    negatives = np.bincount(terms.term_row[terms.coefficients < 0], minlength=terms.row_count)
    convex: Mask = ratio_rows(box, terms) & (negatives == 1)
    return convex


def convex_in_variables(box: Box, terms: TermMatrix) -> Mask:
    """The rows whose every term is a convex function of x."""
    count, term, exponents = terms.term_count, terms.entry_term, terms.exponents
    own = terms.entry_column < len(box)
    signed = box.lower.take(terms.entry_column, mode="clip") < 0

    def every_entry(holds: Mask) -> Mask:
        return ~marked(term[~(holds & own)], count)

    single = np.bincount(term, minlength=count) <= 1
    linear = single & every_entry(exponents == 1)
    convex = single & every_entry((exponents > 1) & (~signed | (exponents % 2 == 0)))
    convex |= every_entry((exponents < 0) & ~signed)
    concave = every_entry((exponents > 0) & ~signed) & (sum_by(term, exponents, count) <= 1)
    fits = linear | np.where(terms.coefficients > 0, convex, concave)
    return ~marked(terms.term_row[~fits], terms.row_count)


def as_linear(model: Model, box: Box) -> tuple[Model, Box] | None:
    """A relaxation with each product of powers as a variable of its own, if rows share any.

    Rows that contradict one another term by term, as y >= x^2 + 1 and y <= x^2 do, conflict in it.
    """
    rows = model.rows.to_rows()[1:]
    uses = Counter(powers for row in rows for powers in row if powers)
    is_variable = {p: len(p) == 1 and p[0][1] == 1 and p[0][0] < len(box) for p in uses}
    if all(is_variable[powers] or count == 1 for powers, count in uses.items()):
        return None
    columns: dict[Powers, Powers] = {powers: ((j, 1.0),) for j, powers in enumerate(uses)}
    linear = [{columns.get(powers, ()): c for powers, c in row.items()} for row in rows]
    lower, upper = np.full(len(uses), -np.inf), np.full(len(uses), np.inf)
    names = [""] * len(uses)
    for place, powers in enumerate(uses):
        if is_variable[powers]:
            j = powers[0][0]
            lower[place], upper[place] = box.lower[j], box.upper[j]
            names[place] = model.variable_names[j]
        elif all(a % 2 != 1 or (j < len(box) and box.lower[j] >= 0) for j, a in powers):
            lower[place] = 0.0
    matrix = TermMatrix.from_rows([{}, *linear], len(uses))
    relaxed = Model(names, 1.0, matrix, matrix, model.constraint_names, model.directions)
    return relaxed, Box(lower, upper, lower > 0)


def proves_infeasible(
    box: Box, sides: Sides, terms: TermMatrix, x: Floats, weights: Floats, tau: float
) -> bool:
    """Is the weighted sum of the rows above zero everywhere within the bounds?

    A convex sum lies above its tangent at x, so it is enough that the tangent stays above zero.
    `weights` are the elastic model's multipliers, at its optimum x and τ.
    """
    if (terms.entry_column >= len(x)).any():
        return False
    terms = replace(terms, column_count=len(x))
    if sides.additive:
        return _proved_in_variables(box, terms, x, weights)
    if not (convex_in_logs(box, terms).all() and (x[terms.entry_column] > 0).all()):
        return False
    # The sum is of ln(P/Q), weighted by multiplier times τ·Q, and each of those is ln τ at x.
    values, slopes = terms.terms_and_slopes(x)
    factors = weights[terms.term_row] * np.where(terms.coefficients < 0, tau, 1.0)
    gradient = sum_by(terms.entry_column, slopes * factors[terms.entry_term], len(x)) * x
    limit = np.where(gradient > 0, box.lower, box.upper)
    room = np.minimum(np.abs(np.log(x / limit)), LOG_RANGE)
    margin = -(values * factors)[terms.coefficients < 0].sum() * np.log(tau)
    return bool(np.nansum(np.abs(gradient) * room) < 0.5 * margin)


def _proved_in_variables(box: Box, terms: TermMatrix, x: Floats, weights: Floats) -> bool:
    values, slopes = terms.terms_and_slopes(x)
    margin = float(weights @ terms.row_sums(values))
    pulls = slopes * weights[terms.entry_row]
    gradient = sum_by(terms.entry_column, pulls, len(x))
    drops = np.abs(gradient * (x - np.where(gradient > 0, box.lower, box.upper)))
    # A square c·x² in the sum lets the tangent g fall by only g²/4c, however far x may go.
    squares = terms.exponents == 2
    curvatures = (terms.coefficients[terms.entry_term] * weights[terms.entry_row])[squares]
    drops = np.fmin(
        drops, gradient**2 / (4 * sum_by(terms.entry_column[squares], curvatures, len(x)))
    )
    unbalanced = np.abs(gradient) > BALANCED * sum_by(terms.entry_column, np.abs(pulls), len(x))
    return bool(convex_in_variables(box, terms).all() and drops[unbalanced].sum() < 0.5 * margin)
