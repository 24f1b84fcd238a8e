"""`sgpsolve run`."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Sequence
from itertools import count
from typing import Any

import click

from sgpsolve.cli import options
from sgpsolve.cli.exits import exit_status
from sgpsolve.cli.jobs import JobMaker
from sgpsolve.cli.options import Flags
from sgpsolve.cli.session import (
    Session,
    available_cores,
    located,
    open_session,
    pool_size,
    problem_files,
)
from sgpsolve.cli.single_run import SingleRun
from sgpsolve.core.result import Status
from sgpsolve.core.result_json import to_json
from sgpsolve.report.batch import BATCH_HEADER, batch_line, batch_summary
from sgpsolve.report.csv_file import result_record
from sgpsolve.report.solution import ITERATION_HEADER, iteration_line, solution_report
from sgpsolve.studies.batch import Finished, solve_batch


@click.command()
@click.argument(
    "paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(readable=False)
)
@options.solving_options
@click.option("--full", is_flag=True, help="Report everything, with no table folded.")
def run(paths: Sequence[str], full: bool, **given: Any) -> None:
    """Solve files, or every problem file below a directory.

    One file gets a report; several get a line each, and share all the cores.

    \b
    Examples:
      sgpsolve run plant.yaml --set acid_price=12
      sgpsolve run plant.yaml --starts 20
      sgpsolve run models/ --time-limit 60 --resume results.jsonl
    """
    flags = Flags(**given)
    job_for, files = JobMaker(flags), problem_files(paths)
    if flags.plot and len(files) > 1:
        raise click.UsageError("--plot draws one solve. Give one file, or use `sgpsolve bench`.")
    if len(files) == 1:
        with open_session(flags, pool_size(flags), files) as session:
            statuses = [SingleRun(job_for(files[0]), flags, full, session).run()]
    else:
        with open_session(flags, flags.jobs or available_cores(), files) as session:
            statuses = _run_many(files, job_for, flags, full, session)
    click.get_current_context().exit(exit_status(statuses))


def _run_many(
    files: Sequence[str], job_for: JobMaker, flags: Flags, full: bool, session: Session
) -> list[Status]:
    terminal, began = session.terminal, time.perf_counter()
    statuses: Counter[Status] = Counter()
    resumed = 0
    if not flags.as_json and not full:
        terminal.out(BATCH_HEADER)
    try:
        with terminal.progress(len(files)) as advance:
            for finished in solve_batch(map(job_for, files), session.executor, session.journal):
                session.keep(finished)
                statuses[finished.result.status] += 1
                resumed += finished.resumed
                _report_among_many(finished, flags, full, session)
                advance()
    finally:
        summary = batch_summary(statuses, resumed, time.perf_counter() - began)
        if not flags.as_json:
            terminal.out("", *summary)
        elif resumed:
            terminal.err(summary[-1])
    return list(statuses)


def _report_among_many(finished: Finished, flags: Flags, full: bool, session: Session) -> None:
    result, terminal = finished.result, session.terminal
    if not flags.as_json:
        terminal.out(*([*solution_report(result, full), ""] if full else [batch_line(result)]))
    elif not finished.resumed:
        terminal.out(to_json(result))
    session.add_row(result_record(result, with_values=False))
    if result.status == "invalid" or (result.status != "optimal" and not flags.as_json):
        terminal.remark(located(result.message, result))
    if flags.verbose and result.history and not finished.resumed:
        terminal.remark(f"{result.file}:")
        terminal.err(ITERATION_HEADER, *map(iteration_line, count(1), result.history))
    session.warn(result, name_file=True)
