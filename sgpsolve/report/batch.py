"""A line for each file of a batch as it ends, and the summary."""

from __future__ import annotations

from collections import Counter
from typing import get_args

from sgpsolve.core.escaping import printable
from sgpsolve.core.result import Result, Status
from sgpsolve.report.layout import (
    bold,
    counted,
    duration,
    number,
    sections,
    status_label,
    table,
)
from sgpsolve.report.quantities import has_design, has_objective

STATUS_WIDTH = max(map(len, get_args(Status)))
BATCH_HEADER = bold(f"{'status':<{STATUS_WIDTH}}{'objective':>15}{'time':>9}  file")


def batch_line(result: Result) -> str:
    """The file comes last, so that a long path is never cut and upsets no column."""
    objective = number(
        result.objective if has_design(result) and has_objective(result) else None, 8
    )
    seconds = duration(result.solve_seconds) if result.solve_seconds else "-"
    status = status_label(result.status, STATUS_WIDTH)
    return f"{status}{objective:>15}{seconds:>9}  {printable(result.file or '')}"


def batch_summary(statuses: Counter[Status], resumed: int, seconds: float) -> list[str]:
    rows = [[status, str(statuses[status])] for status in get_args(Status) if statuses[status]]
    earlier = f", {resumed} of them from the earlier run" if resumed else ""
    total = f"{counted(statuses.total(), 'problem')} in {duration(seconds)}{earlier}."
    return sections(table(["Summary", "problems"], rows, "<>"), [total])
