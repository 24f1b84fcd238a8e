"""The gradient of the Lagrangian through the intermediates, also where they have no derivative."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, largest_by, marked, sum_by
from sgpsolve.certify.point.evaluation import Evaluator, Extended, LevelProducts, Products
from sgpsolve.core.candidate import Subgradient
from sgpsolve.core.tolerances import ROUNDING


class Gradient(NamedTuple):
    values: Floats
    """By each column, the other columns' effects on later intermediates included."""
    gross: Floats
    """For each column, the sum of the magnitudes of the parts that make up its derivative."""
    weights: Floats
    """The multiplier of each intermediate's definition."""
    charge: float
    """What the subgradient's departures from the chain rule could gain."""
    piece_weights: dict[int, list[float]]
    """For each max or min, its operands' shares of the derivative; for abs, the slope taken."""


class ReverseSweep:
    def __init__(self, evaluator: Evaluator, found: Extended, subgradient: Subgradient) -> None:
        self._evaluator, self._found, self._given = evaluator, found, subgradient
        size = len(found.point)
        self._values, self._gross, self._noise = np.zeros(size), np.zeros(size), np.zeros(size)
        self._weights, self._charge = np.zeros(len(found.arguments)), 0.0
        self._pieces: dict[int, list[float]] = {}

    def run(self, slopes: Floats, row_weights: Floats) -> Gradient:
        """Differentiate the model's rows, with these weights and these slopes of their terms."""
        rows = self._evaluator.rows
        self._add(rows, slopes, row_weights[rows.matrix.entry_row])
        for level in reversed(self._evaluator.levels):
            matrix = level.products.matrix
            weights = self._weights[level.members] = self._definition_weights(level)
            term_weights = weights[matrix.term_row] * self._shares(level, weights)
            bases, terms = self._found.point[matrix.entry_column], self._found.terms[level.terms]
            slopes = level.products.slopes(bases, terms)
            self._add(level.products, slopes, term_weights[matrix.entry_term])
        return Gradient(self._values, self._gross, self._weights, self._charge, self._pieces)

    def _add(self, products: Products, slopes: Floats, weights: Floats) -> None:
        products.termwise.add_slopes(slopes, weights, self._values, self._gross)
        if self._given.weights is not None:
            noise = np.nan_to_num(np.abs(weights) * self._slope_errors(products, slopes))
            self._noise += sum_by(products.matrix.entry_column, noise, len(self._noise))

    def _slope_errors(self, products: Products, slopes: Floats) -> Floats:
        """Return what rounding in the intermediates does to the slopes.

        Beside a divisor it is not forgiven: near 0/0 it would hide any gradient.
        """
        matrix = products.matrix
        bases = products.inflated(self._found.point, self._found.errors)
        errors = np.abs(np.abs(products.slopes(bases, products.of(bases))) - np.abs(slopes))
        divides = (matrix.exponents < 0) & (matrix.entry_column >= self._evaluator.count)
        quotients = marked(matrix.entry_term[divides], matrix.term_count)
        return np.where(quotients[matrix.entry_term], 0.0, errors)

    def _definition_weights(self, level: LevelProducts) -> Floats:
        members, found = level.members, self._found
        by_value = self._values[self._evaluator.count + members]
        exact = np.where(by_value == 0, 0.0, by_value * found.outer_slopes[members])
        if self._given.weights is None:
            return exact
        given = self._given.weights[members]
        chosen = np.where(np.isnan(given), exact, given)
        self._charge += float(self._charges(level, exact, chosen).sum())
        for place in np.flatnonzero(self._has_pieces(members) & (by_value != 0)).tolist():
            self._pieces[int(members[place])] = [float(chosen[place] / by_value[place])]
        return chosen

    def _charges(self, level: LevelProducts, exact: Floats, chosen: Floats) -> Floats:
        """Return the first-order gain from moving each argument as its two weights disagree."""
        evaluator, found, members = self._evaluator, self._found, level.members
        columns, matrix, s = (
            evaluator.count + members,
            level.products.matrix,
            found.arguments[members],
        )
        by_value, excess = self._values[columns], exact - chosen
        noise = (self._noise + ROUNDING * self._gross)[columns] * np.abs(
            found.outer_slopes[members]
        )
        noise += np.abs(by_value * self._seconds(members)) * found.argument_errors[members]
        room = largest_by(matrix.term_row, np.abs(found.terms[level.terms]), len(members))
        room = np.where(evaluator.model.under_root[columns] & (excess > 0), 2 * np.abs(s), room)
        charges = np.maximum(np.abs(excess) - noise, 0.0) * room
        # At a root's edge with no term to measure by, any slope away from the edge is too much.
        charges[(room == 0) & (excess < -noise) & (s == 0)] = np.inf
        # |s| >= t·s for any slope t in [-1, 1], with the gap |s| - t·s.
        gaps = np.abs(by_value * np.abs(s) - chosen * s)
        gaps += np.maximum(np.abs(chosen) - np.abs(by_value), 0.0) * room
        return np.where(self._has_pieces(members), gaps, charges)

    def _seconds(self, members: Indices) -> Floats:
        parts, seconds = self._evaluator.model.intermediates, np.zeros(len(members))
        assert parts is not None
        for kind, operator in enumerate(parts.operators):
            own = parts.kinds[members] == kind
            seconds[own] = operator.second(self._found.arguments[members][own])
        return seconds

    def _has_pieces(self, members: Indices) -> Mask:
        parts = self._evaluator.model.intermediates
        assert parts is not None
        return parts.where(lambda row: bool(row.pieces))[members]

    def _shares(self, level: LevelProducts, weights: Floats) -> Floats:
        """Under max or min, the terms that attain it share the derivative."""
        row, extreme = level.products.matrix.term_row, self._evaluator.extremes[level.members] != 0
        if not extreme.any():
            return np.ones(len(row))
        gaps = np.abs(self._found.terms[level.terms] - self._found.arguments[level.members][row])
        given = self._given.shares
        shares = (gaps == 0) * 1.0 if given is None else np.maximum(given[level.terms], 0.0)
        shares = np.where(extreme[row], shares / sum_by(row, shares, len(extreme))[row], 1.0)
        self._charge += float((np.abs(weights * extreme)[row] * shares) @ gaps)
        if given is not None:
            by_row = np.split(shares, row.searchsorted(np.arange(1, len(extreme))))
            for place in np.flatnonzero(extreme).tolist():
                self._pieces[int(level.members[place])] = by_row[place].tolist()
        return shares
