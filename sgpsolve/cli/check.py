"""`sgpsolve check`."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence

import click

from sgpsolve.cli import options
from sgpsolve.cli.exits import BAD_INPUT
from sgpsolve.cli.session import problem_files
from sgpsolve.cli.terminal import Terminal
from sgpsolve.convexity import Convexity, examine
from sgpsolve.convexity.classification import GEOMETRIC, Classification, classify
from sgpsolve.core.escaping import printable
from sgpsolve.core.phrases import listed
from sgpsolve.core.result_json import FORMAT
from sgpsolve.modeling.errors import ProblemError
from sgpsolve.modeling.expression import Variable
from sgpsolve.modeling.problem import Problem
from sgpsolve.report.layout import INDENT, bold, counted, paragraph
from sgpsolve.studies.sources import read_source

_DOMAIN_WORDS = {
    "choose": "chosen from a table or set",
    "binary": "binary",
    "values": "from a list",
    "step": "in steps",
    "integer": "integer",
}
"""By the key that declares each kind of discrete variable."""


@click.command()
@click.argument(
    "paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(readable=False)
)
@options.set_option
@options.json_option
def check(paths: Sequence[str], constants: dict[str, float], as_json: bool) -> None:
    """Validate files without solving them.

    Prints each problem's class, size and degree of difficulty, and whether
    it is convex. If it just misses, names the rows that are in the way.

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
            convexity, discrete = examine(problem.model, problem.box), _discrete_counts(problem)
            line |= {"discrete": discrete, **_convexity_keys(problem, convexity)}
            line["warnings"] = problem.warnings
            if not as_json:
                terminal.out(*_description(path, size, discrete))
                if size.kind != GEOMETRIC:
                    terminal.out(*paragraph(_verdict(problem, convexity), INDENT))
            for warning in problem.warnings:
                terminal.remark(warning, "warning: ")
        if as_json:
            terminal.out(json.dumps(line))
    if not all_valid:
        click.get_current_context().exit(BAD_INPUT)


def _description(path: str, size: Classification, discrete: dict[str, int]) -> list[str]:
    counts = (
        counted(size.variables, "variable"),
        counted(size.inequalities, "inequality", "inequalities"),
        counted(size.equalities, "equality", "equalities"),
        counted(size.terms, "term"),
    )
    kinds = ", ".join(f"{count} {_DOMAIN_WORDS[key]}" for key, count in discrete.items())
    domains = f"{counted(sum(discrete.values()), 'discrete variable')}: {kinds}"
    return [
        f"{bold(printable(path))}: {size.kind}",
        INDENT + ", ".join(counts),
        *(paragraph(domains, INDENT) if discrete else []),
        f"{INDENT}degree of difficulty {size.degree_of_difficulty}",
    ]


def _discrete_counts(problem: Problem) -> dict[str, int]:
    columns = [] if problem.domains is None else problem.domains.columns.tolist()
    return dict(Counter(_domain_key(problem.variables[j]) for j in columns))


def _domain_key(variable: Variable) -> str:
    if variable.choices is not None:
        return "choose"
    if variable.values is not None:
        return "values"
    return "binary" if variable.binary else "integer" if variable.integer else "step"


def _convexity_keys(problem: Problem, convexity: Convexity) -> dict[str, object]:
    coordinates, obstacles, relaxations = convexity
    rows = [
        {
            "constraint": problem.model.constraint_names[row - 1] if row else None,
            "line": problem.constraints[row - 1].line if row else None,
            "convex_as": relaxations.get(row),
        }
        for row in obstacles
    ]
    return {
        "convex_in": None if obstacles else coordinates,
        "nearly_convex": {"in": coordinates, "except": rows} if obstacles else None,
    }


def _verdict(problem: Problem, convexity: Convexity) -> str:
    coordinates, obstacles, relaxations = convexity
    if coordinates is None:
        return "not recognised as convex in x or in ln x"
    convex = f"convex in {coordinates}"
    if problem.domains is not None:
        convex += " (taking discrete variables as continuous)"
    if not obstacles:
        return convex if problem.domains else f"{convex}, so any optimum is global"
    clauses = []
    if hard := [_row_name(problem, row) for row in obstacles if row not in relaxations]:
        clauses.append(f"except for {listed(hard)}")
    for relation in ("<=", ">="):
        if names := [
            _row_name(problem, row) for row in obstacles if relaxations.get(row) == relation
        ]:
            clauses.append(f"with {relation} for == in {listed(names)}")
    verdict = f"{convex} {', and '.join(clauses)}"
    if hard or problem.domains is not None or not problem.has_objective:
        return verdict
    return f"{verdict}; an optimum is global if that change would not move it"


def _row_name(problem: Problem, row: int) -> str:
    if not row:
        return "the objective"
    name, line = problem.model.constraint_names[row - 1], problem.constraints[row - 1].line
    return name if line is None else f"{name} (line {line})"
