"""What a command opens before it solves anything, so that a bad option costs no work."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from importlib.util import find_spec

import click

from sgpsolve.cli.options import Flags
from sgpsolve.cli.terminal import Terminal
from sgpsolve.core.result import Result, Status
from sgpsolve.core.result_json import ResultFormatError, to_json
from sgpsolve.formats.loading import PROBLEM_SUFFIXES
from sgpsolve.modeling.errors import ProblemError
from sgpsolve.modeling.problem import Problem
from sgpsolve.report.csv_file import CsvFile
from sgpsolve.studies.batch import Finished
from sgpsolve.studies.executor import Executor, ExecutorError, InlineExecutor
from sgpsolve.studies.journal import Journal
from sgpsolve.studies.solve_task import SolveTask
from sgpsolve.studies.sources import canonical_path, find_problem_files

ALL_OPTIMAL, NOT_SOLVED, BAD_INPUT = 0, 1, 2


class Refusal(click.ClickException):
    """Bad input that the usage line would not help with."""

    exit_code = BAD_INPUT


class Session:
    def __init__(self, flags: Flags, workers: int | None, resources: ExitStack) -> None:
        self.terminal = Terminal()
        _check_outputs(flags)
        executor = _open_executor(flags.scheduler, workers, self.terminal)
        self.executor = resources.enter_context(closing(executor))
        self.journal: Journal | None = None
        self.csv: CsvFile | None = None
        if flags.resume:
            self.journal = resources.enter_context(closing(Journal(flags.resume)))
        if flags.csv:
            self.csv = resources.enter_context(closing(CsvFile(flags.csv)))
        self._warned: set[str] = set()

    def keep(self, finished: Finished) -> None:
        if self.journal and not finished.resumed:
            self.journal.append(finished.result)

    def warn(self, result: Result, name_file: bool = False) -> None:
        """Each warning once, however many solves repeat it."""
        for warning in result.warnings:
            text = located(warning, result) if name_file else warning
            if text not in self._warned:
                self._warned.add(text)
                self.terminal.remark(text, "warning: ")


@contextmanager
def open_session(flags: Flags, workers: int | None) -> Iterator[Session]:
    """`workers` is the size of the local pool, or None to solve in this process."""
    try:
        with ExitStack() as resources:
            yield Session(flags, workers, resources)
    except ExecutorError as error:
        raise click.ClickException(str(error)) from None
    except ResultFormatError as error:
        raise Refusal(f"{error}. --resume takes a file of results, or a new name.") from None
    except BrokenPipeError:
        raise  # click ends quietly, as `| head` expects
    except OSError as error:
        raise Refusal(f"{error.filename or 'Output'}: {error.strerror or error}.") from None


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


def exit_status(statuses: Iterable[Status]) -> int:
    seen = set(statuses)
    return BAD_INPUT if "invalid" in seen else NOT_SOLVED if seen - {"optimal"} else ALL_OPTIMAL


def pool_size(flags: Flags) -> int | None:
    """For work that stays in this process unless the user asks for more than one job."""
    return flags.jobs if flags.jobs != 1 else None


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _open_executor(scheduler: str | None, workers: int | None, terminal: Terminal) -> Executor:
    if scheduler is not None:
        _require_extra("--scheduler", "distributed", "cluster")
        from sgpsolve.studies.cluster import DaskExecutor

        try:
            return DaskExecutor(scheduler, terminal.remark)
        except ExecutorError as error:
            raise Refusal(str(error)) from None
    if workers is None:
        return InlineExecutor()
    from sgpsolve.studies.pool import ProcessPool

    return ProcessPool(workers)


def _check_outputs(flags: Flags) -> None:
    if flags.plot:
        _require_extra("--plot", "matplotlib", "plot")
    if flags.csv:
        others = [path for path in (flags.resume, flags.start_from, flags.plot) if path]
        taken = canonical_path(str(flags.csv)) in {canonical_path(str(path)) for path in others}
        if taken or flags.csv.suffix.lower() in (*PROBLEM_SUFFIXES, ".jsonl"):
            suggestion = flags.csv.with_suffix(".csv").name
            raise Refusal(f"--csv would write over {flags.csv}. Give it a name like {suggestion}.")


def _require_extra(flag: str, module: str, extra: str) -> None:
    if find_spec(module) is None:
        raise Refusal(
            f"{flag} needs {module}, which comes with the `{extra}` extra. Install it with\n"
            f'  pip install ".[{extra}]"\n'
            "in your clone of the sgpsolve repository."
        )
