"""The independent check: feasibility and first-order optimality on the user's own model."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, marked
from sgpsolve.certify.derivatives import Gradient, ReverseSweep, Subgradient
from sgpsolve.certify.evaluation import Evaluator
from sgpsolve.certify.scales import Scales
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.terms import STEEPEST
from sgpsolve.core.tolerances import ROUNDING, TINY
from sgpsolve.presolve.scaling import objective_size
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
    """For each entry of `point`, the change in it that matters; see `certify.scales`."""
    terms: Floats
    slopes: Floats
    """For each entry of the term matrix, the derivative of its term."""
    residuals: Floats
    row_sizes: Floats
    row_violations: Floats
    gradient: Floats
    """Of the Lagrangian, by the variables."""
    pulls: Floats
    """For each variable, the sum of the magnitudes of the parts of its derivative."""
    definition_weights: Floats
    """The multiplier of each intermediate's definition."""
    subgradient: Subgradient
    piece_weights: dict[int, list[float]]
    violation: float
    stationarity: float
    """What moves of each variable by its own size could gain, over the objective's size."""

    def holds(self, tolerance: float) -> bool:
        return self.violation <= tolerance and self.stationarity <= tolerance


class OptimalityCheck:
    """Knows nothing of presolve or engines. Their multipliers are a certificate to be tested."""

    def __init__(self, model: Model, box: Box) -> None:
        self.model, self.box = model, box
        self.evaluator = Evaluator(model)
        self.scales = Scales(self.evaluator, box)
        in_objective = self.evaluator.rows.varies & (model.rows.term_row == 0)
        self.objective_terms = np.flatnonzero(in_objective)
        self.has_objective = len(self.objective_terms) > 0 or model.objective_function is not None

    def assess(
        self, x: Floats, multipliers: Floats, subgradient: Subgradient | None = None
    ) -> Assessment:
        model, box, products = self.model, self.box, self.evaluator.rows
        x, subgradient = box.clip(x), subgradient or Subgradient()
        multipliers = np.where(multipliers * model.directions >= 0, multipliers, 0.0)
        multipliers *= self.has_objective
        row_weights = np.concatenate(([model.sense], multipliers))

        found = self.evaluator.extend(x)
        bases = found.point[model.rows.entry_column]
        terms = products.of(bases)
        slopes, values = products.slopes(bases, terms), model.rows.row_sums(terms)
        term_errors = self.evaluator.term_errors(products, terms, found)
        residuals, errors = values[1:], model.rows.row_sums(term_errors)[1:]
        sizes = self.scales.at(found, terms, slopes, residuals)
        excess = np.where(model.directions == 0, np.abs(residuals), model.directions * residuals)
        # A row is given the benefit of ordinary rounding, and of no more than that.
        excess += np.maximum(errors - ROUNDING * sizes.rows[1:], 0.0)
        row_violations = np.maximum(excess, 0.0) / sizes.rows[1:]

        if subgradient.shifts is None:
            gradient = ReverseSweep(self.evaluator, found, subgradient).run(slopes, row_weights)
        else:
            gradient = self._rounded_gradient(x, terms, row_weights, subgradient)
        objective, own = float(values[0]), terms[self.objective_terms]
        size = objective_size(own, objective - float(own.sum()), sizes.objective_floor)
        by_variables, pulls = gradient.values[: len(x)], gradient.pulls[: len(x)]
        if model.objective_function is not None:
            objective, slope = model.objective_function(x)
            by_variables += model.sense * np.asarray(slope, float)
            pulls += np.abs(slope)
            size = max(abs(objective), self._function_floor)

        reach = self._reach(x, sizes.columns)
        room = np.minimum(np.where(by_variables > 0, x - box.lower, box.upper - x), reach)
        noise = self._noise(slopes * row_weights[model.rows.entry_row], pulls, reach, size)
        gain = np.maximum(np.abs(by_variables) - noise, 0.0) @ room + gradient.charge
        gain += np.abs(multipliers) @ np.maximum(np.abs(residuals) - ROUNDING * sizes.rows[1:], 0.0)
        objective_error = float(term_errors[self.objective_terms].sum())
        gain += max(objective_error - ROUNDING * float(np.abs(own).sum()), 0.0)
        defined = np.isfinite(objective) and not (box.positive & (x <= 0)).any()
        return Assessment(
            x=x,
            multipliers=multipliers,
            objective=float(objective),
            objective_size=size,
            objective_error=objective_error,
            point=found.point,
            scales=sizes.columns,
            terms=terms,
            slopes=slopes,
            residuals=residuals,
            row_sizes=sizes.rows[1:],
            row_violations=row_violations,
            gradient=by_variables,
            pulls=pulls,
            definition_weights=gradient.weights,
            subgradient=subgradient,
            piece_weights=gradient.piece_weights,
            violation=_or_infinite(row_violations.max(initial=0.0)) if defined else np.inf,
            stationarity=_or_infinite(float(gain / size)),
        )

    def _reach(self, x: Floats, scales: Floats) -> Floats:
        """A variable that may be 0 is moved by its natural size, up to 1, whatever its scale."""
        least = np.minimum(self.scales.natural, 1.0) * ~self.scales.avoids_zero[: len(x)]
        reach: Floats = np.maximum(scales[: len(x)], least)
        return reach

    def _rounded_gradient(
        self, x: Floats, terms: Floats, row_weights: Floats, subgradient: Subgradient
    ) -> Gradient:
        """Of the model with its tips rounded off, charged for what that does to the Lagrangian."""
        products, rows = self.evaluator.rows, self.model.rows
        found = self.evaluator.extend(x, subgradient.shifts)
        bases = found.point[rows.entry_column]
        rounded = products.of(bases)
        sweep = ReverseSweep(self.evaluator, found, subgradient)
        gradient = sweep.run(products.slopes(bases, rounded), row_weights)
        change = float(np.abs(row_weights[rows.term_row]) @ np.abs(rounded - terms))
        return gradient._replace(charge=gradient.charge + change)

    def _noise(self, parts: Floats, pulls: Floats, reach: Floats, size: float) -> Floats:
        """What rounding may leave of each variable's derivative. NaN, which fails the check, if a
        part that matters has underflowed or is lost among far larger ones that cancel.
        """
        if self.has_objective and size < TINY * reach.max(initial=1.0):
            return pulls * np.nan
        if not pulls @ reach * LOST > MATTERS * size:
            return ROUNDING * pulls
        own = self.model.rows.entry_column < len(reach)
        columns, parts = self.model.rows.entry_column[own], np.abs(parts[own])
        lost = (parts * reach[columns] > MATTERS * size) & (parts < LOST * pulls[columns])
        # At zero, a fractional power's slope is infinite, and rightly outweighs the rest.
        lost &= pulls[columns] < STEEPEST**0.5
        return np.where(marked(columns[lost], len(reach)), np.nan, ROUNDING * pulls)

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
