"""The table of a sweep, with the points where the active constraints change."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from sgpsolve.core.result import Result
from sgpsolve.report.csv_file import Record, result_record
from sgpsolve.report.layout import (
    GAP,
    INDENT,
    WIDTH,
    Row,
    column_blocks,
    counted,
    display_width,
    duration,
    number,
    paragraph,
    sections,
    table,
)
from sgpsolve.report.quantities import (
    OBJECTIVE,
    caption_words,
    family,
    gap_text,
    has_design,
    has_objective,
    unit,
    value_text,
    values_of,
)
from sgpsolve.studies.grid import Grid, Point, active_set
from sgpsolve.studies.names import selected

MOST_CHANGES = 6
STEADY = 1e-5
"""A value that moves by less than this part of its size is the same at every point."""

Column = list[str]
"""A heading, a unit, and then a cell for each point."""


def sweep_report(grid: Grid, show: Sequence[str] = ()) -> list[str]:
    """The first constant runs down the table, once for each value of the second.

    After the objective come the values in `show`, in several tables if need be; without `show`, as
    many as the width allows, first those that vary, and scalars before families.
    """
    points = sorted(grid.results, key=lambda point: point[::-1])
    results = [grid.results[point] for point in points]
    designs = [values_of(result) if has_design(result) else {} for result in results]
    first = next(filter(has_design, results), results[0])
    known = list({name: None for design in designs for name in design})
    names = selected(show, known) if show else _varying_first(known, designs)

    def column(name: str) -> Column:
        pairs = zip(results, designs, strict=True)
        cells = (value_text(r, name, d[name], 5) if name in d else "-" for r, d in pairs)
        return [name, unit(first, name), *cells]

    keys = [
        [name, unit(first, name), *(number(result.parameters[name]) for result in results)]
        for name in (axis.name for axis in grid.axes)
    ]
    outcome = _outcome(results, first)
    values = [*map(column, names if show else names[: WIDTH // len(GAP)])]
    room = WIDTH - len(INDENT) + len(GAP) - sum(_width(key) + len(GAP) for key in keys)
    rest = outcome + values
    blocks = column_blocks([*map(_width, rest)], room)[: None if show else 1]
    tables = [
        _table(grid, points, keys + rest[block.start : block.stop], is_first=not block.start)
        for block in blocks
    ]
    shown = names[: max(blocks[-1].stop - len(outcome), 0)]
    legend = _legend(first, [*(axis.name for axis in grid.axes), OBJECTIVE, *shown])
    return sections(*tables, legend, _summary(results, 0 if show else len(known) - len(shown)))


def point_line(result: Result) -> str:
    place = ", ".join(f"{name}={number(value)}" for name, value in result.parameters.items())
    has_value = has_design(result) and has_objective(result)
    return (
        f"{place}: {result.status}: {number(result.objective, 10) if has_value else result.message}"
    )


def _varying_first(names: Sequence[str], designs: Sequence[Mapping[str, float]]) -> list[str]:
    def is_steady(name: str) -> bool:
        found = [design[name] for design in designs if name in design]
        return math.isclose(min(found), max(found), rel_tol=STEADY)

    return sorted(names, key=lambda name: (is_steady(name), name != family(name)))


def _outcome(results: Sequence[Result], first: Result) -> list[Column]:
    columns = [["status", "", *(result.status for result in results)]]
    if any(map(has_objective, results)):
        objectives = (number(r.objective if has_design(r) else None, 8) for r in results)
        columns.append([OBJECTIVE, unit(first, OBJECTIVE), *objectives])
    if any(result.gap is not None and not result.global_ for result in results):
        columns.append(["gap", "%", *map(gap_text, results)])
    return columns


def _width(column: Column) -> int:
    return max(map(display_width, column))


def _table(grid: Grid, points: Sequence[Point], columns: list[Column], is_first: bool) -> list[str]:
    header, units, *cells = zip(*columns, strict=True)
    rows: list[Row] = [units] if any(units) else []
    for previous, point, row in zip([points[0], *points], points, cells, strict=False):
        rows += [""] * (point[1:] != previous[1:])
        rows += _change_remark(grid.active_changes(point)) * is_first
        rows.append(row)
    status = len(grid.axes) if is_first else None
    return table(header, rows, "".join("<" if i == status else ">" for i in range(len(header))))


def _legend(result: Result, names: Sequence[str]) -> list[str]:
    texts = {family(name): caption_words(result, name) for name in names}
    return [line for name, text in texts.items() if text for line in paragraph(f"{name}: {text}")]


def _change_remark(changes: Sequence[str]) -> list[str]:
    clauses = []
    for sign, words in (("+", "now active"), ("-", "no longer active")):
        if names := [change[1:] for change in changes if change[0] == sign]:
            more = f" and {len(names) - MOST_CHANGES} more" if len(names) > MOST_CHANGES else ""
            clauses.append(f"{words}: {', '.join(names[:MOST_CHANGES])}{more}")
    return [f"-- {'; '.join(clauses)}"] if clauses else []


def _summary(results: Sequence[Result], left_out: int) -> list[str]:
    statuses = ", ".join(f"{n} {s}" for s, n in Counter(r.status for r in results).most_common())
    seconds = duration(sum(result.solve_seconds for result in results))
    text = f"{counted(len(results), 'point')} in {seconds}: {statuses}."
    if left_out:
        text += f" --csv and --json give {counted(left_out, 'more value')} for each, "
        text += "and --show chooses the columns."
    return paragraph(text)


def sweep_record(result: Result, changes: Sequence[str]) -> Record:
    active = "; ".join(active_set(result)) if has_design(result) else ""
    return result_record(result, True, active=active, active_changed=bool(changes))


def sweep_records(grid: Grid) -> list[Record]:
    return [sweep_record(result, grid.active_changes(point)) for point, result in grid.in_order()]
