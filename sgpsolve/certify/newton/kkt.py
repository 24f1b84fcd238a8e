"""The linear system [[H + ρI, J'], [J, -δI]] of every step that the check takes.

It has one sparse pattern, with all the unknowns and rows, and so one symbolic factorisation. An
unknown that is held, or a row that is not in use, keeps only its diagonal entry. The factors have
no pivoting, so they are those of a more strongly regularised matrix, and iterative refinement makes
up the difference. Where it cannot, a Newton step gets a pivoted factorisation of its own. A model
of any size is therefore solved in the same way, and as accurately.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from time import perf_counter

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, irregular, largest_by, sum_by
from sgpsolve.algebra.ldl import Factorization, Pattern

LEAST_SHIFT, DUAL_SHIFT = 1e-12, 1e-14
"""ρ and δ in the system that is solved, whose entries are at most about 1. δ lets dependent rows
through."""
FACTORED_SHIFT, FACTORED_DUAL_SHIFT = 1e-7, 1e-9
"""The least ρ and δ in the factors. Without pivoting, ρ·δ must not be far below rounding."""
ACCURATE, SLOW = 1e-11, 0.2
"""Refinement stops at this componentwise backward error, or when a step leaves this share of it."""
SMALLEST_EQUATION = 1e-8
"""An equation whose terms are all below this share of the right-hand side is measured by that."""
LANCZOS_STEPS = 8
"""Enough to find a negative eigenvalue that is of the order of the shift."""
NO_DIRECTION = 1e-6
"""What is left of a vector, relatively, when a projection has taken all of it away."""


class KktMatrix:
    """The pattern and its factors. Row 0 of the Jacobian is the objective's, and is never used."""

    def __init__(
        self,
        shape: tuple[int, int],
        jacobian: tuple[Indices, Indices],
        hessian: tuple[Indices, Indices],
        deadline: float,
    ) -> None:
        """The entries are given by row and column, those of the Hessian in its upper triangle."""
        self.row_count, self.unknown_count = shape
        self.jacobian, self.hessian, self.deadline = jacobian, hessian, deadline
        self.first_used = int(jacobian[0].searchsorted(1))

    @cached_property
    def pattern(self) -> Pattern:
        order, own = self.unknown_count + self.row_count, slice(self.first_used, None)
        row = np.concatenate((np.arange(order), self.hessian[0], self.jacobian[1][own]))
        column = (np.arange(order), self.hessian[1], self.unknown_count + self.jacobian[0][own])
        return Pattern(order, np.concatenate(column) * order + row)

    @cached_property
    def factors(self) -> Factorization:
        return self.pattern.sparse()


