"""A Problem from a .nl file, named by its .row and .col files."""

from __future__ import annotations

from pathlib import PurePath

from sgpsolve.formats.nl.domains import tighten_to_domains
from sgpsolve.formats.nl.graphs import Builder
from sgpsolve.formats.nl.parameters import fold_fixed, unfolded
from sgpsolve.formats.nl.segments import Column, NlFile, Row, read_nl
from sgpsolve.modeling.compilation import Origin, collection_paused
from sgpsolve.modeling.errors import ErrorLog, InputError, ProblemError
from sgpsolve.modeling.expression import Constraint, Expression, Number, Variable
from sgpsolve.modeling.problem import Problem


def parse_nl(
    data: bytes, path: str, row_names: bytes | None = None, column_names: bytes | None = None
) -> Problem:
    log = ErrorLog(path)
    with collection_paused():
        file = read_nl(data, path)
        columns = _names(column_names, len(file.columns), 0, ".col", log)
        columns = columns or [f"v{j}" for j in range(len(file.columns))]
        rows = _names(row_names, len(file.constraints), len(file.objectives), ".row", log)
        rows = rows or [f"c{i}" for i in range(len(file.constraints))]
        try:
            return _problem(file, columns, rows, PurePath(path).stem, log)
        except InputError as error:
            raise ProblemError.of(path, error) from None


def _problem(
    file: NlFile, column_names: list[str], row_names: list[str], name: str, log: ErrorLog
) -> Problem:
    variables = list(map(_variable, file.columns, column_names))
    parameters = fold_fixed(variables)
    builder = Builder({j: parameters.get(v.name, v) for j, v in enumerate(variables)})
    for index, row in file.defined.items():
        builder.symbols[index] = _body(row, builder)
    taken = set(row_names)
    fixed: dict[Expression, Variable] = {
        parameters[v.name]: v for v in variables if v.name in parameters
    }
    constraints = [
        constraint
        for row, row_name in zip(file.constraints, row_names, strict=True)
        if row.limits()
        for constraint in _sides(row, _constrained(row, builder, fixed), row_name, taken)
    ]
    goal = _objective(file.objectives, log)
    objectives = [_body(goal, builder)] if goal else []
    tighten_to_domains(variables, [*objectives, *(c.left for c in constraints)], builder.value, log)
    problem = Problem(
        minimize=objectives[0] if goal and not goal.maximize else None,
        maximize=objectives[0] if goal and goal.maximize else None,
        constraints=constraints,
        variables=variables,
        constants=parameters.values(),
        name=name,
        _origin=Origin(log, goal.line if goal else None),
    )
    problem.folded = {variable: constant.name for variable, constant in parameters.items()}
    return problem


def _variable(column: Column, name: str) -> Variable:
    variable = Variable(name, column.lower, column.upper, column.start)
    variable.line = column.line
    # A model whose integers are all fixed needs no search.
    is_settled = column.lower == column.upper and column.lower.is_integer()
    variable.integer = column.integer and not is_settled
    variable.binary = column.binary and not (is_settled and column.lower in (0, 1))
    return variable


def _body(row: Row, builder: Builder) -> Expression:
    try:
        return builder.row(row.graph, row.linear)
    except InputError as error:
        error.line = error.line or row.line
        raise


def _constrained(row: Row, builder: Builder, fixed: dict[Expression, Variable]) -> Expression:
    body = _body(row, builder)
    value = builder.value(body)
    return body if value is None or row.lower <= value <= row.upper else unfolded(body, fixed)


def _names(data: bytes | None, count: int, spare: int, suffix: str, log: ErrorLog) -> list[str]:
    """The first `count` lines, or none if the file belongs to another model.

    Up to `spare` further lines may follow: a .row file ends with the objectives.
    """
    if data is None:
        return []
    lines = data.decode("utf-8-sig", errors="replace").split("\n")
    names = [name for line in lines if (name := line.strip())]
    if len(names) <= count + spare and len(set(names[:count])) == count:
        return names[:count]
    log.warn(f"the {suffix} file is not used: it should hold {count} different names", None)
    return []


def _objective(objectives: list[Row], log: ErrorLog) -> Row | None:
    if len(objectives) > 1:
        log.warn(f"only the first of the {len(objectives)} objectives is used", objectives[1].line)
    return objectives[0] if objectives else None


def _sides(row: Row, body: Expression, name: str, taken: set[str]) -> list[Constraint]:
    """The row's constraints. A range is two, named like the links of a chain."""
    limits = row.limits()
    names = [name]
    if len(limits) == 2:
        while f"{name}.1" in taken or f"{name}.2" in taken:
            name += "_"
        names = [f"{name}.1", f"{name}.2"]
        taken.update(names)
    sides = [
        Constraint(body, relation, Number(limit), side)
        for (relation, limit), side in zip(limits, names, strict=False)
    ]
    for constraint in sides:
        constraint.line = row.line
    return sides
