"""Measures a point on the user's own model: its violations, and its first-order optimality."""

from __future__ import annotations

from functools import cached_property
from math import isfinite
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, marked
from sgpsolve.algebra.elementwise import largest
from sgpsolve.certify.point.derivatives import Gradient, ReverseSweep
from sgpsolve.certify.point.evaluation import Evaluator, Extended
from sgpsolve.certify.point.measures import extent, gain_from_moves, gain_from_rows, worst_violation
from sgpsolve.certify.point.scales import Scales
from sgpsolve.core.box import Box
from sgpsolve.core.candidate import Candidate, Subgradient
from sgpsolve.core.model import Model
from sgpsolve.core.terms import STEEPEST
from sgpsolve.core.tolerances import EPSILON, ROUNDING, TINY
from sgpsolve.presolve.scaling import size_of_sum
from sgpsolve.presolve.start import plain_start

MATTERS = 1e-3
"""A derivative that could change the objective by this share of its size must be resolved."""
LOST = 100 * ROUNDING
"""A part this small of the parts of a derivative leaves under two digits of itself in their sum."""


class Assessment(NamedTuple):
    """A point and its multipliers, measured. Rows and multipliers are as the user wrote them."""

    x: Floats
    multipliers: Floats
    objective: float
    objective_size: float
    objective_error: float
    """A bound on the rounding in the objective's varying terms."""
    point: Floats
    """x followed by the intermediates."""
    scales: Floats
    """For each entry of `point`, the change in it that matters; see `scales.py`."""
    terms: Floats
    slopes: Floats
    """For each entry of the term matrix, the derivative of its term."""
    residuals: Floats
    row_errors: Floats
    """A bound on the rounding in each residual."""
    divisor_error: float
    """The largest relative rounding error in a divisor, or in the argument of a logarithm."""
    row_sizes: Floats
    row_violations: Floats
    gradient: Floats
    """Of the Lagrangian, by the variables."""
    gross: Floats
    """For each variable, the sum of the magnitudes of the parts of its derivative."""
    definition_weights: Floats
    """The multiplier of each intermediate's definition."""
    subgradient: Subgradient
    piece_weights: dict[int, list[float]]
    violation: float
    stationarity: float
    """What moves of each variable by its own size could gain, over the objective's size."""
    allowed_misses: Floats | None = None
    """If typed digits have to excuse some constraints: their residuals, and 0 for the others."""

    @property
    def candidate(self) -> Candidate:
        return Candidate(self.x, self.multipliers, self.subgradient)

    @property
    def uncertainty(self) -> float:
        """What rounding can do to the objective, in itself and through the constraints."""
        return self.objective_error + EPSILON * float(np.abs(self.multipliers) @ self.row_sizes)

    @property
    def uses_allowance(self) -> bool:
        """Some constraint is met only to the last digits that were typed."""
        return self.allowed_misses is not None and bool(self.allowed_misses.any())

    def holds(self, tolerance: float) -> bool:
        """Tell whether the first-order conditions hold to the tolerance."""
        return self.violation <= tolerance and self.stationarity <= tolerance


class _Rows(NamedTuple):
    """The model's rows at a point, the objective's first."""

    terms: Floats
    term_errors: Floats
    slopes: Floats
    values: Floats


class _Objective(NamedTuple):
    value: float
    size: float
    error: float
    """A bound on the rounding in its varying terms."""
    excess_error: float
    """The part of that which is more than ordinary rounding."""


