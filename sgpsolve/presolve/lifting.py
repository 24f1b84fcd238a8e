"""Functions beyond signomials as auxiliary variables: the last open problem of the thesis.

Each intermediate u with argument s gets equalities that define it:

    u = s:       s - u == 0
    u = exp(s):  s - ln u == 0
    u = f(s):    f(v) - u == 0  and  s - v == 0

exp and ln are linear in logarithmic coordinates, so every engine takes them. The user's variables
and constraints come first and keep their numbers; then come every u, and then every v.
"""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, marked
from sgpsolve.core.exact import ExactFunctions, exact_terms
from sgpsolve.core.model import Intermediates, padded
from sgpsolve.core.operators import EXP, IDENTITY, LOG
from sgpsolve.core.program import Auxiliaries, Calls, Logarithms, Program
from sgpsolve.core.terms import TermMatrix


def lift(program: Program, exact: ExactFunctions, other_signs: bool) -> Program:
    """A sum that divides keeps the sign it has at the start, so that no step crosses a pole.

    A logarithm that divides may change sign, since its zero is most often the removable one of a
    logarithmic mean. `other_signs` swaps the two rules.
    """
    count, needed, parts = exact.variable_count, exact.needed_by(program.terms), exact.intermediates
    has_v = needed & ~(parts.using(IDENTITY) | parts.using(EXP))
    inner = parts.arguments.select_rows(has_v)

    def evaluate(x: Floats) -> Floats:
        point = exact.extend(x)
        return np.append(point[count:][needed], inner.row_sums(exact_terms(inner, point)))

    lower, upper, positive = _domains(program, exact, other_signs)
    v_positive = parts.where(lambda row: row.needs_positive)[has_v]
    lower = np.append(lower[needed], np.where(v_positive, 0.0, -np.inf))
    upper = np.append(upper[needed], np.full(len(v_positive), np.inf))
    start = evaluate(program.start)
    terms, logarithms, calls = _defining_rows(program.terms, parts, needed, has_v[needed])
    function = program.objective_function
    return Program(
        terms=terms,
        is_equality=np.append(program.is_equality, np.ones(len(start), bool)),
        lower=np.append(program.lower, lower),
        upper=np.append(program.upper, upper),
        positive=np.concatenate([program.positive, positive[needed], v_positive]),
        start=np.append(program.start, np.where((lower < start) & (start < upper), start, np.nan)),
        logarithms=logarithms if len(logarithms.row) else None,
        objective_function=None if function is None else padded(function, count),
        auxiliaries=Auxiliaries(len(start), evaluate) if len(start) else None,
        calls=calls if len(calls.row) else None,
    )


def _defining_rows(
    rows: TermMatrix, parts: Intermediates, needed: Mask, has_v: Mask
) -> tuple[TermMatrix, Logarithms, Calls]:
    """The program's rows, then one for each u, then one for each v."""
    count = rows.column_count - len(parts)
    is_exp, is_log = parts.using(EXP)[needed], parts.using(LOG)[needed]
    added = len(has_v) + int(has_v.sum())
    u = count + np.arange(len(has_v))
    holder = np.where(has_v, count + len(u) + has_v.cumsum() - 1, u)  # the variable that s defines
    to_row = rows.row_count - count
    subtracted = np.append(u[~is_exp], holder[has_v])

    arguments, ones = parts.arguments.select_rows(needed), np.ones(len(subtracted))
    column_of: Indices = np.append(np.arange(count), count + needed.cumsum() - 1)
    new_rows = np.append(holder[arguments.term_row], subtracted) + to_row
    new_terms = np.append(arguments.entry_term, arguments.term_count + np.arange(len(ones)))
    columns = column_of[rows.entry_column], column_of[arguments.entry_column], subtracted
    terms = TermMatrix.assemble(
        (rows.row_count + added, count + added),
        (
            np.append(rows.term_row, new_rows),
            np.concatenate([rows.coefficients, arguments.coefficients, -ones]),
        ),
        (
            np.append(rows.entry_term, rows.term_count + new_terms),
            np.concatenate(columns),
            np.concatenate([rows.exponents, arguments.exponents, ones]),
        ),
    )
    linear, called = is_exp | is_log, has_v & ~is_log
    return (
        terms,
        Logarithms(u[linear] + to_row, holder[linear], np.where(is_exp, -1.0, 1.0)[linear]),
        Calls(u[called] + to_row, holder[called], parts.kinds[needed][called], parts.operators),
    )


def _domains(
    program: Program, exact: ExactFunctions, other_signs: bool
) -> tuple[Floats, Floats, Mask]:
    """Each intermediate's bounds, from the powers it is raised to, and whether it is positive."""
    count, under_root = exact.variable_count, exact.under_root(program.terms)
    parts = exact.intermediates
    keeps_sign = exact.dividing(program.terms) & (under_root | (parts.using(LOG) == other_signs))
    negative = keeps_sign & ~under_root & (exact.extend(program.start)[count:] < 0)
    positive = parts.where(lambda row: row.is_positive) | keeps_sign & ~negative
    is_posynomial = _is_posynomial(parts.arguments, np.append(program.positive, positive))
    positive |= is_posynomial & parts.where(lambda row: row.keeps_sign)
    negative &= ~positive
    return np.where(positive | under_root, 0.0, -np.inf), np.where(negative, 0.0, np.inf), positive


def _is_posynomial(arguments: TermMatrix, positive_columns: Mask) -> Mask:
    doubtful = np.append(
        arguments.term_row[arguments.coefficients < 0],
        arguments.entry_row[~positive_columns[arguments.entry_column]],
    )
    return ~marked(doubtful, arguments.row_count)
