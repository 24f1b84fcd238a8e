"""The table of a sweep, with the points where the active constraints change."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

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
from sgpsolve.studies.grid import Grid, active_set

MOST_CHANGES = 6


def sweep_report(grid: Grid) -> list[str]:
    """After the objective come as many definitions and variables as the width allows."""
    points = grid.in_order()
    results = [result for _, result in points]
    columns = [[a.name, *(number(r.parameters[a.name]) for r in results)] for a in grid.axes]
    columns.append(["status", *(result.status for result in results)])
    columns.append(["objective", *(number(_if_optimal(r, r.objective), 8) for r in results)])
    names = list({name: None for result in results for name in _values(result)})
    extras = [
        [name, *(number(_if_optimal(r, _values(r).get(name)), 5) for r in results)]
        for name in names[: WIDTH // len(GAP)]
    ]
    widths = [max(map(display_width, column)) for column in columns + extras]
    fitting = column_blocks(widths, WIDTH - len(INDENT) + len(GAP))[0]
    columns += extras[: max(len(fitting) - len(columns), 0)]

    header, *cells = zip(*columns, strict=True)
    rows: list[Row] = []
    for (point, _), row in zip(points, cells, strict=True):
        rows += _change_remark(grid.active_changes(point))
        rows.append(row)
    alignment = ">" * len(grid.axes) + "<" + ">" * (len(columns) - len(grid.axes) - 1)
    left_out = len(names) - (len(columns) - len(grid.axes) - 2)
    return sections(table(header, rows, alignment), _summary(results, left_out))


def point_line(result: Result) -> str:
    place = ", ".join(f"{name}={number(value)}" for name, value in result.parameters.items())
    outcome = number(result.objective, 10) if result.status == "optimal" else result.message
    return f"{place}: {result.status}: {outcome}"


def _values(result: Result) -> dict[str, float]:
    return result.definitions | result.variables


def _if_optimal(result: Result, value: float | None) -> float | None:
    return value if result.status == "optimal" else None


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
        text += f" --csv and --json give {counted(left_out, 'more value')} for each."
    return paragraph(text)


def sweep_record(result: Result, changes: Sequence[str]) -> Record:
    active = "; ".join(active_set(result)) if result.status == "optimal" else ""
    return result_record(result, True, active=active, active_changed=bool(changes))


def sweep_records(grid: Grid) -> list[Record]:
    return [sweep_record(result, grid.active_changes(point)) for point, result in grid.in_order()]
