"""`sgpsolve run`."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Sequence
from itertools import count
from typing import Any

import click

from sgpsolve.cli import options
from sgpsolve.cli.jobs import JobMaker
from sgpsolve.cli.options import Flags
from sgpsolve.cli.session import (
    Session,
    available_cores,
    exit_status,
    located,
    open_session,
    pool_size,
    problem_files,
)
from sgpsolve.core.result import HistoryEntry, Result, Status
from sgpsolve.core.result_json import to_json
from sgpsolve.report.batch import BATCH_HEADER, batch_line, batch_summary
from sgpsolve.report.csv_file import result_record
from sgpsolve.report.solution import ITERATION_HEADER, iteration_line, solution_report, start_line
from sgpsolve.studies.batch import Finished, solve_batch
from sgpsolve.studies.executor import crashed
from sgpsolve.studies.job import Job
from sgpsolve.studies.multistart import SearchInterrupted, search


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
        with open_session(flags, pool_size(flags) if flags.starts > 1 else None) as session:
            statuses = [_run_one(job_for(files[0]), flags, full, session)]
    else:
        with open_session(flags, flags.jobs or available_cores()) as session:
            statuses = _run_many(files, job_for, flags, full, session)
    click.get_current_context().exit(exit_status(statuses))


def _run_one(job: Job, flags: Flags, full: bool, session: Session) -> Status:
    if flags.start_from and job.solve.start is None:
        session.terminal.remark(f"{flags.start_from} has no result for this file.", "warning: ")
    try:
        finished = _finish(job, flags, session)
    except SearchInterrupted as interruption:
        _report_one(Finished(interruption.result), flags, full, session)
        raise
    session.keep(finished)
    _report_one(finished, flags, full, session)
    result = finished.result
    if flags.plot and result.status != "invalid":
        from sgpsolve.report.plots import plot_convergence

        plot_convergence({result.name or job.solve.source.path: {"": result}}, flags.plot)
    return result.status


def _finish(job: Job, flags: Flags, session: Session) -> Finished:
    if earlier := session.journal and session.journal.earlier_result(job):
        session.terminal.remark(f"This result is from {flags.resume}; nothing was solved.")
        return Finished(earlier, resumed=True)
    if job.starts > 1:
        return Finished(_search(job, flags, session))
    if flags.scheduler:
        return next(solve_batch([job], session.executor, None))
    iterations = count(1)

    def show(entry: HistoryEntry) -> None:
        number = next(iterations)
        session.terminal.err(*[ITERATION_HEADER][: number == 1], iteration_line(number, entry))

    try:
        return Finished(job.labelled(job.solve.run(show if flags.verbose else None)))
    except Exception as error:
        return Finished(crashed(job, error))


def _search(job: Job, flags: Flags, session: Session) -> Result:
    with session.terminal.progress(job.starts) as advance:

        def show(number: int, result: Result) -> None:
            advance()
            if flags.verbose:
                session.terminal.err(start_line(number, result))

        return job.labelled(search(job.solve, job.starts, job.seed, session.executor, show))


def _report_one(finished: Finished, flags: Flags, full: bool, session: Session) -> None:
    result, terminal = finished.result, session.terminal
    if not flags.as_json and result.status != "invalid":
        terminal.out(*solution_report(result, full))
    elif flags.as_json and not finished.resumed:
        terminal.out(to_json(result))
    if session.csv:
        session.csv.add(result_record(result, with_values=True))
    if result.status == "invalid":
        terminal.remark(result.message)
    session.warn(result)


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
    if session.csv:
        session.csv.add(result_record(result, with_values=False))
    if result.status == "invalid" or (result.status != "optimal" and not flags.as_json):
        terminal.remark(located(result.message, result))
    if flags.verbose and result.history and not finished.resumed:
        terminal.remark(f"{result.file}:")
        terminal.err(ITERATION_HEADER, *map(iteration_line, count(1), result.history))
    session.warn(result, name_file=True)