class Assessor:
    """Knows nothing of presolve or engines. Their multipliers are a certificate to be tested."""

    def __init__(self, model: Model, box: Box, discrete: Indices | None = None) -> None:
        """No correction may move the `discrete` variables, although the box leaves them room."""
        self.model, self.box, self.discrete = model, box, discrete
        held = box.lower == box.upper
        if discrete is not None:
            held[discrete] = True
        self.evaluator = Evaluator(model, held)
        self.scales = Scales(self.evaluator, box)
        own_entries = model.rows.entry_row.searchsorted(1)
        varies = np.bincount(model.rows.entry_term[:own_entries])
        self.objective_terms = varies.nonzero()[0]
        self.has_objective = len(self.objective_terms) > 0 or model.objective_function is not None
        self._least_radius = np.minimum(self.scales.least, 1.0)
        """A variable that may be 0 is moved by its natural size, up to 1, whatever its scale."""

    def assess(
        self, x: Floats, multipliers: Floats | None = None, subgradient: Subgradient | None = None
    ) -> Assessment:
        x, subgradient = self.box.clip(x), subgradient or Subgradient()
        weights, found = self._row_weights(multipliers), self.evaluator.extend(x)
        rows = self._rows_at(found)
        multipliers, residuals = weights[1:], rows.values[1:]
        sizes = self.scales.at(found, rows.terms, rows.slopes, residuals)
        row_sizes = sizes.rows[1:]
        row_errors = self.model.rows.row_sums(rows.term_errors)[1:]
        row_violations, violation = self._violations(rows, row_errors, row_sizes, found)

        if subgradient.shifts is None:
            gradient = ReverseSweep(self.evaluator, found, subgradient).run(rows.slopes, weights)
        else:
            gradient = self._smoothed_gradient(x, rows.terms, weights, subgradient)
        by_variables, gross = gradient.values[: len(x)], gradient.gross[: len(x)]
        objective = self._objective(rows, sizes.objective_floor)
        if self.model.objective_function is not None:
            objective = self._add_function(x, by_variables, gross)

        radius = np.maximum(sizes.columns[: len(x)], self._least_radius)
        noise = self._noise(rows.slopes, weights, gross, radius, objective.size)
        gain = gain_from_moves(self.box, x, by_variables, noise, radius) + gradient.charge
        gain += gain_from_rows(multipliers, residuals, row_sizes) + objective.excess_error
        is_defined = isfinite(objective.value) and not np.count_nonzero(x[self.box.positive] <= 0)
        return Assessment(
            x=x,
            multipliers=multipliers,
            objective=objective.value,
            objective_size=objective.size,
            objective_error=objective.error,
            point=found.point,
            scales=sizes.columns,
            terms=rows.terms,
            slopes=rows.slopes,
            residuals=residuals,
            row_errors=row_errors,
            divisor_error=self._divisor_error(found),
            row_sizes=row_sizes,
            row_violations=row_violations,
            gradient=by_variables,
            gross=gross,
            definition_weights=gradient.weights,
            subgradient=subgradient,
            piece_weights=gradient.piece_weights,
            violation=_or_infinite(violation) if is_defined else np.inf,
            stationarity=_or_infinite(gain / objective.size),
        )

    def _row_weights(self, multipliers: Floats | None) -> Floats:
        """Return the rows' weights in the Lagrangian.

        A multiplier of the wrong sign counts as 0.
        """
        weights = np.zeros(self.model.rows.row_count)
        weights[0] = self.model.sense
        if self.has_objective and multipliers is not None:
            weights[1:] = np.where(multipliers * self.model.directions >= 0, multipliers, 0.0)
        return weights

    def _rows_at(self, found: Extended) -> _Rows:
        products, matrix = self.evaluator.rows, self.model.rows
        bases = found.point[matrix.entry_column]
        terms = products.of(bases)
        errors = self.evaluator.term_errors(products, terms, found)
        return _Rows(terms, errors, products.slopes(bases, terms), matrix.row_sums(terms))

    def _violations(
        self, rows: _Rows, errors: Floats, sizes: Floats, found: Extended
    ) -> tuple[Floats, float]:
        """Return the violation of each constraint, and the worst of them."""
        violations = np.empty(len(sizes))
        worst = worst_violation(self.model.directions, rows.values[1:], errors, sizes, violations)
        if sizes.min(initial=1.0) <= TINY:
            violations[(sizes <= TINY) & self._may_miss(rows.terms, found)] = 1.0
            worst = float(violations.max())
        return violations, worst

    def _divisor_error(self, found: Extended) -> float:
        if (parts := self.model.intermediates) is None:
            return 0.0
        own = slice(len(self.box), None)
        divisors = (found.errors[own] / np.abs(found.point[own]))[self.model.dividing[own]]
        has_pole = parts.where(lambda row: row.needs_positive)
        arguments = (found.argument_errors / np.abs(found.arguments))[has_pole]
        return float(np.fmax.reduce(np.append(divisors, arguments), initial=0.0))

    def _may_miss(self, terms: Floats, found: Extended) -> Mask:
        """Mark the constraints with a term on the wrong side that is not truly 0.

        If all their terms have underflowed, as in exp(-900) <= exp(-1000), nothing shows that they
        hold.
        """
        matrix = self.model.rows
        is_zero = ((found.point == 0) & ~self.scales.avoids_zero)[matrix.entry_column]
        sides = np.append(0.0, self.model.directions)[matrix.term_row] * np.copysign(1.0, terms)
        wrong = (sides >= 0) & ~marked(matrix.entry_term[is_zero], matrix.term_count)
        return marked(matrix.term_row[wrong & (matrix.coefficients != 0)], matrix.row_count)[1:]

    def _objective(self, rows: _Rows, floor: float) -> _Objective:
        value = rows.values.item(0)
        varying, gross, most, least = extent(rows.terms[self.objective_terms])
        size = size_of_sum(varying, most, least, value - varying, floor)
        error = extent(rows.term_errors[self.objective_terms])[0]
        return _Objective(value, size, error, max(error - ROUNDING * gross, 0.0))

    def _add_function(self, x: Floats, gradient: Floats, gross: Floats) -> _Objective:
        """Evaluate the user's own objective, and add its slopes to the Lagrangian's in place."""
        assert self.model.objective_function is not None
        value, slopes = self.model.objective_function(x)
        gradient += self.model.sense * np.asarray(slopes, float)
        gross += np.abs(slopes)
        return _Objective(float(value), max(abs(value), self._function_floor), 0.0, 0.0)

    def _smoothed_gradient(
        self, x: Floats, terms: Floats, row_weights: Floats, subgradient: Subgradient
    ) -> Gradient:
        """Return the gradient with the norms smoothed, charged for the change that this makes."""
        products, rows = self.evaluator.rows, self.model.rows
        found = self.evaluator.extend(x, subgradient.shifts)
        bases = found.point[rows.entry_column]
        rounded = products.of(bases)
        sweep = ReverseSweep(self.evaluator, found, subgradient)
        gradient = sweep.run(products.slopes(bases, rounded), row_weights)
        change = float(np.abs(row_weights[rows.term_row]) @ np.abs(rounded - terms))
        return gradient._replace(charge=gradient.charge + change)

    def _noise(
        self, slopes: Floats, weights: Floats, gross: Floats, radius: Floats, size: float
    ) -> Floats:
        """Return what rounding may leave of each variable's derivative.

        NaN, which fails the check, if a part that matters has underflowed or is lost among far
        larger ones that cancel.
        """
        if self.has_objective and size < TINY * largest(1.0, radius):
            return gross * np.nan
        if not gross.dot(radius) * LOST > MATTERS * size:
            return ROUNDING * gross
        parts = slopes * weights[self.model.rows.entry_row]
        own = self.model.rows.entry_column < len(radius)
        columns, parts = self.model.rows.entry_column[own], np.abs(parts[own])
        lost = (parts * radius[columns] > MATTERS * size) & (parts < LOST * gross[columns])
        # At zero, a fractional power's slope is infinite, and rightly outweighs the rest.
        lost &= gross[columns] < STEEPEST**0.5
        return np.where(marked(columns[lost], len(radius)), np.nan, ROUNDING * gross)

    @cached_property
    def _function_floor(self) -> float:
        """A user's function has no terms to measure it by, and its minimum may be zero."""
        function, box = self.model.objective_function, self.box
        assert function is not None
        x = plain_start(box.lower, box.upper, box.positive, np.full(len(box), np.nan))
        value, gradient = function(x)
        return min(1.0, max(abs(value), float(np.abs(gradient * x).max()))) or 1.0


def _or_infinite(value: float) -> float:
    return float(value) if value == value else np.inf
