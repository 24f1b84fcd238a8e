"""Presolve: apply the reductions in order, and remember the way back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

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
"""Each pass halves a chain of equalities, so these leave under a hundredth of it."""
WORTH_ANOTHER_PASS = 0.03
"""A pass that removes a smaller share of the variables costs more than the next would save."""


class Presolved:
    """`program` is the reduced program. Fixed variables go even when `thorough` is off.

    A reduction that would expose a contradiction is not made: the engine meets the rows as they
    are, and the conflict is then explained on the user's own model.
    """

    def __init__(self, program: Program, thorough: bool, eliminates: bool = True) -> None:
        """Without `eliminates`, no variable is put in terms of others, so any may gain a bound."""
        self.program = replace(
            program,
            original_columns=np.arange(program.variable_count),
            original_constraints=np.arange(program.constraint_count),
        )
        self._restores: list[Restore] = []
        self._apply(fix_variables)
        if not thorough or program.objective_function is not None:
            return
        if program.auxiliaries is not None:  # the other reductions would disturb their rows
            for _ in range(MOST_PASSES):
                if not (self._apply(rows_to_bounds) and self._apply(fix_variables)):
                    break
            self._apply(drop_true_rows)
            return
        for _ in range(MOST_PASSES):
            before = self.program.variable_count
            if self._apply(rows_to_bounds):
                self._apply(fix_variables)
            if eliminates:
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
