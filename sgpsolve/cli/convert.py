"""`sgpsolve convert`."""

from __future__ import annotations

from pathlib import Path

import click

from sgpsolve.cli import options
from sgpsolve.cli.exits import BAD_INPUT, Refusal
from sgpsolve.cli.outputs import refuse_overwriting
from sgpsolve.cli.terminal import Terminal
from sgpsolve.core.phrases import listed
from sgpsolve.formats.saving import save
from sgpsolve.modeling.errors import ProblemError
from sgpsolve.studies.sources import read_source


@click.command()
@click.argument("source", metavar="IN", type=click.Path(readable=False))
@click.argument("target", metavar="OUT", type=options.OUTPUT_FILE)
@options.set_option
@click.option("--force", is_flag=True, help="Replace OUT even if it is a YAML or JSON file.")
def convert(source: str, target: Path, constants: dict[str, float], force: bool) -> None:
    """Convert between problem files and AMPL's .nl.

    The suffix of OUT chooses the format: .yaml, .json or .nl. A .nl file is written with the
    .row and .col files that hold its names.

    \b
    Examples:
      sgpsolve convert plant.yaml plant.nl
      sgpsolve convert from_pyomo.nl model.yaml
    """
    terminal = Terminal()
    try:
        model = read_source(source)
        refuse_overwriting({str(path): path for path in _outputs(target)}, model.paths())
        if not force and _may_be_handwritten(target):
            raise Refusal(f"{target} exists. Choose another name, or replace it with --force.")
        problem = model.parse(constants)
        save(problem, target)
    except ProblemError as error:
        terminal.remark(str(error))
        click.get_current_context().exit(BAD_INPUT)
    except OSError as error:
        raise Refusal(f"Cannot write {error.filename or target}: {error.strerror}.") from None
    for warning in problem.warnings:
        terminal.remark(warning, "warning: ")
    if problem.offsets and target.suffix.lower() == ".nl":
        names = listed(list(problem.offsets))
        terminal.remark(f"{target} measures {names} from absolute zero.", "warning: ")


def _outputs(target: Path) -> list[Path]:
    names = (".row", ".col") if target.suffix.lower() == ".nl" else ()
    return [target, *map(target.with_suffix, names)]


def _may_be_handwritten(path: Path) -> bool:
    """Converting there and back would otherwise replace the original, comments and all."""
    return path.suffix.lower() != ".nl" and path.is_file() and path.stat().st_size > 0
