"""`sgpsolve STUB -AMPL`: solves STUB.nl and writes STUB.sol."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from sgpsolve.cli.ampl_settings import read_settings, with_keys
from sgpsolve.cli.exits import BAD_INPUT, Refusal
from sgpsolve.cli.live_view import LiveView
from sgpsolve.cli.outputs import refuse_overwriting
from sgpsolve.cli.terminal import Terminal
from sgpsolve.cli.watchdog import INTERRUPTED
from sgpsolve.cli.watched_solve import WatchedSolve
from sgpsolve.core.options import Options
from sgpsolve.core.result import Result
from sgpsolve.formats.nl.segments import read_nl
from sgpsolve.formats.nl.solution import sol_text
from sgpsolve.modeling.errors import ProblemError
from sgpsolve.studies.executor import InlineExecutor, crashed
from sgpsolve.studies.job import Job
from sgpsolve.studies.multistart import SearchInterrupted
from sgpsolve.studies.pool import ProcessPool
from sgpsolve.studies.solve_task import SolveTask
from sgpsolve.studies.sources import Source, read_source

OPTIONS_VARIABLE = "sgpsolve_options"


def answer(stub: str, words: Sequence[str], banner: str) -> int:
    """The exit status is 0 whenever a .sol file is written: callers read the outcome there."""
    terminal = Terminal()
    if not os.path.exists(f"{stub}.nl"):  # noqa: PTH110 (a name may be too long for Path.exists)
        stub = stub.removesuffix(".nl")
    solution = Path(f"{stub}.sol")

    def reply(result: Result) -> int:
        if result.status == "invalid":
            raise ProblemError(result.message)
        message = _message(result, banner)
        text = sol_text(read_nl(source.data, source.path), result, message)
        solution.write_bytes(text.encode(errors="replace"))
        terminal.clear()
        terminal.out(*message)
        return 0

    try:
        source = read_source(f"{stub}.nl")
        if solution.exists():
            refuse_overwriting({"The solution": solution}, source.paths())
            solution.unlink()  # an old one must not pass for this run's
        settings = read_settings(" ".join([os.environ.get(OPTIONS_VARIABLE, ""), *words]))
        workers = settings.pop("jobs", 1)
        return reply(_solve(_job(source, settings), workers, terminal, reply))
    except (ValueError, Refusal) as error:
        terminal.remark(with_keys(str(error)), "sgpsolve: ")
    except OSError as error:
        terminal.remark(f"cannot write {solution} ({error.strerror}).", "sgpsolve: ")
    except KeyboardInterrupt:
        terminal.remark("Interrupted.")
        return INTERRUPTED
    return BAD_INPUT


def _job(source: Source, settings: dict[str, Any]) -> Job:
    starts, seed = settings.pop("starts", 1), settings.pop("seed", 0)
    options = Options.from_user(global_=settings.pop("global", None), **settings)
    return Job(SolveTask(source, options), starts, seed)


def _solve(job: Job, workers: int, terminal: Terminal, reply: Callable[[Result], int]) -> Result:
    """After Ctrl-C the caller still gets the best point, if there is one."""
    if workers < 1:
        raise ValueError(f"jobs must be at least 1, not {workers}.")
    view = LiveView(terminal, verbose=False)
    solve = WatchedSolve(job, view, reply, lambda best: reply(best) if best else INTERRUPTED)
    try:
        with closing(ProcessPool(workers) if workers > 1 else InlineExecutor()) as executor:
            return solve.run(executor)
    except SearchInterrupted as interruption:
        return interruption.result
    except Exception as error:
        return crashed(job, error)


def _message(result: Result, banner: str) -> list[str]:
    headline = [f"{banner}: {result.status.replace('_', ' ')}"]
    if result.status in ("optimal", "feasible") and result.sense:
        headline.append(f"objective {result.objective:.10g}")
    if result.nodes is not None and result.bound is not None:
        headline.append(f"bound {result.bound:.10g}")
    warnings = [f"warning: {warning}" for warning in result.warnings]
    return ["; ".join(headline), *map(with_keys, [result.message, *warnings])]
