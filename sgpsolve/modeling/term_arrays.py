"""Expression trees from arrays of coefficients and exponents."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sgpsolve.algebra.arrays import Floats
from sgpsolve.modeling.errors import InputError, ProblemError
from sgpsolve.modeling.expression import (
    Constraint,
    Expression,
    Number,
    Power,
    Product,
    Relation,
    Sum,
    Variable,
)

_RELATIONS: dict[str, Relation] = {"<=": "<=", ">=": ">=", "==": "==", "=": "=="}


def statement_from_arrays(
    coefficients: ArrayLike,
    exponents: Any,
    rows: ArrayLike | None,
    relations: Sequence[str] | str,
    rhs: ArrayLike,
    variables: Sequence[Variable] | None,
) -> tuple[list[Variable], Expression, list[Constraint]]:
    """The variables, objective and constraints that `Problem.from_arrays` describes."""
    matrix = _exponent_matrix(exponents)
    term_count, variable_count = matrix.shape
    if variables is None:
        variables = [Variable(f"x{j + 1}") for j in range(variable_count)]
    if len(variables) != variable_count:
        cause = f"exponents has {variable_count} columns for {len(variables)} variables"
        raise _error(cause, "Give one column for each variable")
    term_rows = _vector("rows", 0 if rows is None else rows, term_count, "term")
    if ((term_rows < 0) | (term_rows > term_count) | (term_rows % 1 != 0)).any():
        cause = "rows has an entry that is not the number of a row"
        raise _error(cause, "Give 0 for the objective's terms, and 1, 2, ... for the constraints'")

    parts: list[list[Expression]] = [[] for _ in range(int(term_rows.max(initial=0)) + 1)]
    terms = _terms(_vector("coefficients", coefficients, term_count, "term"), matrix, variables)
    for row, term in zip(term_rows.astype(int).tolist(), terms, strict=True):
        parts[row].append(term)
    if not all(parts[1:]):
        raise _error("rows skips a constraint", "Number the constraints 1, 2, ... with no gap")
    objective, *lefts = [Sum(row, [1] * len(row)) for row in parts]
    rights = _vector("rhs", rhs, len(lefts), "constraint").tolist()
    sides = zip(lefts, _relations(relations, len(lefts)), rights, strict=True)
    constraints = [Constraint(left, relation, Number(right)) for left, relation, right in sides]
    return list(variables), objective, constraints


def _exponent_matrix(exponents: Any) -> Any:
    from scipy.sparse import csr_array, issparse

    try:
        array = exponents if issparse(exponents) else np.asarray(exponents, float)
        if array.ndim == 2:
            return csr_array(array, dtype=float)
    except (TypeError, ValueError):
        pass
    cause = "exponents is not a matrix of numbers"
    raise _error(cause, "Give a row for each term and a column for each variable")


def _terms(coefficients: Floats, matrix: Any, variables: Sequence[Variable]) -> list[Expression]:
    entries = zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True)
    factors = [variables[j] if a == 1 else Power(variables[j], Number(a)) for j, a in entries]
    starts = matrix.indptr.tolist()
    return [
        Product([Number(coefficient), *factors[starts[t] : starts[t + 1]]])
        for t, coefficient in enumerate(coefficients.tolist())
    ]


def _vector(name: str, given: ArrayLike, count: int, each: str) -> Floats:
    try:
        vector = np.asarray(given, float)
        if vector.shape in ((), (count,)) and np.isfinite(vector).all():
            return np.broadcast_to(vector, count)
    except (TypeError, ValueError):
        pass
    raise _error(f"{name} is not {count} finite numbers", f"Give one for each {each}")


def _relations(given: Sequence[str] | str, count: int) -> list[Relation]:
    relations = [given] * count if isinstance(given, str) else list(given)
    if len(relations) != count or not all(relation in _RELATIONS for relation in relations):
        cause = f"relations does not give one of <=, >= and == for each of {count} constraints"
        raise _error(cause, "Give a list of them, or one for all")
    return [_RELATIONS[relation] for relation in relations]


def _error(cause: str, remedy: str) -> ProblemError:
    return ProblemError.of(None, InputError(cause, remedy))
