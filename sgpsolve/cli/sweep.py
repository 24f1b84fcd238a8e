"""`sgpsolve sweep`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import click

from sgpsolve.cli import options
from sgpsolve.cli.exits import ALL_OPTIMAL, BAD_INPUT, NOT_SOLVED
from sgpsolve.cli.jobs import JobMaker, check_shown
from sgpsolve.cli.options import Flags
from sgpsolve.cli.session import (
    Session,
    open_session,
    pool_size,
    read_or_report,
)
from sgpsolve.cli.watchdog import INTERRUPTED, watchdog
from sgpsolve.core.result_json import to_json
from sgpsolve.report.sweep import point_line, sweep_record, sweep_records, sweep_report
from sgpsolve.studies.batch import Finished
from sgpsolve.studies.grid import Grid, Point, parse_axis
from sgpsolve.studies.job import Job
from sgpsolve.studies.sweep import check_axes
from sgpsolve.studies.sweep import sweep as sweep_grid


def _read_grid(_: click.Context, __: click.Parameter, texts: Sequence[str]) -> Grid:
    try:
        return Grid([*map(parse_axis, texts)])
    except ValueError as error:
        raise click.BadParameter(f"{error}.") from None


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, readable=False))
@click.option(
    "--vary",
    "grid",
    multiple=True,
    required=True,
    metavar="NAME=GRID",
    callback=_read_grid,
    help="A constant and its values: FROM:TO:COUNT, FROM:TO:COUNT:log or A,B,C. Once or twice.",
)
@options.solving_options
def sweep(file: str, grid: Grid, **given: Any) -> None:
    """Solve over values of one or two constants.

    Each point starts from the answer at a neighbour.

    \b
    Examples:
      sgpsolve sweep plant.yaml --vary acid_price=5:40:8 --plot profit.png
      sgpsolve sweep plant.yaml --vary acid_price=1:100:9:log \\
          --vary olefin_price=4,5,6 --csv profit.csv
    """
    flags = Flags(**given)
    job = JobMaker(flags)(file)
    problem = read_or_report(job.solve, flags)
    if problem is None:
        click.get_current_context().exit(BAD_INPUT)
    try:
        check_axes(grid, job.solve)
    except ValueError as error:
        raise click.UsageError(f"--vary: {error}") from None
    check_shown(flags.show, job.solve)
    with open_session(flags, pool_size(flags), [file]) as session:

        def conclude() -> int:
            session.terminal.clear()
            _conclude(grid, problem.name or file, flags, session)
            return INTERRUPTED

        try:
            with watchdog.if_interrupted(conclude):
                _solve_points(job, grid, flags, session)
        finally:
            conclude()
    statuses = {result.status for result in grid.results.values()}
    if statuses == {"invalid"} and job.solve.is_search():  # the options do not allow a search
        click.get_current_context().exit(BAD_INPUT)
    click.get_current_context().exit(ALL_OPTIMAL if statuses == {"optimal"} else NOT_SOLVED)


def _solve_points(job: Job, grid: Grid, flags: Flags, session: Session) -> None:
    """A point is printed once its neighbour is known too, to say what changed between them."""
    held: dict[Point, Finished] = {}
    try:
        with session.terminal.progress(len(grid.points)) as advance:
            for point, finished in sweep_grid(job, grid, session.executor, session.journal):
                session.keep(finished)
                held[point] = finished
                for ready in [*filter(grid.is_settled, held)]:
                    _report_point(held.pop(ready), grid.active_changes(ready), flags, session)
                advance()
    finally:
        for finished in held.values():
            _report_point(finished, [], flags, session)


def _report_point(finished: Finished, changes: list[str], flags: Flags, session: Session) -> None:
    result = finished.result
    if flags.as_json and not finished.resumed:
        session.terminal.out(to_json(result, active_changes=changes))
    session.add_row(sweep_record(result, changes))
    if flags.verbose or result.status in ("invalid", "failed"):
        session.terminal.remark(point_line(result))
    session.warn(result)


def _conclude(grid: Grid, title: str, flags: Flags, session: Session) -> None:
    if not grid.results:
        return
    session.put_rows_in_order(lambda: sweep_records(grid))
    if not flags.as_json:
        session.terminal.out(*sweep_report(grid, flags.show))
    if flags.plot:
        from sgpsolve.report.plots import plot_sweep

        session.plot(lambda path: plot_sweep(grid, title, path, flags.show))
