"""The independent check: feasibility and first-order optimality on the user's own model."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, largest_by, marked, sum_by
from sgpsolve.certify.boxed import BoxedModel as Model
from sgpsolve.core.exact import ExactFunctions, outside_domain
from sgpsolve.core.terms import STEEPEST
from sgpsolve.presolve.scaling import natural_sizes, objective_size, size_floors
from sgpsolve.presolve.start import plain_start

ROUNDING = 1e-14
"""The part of a sum of derivatives that rounding alone can leave behind."""

MATTERS, LOST = 1e-3, 1e-12
TINY = 1e-300


class Assessment(NamedTuple):
    """A point and its multipliers, measured. Rows and multipliers are as the user wrote them."""

    x: Floats
    multipliers: Floats
    objective: float
    objective_size: float
    point: Floats
    """x followed by the intermediates."""
    terms: Floats
    slopes: Floats
    """For each entry of the term matrix, the derivative of its term."""
    residuals: Floats
    row_sizes: Floats
    row_violations: Floats
    gradient: Floats
    """Of the Lagrangian, by the variables."""
    reach: Floats
    """A move of each variable by its own size."""
    violation: float
    stationarity: float
    """What moves within `reach` could still gain, to first order, over the objective's size."""

    at_kink: bool = False
    """Stationary in the sense of `kinks`; derivatives here mean nothing."""
    nearby: tuple[tuple[float, Floats], ...] = ()
    """At the tip of a distance: weights and points whose average derivatives stand in for them."""

    def holds(self, tolerance: float) -> bool:
        return self.violation <= tolerance and self.stationarity <= tolerance


class OptimalityCheck:
    """Knows nothing of presolve or engines. Their multipliers are a certificate to be tested."""

    def __init__(self, model: Model) -> None:
        self.model = model
        rows, count = model.rows, len(model.lower)
        self.exact = ExactFunctions(model.intermediates, count) if model.intermediates else None
        lower, upper, positive = model.lower, model.upper, model.positive
        if self.exact is not None:
            is_exp = self.exact.is_exp
            lower = np.append(lower, np.full(len(is_exp), -np.inf))
            upper = np.append(upper, np.full(len(is_exp), np.inf))
            positive = np.append(positive, is_exp)
        sizes = natural_sizes(rows, lower, upper, positive)
        self.floors = size_floors(rows, sizes, positive)
        self.sizes = sizes[:count]
        self.least_reach = self.sizes * ~model.positive
        varies = marked(rows.entry_term, rows.term_count)
        self.objective_terms = np.flatnonzero(varies & (rows.term_row == 0))
        self.has_objective = len(self.objective_terms) > 0 or model.objective_function is not None

    def assess(self, x: Floats, multipliers: Floats) -> Assessment:
        model, rows = self.model, self.model.rows
        x = np.minimum(np.maximum(x, model.lower), model.upper)
        multipliers = np.where(multipliers * model.directions >= 0, multipliers, 0.0)
        multipliers *= self.has_objective
        point = x if self.exact is None else self.exact.extend(x)
        terms, slopes = rows.terms_and_slopes(point)
        terms[rows.entry_term[outside_domain(rows, point)]] = np.nan

        values, sizes = rows.row_sums(terms), self._row_sizes(point, terms, slopes)
        residuals = values[1:]
        excess = np.where(model.directions == 0, np.abs(residuals), model.directions * residuals)
        row_violations = np.maximum(excess, 0.0) / sizes[1:]

        pulls = slopes * np.concatenate(([model.sense], multipliers))[rows.entry_row]
        gradient = sum_by(rows.entry_column, pulls, len(point))
        if self.exact is not None:
            gradient = self.exact.pull_back(point, gradient)
        objective, own = float(values[0]), terms[self.objective_terms]
        size = objective_size(own, objective - float(own.sum()), float(self.floors[0]))
        if model.objective_function is not None:
            objective, slope = model.objective_function(x)
            gradient += model.sense * np.asarray(slope, float)
            size = max(abs(objective), self._function_floor)

        reach = np.maximum(np.abs(x), self.least_reach)
        room = np.minimum(np.where(gradient > 0, x - model.lower, model.upper - x), reach)
        gain = np.maximum(np.abs(gradient) - self._noise(pulls, reach, size), 0.0) @ room
        gain += np.abs(multipliers) @ np.maximum(np.abs(residuals) - ROUNDING * sizes[1:], 0.0)
        defined = np.isfinite(objective) and not (model.positive & (x <= 0)).any()
        return Assessment(
            x=x,
            multipliers=multipliers,
            objective=float(objective),
            objective_size=size,
            point=point,
            terms=terms,
            slopes=slopes,
            residuals=residuals,
            row_sizes=sizes[1:],
            row_violations=row_violations,
            gradient=gradient,
            reach=reach,
            violation=_or_infinite(row_violations.max(initial=0.0)) if defined else np.inf,
            stationarity=_or_infinite(float(gain / size)),
        )

    def _row_sizes(self, point: Floats, terms: Floats, slopes: Floats) -> Floats:
        rows = self.model.rows
        largest = largest_by(rows.term_row, np.abs(terms), rows.row_count, TINY)
        return np.maximum(largest, self.floors)

    def _noise(self, pulls: Floats, reach: Floats, size: float) -> Floats:
        """What rounding may leave of each variable's gradient. NaN, which fails the check, if a
        derivative that matters has underflowed or is lost among far larger ones that cancel.
        """
        columns, sizes = self.model.rows.entry_column, np.abs(pulls)
        totals = sum_by(columns, sizes, self.model.rows.column_count)[: len(reach)]
        if self.has_objective and size < TINY * reach.max(initial=1.0):
            return totals * np.nan
        if totals @ reach * LOST > MATTERS * size:
            own = columns < len(reach)
            columns, sizes = columns[own], sizes[own]
            lost = (sizes * reach[columns] > MATTERS * size) & (sizes < LOST * totals[columns])
            # At zero, a fractional power's slope is infinite, and rightly outweighs the rest.
            totals[columns[lost & (totals[columns] < STEEPEST**0.5)]] = np.nan
        return ROUNDING * totals

    @cached_property
    def _function_floor(self) -> float:
        """A user's function has no terms to measure it by, and its minimum may be zero."""
        model = self.model
        assert model.objective_function is not None
        start = plain_start(model.lower, model.upper, model.positive, model.start)
        value, gradient = model.objective_function(start)
        return min(1.0, max(abs(value), float(np.abs(gradient * start).max()))) or 1.0


def _or_infinite(value: float) -> float:
    return float(value) if value == value else np.inf
