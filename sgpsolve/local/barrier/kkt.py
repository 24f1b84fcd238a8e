"""The Newton system on one fixed pattern, with its inertia corrected.

    [ H + Σ + δ    J'    G ]
    [ J           -D       ]
    [ G'                 E ]

D is the dual regularisation 1/ρ, plus slack/z for an inequality, whose slack is eliminated. It
lets the matrix factor without pivoting, whatever the rank of J. Each column of G is the gradient g
of one sum in a log row, so that the sum's dense Hessian -y·g·g' is never formed. Long products get
such a column too.
"""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.algebra.elementwise import COMPILED, add_at, copy, each, fill, largest, total, where
from sgpsolve.algebra.ldl import DenseLdl, Factorization
from sgpsolve.local.barrier.iterate import Iterate
from sgpsolve.local.barrier.structure import Structure

FIRST_SHIFT, SMALLEST_SHIFT, LARGEST_SHIFT = 1e-4, 1e-12, 1e25
"""The range of δ, which rises and falls as in Algorithm IC of Wächter and Biegler (2006)."""
SHIFT_MEMORY = 2
"""After a failure, this many steps skip δ = 0, which would most likely fail too."""
NEVER_ZERO = 1e-60
"""Keeps E finite where a sum's multiplier is 0."""
REFINEMENTS, ACCURATE = 2, 1e-9
"""Iterative refinement stops at this relative residual, which no longer slows Newton's method."""
LARGEST_DENSE = 80
"""Up to this order, a dense factorisation with pivoting costs little more than a step's other work.
In the NumPy build it is even the quicker one."""
ANY = -1
"""For the inertia of a model that is known to be convex."""