class KktSystem:
    """The system of the `free` unknowns in these units, and the `working` rows each scaled to 1.

    All systems of one matrix share its factors, so only the last one factored can be solved.
    """

    def __init__(
        self,
        matrix: KktMatrix,
        slopes: Floats,
        working: Mask,
        free: Mask,
        units: Floats,
        hessian: Floats | None = None,
        may_pivot: bool = False,
    ) -> None:
        (row, column), (first, second) = matrix.jacobian, matrix.hessian
        self._matrix, self._free, self._units = matrix, free, np.where(free, units, 0.0)
        entries = np.where(working[row] & free[column], slopes * self._units[column], 0.0)
        norms = largest_by(row, np.abs(entries), len(working))
        self._used = norms != 0
        self._norms = np.where(self._used, norms, np.inf)
        bends = np.zeros(len(first))
        if hessian is not None:
            inside = free[first] & free[second]
            bends[inside] = (hessian * self._units[first] * self._units[second])[inside]
        order, pattern = len(free) + len(working), matrix.pattern
        entries = (entries / self._norms[row])[matrix.first_used :]
        self._values = sum_by(pattern.slots[order:], np.append(bends, entries), len(pattern.rows))
        self._may_pivot = may_pivot
        self._pivoted: Callable[[Floats], Floats] | None = None

    def factor(self, shift: float | Floats) -> bool:
        """Tell whether H + ρI is positive definite on the null space of J, where ρ is `shift`.

        It may deny that wrongly where J is nearly singular. Past the
        deadline, this raises TimeoutError.
        """
        if not np.isfinite(self._values.sum()):
            return False
        factors, free, used = self._matrix.factors, self._free, self._used
        diagonal = self._matrix.pattern.slots[: len(free) + len(used)]
        regularised = np.append(np.where(free, shift, 1.0), np.where(used, -DUAL_SHIFT, -1.0))
        # The matrix that is solved is this upper triangle plus its transpose.
        self._halved, self._pivoted = self._values.copy(), None
        self._halved[diagonal] = (self._values[diagonal] + regularised) / 2
        primal, dual = regularised[: len(free)], regularised[len(free) :]
        primal[np.abs(primal) < FACTORED_SHIFT], dual[used] = FACTORED_SHIFT, -FACTORED_DUAL_SHIFT
        factors.values[:-1] = self._values
        factors.values[diagonal] += regularised
        return factors.factor(self._matrix.deadline) == len(used)

    def solve(self, gradient: Floats, residuals: Floats) -> tuple[Floats, Floats]:
        """Return the step, and the change in the multipliers."""
        dual = np.where(self._free, gradient * self._units, 0.0)
        primal = np.where(self._used, residuals / self._norms, 0.0)
        solution = self._solved(-np.append(dual, primal))
        return solution[: len(dual)] * self._units, solution[len(dual) :] / self._norms

    def least_eigenpair(self, steps: int) -> tuple[float, Floats]:
        """Estimate the least eigenvalue of H + ρI on the null space of J, and its direction.

        These are Lanczos steps with the inverse. The direction is 0 if there is no null space.
        """
        count, zeros = len(self._free), np.zeros(len(self._used))

        def inverse(vector: Floats) -> Floats:
            return self._solved(np.append(vector, zeros))[:count]

        basis, images, image = np.zeros((0, count)), [], inverse(irregular(count) * self._free)
        least_length = NO_DIRECTION
        for _ in range(steps):
            vector = image - (basis @ image) @ basis
            if not least_length < (length := float(np.linalg.norm(vector))) < np.inf:
                break
            basis = np.vstack((basis, vector / length))
            images.append(image := inverse(basis[-1]))
            least_length = NO_DIRECTION * float(np.linalg.norm(image))
        if not (images and np.isfinite(projected := basis @ np.array(images).T).all()):
            return np.inf, np.zeros(count)
        values, vectors = np.linalg.eigh(projected)
        return 1 / max(float(values[-1]), NO_DIRECTION), (vectors[:, -1] @ basis) * self._units

    def _solved(self, right: Floats) -> Floats:
        size, factors = float(np.abs(right).max()), self._matrix.factors
        if not 0 < size < np.inf:
            return right
        solution, residual, error = np.zeros(len(right)), right, np.inf
        while error > ACCURATE:
            if self._pivoted is None:
                factors.vector[:] = residual
                factors.solve()
            solution = solution + (self._pivoted(residual) if self._pivoted else factors.vector)
            product, gross = self._times(solution)
            residual, before = right - product, error
            error = float(
                (np.abs(residual) / (gross + np.abs(right) + SMALLEST_EQUATION * size)).max()
            )
            if not (error <= ACCURATE or error < SLOW * before):
                is_new = self._may_pivot and not self._pivoted and self._pivot()
                return self._solved(right) if is_new else solution
        return solution

    def _pivot(self) -> bool:
        from scipy.sparse.linalg import splu  # late: most solves never need it

        if perf_counter() > self._matrix.deadline:
            raise TimeoutError
        upper = self._matrix.pattern.upper_triangle(self._halved)
        with suppress(RuntimeError):  # it is exactly singular
            self._pivoted = splu((upper + upper.T).tocsc()).solve
        return self._pivoted is not None

    def _times(self, vector: Floats) -> tuple[Floats, Floats]:
        """Return the product, and the sum of the magnitudes of its parts."""
        rows, columns, order = self._matrix.pattern.rows, self._matrix.pattern.columns, len(vector)
        upper, lower = self._halved * vector[columns], self._halved * vector[rows]
        product = sum_by(rows, upper, order) + sum_by(columns, lower, order)
        return product, sum_by(rows, np.abs(upper), order) + sum_by(columns, np.abs(lower), order)
