"""The fourth test: no recession direction in ln|z| lowers a cost that has become negligible.

In x·y + 1/(x·y) + 1/x, or in x/(1 + x), the slope towards the limit is soon lost among parts that
cancel, and Newton's method sees nothing. The exponents still show it exactly: along z·exp(t·d), a
term with exponents a changes at the rate a·d.
"""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, largest_by, marked, sum_by
from sgpsolve.algebra.linear_program import minimize
from sgpsolve.algebra.rows import LinearRows
from sgpsolve.certify.context import Context, Finding, Passed, Ray
from sgpsolve.certify.newton.lifted import LiftedProblem
from sgpsolve.certify.optimality.balance import rows_near_objective
from sgpsolve.certify.point.assessment import Assessment
from sgpsolve.certify.point.measures import has_small_cost
from sgpsolve.certify.point.scales import NEAR_ZERO
from sgpsolve.certify.unbounded.ray import Runaway, running_variables

NEGLIGIBLE = 1e-5
"""A term below this share of its row is negligible. A verified point leaves it a tenth of that."""
PRICED = 1e-4
"""A row is priced if a relative change in it changes the objective by this share as much."""
LARGEST_GAIN = 1e-3
"""Were this much of the objective still to be gained, the point would not have got this far."""
LEVEL = 1e-9
"""Rates are of order 1, and the linear program gives them to about this."""
GROWTH_COST = 100.0
"""So that an unknown is sent to infinity only where no other can go to 0 instead."""


def recession_test(context: Context, so_far: Passed) -> Finding:
    at, model = so_far.at, context.model
    if model.objective_function is not None or not context.assessor.has_objective:
        return so_far
    box, avoids_zero = context.box, context.assessor.scales.avoids_zero[: len(at.x)]
    is_open = np.isinf(box.upper - box.lower) | avoids_zero & box.reaches_zero
    if not (is_open.any() and (model.intermediates or _has_small_cost(context, at))):
        return so_far
    problem = context.lifted(at)
    rates = _Terms(problem, at.objective_size).recession_rates()
    limits = {} if rates is None else running_variables(problem, problem.start, rates)
    return Ray(at, Runaway(limits, True, at.objective)) if limits else so_far


def _has_small_cost(context: Context, at: Assessment) -> bool:
    weights = np.append(context.model.sense, at.multipliers) * rows_near_objective(context.model)
    is_zero = np.abs(at.point) < NEAR_ZERO * at.scales
    return has_small_cost(
        context.assessor.evaluator.rows.termwise, at, weights, is_zero, NEGLIGIBLE
    )


