"""Presolve: apply the reductions in order, and remember the way back."""

from __future__ import annotations

from collections.abc import Callable

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.program import Program
from sgpsolve.presolve.bounds import rows_to_bounds
from sgpsolve.presolve.reduction import Reduction, Restore
from sgpsolve.presolve.redundancy import (
    drop_dependent_equalities,
    drop_true_rows,
    merge_parallel_rows,
)
from sgpsolve.presolve.substitution import eliminate_monomial_equalities, fix_variables

MOST_PASSES = 8
WORTH_ANOTHER_PASS = 0.03


class Presolved:
    """`program` is the reduced program. Fixed variables go even when `thorough` is off.

    A reduction that would expose a contradiction is not made: the engine meets the rows as they
    are, and the conflict is then explained on the user's own model.
    """

    def __init__(self, program: Program, thorough: bool) -> None:
        self.program = program
        self._restores: list[Restore] = []
        self._apply(fix_variables)
        if not thorough or program.objective_function is not None:
            return
        if program.auxiliaries is not None:  # the other reductions would disturb their rows
            if self._apply(rows_to_bounds):
                self._apply(fix_variables)
            return
        for _ in range(MOST_PASSES):
            before = self.program.variable_count
            if self._apply(rows_to_bounds):
                self._apply(fix_variables)
            self._apply(eliminate_monomial_equalities)
            if before - self.program.variable_count <= WORTH_ANOTHER_PASS * before:
                break
        self._apply(drop_true_rows)
        self._apply(merge_parallel_rows)
        self._apply(drop_dependent_equalities)
        if self._restores:
            self._apply(fix_variables)

    def _apply(self, reduce: Callable[[Program], Reduction | None]) -> bool:
        reduction = reduce(self.program)
        if reduction is not None:
            self.program = reduction.program
            self._restores.append(reduction.restore)
        return reduction is not None

    def restore(self, x: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        """The variables and multipliers of the original program."""
        for restore in reversed(self._restores):
            x, multipliers = restore(x, multipliers)
        return x, multipliers
