"""`sgpsolve check`."""

from __future__ import annotations

import json
from collections.abc import Sequence

import click

from sgpsolve.certify.classification import Classification, classify
from sgpsolve.cli import options
from sgpsolve.cli.session import BAD_INPUT, problem_files
from sgpsolve.cli.terminal import Terminal
from sgpsolve.core.result_json import FORMAT
from sgpsolve.modeling.errors import ProblemError
from sgpsolve.report.layout import INDENT, bold, counted, printable
from sgpsolve.studies.sources import read_source


@click.command()
@click.argument(
    "paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(readable=False)
)
@options.set_option
@options.json_option
def check(paths: Sequence[str], constants: dict[str, float], as_json: bool) -> None:
    """Validate files without solving them.

    Prints each problem's class, size and degree of difficulty.

    \b
    Example:
      sgpsolve check plant.yaml models/
    """
    terminal, all_valid = Terminal(), True
    for path in problem_files(paths):
        line: dict[str, object] = {"format": FORMAT, "file": path}
        try:
            problem = read_source(path).parse(constants)
        except ProblemError as error:
            all_valid = False
            line |= {"valid": False, "message": str(error)}
            terminal.remark(str(error))
        else:
            size = classify(problem.model, problem.box)
            line |= {"valid": True, "name": problem.name, **size._asdict()}
            line["warnings"] = problem.warnings
            if not as_json:
                terminal.out(*_description(path, size))
            for warning in problem.warnings:
                terminal.remark(warning, "warning: ")
        if as_json:
            terminal.out(json.dumps(line))
    if not all_valid:
        click.get_current_context().exit(BAD_INPUT)


def _description(path: str, size: Classification) -> list[str]:
    counts = (
        counted(size.variables, "variable"),
        counted(size.inequalities, "inequality", "inequalities"),
        counted(size.equalities, "equality", "equalities"),
        counted(size.terms, "term"),
    )
    return [
        f"{bold(printable(path))}: {size.kind}",
        INDENT + ", ".join(counts),
        f"{INDENT}degree of difficulty {size.degree_of_difficulty}",
    ]
