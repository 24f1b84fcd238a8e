"""One presolve step: a smaller program, and the way back from its solution."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.core.program import Calls, Logarithms, Program

Restore = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""Maps the smaller program's variables and multipliers to those of the program before."""


class Reduction(NamedTuple):
    program: Program
    restore: Restore


def without_rows(program: Program, dropped: Mask) -> Program:
    """`dropped` counts rows as the term matrix does, so it starts with False for the objective."""
    kept, numbers = ~dropped, program.original_constraints
    logarithms, calls = program.logarithms, program.calls
    if logarithms is not None:
        own = kept[logarithms.row]
        row, column = kept.cumsum()[logarithms.row[own]] - 1, logarithms.column[own]
        logarithms = Logarithms(row, column, logarithms.coefficients[own]) if len(row) else None
    if calls is not None:
        row, column, kinds = (part[kept[calls.row]] for part in calls[:3])
        calls = Calls(kept.cumsum()[row] - 1, column, kinds, calls.operators) if len(row) else None
    return replace(
        program,
        terms=program.terms.select_rows(kept),
        is_equality=program.is_equality[kept[1:]],
        multipliers=None if program.multipliers is None else program.multipliers[kept[1:]],
        original_constraints=None if numbers is None else numbers[kept[1:]],
        logarithms=logarithms,
        calls=calls,
    )


def row_weights(dropped: Mask, multipliers: Floats) -> Floats:
    """The Lagrangian's weight on each row before the drop: 1, the multipliers, 0 if dropped."""
    weights = np.zeros(len(dropped))
    weights[~dropped] = np.concatenate(([1.0], multipliers))
    return weights


def removable_rows(program: Program) -> Mask:
    """Every row but the objective and those that define functions."""
    removable = np.ones(program.terms.row_count, bool)
    removable[0] = False
    if program.logarithms is not None:
        removable[program.logarithms.row] = False
    if program.auxiliaries is not None:
        removable[-program.auxiliaries.size :] = False
    return removable


def defined_elsewhere(program: Program) -> Mask:
    """Auxiliary variables, and any other under a logarithm: the terms do not tell all of them."""
    protected = np.zeros(program.variable_count, bool)
    if program.logarithms is not None:
        protected[program.logarithms.column] = True
    if program.auxiliaries is not None:
        protected[-program.auxiliaries.size :] = True
    return protected
