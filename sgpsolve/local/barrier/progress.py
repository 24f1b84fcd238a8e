"""How near the iterate is to solving the whole program, in the terms that the check will use."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, sum_by
from sgpsolve.core.program import Program
from sgpsolve.local.barrier.iterate import Iterate
from sgpsolve.local.barrier.vectors import largest_magnitude
from sgpsolve.presolve.scaling import objective_size, size_floors

ROUNDING = 1e-14
ACCEPTABLE = 30.0
PATIENCE = 5


class Progress:
    def __init__(self, program: Program, iterate: Iterate, tolerance: float) -> None:
        self.iterate, self.tolerance = iterate, tolerance
        functions = iterate.functions
        floors = size_floors(program.terms, program.sizes, program.positive) * functions.row_scales
        self._objective_floor = float(floors[0])
        self._least_sizes = np.maximum(floors, abs(functions.constants))
        self._least_sizes[functions.log_rows] = functions.row_scales[functions.log_rows]
        self._least_sizes[self._least_sizes == 0] = (
            1e-300 if len(program.terms.coefficients) else 1.0
        )
        self._plain_linear = functions.linear_slope * ~functions.log_rows[functions.linear_row]
        self._acceptable_steps = 0

    def row_sizes(self) -> Floats:
        """Each row's largest term, the objective first, in the engine's scaling."""
        functions, point = self.iterate.functions, self.iterate.point
        sizes = self._least_sizes.copy()
        if not functions.all_log_rows:
            np.maximum.at(
                sizes,
                functions.linear_row,
                abs(self._plain_linear * point.w[functions.linear_column]),
            )
            plain = functions.plain
            np.maximum.at(sizes, plain.term_row, abs(point.weights[: plain.term_count]))
        if not functions.log_rows[0]:
            terms = functions.objective_terms(point)
            constant = functions.objective_constant * functions.row_scales[0]
            sizes[0] = objective_size(terms, constant, self._objective_floor) if len(terms) else 1.0
        return sizes

    def converged(self, row_sizes: Floats) -> bool:
        """At the tolerance; or near it for so long that rounding must be what holds it back."""
        iterate, coordinates, functions = (
            self.iterate,
            self.iterate.coordinates,
            self.iterate.functions,
        )
        allowed = ACCEPTABLE * self.tolerance
        rows = abs(iterate.point.rows[1:])
        gain = float(iterate.gaps.dot(iterate.z) + rows.dot(abs(iterate.y[1:])))
        if not gain <= allowed * row_sizes[0] and functions.has_objective:
            return False
        unbalanced = abs(iterate.gradient - iterate.on_unknowns(coordinates.sign * iterate.z))
        unbalanced -= ROUNDING * sum_by(
            functions.jacobian_column, abs(iterate.pulls), functions.size
        )
        gain += float(
            np.maximum(unbalanced[: coordinates.count], 0.0).dot(coordinates.sizes(iterate.point.w))
        )
        error = max(
            largest_magnitude(rows / row_sizes[1:]), gain / row_sizes[0] * functions.has_objective
        )
        self._acceptable_steps += error <= allowed
        return bool(
            error <= self.tolerance or (error <= allowed and self._acceptable_steps > PATIENCE)
        )

    def aim_higher(self) -> None:
        self.tolerance /= 10
        self._acceptable_steps = 0
