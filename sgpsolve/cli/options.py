"""The options that commands share, each declared once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, TypeVar

import click

from sgpsolve.cli.option_values import (
    assignments,
    check_plot,
    number_or_name,
    number_or_quantity,
    read_names,
)
from sgpsolve.core.options import ENGINES, PRESETS, SCHEMES, Options

Command = TypeVar("Command", bound=Callable[..., Any])
INPUT_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
OUTPUT_FILE = click.Path(dir_okay=False, writable=True, path_type=Path)


@dataclass(frozen=True)
class Flags:
    """The shared options as given. A command that lacks one gets the default."""

    engine: str = Options.engine
    scheme: str | None = None
    k0: float | None = None
    phi: float | None = None
    theta: float | None = None
    preset: str | None = None
    tolerance: float | None = None
    max_iterations: int | None = None
    time_limit: float | None = None
    global_: bool = False
    gap: float | None = None
    relax: bool = False
    constants: dict[str, float | str] = field(default_factory=dict)
    fixed: dict[str, float | str] = field(default_factory=dict)
    start_from: Path | None = None
    starts: int = 1
    seed: int = 0
    jobs: int | None = None
    scheduler: str | None = None
    show: tuple[str, ...] = ()
    compare: Path | None = None
    full: bool = False
    as_json: bool = False
    csv: Path | None = None
    plot: Path | None = None
    resume: Path | None = None
    verbose: bool = False

    def options(self) -> Options:
        settings = {f.name: getattr(self, f.name, None) for f in fields(Options)}
        try:
            return Options.from_user(**settings)
        except ValueError as error:
            raise bad_setting(error) from None


def bad_setting(error: ValueError) -> click.UsageError:
    """Options names a setting as Python does; say it as the flag."""
    name, _, rule = str(error).partition(" ")
    flag = f"--{name.replace('_', '-')}" if hasattr(Options, name) else name.capitalize()
    return click.UsageError(f"{flag} {rule}.")


def one_of(choices: Sequence[str]) -> dict[str, Any]:
    return {"type": click.Choice(choices, case_sensitive=False), "metavar": "|".join(choices)}


def _together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


_method_options = _together(
    click.option(
        "--engine",
        **one_of(ENGINES),
        default=Options.engine,
        help="What solves the subproblems. auto, the default, chooses by the problem.",
    ),
    click.option(
        "--scheme",
        **one_of(SCHEMES),
        help=f"How the multipliers and the penalty K are updated ({Options.scheme}).",
    ),
    click.option("--k0", type=float, help=f"The first penalty K ({Options.k0:g})."),
    click.option("--phi", type=float, help=f"The factor by which K is raised ({Options.phi:g})."),
)

_convergence_options = _together(
    click.option(
        "--theta",
        type=float,
        help="Schemes I and III keep K while the violation falls by this factor.",
    ),
    click.option(
        "--preset", **one_of(PRESETS), help="The method of 1976: its tolerances, and no scaling."
    ),
    click.option(
        "--tolerance", type=float, help="The relative accuracy that `optimal` stands for (1e-6)."
    ),
    click.option("--max-iterations", type=int, metavar="N", help="The most dual iterations."),
)

_global_options = _together(
    click.option(
        "--global", "global_", is_flag=True, help="Search for the global optimum, and prove it."
    ),
    click.option(
        "--gap", type=float, metavar="G", help="The relative gap that `global` stands for (1e-4)."
    ),
    click.option("--relax", is_flag=True, help="Treat discrete variables as continuous."),
)

set_option = click.option(
    "--set",
    "constants",
    multiple=True,
    metavar="NAME=VALUE",
    callback=assignments(number_or_quantity),
    help="Override a constant. May be repeated.",
)

_fix_option = click.option(
    "--fix",
    "fixed",
    multiple=True,
    metavar="NAME=VALUE",
    callback=assignments(number_or_name),
    help="Hold a variable at a value. May be repeated.",
)

_start_options = _together(
    click.option(
        "--start-from",
        type=INPUT_FILE,
        metavar="RESULT.json",
        help="Start from an answer saved with --json.",
    ),
    click.option(
        "--starts",
        type=click.IntRange(min=1),
        default=1,
        metavar="N",
        help="Search from N starts and keep the best optimum.",
    ),
    click.option(
        "--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Chooses those starts."
    ),
)

worker_options = _together(
    click.option("--jobs", type=click.IntRange(min=1), metavar="N", help="Worker processes."),
    click.option("--scheduler", metavar="ADDRESS", help="Use the workers of a Dask cluster."),
)

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON lines instead.")

output_options = _together(
    json_option,
    click.option("--csv", type=OUTPUT_FILE, help="Also write a row for each solve."),
    click.option(
        "--plot", type=OUTPUT_FILE, callback=check_plot, help="Draw a .png, .svg or .pdf."
    ),
    click.option("-v", "--verbose", is_flag=True, help="Show progress on standard error."),
)

_resume_option = click.option(
    "--resume",
    type=OUTPUT_FILE,
    metavar="RESULTS.jsonl",
    help="Append results to this file, and skip those already in it.",
)

_show_option = click.option(
    "--show",
    multiple=True,
    metavar="NAMES",
    callback=read_names,
    help="The variables and definitions to tabulate and plot, with commas between them.",
)

_time_option = click.option("--time-limit", type=float, metavar="SECONDS", help="For each problem.")

limit_options = _together(_convergence_options, _time_option)

# In the order of --help: what most users need comes first.
solving_options = _together(
    set_option,
    _fix_option,
    _global_options,
    _time_option,
    _start_options,
    _show_option,
    output_options,
    _resume_option,
    worker_options,
    _method_options,
    _convergence_options,
)

report_options = _together(
    click.option(
        "--compare",
        type=INPUT_FILE,
        metavar="RESULT.json",
        help="Report what has changed since a result saved with --json.",
    ),
    click.option("--full", is_flag=True, help="Report everything, with no table folded."),
)
