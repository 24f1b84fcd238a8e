"""A smooth model with its intermediates as further unknowns, and exact second derivatives.

The unknowns z are the variables x, the intermediates u, and the argument v of each function.
After the model's own rows come `s - u == 0` or `s - v == 0` for each intermediate, and then
`op(v) - u == 0` for each function. In (x - y)^2 + 1/x the difference is thus an unknown of its
own, and stays exact however large x and y become.

Derivatives are by z/σ, where σ is each unknown's scale, so that they neither overflow nor vanish.
"""

from __future__ import annotations

from copy import copy
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import (
    Floats,
    Indices,
    Mask,
    connected_components,
    largest_by,
    marked,
    pairs_within,
    sum_by,
)
from sgpsolve.certify.newton.kkt import KktMatrix
from sgpsolve.certify.point.assessment import Assessment, Assessor
from sgpsolve.certify.point.evaluation import Extended, Products
from sgpsolve.certify.point.scales import NEAR_ZERO
from sgpsolve.core.operators import IDENTITY, Operator
from sgpsolve.core.terms import TermMatrix
from sgpsolve.core.tolerances import ROUNDING, TINY

HELD = 10 * ROUNDING
"""A row holds, or is tight, within this share of its size: as closely as rounding allows."""
OFF_ZERO = 1e-100
"""A zero is evaluated at this share of its scale, so that a derivative is term/z even there.
The square of its reciprocal is still a finite number."""
DIFFERENCE = 1e-7
"""The relative step by which the gradient of a user's own function is differenced."""
FAIR_SHARE = 1e-3
DEEPEST = 20
"""Levels of intermediates. The chain rule here takes a pass over the whole model for each."""
MOST_PAIRS = 5_000_000
"""Products of thousands of variables have a Hessian too dense to form."""


class LiftedPoint(NamedTuple):
    z: Floats
    scales: Floats
    terms: Floats
    slopes: Floats
    """For each entry, the derivative of its term by z/σ."""
    rows: Floats
    """The objective to minimise, then each constraint as `<= 0` or `== 0`."""
    sizes: Floats
    """Each row's largest term or slope."""
    in_logs: Mask
    """The unknowns that are their own scale, and so move by factors."""


class State(NamedTuple):
    point: LiftedPoint
    weights: Floats
    """Of the rows in the Lagrangian: 1, then the multipliers."""
    working: Mask
    """The rows that are held as equalities."""