class _Terms:
    """The terms of the lifted problem at its start, sorted by the part that they play."""

    def __init__(self, problem: LiftedProblem, size: float) -> None:
        """`size` is the objective's."""
        point, matrix = problem.start, problem.matrix
        self._problem, row = problem, matrix.term_row
        movable = point.in_logs & problem.is_power_like
        self._may_grow, self._may_shrink = (ends & movable for ends in problem.open_ends(point.z))
        is_zero = np.abs(point.z) < NEGLIGIBLE * point.scales  # by right, and not as a limit
        has_zero = marked(matrix.entry_term[is_zero[matrix.entry_column]], matrix.term_count)
        self._terms = point.terms * ~has_zero
        sizes = largest_by(row, np.abs(self._terms), matrix.row_count)
        sizes[0] = size
        is_priced = np.abs(problem.weights) * sizes > PRICED * size
        self._negligible = (np.abs(self._terms) < NEGLIGIBLE * sizes[row]) & is_priced[row]
        self._effects = self._terms * problem.weights[row]
        """Each term in the Lagrangian. The positive ones are costs."""
        self._costs = self._negligible & (self._effects > 0)
        if self._costs.any():
            self._costs[self._costs] = ~_among_many(self._effects[self._costs] / size)
            self._costs &= self._may_fall()

    def _may_fall(self) -> Mask:
        """Mark the terms near the objective that the bounds would let fall behind their rows."""
        problem, matrix, rows = self._problem, self._problem.matrix, self._problem.model.rows
        near = np.zeros(matrix.row_count, bool)
        near[: rows.row_count] = rows_near_objective(problem.model)
        used = marked(rows.entry_column[near[rows.entry_row]], rows.column_count)
        defined = problem.model.columns_under(used)[problem.count :]
        near[rows.row_count :] = np.append(defined, defined[problem.functions])
        rising, column = matrix.exponents > 0, matrix.entry_column
        may_grow, may_shrink = self._may_grow[column], self._may_shrink[column]
        shrinks = np.where(rising, may_shrink, may_grow)
        grows = np.where(rising, may_grow, may_shrink) & ~self._negligible[matrix.entry_term]
        row_grows = marked(matrix.entry_row[grows], matrix.row_count)
        row_grows[0] = False
        falls = marked(matrix.entry_term[shrinks], matrix.term_count) | row_grows[matrix.term_row]
        return falls & near[matrix.term_row]

    def recession_rates(self) -> Floats | None:
        """Return the rates d of a feasible ray on which the negligible terms are a falling cost."""
        if not self._costs.any():
            return None
        # First with every small benefit kept, which is safe. Then with those free to fall too.
        benefits = self._negligible & (self._effects < 0)
        for kept in (benefits, benefits & False)[: 1 + bool(benefits.any())]:
            if (found := self._least_rates(kept)) is None:
                continue
            rates, leads = found
            falling = self._negligible & (leads < -LEVEL)
            last = falling & (leads > leads[falling].max(initial=-np.inf) - LEVEL)
            if min(self._effects[falling].sum(), self._effects[last].sum()) > 0:
                return rates
        return None

    def _least_rates(self, kept: Mask) -> tuple[Floats, Floats] | None:
        """Return the rates, and by how much each term outruns its row, from a linear program.

        Its unknowns are d = up - down, and a rate r for each row, which is 0 for the objective.
        """
        matrix, count = self._problem.matrix, len(self._may_grow)
        each = np.arange(matrix.term_count)
        term = np.concatenate((matrix.entry_term, matrix.entry_term, each))
        column = (matrix.entry_column, count + matrix.entry_column, 2 * count + matrix.term_row)
        columns = np.concatenate(column)
        slopes = np.concatenate((matrix.exponents, -matrix.exponents, -np.ones(len(each))))
        together = self._costs[term]
        rows = LinearRows.from_entries(
            np.append(term, np.full(np.count_nonzero(together), len(each))),
            np.append(columns, columns[together]),
            np.append(slopes, slopes[together]),
            *self._sides(kept),
        )
        free = np.where(np.arange(matrix.row_count) > 0, np.inf, 0.0)
        longest = np.where(np.append(self._may_grow, self._may_shrink), np.inf, 0.0)
        prices = np.concatenate((np.full(count, GROWTH_COST), np.ones(count), np.zeros(len(free))))
        bounds = np.append(np.zeros(2 * count), -free), np.append(longest, free)
        if (x := minimize(rows, prices, *bounds, self._problem.deadline)) is None:
            return None
        rates = x[:count] - x[count : 2 * count]
        leads = sum_by(term, slopes * x[columns], len(each))
        return np.where(np.abs(rates) < LEVEL, 0.0, rates), leads

    def _sides(self, kept: Mask) -> tuple[Floats, Floats]:
        """Return the limits on each term's lead over its row, and last on the sum of the costs'.

        Terms that use a row up may not outgrow it, those that hold it up may not fall behind, and
        the negligible terms of an equality need only stay so. `kept` terms count as holding their
        row up. The costs together must fall.
        """
        matrix, terms, row = self._problem.matrix, self._terms, self._problem.matrix.term_row
        counted = (terms != 0) & (marked(matrix.entry_term, len(terms)) | (row > 0))
        sizes = largest_by(row, np.abs(terms) * counted, matrix.row_count)[row]
        dominant = (np.abs(terms) > NEGLIGIBLE * sizes) & ~self._costs | kept
        equality = self._problem.is_equality[row]
        lower = np.where(counted & dominant & ((terms < 0) | equality), 0.0, -np.inf)
        upper = np.where(counted & ((terms > 0) | equality), 0.0, np.inf)
        return np.append(lower, -np.inf), np.append(upper, -1.0)


def _among_many(costs: Floats) -> Mask:
    """Mark the costs that are small only as like parts of a long sum, which is not small."""
    ordered = np.sort(costs)
    crowded: Mask = ordered.cumsum()[ordered.searchsorted(2 * costs) - 1] > LARGEST_GAIN
    return crowded
