"""The functions beyond signomials: their calls, and the order in which they can be evaluated."""

from __future__ import annotations

from functools import partial

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, marked
from sgpsolve.core.program import Calls, Program
from sgpsolve.local.barrier.products import Level, Products


class CallTerms:
    """The terms op(x), evaluated by the operator table, as functions of the unknowns."""

    def __init__(self, calls: Calls, logarithmic: Mask) -> None:
        self.row, self.column = calls.row, calls.column
        self._in_logs = logarithmic[calls.column]
        self._groups = [
            (calls.operators[kind], np.flatnonzero(calls.kinds == kind))
            for kind in set(calls.kinds.tolist())
        ]

    def _arguments(self, w: Floats) -> Floats:
        own = np.asarray(w)[self.column]
        return np.where(self._in_logs, np.exp(own), own)

    def values(self, w: Floats) -> Floats:
        values = self._arguments(w)
        for operator, members in self._groups:
            values[members] = operator.value(values[members])
        return values

    def derivatives(self, w: Floats) -> tuple[Floats, Floats]:
        """First and second, by w."""
        x = self._arguments(w)
        first, second = np.empty((2, len(x)))
        for operator, members in self._groups:
            first[members] = operator.slope(x[members])
            second[members] = operator.second(x[members])
        rates = np.where(self._in_logs, x, 1.0)
        first *= rates
        return first, second * rates * rates + first * self._in_logs

    def add_values(self, places: Indices, w: Floats, sums: Floats) -> None:
        sums[places] += self.values(w)


class Definitions:
    """The auxiliary variables' rows, each solved for its variable, in `levels` of dependence."""

    def __init__(self, program: Program, logarithmic: Mask) -> None:
        terms, count = program.terms, program.variable_count
        self.size = program.auxiliaries.size if program.auxiliaries else 0
        self._program, self._logarithmic = program, logarithmic
        self._defined = np.arange(count - terms.row_count, count)
        """By row, the variable that it defines."""
        self._defined[: -self.size] = -1
        own = self._defined[terms.entry_row] == terms.entry_column
        self._is_input = ~marked(terms.entry_term[own], terms.term_count)

        self.is_exponential = np.zeros(count, bool)
        self._log_source, self._log_weight = np.zeros(count, np.intp), np.zeros(count)
        if program.logarithms is not None:
            row, column, coefficients = program.logarithms
            user = self._defined[row]
            self.is_exponential[user] = user == column
            self._log_source[user] = column * (user != column)
            self._log_weight[user] = coefficients * (user != column)
        depths = self._depths()
        self.levels = [self._level(depths == depth) for depth in range(1, depths.max() + 1)]

    def _depths(self) -> Indices:
        """0 for the user's variables, and for any other, one more than its deepest input's."""
        user, used = self._program.dependencies()
        depths = np.zeros(self._program.variable_count, np.intp)
        depths[-self.size :] = 1
        nested = depths[used] > 0
        user, used = user[nested], used[nested]
        while (late := depths[user] <= depths[used]).any():
            np.maximum.at(depths, user[late], depths[used[late]] + 1)
        return depths

    def _level(self, chosen: Mask) -> Level:
        program, columns, place = self._program, chosen.nonzero()[0], chosen.cumsum() - 1
        rows = chosen[self._defined] & (self._defined >= 0)
        terms = program.terms.select_terms(rows[program.terms.term_row] & self._is_input)
        in_logs = self._logarithmic[terms.entry_column]
        add_calls, calls = None, program.calls
        if calls is not None and (own := rows[calls.row]).any():
            calls = Calls(calls.row[own], calls.column[own], calls.kinds[own], calls.operators)
            places = place[self._defined[calls.row]]
            add_calls = partial(CallTerms(calls, self._logarithmic).add_values, places)
        return Level(
            Products(terms.entry_term, terms.entry_column, terms.exponents, in_logs),
            (place[self._defined[terms.term_row]], terms.coefficients),
            (columns, (self._logarithmic & ~self.is_exponential)[columns]),
            (self._log_source[columns], self._log_weight[columns]),
            add_calls,
        )
