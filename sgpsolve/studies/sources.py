"""Finding problem files, and holding their bytes for workers that cannot see the disk."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sgpsolve.formats.loading import PROBLEM_SUFFIXES, parse, read_bytes, read_tables
from sgpsolve.modeling.errors import InputError, ProblemError
from sgpsolve.modeling.problem import Problem
from sgpsolve.modeling.variants import with_constants


class Source(NamedTuple):
    path: str
    data: bytes = b""
    row_names: bytes | None = None
    column_names: bytes | None = None
    error: ProblemError | None = None
    """Why the file could not be read. It is reported in its turn, like any other bad file."""
    tables: tuple[tuple[str, bytes | InputError], ...] = ()
    """The CSV files that the model names, relative to its folder."""

    def parse(self, constants: Mapping[str, float | str]) -> Problem:
        if self.error is not None:
            raise self.error
        return parse(
            self.data,
            self.path,
            dict(constants),
            row_names=self.row_names,
            column_names=self.column_names,
            tables=dict(self.tables),
        )

    def problem(self, constants: Mapping[str, float | str]) -> Problem:
        """As `parse`, but remembered: a worker is often sent the same file many times running."""
        parsed = _parse_once(self, tuple(constants.items()))
        if isinstance(parsed, ProblemError):
            raise parsed.with_traceback(None)
        return parsed

    @property
    def size(self) -> int:
        """The bytes that must be read to build the problem."""
        return len(self.data) + sum(len(t) for _, t in self.tables if isinstance(t, bytes))

    def paths(self) -> list[Path]:
        """Every file that was read."""
        model, names = Path(self.path), {".row": self.row_names, ".col": self.column_names}
        beside = [model.with_suffix(suffix) for suffix, data in names.items() if data is not None]
        return [model, *beside, *(model.parent / name for name, _ in self.tables)]


@lru_cache(maxsize=1)
def _parse_once(
    source: Source, constants: tuple[tuple[str, float | str], ...]
) -> Problem | ProblemError:
    try:
        return source.parse(dict(constants))
    except ProblemError as error:
        return error


class InMemory:
    """A problem built in Python, where a study would otherwise have a file."""

    path, size = "", 0

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._latest: tuple[Mapping[str, float | str], Problem] = ({}, problem)

    def problem(self, constants: Mapping[str, float | str]) -> Problem:
        """The starts of a search share one mapping, and so one problem."""
        if constants is not self._latest[0]:  # values may be arrays, which `==` cannot compare
            self._latest = constants, with_constants(self._problem, constants)
        return self._latest[1]


def read_source(path: str) -> Source:
    try:
        data = read_bytes(path)
        tables = tuple(read_tables(data, path).items())
        return Source(path, data, _beside(path, ".row"), _beside(path, ".col"), tables=tables)
    except ProblemError as error:
        return Source(path, error=error)


def _beside(path: str, suffix: str) -> bytes | None:
    if Path(path).suffix.lower() != ".nl":
        return None
    names = Path(path).with_suffix(suffix)
    return read_bytes(str(names)) if names.is_file() else None


def find_problem_files(paths: Iterable[str]) -> list[str]:
    """Each file as given, and the problem files below each directory, every one once."""
    found: dict[str, str] = {}
    for path in paths:
        for file in sorted(_files_below(path)) if os.path.isdir(path) else [path]:  # noqa: PTH112
            found.setdefault(canonical_path(file), file)
    return list(found.values())


def canonical_path(path: str) -> str:
    """The same for `a.yaml` and `./a.yaml`. A link stays a file in its own right."""
    return os.path.normpath(Path(path).absolute())


def _files_below(directory: str) -> Iterator[str]:
    """Hidden files and folders are passed over. A folder that cannot be listed is a bad file."""
    failures: list[OSError] = []
    for folder, subfolders, names in os.walk(directory, onerror=failures.append):
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        for name in names:
            file = Path(folder, name)
            if file.suffix.lower() in PROBLEM_SUFFIXES and not name.startswith("."):
                yield str(file)
    yield from (failure.filename for failure in failures)
