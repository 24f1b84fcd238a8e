"""A model in standard form and presolved, once, for use with many boxes and starts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sgpsolve.algebra.arrays import Floats, marked
from sgpsolve.core.box import Box
from sgpsolve.core.program import Program
from sgpsolve.presolve.reduce import Presolved


class ReducedModel:
    def __init__(self, standard: Program, box: Box, thorough: bool, eliminates: bool) -> None:
        """`standard` is the model's standard form in `box`."""
        self._standard, self._box = standard, box
        self._presolved = Presolved(standard, thorough, eliminates)
        self.program = self._presolved.program
        assert self.program.original_columns is not None
        self._columns = self.program.original_columns

    def within(self, box: Box, x: Floats) -> Program | None:
        """The reduced program for a part of the box and another start.

        None if the reductions do not suit those: the box narrows a variable that is gone, or fixes
        one that is left, or the start is across a divisor's pole.
        """
        standard, program, columns = self._standard, self.program, self._columns
        if standard.auxiliaries is not None:
            values = standard.auxiliaries.evaluate(x)
            lower, upper = standard.lower[len(x) :], standard.upper[len(x) :]
            terms = standard.terms
            divides = marked(terms.entry_column[terms.exponents < 0], terms.column_count)[len(x) :]
            if (divides & np.where(values < 0, lower == 0, upper == 0)).any():
                return None
            x = np.append(x, np.where((lower < values) & (values < upper), values, np.nan))
        if box is self._box:
            return replace(program, start=x[columns])
        narrowed = (box.lower > self._box.lower) | (box.upper < self._box.upper)
        own = columns[: columns.searchsorted(len(box))]
        if np.count_nonzero(narrowed[own]) < np.count_nonzero(narrowed):
            return None
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[: len(own)] = np.maximum(lower[: len(own)], box.lower[own])
        upper[: len(own)] = np.minimum(upper[: len(own)], box.upper[own])
        if not (lower < upper).all():
            return None
        return replace(program, lower=lower, upper=upper, start=x[columns])

    def reduced_multipliers(self, multipliers: Floats) -> Floats:
        """From those of the model's constraints. An auxiliary variable's row gets 0."""
        added = np.zeros(self._standard.constraint_count - len(multipliers))
        return np.append(multipliers, added)[self.program.original_constraints]

    def restore(self, x: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        """The values of the model's own variables, and the multipliers of its own constraints."""
        x, multipliers = self._presolved.restore(x, multipliers)
        auxiliaries = len(x) - len(self._box)
        return x[: len(self._box)], multipliers[: len(multipliers) - auxiliaries]