class KktSystem:
    def __init__(self, structure: Structure, iterate: Iterate, deadline: float) -> None:
        system, hessian = structure.system, structure.hessian
        self.iterate, self._pattern, self._deadline = iterate, system.pattern, deadline
        self._order, self._first_sum = system.pattern.order, system.first_sum
        self._rows, self._columns = system.pattern.rows, system.pattern.columns
        self._diagonal_slots, self._hessian_slots = system.diagonal, system.hessian
        self._jacobian_slots, self._sum_slots = system.jacobian, system.sums
        self._entry, self._factor, self._column = hessian.entry, hessian.factor, hessian.column
        self._plain_entries, self._has_long_terms = structure.plain_entries, len(system.long) > 0
        self._curvatures = np.empty(len(structure.entry_term))
        """The weighted Jacobian's curved entries, but 0 in the sums that are condensed."""
        self._sum_weights = np.empty(len(structure.sum_row))
        self.diagonal, self.right = np.zeros(self._order), np.zeros(self._order)
        """For the caller to fill: Σ and -D, and the right-hand side."""
        self.solution, self._product = np.zeros(self._order), np.zeros(self._order)
        self._last_shift, self._expect_shift = 0.0, 0
        self.error = 0.0
        """Relative, of the last solution that was checked."""
        self._is_dense = not COMPILED and self._order <= LARGEST_DENSE
        self._use(DenseLdl(self._pattern) if self._is_dense else self._pattern.sparse())

    def _use(self, factors: Factorization) -> None:
        self._factors, self._values, self._vector = factors, factors.values, factors.vector

    def begin_pivoting(self) -> bool:
        """Change to the stable factorisation, if the matrix is small and has not done so yet."""
        if self._is_dense or self._order > LARGEST_DENSE:
            return False
        self._is_dense = True
        self._use(DenseLdl(self._pattern))
        return True

    def factor(self) -> bool:
        """Factor, making the subproblem's model convex if it is not. False if nothing will."""
        iterate, functions = self.iterate, self.iterate.functions
        copy(self._curvatures, iterate.weighted_jacobian[: functions.first_linear])
        concave = 0.0
        for k in each(len(self._sum_weights)):
            self._sum_weights[k] = iterate.y[functions.sum_row[k]] / functions.sum_scales[k]
            concave += total(self._sum_weights[k] < 0)
        if concave:
            if self._has_inertia(self._load()):
                return True
            # Dropping a concave sum's curvature is condensing it to a monomial (2.40).
            for k in each(self._plain_entries, functions.first_linear):
                weight = self._sum_weights[functions.sum_of_term[functions.entry_term[k]]]
                self._curvatures[k] = where(weight < 0, 0.0, self._curvatures[k])
            for k in each(len(self._sum_weights)):
                self._sum_weights[k] = where(self._sum_weights[k] < 0, 0.0, self._sum_weights[k])
        negatives = self._load()
        may_bend = self._plain_entries > 0 or len(functions.call_curvatures) > 0
        return self._factor_shifted(negatives if may_bend else ANY)

    def _load(self) -> int:
        """Set the values, and return the number of negative eigenvalues of a convex model."""
        functions, values = self.iterate.functions, self._values
        border = self.diagonal[self._first_sum :]
        fill(values, 0.0)
        for k in each(len(self._entry)):
            bend = self._curvatures[self._entry[k]] * self._factor[k]
            add_at(values, self._hessian_slots[k], bend * functions.reciprocals[self._column[k]])
        for k in each(functions.first_slack):
            add_at(values, self._jacobian_slots[k], functions.jacobian[k])
        if len(self._sum_weights):
            summed = functions.jacobian[self._plain_entries :]
            for k in each(len(self._sum_slots)):
                add_at(values, self._sum_slots[k], summed[k])
            for k in each(len(self._sum_weights)):
                border[k] = 1 / (self._sum_weights[k] + NEVER_ZERO)
        if len(functions.call_curvatures):
            self._load_calls()
        if self._has_long_terms:
            self._load_long_terms()
        negatives = 0.0
        for j in each(self._order):
            values[self._diagonal_slots[j]] += self.diagonal[j]
            negatives += total(self.diagonal[j] < 0)
        return int(negatives)

    def _load_calls(self) -> None:
        functions = self.iterate.functions
        rows = functions.row[functions.first_call :]
        columns = functions.column[functions.first_call :]
        for k in each(len(functions.call_curvatures)):
            bend = self.iterate.y[rows[k]] * functions.call_curvatures[k]
            self._values[self._diagonal_slots[columns[k]]] += bend

    def _load_long_terms(self) -> None:
        """A term t with multiplier y has y·t·v·v' in its Hessian, where v = a/x."""
        functions, structure = self.iterate.functions, self.iterate.functions.structure
        entries, firsts = structure.hessian.long_entry, structure.hessian.long_first
        slots, border = structure.system.long, self.diagonal[structure.system.first_long :]
        for k in each(len(entries)):
            e = entries[k]
            self._values[slots[k]] = (
                functions.exponents[e] * functions.reciprocals[functions.column[e]]
            )
        for k in each(len(firsts)):
            e = firsts[k]
            slope = functions.exponents[e] * functions.reciprocals[functions.column[e]]
            border[k] = 1 / (NEVER_ZERO - self._curvatures[e] / slope)

    def _has_inertia(self, negatives: int) -> bool:
        found: int = self._factors.factor(self._deadline)
        return found >= 0 and negatives in (ANY, found)

    def _factor_shifted(self, negatives: int) -> bool:
        """Raise δ from below its last value until the inertia is right."""
        resumed = max(self._last_shift / 3, SMALLEST_SHIFT) if self._last_shift else FIRST_SHIFT
        shift = 0.0
        if self._expect_shift:
            self._expect_shift -= 1
            shift = resumed
            self._shift(shift)
        while not self._has_inertia(negatives):
            self._expect_shift = SHIFT_MEMORY
            larger = shift * (8 if self._last_shift else 100) if shift else resumed
            if larger > LARGEST_SHIFT:
                return False
            self._shift(larger - shift)
            shift = larger
        if shift:
            self._last_shift = shift
        return True

    def _shift(self, amount: float) -> None:
        scales = self.iterate.scales
        for j in each(self.iterate.count):
            self._values[self._diagonal_slots[j]] += amount / (scales[j] * scales[j])

    def solve(self, accuracy_for: float) -> None:
        """Fill `solution`, refined for a right-hand side of this size. 0 asks for no refinement."""
        copy(self._vector, self.right)
        self._factors.solve()
        copy(self.solution, self._vector)
        self.error = 0.0
        for _ in range(REFINEMENTS if accuracy_for and not self._is_dense else 0):
            self.error = self._residual(self._vector) / accuracy_for
            if self.error <= ACCURATE:
                break
            self._factors.solve()
            for j in each(self._order):
                self.solution[j] += self._vector[j]

    def _residual(self, residual: Floats) -> float:
        """Write what the solution leaves of the right-hand side, and return the largest part."""
        x, values, peak = self.solution, self._values, 0.0
        fill(self._product, 0.0)
        for k in each(len(self._rows)):
            add_at(self._product, self._rows[k], values[k] * x[self._columns[k]])
            add_at(
                self._product,
                self._columns[k],
                (self._rows[k] != self._columns[k]) * values[k] * x[self._rows[k]],
            )
        for j in each(self._order):
            residual[j] = self.right[j] - self._product[j]
            peak = largest(peak, abs(residual[j]))
        return peak
