"""The check's own evaluation of a model: values, first derivatives, and a bound on rounding.

No engine uses this code, so a mistake in an engine's evaluation cannot confirm itself.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, largest_by, marked
from sgpsolve.certify.point.termwise import Termwise
from sgpsolve.core.model import Model
from sgpsolve.core.operators import Form
from sgpsolve.core.terms import TermMatrix
from sgpsolve.core.tolerances import EPSILON, LARGEST_EXACT


class Products:
    """The terms of a matrix, each multiplied out power by power so that x^1 is exactly x."""

    def __init__(self, matrix: TermMatrix) -> None:
        self.matrix, self.termwise = matrix, Termwise(matrix)

    def of(self, bases: Floats) -> Floats:
        """`bases` has a value for each entry. A term that is undefined there is NaN."""
        values = np.empty(self.matrix.term_count)
        self.termwise.multiply(bases, values)
        return values

    def slopes(self, bases: Floats, values: Floats) -> Floats:
        """Return the derivative of each entry's term. A root's at 0 is STEEPEST, not infinite."""
        slopes = np.empty(len(bases))
        self.termwise.differentiate(bases, values, slopes)
        return slopes

    def inflated(self, point: Floats, errors: Floats) -> Floats:
        """Return the bases that make every term largest, if each column may be off by `errors`."""
        column = self.matrix.entry_column
        moved = np.abs(point[column]) + np.copysign(errors[column], self.matrix.exponents)
        bases: Floats = np.maximum(moved, 0.0)
        return bases


class LevelProducts(NamedTuple):
    """One of the model's levels of intermediates, ready to evaluate."""

    members: Indices
    products: Products
    terms: Indices


class Extended(NamedTuple):
    point: Floats
    """The variables, followed by the intermediates."""
    errors: Floats
    """For each column, a bound on what rounding has done to it."""
    arguments: Floats
    argument_errors: Floats
    outer_slopes: Floats
    """op'(s), for each intermediate."""
    terms: Floats
    """Of the arguments."""


class Evaluator:
    """Call with NumPy's warnings off: a value outside its function's domain comes out as NaN."""

    def __init__(self, model: Model, held: Mask | None = None) -> None:
        """The `held` variables cannot move, so their values have no rounding error."""
        self.model, self.count = model, model.variable_count
        self._held = held if held is not None and held.any() else None
        self.rows = Products(model.rows)
        self.levels = [
            LevelProducts(own, Products(matrix), terms) for own, matrix, terms in model.levels
        ]
        if (parts := model.intermediates) is not None:
            self.extremes = parts.where(lambda row: row.form is Form.LARGEST) * 1.0
            self.extremes -= parts.where(lambda row: row.form is Form.SMALLEST)
            """+1 for a max, -1 for a min."""

    def extend(self, x: Floats, shifts: Floats | None = None) -> Extended:
        """Evaluate the intermediates in order, each argument raised by its entry of `shifts`."""
        if (parts := self.model.intermediates) is None:
            return Extended(x.copy(), np.zeros(len(x)), *[np.zeros(0)] * 4)
        point = np.concatenate((x, np.ones(len(parts))))
        terms = np.zeros(parts.arguments.term_count)
        arguments, errors, slopes = np.zeros((3, len(parts)))
        found = Extended(point, np.zeros(len(point)), arguments, errors, slopes, terms)
        for level in self.levels:
            self._evaluate_arguments(level, found)
            if shifts is not None:
                found.arguments[level.members] += shifts[level.members]
            self._apply_operators(level.members, found)
        return found

    def term_errors(self, products: Products, terms: Floats, found: Extended) -> Floats:
        """Return a bound on the rounding in each term: its own, and what its factors bring."""
        sizes = np.abs(terms)
        if not self.levels:
            return EPSILON * sizes
        largest = np.abs(products.of(products.inflated(found.point, found.errors)))
        errors: Floats = np.abs(largest - sizes) + EPSILON * sizes
        return errors

    def whole_terms(self, matrix: TermMatrix, terms: Floats, point: Floats) -> Mask | None:
        """Mark the terms that are whole numbers and cannot vary. None if no variable is held."""
        if self._held is None:
            return None
        is_whole, exponents = np.zeros(len(point), bool), matrix.exponents
        is_whole[: self.count] = self._held & (point[: self.count] % 1 == 0)
        inexact = ~is_whole[matrix.entry_column] | (exponents % 1 != 0) | (exponents < 0)
        fits = (matrix.coefficients % 1 == 0) & (np.abs(terms) <= LARGEST_EXACT)
        whole: Mask = fits & ~marked(matrix.entry_term[inexact], matrix.term_count)
        return whole

    def _evaluate_arguments(self, level: LevelProducts, found: Extended) -> None:
        members, matrix = level.members, level.products.matrix
        terms = found.terms[level.terms] = level.products.of(found.point[matrix.entry_column])
        sums, term_errors = matrix.row_sums(terms), self.term_errors(level.products, terms, found)
        if (signs := self.extremes[members]).any():
            signed = signs[matrix.term_row] * terms
            peaks = largest_by(matrix.term_row, signed, len(sums), -np.inf)
            sums = np.where(signs, signs * peaks, sums)
            # The rounding of a term that cannot be the extreme has no effect on it.
            term_errors[signed + term_errors < peaks[matrix.term_row]] = 0.0
        errors = matrix.row_sums(term_errors)
        if not sums.all() and (whole := self.whole_terms(matrix, terms, found.point)) is not None:
            # So that M·(1 - a) at a = 1 is exactly 0, however large M is.
            errors[(sums == 0) & ~marked(matrix.term_row[~whole], len(sums))] = 0.0
        # Within rounding of the edge of a root's domain, the point is taken to be on that edge.
        on_edge = self.model.under_root[self.count + members] & (np.abs(sums) <= 2 * errors)
        on_edge &= ~self.model.dividing[self.count + members] & (errors < np.inf)
        found.arguments[members] = np.where(on_edge, 0.0, sums)
        found.argument_errors[members] = np.where(on_edge, 0.0, errors)

    def _apply_operators(self, members: Indices, found: Extended) -> None:
        parts = self.model.intermediates
        assert parts is not None
        kinds = parts.kinds[members]
        for kind in set(kinds.tolist()):
            operator, own = parts.operators[kind], members[kinds == kind]
            s = found.arguments[own]
            values, slopes = operator.value(s), operator.slope(s)
            found.point[self.count + own], found.outer_slopes[own] = values, slopes
            passed_on = np.abs(slopes) * found.argument_errors[own]
            found.errors[self.count + own] = passed_on + EPSILON * np.abs(values)
