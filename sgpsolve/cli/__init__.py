"""The command line. A command's module is imported only when it is asked for."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from importlib import import_module
from typing import Any

import click

from sgpsolve import __version__
from sgpsolve.cli.ampl import is_solver_call, solver_main
from sgpsolve.cli.watchdog import INTERRUPTED, watchdog

COMMANDS = ("run", "check", "example", "sweep", "bench", "convert")
BLAS_THREADS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


@contextmanager
def _interruptible(ctx: click.Context) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        click.echo("Interrupted.", err=True)
        ctx.exit(INTERRUPTED)


class _Program(click.Group):
    def main(self, *arguments: Any, **settings: Any) -> Any:
        # Before NumPy loads. Workers inherit it, so they neither crowd the cores nor round
        # differently from this process.
        for name in BLAS_THREADS:
            os.environ.setdefault(name, "1")
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        is_own_process = not arguments and settings.get("args") is None
        with watchdog.guarding() if is_own_process else nullcontext():
            return super().main(*arguments, **settings)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if is_solver_call(args) and not ctx.resilient_parsing:
            with _interruptible(ctx):
                ctx.exit(solver_main(args))
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _interruptible(ctx):
            return super().invoke(ctx)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"{__name__}.{cmd_name}"), cmd_name)
        return command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            from sgpsolve.modeling.errors import nearest

            meant = f"run {args[0]}" if "." in args[0] else nearest(args[0], COMMANDS)
            hint = f" Did you mean `sgpsolve {meant}`?" if meant else ""
            ctx.fail(f"No such command {args[0]!r}.{hint}")
        return super().resolve_command(ctx, args)


def _print_version(ctx: click.Context, _: click.Parameter, asked: bool) -> None:
    if asked and not ctx.resilient_parsing:
        from sgpsolve.algebra.build import DESCRIPTION

        click.echo(f"sgpsolve {__version__}\nbuild: {DESCRIPTION}")
        ctx.exit()


@click.group("sgpsolve", _Program, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_version,
    help="Show the version and the build, and exit.",
)
def main() -> None:
    """Solve signomial programs with equality and inequality constraints.

    \b
    Example:
      sgpsolve example alkylation > plant.yaml
      sgpsolve run plant.yaml

    \b
    Shell completion (or zsh_source, fish_source):
      eval "$(_SGPSOLVE_COMPLETE=bash_source sgpsolve)"
    """
