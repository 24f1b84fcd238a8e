"""`sgpsolve STUB -AMPL`: solves STUB.nl and writes STUB.sol."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from sgpsolve.cli import INTERRUPTED
from sgpsolve.cli.session import BAD_INPUT
from sgpsolve.cli.terminal import Terminal
from sgpsolve.core.options import Options
from sgpsolve.core.result import Result
from sgpsolve.formats.nl.segments import read_nl
from sgpsolve.formats.nl.solution import sol_text
from sgpsolve.modeling.errors import ProblemError, nearest, quoted
from sgpsolve.studies.executor import run_guarded
from sgpsolve.studies.job import Job
from sgpsolve.studies.solve_task import SolveTask
from sgpsolve.studies.sources import Source, read_source

OPTIONS_VARIABLE = "sgpsolve_options"

_SETTINGS: dict[str, Callable[[str], object]] = {
    "engine": str.lower,
    "scheme": str.upper,
    "k0": float,
    "phi": float,
    "theta": float,
    "preset": str.lower,
    "tolerance": float,
    "max_iterations": int,
    "time_limit": float,
    "starts": int,
    "seed": int,
}


def answer(stub: str, words: Sequence[str], banner: str) -> int:
    """The exit status is 0 whenever a .sol file is written: callers read the outcome there."""
    terminal = Terminal()
    if not os.path.exists(f"{stub}.nl"):  # noqa: PTH110 (a name may be too long for Path.exists)
        stub = stub.removesuffix(".nl")
    solution = Path(f"{stub}.sol")
    try:
        solution.unlink(missing_ok=True)  # an old one must not pass for this run's
        settings = _settings(" ".join([os.environ.get(OPTIONS_VARIABLE, ""), *words]))
        source = read_source(f"{stub}.nl")
        result = run_guarded(_job(source, settings))
        if result.status == "invalid":
            raise ProblemError(result.message)
        message = _message(result, banner)
        terminal.out(message)
        text = sol_text(read_nl(source.data, source.path), result, message)
        solution.write_bytes(text.encode(errors="replace"))
    except ValueError as error:
        terminal.remark(str(error), "sgpsolve: ")
        return BAD_INPUT
    except OSError as error:
        terminal.remark(f"cannot write {solution} ({error.strerror}).", "sgpsolve: ")
        return BAD_INPUT
    except KeyboardInterrupt:
        terminal.remark("Interrupted.")
        return INTERRUPTED
    return 0


def _settings(text: str) -> dict[str, Any]:
    """AMPL's solvers take `key=value` and `key value` alike. The last one given counts."""
    words = iter(re.findall(r"[^\s=\"']+", text))
    settings = {}
    for word in words:
        key, value = word.lower().replace("-", "_"), next(words, None)
        if key not in _SETTINGS:
            guess = nearest(key, _SETTINGS)
            hint = f"Did you mean {guess}? " if guess else ""
            known = ", ".join(_SETTINGS)
            raise ValueError(f"unknown option {quoted(word)}. {hint}The options are {known}.")
        if value is None:
            raise ValueError(f"the option {key} has no value. Write {key}=VALUE.")
        try:
            settings[key] = _SETTINGS[key](value)
        except ValueError:
            kind = "a whole number" if _SETTINGS[key] is int else "a number"
            raise ValueError(f"{key} must be {kind}, not {quoted(value)}.") from None
    return settings


def _job(source: Source, settings: dict[str, Any]) -> Job:
    starts, seed = settings.pop("starts", 1), settings.pop("seed", 0)
    if starts < 1 or seed < 0:
        raise ValueError("starts must be at least 1, and seed at least 0.")
    return Job(SolveTask(source, Options(**settings)), starts, seed)


def _message(result: Result, banner: str) -> str:
    headline = f"{banner}: {result.status.replace('_', ' ')}"
    if result.status == "optimal":
        headline += f"; objective {result.objective:.10g}"
    warnings = [f"warning: {warning}" for warning in result.warnings]
    return "\n".join([headline, result.message, *warnings])
