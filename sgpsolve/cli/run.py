"""`sgpsolve run`."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import click

from sgpsolve.cli import options
from sgpsolve.cli.exits import Refusal, exit_status
from sgpsolve.cli.jobs import JobMaker, SavedResults, check_shown
from sgpsolve.cli.options import Flags
from sgpsolve.cli.session import (
    Session,
    available_cores,
    located,
    open_session,
    pool_size,
    problem_files,
)
from sgpsolve.cli.single_run import SingleRun, report_lines
from sgpsolve.core.escaping import printable
from sgpsolve.core.result import Result, Status
from sgpsolve.core.result_json import to_json
from sgpsolve.report.batch import BATCH_HEADER, batch_line, batch_summary
from sgpsolve.report.csv_file import result_record
from sgpsolve.report.layout import INDENT
from sgpsolve.report.quantities import has_design, unit, value_text, values_of
from sgpsolve.report.solution import ITERATION_HEADER, iteration_line
from sgpsolve.studies.batch import Finished, solve_batch
from sgpsolve.studies.names import selected


@click.command()
@click.argument(
    "paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(readable=False)
)
@options.solving_options
@options.report_options
def run(paths: Sequence[str], **given: Any) -> None:
    """Solve files, or every problem file below a directory.

    One file gets a report; several get a line each, and share all the cores.

    \b
    Examples:
      sgpsolve run plant.yaml --set acid_price=12
      sgpsolve run plant.yaml --global
      sgpsolve run models/ --time-limit 60 --resume results.jsonl
    """
    flags = Flags(**given)
    job_for, files = JobMaker(flags), problem_files(paths)
    if flags.plot and len(files) > 1:
        raise click.UsageError("--plot draws one solve. Give one file, or use `sgpsolve bench`.")
    if flags.compare and len(files) > 1:
        raise click.UsageError("--compare sets one solve against an earlier one. Give one file.")
    if len(files) == 1:
        job = job_for(files[0])
        check_shown(flags.show, job.solve)
        earlier = _compared_result(flags, files[0])
        with open_session(flags, pool_size(flags), files) as session:
            statuses = [SingleRun(job, flags, session, earlier).run()]
    else:
        with open_session(flags, flags.jobs or available_cores(), files) as session:
            statuses = _run_many(files, job_for, flags, session)
    click.get_current_context().exit(exit_status(statuses))


def _compared_result(flags: Flags, file: str) -> Result | None:
    earlier = SavedResults("--compare", flags.compare, need_point=False).for_file(file)
    if flags.compare and earlier is None:
        raise Refusal(f"{flags.compare} has results of several files, and none of {file}.")
    return earlier


def _run_many(
    files: Sequence[str], job_for: JobMaker, flags: Flags, session: Session
) -> list[Status]:
    terminal, began = session.terminal, time.perf_counter()
    statuses: Counter[Status] = Counter()
    resumed = 0
    if not flags.as_json and not flags.full:
        terminal.out(BATCH_HEADER)
    try:
        with terminal.progress(len(files)) as advance:
            for finished in solve_batch(map(job_for, files), session.executor, session.journal):
                session.keep(finished)
                statuses[finished.result.status] += 1
                resumed += finished.resumed
                _report_among_many(finished, flags, session)
                advance()
    finally:
        summary = batch_summary(statuses, resumed, time.perf_counter() - began)
        if not flags.as_json:
            terminal.out("", *summary)
        elif resumed:
            terminal.err(summary[-1])
    return list(statuses)


def _report_among_many(finished: Finished, flags: Flags, session: Session) -> None:
    result, terminal = finished.result, session.terminal
    if not flags.as_json and flags.full:
        terminal.out(*report_lines(result, flags), "")
    elif not flags.as_json:
        terminal.out(batch_line(result), *_shown_values(result, flags.show))
    elif not finished.resumed:
        terminal.out(to_json(result))
    session.add_row(result_record(result, with_values=flags.show))
    if result.status == "invalid" or (result.status != "optimal" and not flags.as_json):
        terminal.remark(located(result.message, result))
    if flags.verbose and result.history and not finished.resumed:
        terminal.remark(f"{result.file}:")
        numbers = accumulate(int(not entry.polishing) for entry in result.history)
        terminal.err(ITERATION_HEADER, *map(iteration_line, numbers, result.history))
    session.warn(result, name_file=True)


def _shown_values(result: Result, show: Sequence[str]) -> list[str]:
    """The files need not share their names, so each shows those that it has."""
    values = values_of(result) if show and has_design(result) else {}
    return [
        printable(
            f"{INDENT}{name} = {value_text(result, name, values[name])} {unit(result, name)}"
        ).rstrip()
        for name in selected(show, values)
    ]
