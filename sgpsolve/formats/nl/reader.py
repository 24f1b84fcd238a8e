"""A Problem from a text .nl file, named by its .row and .col files."""

from __future__ import annotations

from pathlib import PurePath

from sgpsolve.formats.nl.domains import tighten_to_domains
from sgpsolve.formats.nl.segments import Row, read_nl
from sgpsolve.modeling.compilation import Origin, collection_paused
from sgpsolve.modeling.errors import FaultLog
from sgpsolve.modeling.expression import Constraint, Number
from sgpsolve.modeling.problem import Problem


def parse_nl(
    data: bytes, path: str, row_names: bytes | None = None, column_names: bytes | None = None
) -> Problem:
    log = FaultLog(path)
    with collection_paused():
        file = read_nl(data, path)
        columns = _names(column_names, len(file.variables), 0, ".col", log)
        for variable, name in zip(file.variables, columns, strict=False):
            variable.name = name
        names = _names(row_names, len(file.constraints), len(file.objectives), ".row", log)
        names = names or [f"c{i}" for i in range(len(file.constraints))]
        taken = set(names)
        rows = [_sides(row, name, taken) for row, name in zip(file.constraints, names, strict=True)]
        constraints = [constraint for sides in rows for constraint in sides]
        goal = _objective(file.objectives, log)
        objective = goal.body()
        tighten_to_domains(file.variables, [objective, *(c.left for c in constraints)])
        return Problem(
            minimize=None if goal.maximize else objective,
            maximize=objective if goal.maximize else None,
            constraints=constraints,
            variables=file.variables,
            constants=(),
            name=PurePath(path).stem,
            _origin=Origin(log, goal.line),
        )


def _names(data: bytes | None, count: int, spare: int, suffix: str, log: FaultLog) -> list[str]:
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


def _objective(objectives: list[Row], log: FaultLog) -> Row:
    if len(objectives) > 1:
        log.warn(f"only the first of the {len(objectives)} objectives is used", objectives[1].line)
    return objectives[0] if objectives else Row()


def _sides(row: Row, name: str, taken: set[str]) -> list[Constraint]:
    """The row's constraints. A range is two, named like the links of a chain."""
    limits = row.limits()
    names = [name]
    if len(limits) == 2:
        while f"{name}.1" in taken or f"{name}.2" in taken:
            name += "_"
        names = [f"{name}.1", f"{name}.2"]
        taken.update(names)
    body = row.body()
    sides = [
        Constraint(body, relation, Number(limit), side)
        for (relation, limit), side in zip(limits, names, strict=False)
    ]
    for constraint in sides:
        constraint.line = row.line
    return sides
