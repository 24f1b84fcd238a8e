"""What a command opens before it solves anything, so that a bad option costs no work."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import click

from sgpsolve.cli.exits import BAD_INPUT, NOT_SOLVED, Refusal, require_extra
from sgpsolve.cli.options import Flags
from sgpsolve.cli.outputs import check_outputs
from sgpsolve.cli.terminal import STANDARD_OUTPUT, Terminal
from sgpsolve.core.result import Result
from sgpsolve.core.result_json import ResultFormatError, to_json
from sgpsolve.formats.loading import PROBLEM_SUFFIXES
from sgpsolve.modeling.errors import ProblemError
from sgpsolve.modeling.problem import Problem
from sgpsolve.report.csv_file import CsvFile, Record
from sgpsolve.studies.batch import Finished
from sgpsolve.studies.executor import Executor, ExecutorError, InlineExecutor
from sgpsolve.studies.files import naming
from sgpsolve.studies.journal import Journal
from sgpsolve.studies.solve_task import SolveTask
from sgpsolve.studies.sources import find_problem_files


class Session:
    """An output that fails is given up, and the work goes on for as long as another is left."""

    def __init__(self, flags: Flags, workers: int | None, resources: ExitStack) -> None:
        self.terminal = Terminal(on_failure=lambda error: self._give_up(STANDARD_OUTPUT, error))
        self.write_failed = False
        self._flags = flags
        self._outputs = {STANDARD_OUTPUT, *filter(None, (flags.resume, flags.csv, flags.plot))}
        executor = _open_executor(flags.scheduler, workers, self.terminal)
        self.executor = resources.enter_context(closing(executor))
        self.journal: Journal | None = None
        self._csv: CsvFile | None = None
        if flags.resume:
            with naming(flags.resume):
                self.journal = resources.enter_context(closing(Journal(flags.resume)))
        if flags.csv:
            self._csv = resources.enter_context(closing(CsvFile(flags.csv)))
        self._warned: set[str] = set()

    def keep(self, finished: Finished) -> None:
        if (journal := self.journal) and not finished.resumed:
            self._write(self._flags.resume, lambda _: journal.append(finished.result))

    def add_row(self, record: Record) -> None:
        if table := self._csv:
            self._write(self._flags.csv, lambda _: table.add(record))

    def put_rows_in_order(self, records: Callable[[], Iterable[Record]]) -> None:
        if table := self._csv:
            self._write(self._flags.csv, lambda _: table.put_in_order(records()))

    def plot(self, draw: Callable[[Path], None]) -> None:
        """`draw` is called only if a plot was asked for."""
        self._write(self._flags.plot, draw)

    def warn(self, result: Result, name_file: bool = False) -> None:
        """Each warning once, however many solves repeat it."""
        for warning in result.warnings:
            text = located(warning, result) if name_file else warning
            if text not in self._warned:
                self._warned.add(text)
                self.terminal.remark(text, "warning: ")

    def _write(self, path: Path | None, write: Callable[[Path], None]) -> None:
        if path is not None and path in self._outputs:
            try:
                write(path)
            except OSError as error:
                self._give_up(path, error)

    def _give_up(self, output: Path | str, error: OSError) -> None:
        self._outputs.discard(output)
        if not isinstance(error, BrokenPipeError):  # a reader such as `head` has had enough
            self.write_failed = True
            self.terminal.remark(f"Cannot write {output}: {error.strerror or error}.", "Error: ")
        if not self._outputs:
            raise click.exceptions.Exit(BAD_INPUT if self.write_failed else NOT_SOLVED)


@contextmanager
def open_session(flags: Flags, workers: int | None, files: Iterable[str]) -> Iterator[Session]:
    """`workers` is the size of the local pool, or None to solve in this process.

    `files` are the problem files, which no output may replace.
    """
    check_outputs(flags, files)
    try:
        with ExitStack() as resources:
            session = Session(flags, workers, resources)
            yield session
    except ExecutorError as error:
        raise click.ClickException(str(error)) from None
    except ResultFormatError as error:
        raise Refusal(f"{error}. --resume takes a file of results, or a new name.") from None
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        raise Refusal(f"{place}{error.strerror or error}.") from None
    if session.write_failed:
        raise click.exceptions.Exit(BAD_INPUT)


def located(message: str, result: Result) -> str:
    file = result.file or ""
    return message if message.startswith(f"{file}:") else f"{file}: {message}"


def problem_files(paths: Sequence[str]) -> list[str]:
    files = find_problem_files(paths)
    if not files:
        suffixes = ", ".join(sorted(PROBLEM_SUFFIXES))
        raise Refusal(f"No problem files ({suffixes}) below {', '.join(paths)}.")
    return files


def read_or_report(task: SolveTask, flags: Flags) -> Problem | None:
    """For a study of many solves, which should hear of a bad file once."""
    try:
        return task.problem()
    except ProblemError as error:
        if flags.as_json:
            Terminal().out(to_json(task.abandoned("invalid", str(error))))
        Terminal().remark(str(error))
        return None


def pool_size(flags: Flags) -> int | None:
    """For work that stays in this process unless the user asks for more than one job."""
    return flags.jobs if flags.jobs != 1 else None


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _open_executor(scheduler: str | None, workers: int | None, terminal: Terminal) -> Executor:
    if scheduler is not None:
        require_extra("--scheduler", "distributed", "cluster")
        from sgpsolve.studies.cluster import DaskExecutor

        try:
            return DaskExecutor(scheduler, terminal.remark)
        except ExecutorError as error:
            raise Refusal(str(error)) from None
    if workers is None:
        return InlineExecutor()
    from sgpsolve.studies.pool import ProcessPool

    return ProcessPool(workers)
