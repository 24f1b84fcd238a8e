"""Results go to standard output; progress, warnings and errors to standard error."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

import click

from sgpsolve.cli.exits import NOT_SOLVED, Refusal
from sgpsolve.core.escaping import printable
from sgpsolve.report.layout import paragraph

if TYPE_CHECKING:
    from rich.progress import Progress, ProgressColumn

STANDARD_OUTPUT = "standard output"
REFRESHES_PER_SECOND = 4
"""As fast as figures can be read. Each drawing takes time from the solve."""


class Terminal:
    def __init__(self, on_failure: Callable[[OSError], None] | None = None) -> None:
        """`on_failure` is told if standard output can take no more. By default that is the end."""
        self._on_failure = on_failure or _stop
        self._bar: Progress | None = None

    def out(self, *lines: str) -> None:
        try:
            self._write(lines, err=False)
        except OSError as error:
            _discard(sys.stdout)
            # Windows reports a closed pipe as an invalid argument.
            self._on_failure(BrokenPipeError() if error.errno == errno.EINVAL else error)

    def err(self, *lines: str) -> None:
        try:
            self._write(lines, err=True)
        except OSError:  # there is nowhere left to say so, and no result goes this way
            _discard(sys.stderr)

    def remark(self, message: str, prefix: str = "") -> None:
        """A line that a script may search stays whole; a person gets it wrapped."""
        for line in message.split("\n"):
            text = prefix + line
            self.err(*(paragraph(text) if sys.stderr.isatty() else [printable(text)]))

    @contextmanager
    def progress(self, total: int) -> Iterator[Callable[[], None]]:
        """Gives the function that advances the bar. There is a bar only on a terminal."""
        if total == 1 or not sys.stderr.isatty():
            yield lambda: None
            return
        from rich.progress import BarColumn, MofNCompleteColumn

        with self._live(BarColumn(), MofNCompleteColumn()) as bar:
            task = bar.add_task("", total=total)
            yield lambda: bar.advance(task)

    @contextmanager
    def status_line(self) -> Iterator[Callable[[str], None]]:
        """Gives the function that replaces the line. There is such a line only on a terminal."""
        if not sys.stderr.isatty():
            yield lambda _: None
            return
        from rich.progress import TextColumn

        with self._live(TextColumn("{task.description}", markup=False)) as line:
            task = line.add_task("", total=None)
            yield lambda text: line.update(task, description=text)

    def clear(self) -> None:
        """Take the bar off the screen now, for a program that will end without unwinding."""
        if self._bar:
            self._bar.stop()
            self._bar = None

    @contextmanager
    def _live(self, *columns: ProgressColumn) -> Iterator[Progress]:
        from rich.console import Console
        from rich.progress import Progress, TimeElapsedColumn

        self._bar = Progress(
            *columns,
            TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=REFRESHES_PER_SECOND,
        )
        try:
            self._bar.start()
            yield self._bar
        finally:
            self.clear()

    def _write(self, lines: Iterable[str], err: bool) -> None:
        text = "\n".join(lines)
        if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
            text = click.unstyle(text)
        if self._bar and (err or sys.stdout.isatty()):  # it must go above the bar
            from rich.text import Text

            self._bar.console.print(Text.from_ansi(text), soft_wrap=True)
        else:
            click.echo(text, err=err)


def _stop(error: OSError) -> None:
    if isinstance(error, BrokenPipeError):
        raise click.exceptions.Exit(NOT_SOLVED)  # quietly, as `| head` expects
    raise Refusal(f"Cannot write {STANDARD_OUTPUT}: {error.strerror}.")


def _discard(stream: TextIO) -> None:
    """Send the rest of the stream nowhere, including what Python would flush on exit."""
    with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
