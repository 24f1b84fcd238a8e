"""`sgpsolve example`."""

from __future__ import annotations

import textwrap
from pathlib import Path

import click

from sgpsolve.modeling.errors import nearest
from sgpsolve.report.layout import GAP, WIDTH
from sgpsolve.studies.bundled import bundled_problems


def _complete(_: click.Context, __: click.Parameter, typed: str) -> list[str]:
    return [name for name in bundled_problems() if name.startswith(typed)]


@click.command()
@click.argument("name", required=False, shell_complete=_complete)
def example(name: str | None) -> None:
    """List the bundled problems, or print one to start from.

    \b
    Example:
      sgpsolve example alkylation > plant.yaml
    """
    problems = bundled_problems()
    if name is None:
        width = max(map(len, problems)) + len(GAP)
        for stem, file in problems.items():
            wrapper = textwrap.TextWrapper(WIDTH, stem.ljust(width), " " * width)
            click.echo(wrapper.fill(_first_sentence(file)))
    elif file_of_name := problems.get(name.removesuffix(".yaml")):
        click.echo(file_of_name.read_bytes(), nl=False)
    else:
        meant = nearest(name, problems)
        hint = f"Did you mean {meant}?" if meant else "`sgpsolve example` lists them."
        raise click.UsageError(f"There is no example {name!r}. {hint}")


def _first_sentence(file: Path) -> str:
    from sgpsolve.formats.loading import load

    description = " ".join((load(file).description or "").split())
    return description.partition(". ")[0].removesuffix(".") + "."