class LiftedProblem:
    """It is built once for a model. `around` gives the copy with which to work near one point."""

    largest_scales: Floats
    _allowed_misses: Floats | None
    start: LiftedPoint
    weights: Floats
    """Of the rows in the Lagrangian at the start."""

    def __init__(self, assessor: Assessor, deadline: float) -> None:
        self.deadline = deadline
        self.assessor, self.model = assessor, assessor.model
        model, box = assessor.model, assessor.box
        self.count, parts = len(box), model.intermediates
        self.functions: Indices = np.zeros(0, np.intp)
        """The intermediates that have an argument v of their own."""
        if parts is not None:
            self.functions = np.flatnonzero(~parts.using(IDENTITY))
        self.values = self.count + self.functions
        """The columns of those intermediates."""
        self.matrix = self._stacked_rows()
        self._products = Products(self.matrix)
        size, extra = self.matrix.column_count, self.matrix.row_count - model.rows.row_count
        self.is_equality = np.concatenate(([False], model.directions == 0, np.ones(extra, bool)))
        self.lower = np.append(box.lower, np.full(size - self.count, -np.inf))
        self.upper = np.append(box.upper, np.full(size - self.count, np.inf))
        self.avoids_zero = np.append(
            assessor.scales.avoids_zero, np.zeros(len(self.functions), bool)
        )
        self.is_power_like = np.arange(size) < model.rows.column_count
        """Not a function's argument or value, which need not follow a power law."""
        self.is_power_like[self.values] = False
        first = model.rows.row_count
        self.defining_rows = np.append(
            np.arange(first, first + extra - len(self.functions)), first + self.functions
        )
        """For each u and v, the row that has its s."""
        self._is_angle = np.zeros(size, bool)
        """The argument of a periodic function has the scale 1, however large it is."""
        self.positive_calls = np.zeros(len(self.is_equality), bool)
        """The rows of the functions whose value is always above 0."""
        if parts is not None:
            self._bound_by_domains()
        self._calls = self._operators()
        self.has_hessian = int((np.bincount(self.matrix.entry_term) ** 2).sum()) <= MOST_PAIRS
        self._pairs = self._curved_pairs()
        jacobian, shape = (
            (self.matrix.entry_row, self.matrix.entry_column),
            (len(self.is_equality), size),
        )
        self.kkt = KktMatrix(shape, jacobian, self._hessian_entries(), deadline)

    def _stacked_rows(self) -> TermMatrix:
        """Return all the rows.

        A function is the last term but one of its row, and is overwritten.
        """
        model, functions = self.model, self.functions
        rows = model.rows.scaled(model.row_signs)
        if model.objective_function is not None:  # its gradient is written over these slopes
            columns = np.arange(self.count)
            rows = TermMatrix.from_variables(0 * columns, columns, (1, self.count)).plus(rows)
        if (parts := model.intermediates) is None:
            return rows
        u, size = self.count + np.arange(len(parts)), rows.column_count + len(functions)
        v, subtracted = np.arange(rows.column_count, size), u.copy()
        subtracted[functions] = v
        own = TermMatrix.from_variables(np.arange(len(u)), subtracted, (len(u), size), -1.0)
        each, shape = np.arange(len(v)), (len(v), size)
        calls = TermMatrix.from_variables(each, v, shape)
        calls = calls.plus(TermMatrix.from_variables(each, u[functions], shape, -1.0))
        return TermMatrix.stack([rows, parts.arguments.plus(own), calls])

    def _bound_by_domains(self) -> None:
        parts, first = self.model.intermediates, self.model.rows.column_count
        assert parts is not None
        self.lower[self.count : first][self.model.under_root[self.count :]] = 0.0
        rows = [parts.operator(k) for k in self.functions.tolist()]
        self.lower[first:] = [row.span[0] for row in rows]
        self.upper[first:] = [row.span[1] for row in rows]
        self._is_angle[first:] = [bool(row.period) for row in rows]
        self.avoids_zero[first:] = [row.needs_positive for row in rows]
        self.positive_calls[len(self.is_equality) - len(rows) :] = [row.is_positive for row in rows]

    def fixed(self, column: int | Indices, value: float | Floats) -> LiftedProblem:
        fixed = copy(self)
        fixed.lower, fixed.upper = self.lower.copy(), self.upper.copy()
        fixed.lower[column] = fixed.upper[column] = value
        return fixed

    def variables_under(self, unknowns: Mask) -> Mask:
        """Mark the movable variables that these intermediates and arguments are made of."""
        first = self.model.rows.column_count
        columns = unknowns[:first].copy()
        columns[self.values] |= unknowns[first:]
        return (self.model.columns_under(columns) & (self.lower < self.upper)[:first])[: self.count]

    def open_ends(self, z: Floats) -> tuple[Mask, Mask]:
        """Mark the unknowns that the bounds let grow without end, and those let go to 0."""
        away, back = np.where(z > 0, (self.upper, self.lower), (-self.lower, -self.upper))
        return away == np.inf, back <= 0

    def around(self, at: Assessment) -> LiftedProblem:
        """Return the problem with this point as its start, and with the point's scales."""
        model, functions, near = self.model, self.functions, copy(self)
        found = self.assessor.evaluator.extend(at.x)
        slopes = found.outer_slopes[functions]
        z = self._unknowns(found)
        scales = np.append(at.scales, np.ones(len(functions)))
        near.largest_scales, near._allowed_misses = np.maximum(scales, TINY), at.allowed_misses
        by_value = np.nan_to_num(at.definition_weights[functions] / slopes, posinf=0.0, neginf=0.0)
        own = at.multipliers * model.row_signs[1:]
        near.start = near.at(z)
        near.weights = np.concatenate(([1.0], own, at.definition_weights, by_value))
        return near

    def evaluated(self, x: Floats) -> Floats:
        """Return the unknowns with each intermediate and argument computed from the variables."""
        return self._unknowns(self.assessor.evaluator.extend(x))

    def _unknowns(self, found: Extended) -> Floats:
        return self.with_exact_values(np.append(found.point, found.arguments[self.functions]))

    def at(self, z: Floats) -> LiftedPoint:
        matrix, column = self.matrix, self.matrix.entry_column
        scales = np.maximum(np.abs(z) * ~self._is_angle, self.largest_scales * ~self.avoids_zero)
        bases = np.where(z == 0, OFF_ZERO * scales, z)[column]
        terms = self._products.of(bases)
        slopes = matrix.exponents * terms[matrix.entry_term] * (scales[column] / bases)
        self._evaluate_functions(z, scales, terms, slopes)
        narrower = self._narrowed(z, scales, terms, slopes)
        slopes *= (narrower / scales)[column]
        sizes = largest_by(matrix.term_row, np.abs(terms), matrix.row_count, TINY)
        smooth = (matrix.exponents >= 1) | self.avoids_zero[column]
        np.fmax.at(sizes, matrix.entry_row[smooth], np.abs(slopes[smooth]))
        in_logs = self.avoids_zero | self.is_power_like & (narrower <= 2 * np.abs(z))
        rows = matrix.row_sums(terms)
        if (
            self._allowed_misses is not None
        ):  # else rows with rounded data could never all be restored
            rows[1 : 1 + len(self._allowed_misses)] -= (
                self._allowed_misses * self.model.row_signs[1:]
            )
        return LiftedPoint(z, narrower, terms, slopes, rows, sizes, in_logs)

    def _narrowed(self, z: Floats, scales: Floats, terms: Floats, slopes: Floats) -> Floats:
        """Return the scales, reduced so that none would alter a tight row by more than its size."""
        matrix, magnitudes = self.matrix, np.abs(z)
        near_zero = magnitudes < NEAR_ZERO * scales
        if (magnitudes == scales).all():
            return scales
        vanishing = marked(matrix.entry_term[near_zero[matrix.entry_column]], matrix.term_count)
        lasting = largest_by(matrix.term_row, np.abs(terms) * ~vanishing, matrix.row_count)
        calls = slice(len(terms) - 2 * len(self.functions), None, 2)
        own_slopes = np.abs(slopes[len(slopes) - 2 * len(self.functions) :: 2])
        np.fmax.at(lasting, matrix.term_row[calls], own_slopes)
        tight = self.is_equality | (matrix.row_sums(terms) > -NEAR_ZERO * lasting)
        tight[0] = False
        binding = (tight & (lasting > 0))[matrix.entry_row] & (matrix.exponents >= 1)
        shares = np.ones(len(z))
        spans = (lasting[matrix.entry_row] / np.abs(slopes))[binding]
        np.fmin.at(shares, matrix.entry_column[binding], spans)
        narrowed: Floats = np.maximum(scales * shares, magnitudes * ~self._is_angle)
        return narrowed

    def _evaluate_functions(self, z: Floats, scales: Floats, terms: Floats, slopes: Floats) -> None:
        model = self.model
        if model.objective_function is not None:
            value, gradient = model.objective_function(z[: self.count].copy())
            terms[: self.count] = model.sense * value / self.count
            slopes[: self.count] = model.sense * np.asarray(gradient, float) * scales[: self.count]
        for operator, own in self._calls:
            v = own - len(self.functions)  # counted from the end, as the terms and entries are
            terms[2 * v], slopes[2 * v] = _value(operator, z[v]), operator.slope(z[v]) * scales[v]

    def with_exact_values(self, z: Floats) -> Floats:
        """Set each function's u to op(v), in place."""
        for operator, own in self._calls:
            z[self.values[own]] = _value(operator, z[own - len(self.functions)])
        return z

    def with_values_following(self, point: LiftedPoint, direction: Floats) -> Floats:
        """Return the direction, with each function's u moving as op(v) does."""
        count, direction = len(self.functions), direction.copy()
        slopes = point.slopes[len(point.slopes) - 2 * count :: 2]
        direction[self.values] = (
            slopes * direction[len(direction) - count :] / point.scales[self.values]
        )
        return direction

    def _operators(self) -> list[tuple[Operator, Indices]]:
        """Return each operator, with its places among the functions."""
        if (parts := self.model.intermediates) is None:
            return []
        kinds = parts.kinds[self.functions]
        return [
            (parts.operators[kind], np.flatnonzero(kinds == kind)) for kind in set(kinds.tolist())
        ]

    def gradient(self, point: LiftedPoint, weights: Floats) -> tuple[Floats, Floats]:
        """Return the Lagrangian's, and for each unknown the sum of the magnitudes of its parts."""
        matrix, size = self.matrix, self.matrix.column_count
        parts = point.slopes * weights[matrix.entry_row]
        return sum_by(matrix.entry_column, parts, size), sum_by(
            matrix.entry_column, abs(parts), size
        )

    def by_chain_rule(self, point: LiftedPoint, weights: Floats) -> Floats:
        """Return the weights, with those of the definitions set to balance each free u and v."""
        weights, levels, first = (
            weights.copy(),
            self.model.levels,
            self.model.rows.column_count,
        )
        rows = np.append(np.zeros(self.count, np.intp), self.defining_rows)
        rows[self.values] = np.arange(len(weights) - len(self.values), len(weights))
        inside = (self.lower < point.z) & (point.z < self.upper)
        for level in reversed(levels if len(levels) <= DEEPEST else []):
            arguments = first + np.flatnonzero(np.isin(self.functions, level.members))
            for columns in (self.count + level.members, arguments)[: 1 + bool(len(arguments))]:
                own = columns[inside[columns]]
                weights[rows[own]] = 0.0
                weights[rows[own]] = (self.gradient(point, weights)[0] / point.scales)[own]
        return weights

    def influential(self, point: LiftedPoint, weights: Floats) -> Mask:
        """Mark the unknowns of the objective, and of the rows whose multipliers it accounts for.

        Those rows are linked to it by a chain of unknowns, to each of whose derivatives the next
        row contributes a fair share. The multipliers that a barrier leaves on slack rows do not.
        """
        row, column, count = self.matrix.entry_row, self.matrix.entry_column, len(self.lower)
        parts = np.abs(point.slopes * weights[row])
        is_link = (parts > FAIR_SHARE * sum_by(column, parts, count)[column]) | (row == 0)
        labels = connected_components(column[is_link], count + row[is_link], count + len(weights))
        return marked(column[(labels[count:] == labels[count])[row]], count)

    def row_changes(self, slopes: Floats, direction: Floats) -> Floats:
        """Return what a step does to each row, to first order."""
        matrix = self.matrix
        return sum_by(matrix.entry_row, slopes * direction[matrix.entry_column], matrix.row_count)

    def gain(self, before: LiftedPoint, after: LiftedPoint) -> float:
        """Return the fall in the objective, taken term by term so that a constant hides nothing."""
        own = slice(self.matrix.term_row.searchsorted(1))
        return float((before.terms[own] - after.terms[own]).sum())

    def hessian(self, point: LiftedPoint, weights: Floats, gradient: Floats) -> Floats:
        """Return the Lagrangian's, as the values of the entries in `kkt.hessian`.

        Entries j and k of a term t give t·a_j·a_k/(z_j·z_k), less t·a_j/z_j² on the diagonal. An
        unknown in logarithms has its slope added there.
        """
        matrix, z, scales = self.matrix, point.z, point.scales
        first, second, factors = self._pairs
        ratios = np.where(z == 0, 1 / OFF_ZERO, scales / z)[matrix.entry_column[second]]
        values = point.slopes[first] * ratios * factors * weights[matrix.entry_row[first]]
        diagonal = np.where(point.in_logs, gradient * scales / z, 0.0)
        for operator, own in self._calls:
            v = own - len(self.functions)  # counted from the end, as its row is
            diagonal[v] += operator.second(z[v]) * scales[v] * scales[v] * weights[v]
        own_function = [self._differenced(point)] if self.model.objective_function else []
        return np.concatenate((diagonal, values, *own_function))

    def hessian_norms(self, hessian: Floats) -> Floats:
        """Return the sum of the magnitudes of the entries in each row of a Hessian."""
        (row, column), sizes, count = self.kkt.hessian, np.abs(hessian), len(self.lower)
        return sum_by(row, sizes, count) + sum_by(column, sizes * (row != column), count)

    def curvature(self, hessian: Floats, direction: Floats) -> float:
        row, column = self.kkt.hessian
        products = direction[row] * direction[column] * (2 - (row == column))
        return float(hessian[products != 0] @ products[products != 0])

    @property
    def is_curved(self) -> Mask:
        """The entries whose terms are not linear."""
        curved = marked(np.append(*self._pairs[:2]), len(self.matrix.exponents))
        curved[len(curved) - 2 * len(self.functions) :: 2] = True
        curved[: self.count] |= self.model.objective_function is not None
        return curved

    def _hessian_entries(self) -> tuple[Indices, Indices]:
        column, every = self.matrix.entry_column, np.arange(len(self.lower))
        blocks = [(every, every), (column[self._pairs[0]], column[self._pairs[1]])]
        if self.model.objective_function is not None:
            row, column = np.triu_indices(self.count)
            blocks.append((row, column))
        row, column = np.hstack(blocks)
        return row, column

    def _curved_pairs(self) -> tuple[Indices, Indices, Floats]:
        first, second = pairs_within(self.matrix.entry_term[: None if self.has_hessian else 0])
        factors = self.matrix.exponents[second] - (first == second)
        curved: Mask = factors != 0
        return first[curved], second[curved], factors[curved]

    def _differenced(self, point: LiftedPoint) -> Floats:
        model, count = self.model, self.count
        assert model.objective_function is not None
        x, scales, hessian = point.z[:count], point.scales[:count], np.zeros((count, count))
        for j in np.flatnonzero((self.lower < self.upper)[:count]).tolist():
            step = DIFFERENCE if x[j] + DIFFERENCE * scales[j] <= self.upper[j] else -DIFFERENCE
            gradient = model.objective_function(x + step * scales * (np.arange(count) == j))[1]
            hessian[j] = (model.sense * np.asarray(gradient) * scales - point.slopes[:count]) / step
        upper: Floats = (hessian + hessian.T)[np.triu_indices(count)] / 2
        return upper


def _value(operator: Operator, v: Floats) -> Floats:
    """Evaluate a function. A positive one that has underflowed is kept above 0."""
    return np.maximum(operator.value(v), 1e10 * TINY) if operator.is_positive else operator.value(v)
