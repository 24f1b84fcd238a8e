"""Functions beyond signomials as auxiliary variables: the last open problem of the thesis.

Each intermediate u with argument s gets an equality that defines it:

    u = s:       s - u == 0
    u = exp(s):  s - ln u == 0
    u = ln(s):   s - v == 0  and  ln v - u == 0

The user's variables and constraints come first and keep their numbers.
"""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, marked
from sgpsolve.core.exact import ExactFunctions
from sgpsolve.core.model import ObjectiveFunction
from sgpsolve.core.program import Auxiliaries, Logarithms, Program
from sgpsolve.core.terms import TermMatrix


def lift(program: Program, exact: ExactFunctions, other_signs: bool) -> Program:
    """A sum that divides keeps the sign it has at the start, so that no step crosses a pole.

    A logarithm that divides may change sign, since its zero is most often the removable one of a
    logarithmic mean. `other_signs` swaps the two rules.
    """
    count, needed = exact.variable_count, exact.needed_by(program.terms)
    is_log = exact.is_log[needed]
    logs = int(is_log.sum())

    def evaluate(x: Floats) -> Floats:
        own = exact.extend(x)[count:][needed]
        return np.append(own, np.exp(own[is_log]))

    lower, upper, positive = _domains(program, exact, other_signs)
    lower, upper, positive = lower[needed], upper[needed], positive[needed]
    lower, upper = np.append(lower, np.zeros(logs)), np.append(upper, np.full(logs, np.inf))
    start = evaluate(program.start)
    terms, logarithms = _defining_rows(program.terms, exact, needed)
    function = program.objective_function
    return Program(
        terms=terms,
        is_equality=np.append(program.is_equality, np.ones(len(start), bool)),
        lower=np.append(program.lower, lower),
        upper=np.append(program.upper, upper),
        positive=np.concatenate([program.positive, positive, np.ones(logs, bool)]),
        start=np.append(program.start, np.where((lower < start) & (start < upper), start, np.nan)),
        logarithms=logarithms if len(logarithms.row) else None,
        objective_function=None if function is None else _padded(function, count),
        auxiliaries=Auxiliaries(len(start), evaluate) if len(start) else None,
    )


def _defining_rows(
    rows: TermMatrix, exact: ExactFunctions, needed: Mask
) -> tuple[TermMatrix, Logarithms]:
    """The program's rows, then one for each u, then one for each v."""
    count, is_exp, is_log = exact.variable_count, exact.is_exp[needed], exact.is_log[needed]
    lifted, logs = len(is_exp), int(is_log.sum())
    u, v = count + np.arange(lifted), count + lifted + np.arange(logs)
    u_rows, v_rows = u - count + rows.row_count, v - count + rows.row_count
    equal_to = u.copy()
    equal_to[is_log] = v
    subtracted_row = np.append(u_rows[~is_exp], v_rows)
    subtracted = np.append(equal_to[~is_exp], u[is_log])

    arguments, ones = exact.arguments.select_rows(needed), np.ones(len(subtracted))
    column_of: Indices = np.append(np.arange(count), count + needed.cumsum() - 1)
    first_new = rows.term_count + arguments.term_count
    terms = TermMatrix.assemble(
        (rows.row_count + lifted + logs, count + lifted + logs),
        (
            np.concatenate([rows.term_row, rows.row_count + arguments.term_row, subtracted_row]),
            np.concatenate([rows.coefficients, arguments.coefficients, -ones]),
        ),
        (
            np.concatenate(
                [
                    rows.entry_term,
                    rows.term_count + arguments.entry_term,
                    first_new + np.arange(len(ones)),
                ]
            ),
            np.concatenate(
                [column_of[rows.entry_column], column_of[arguments.entry_column], subtracted]
            ),
            np.concatenate([rows.exponents, arguments.exponents, ones]),
        ),
    )
    signs = np.append(-np.ones(int(is_exp.sum())), np.ones(logs))
    return terms, Logarithms(np.append(u_rows[is_exp], v_rows), np.append(u[is_exp], v), signs)


def _domains(
    program: Program, exact: ExactFunctions, other_signs: bool
) -> tuple[Floats, Floats, Mask]:
    """Each intermediate's bounds, from the powers it is raised to, and whether it is positive."""
    count, under_root = exact.variable_count, exact.under_root(program.terms)
    keeps_sign = exact.dividing(program.terms) & (under_root | (exact.is_log == other_signs))
    negative = keeps_sign & ~under_root & (exact.extend(program.start)[count:] < 0)
    positive = exact.is_exp | keeps_sign & ~negative
    positive |= _is_posynomial(exact, np.append(program.positive, positive))
    return np.where(positive | under_root, 0.0, -np.inf), np.where(negative, 0.0, np.inf), positive


def _is_posynomial(exact: ExactFunctions, positive_columns: Mask) -> Mask:
    arguments = exact.arguments
    doubtful = np.append(
        arguments.term_row[arguments.coefficients < 0],
        arguments.entry_row[~positive_columns[arguments.entry_column]],
    )
    posynomial: Mask = ~(marked(doubtful, arguments.row_count) | exact.is_log)
    return posynomial


def _padded(function: ObjectiveFunction, count: int) -> ObjectiveFunction:
    def with_auxiliaries(x: Floats) -> tuple[float, Floats]:
        value, gradient = function(x[:count])
        return value, np.append(gradient, np.zeros(len(x) - count))

    return with_auxiliaries
