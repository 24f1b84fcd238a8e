"""Loads a problem from a file, in the format that its suffix says."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from sgpsolve.formats.yaml.reader import parse_problem, table_names
from sgpsolve.formats.yaml.tables import TableFiles
from sgpsolve.modeling import limits
from sgpsolve.modeling.compilation import collection_paused
from sgpsolve.modeling.errors import InputError, ProblemError, quoted
from sgpsolve.modeling.problem import Problem

PROBLEM_SUFFIXES = (".yaml", ".yml", ".json", ".nl")


def load(
    path: str | os.PathLike[str], constants: Mapping[str, float | str] | None = None
) -> Problem:
    """Read a YAML, JSON or AMPL .nl file. `constants` overrides the file's constants by name,
    each with a number in its declared units or with text such as "2 kN".

    Raises ProblemError, which lists every error in the file.
    """
    data = read_bytes(path)
    rows = columns = None
    if _is_nl(path):
        beside = (Path(path).with_suffix(suffix) for suffix in (".row", ".col"))
        rows, columns = (read_bytes(names) if names.is_file() else None for names in beside)
    name = os.fspath(path)
    tables = TablesBeside(name)
    return parse(data, name, constants, row_names=rows, column_names=columns, tables=tables)


def parse(
    data: bytes,
    path: str,
    constants: Mapping[str, float | str] | None = None,
    *,
    row_names: bytes | None = None,
    column_names: bytes | None = None,
    tables: TableFiles | None = None,
) -> Problem:
    """The problem in `data`, which came from `path`. No file is opened: see `read_tables`."""
    constants, tables = dict(constants or {}), {} if tables is None else tables
    with collection_paused():
        if not _is_nl(path):
            problem = parse_problem(data, path, constants, tables)
            problem.reread = partial(_parse_again, data, path, constants, tables)
            return problem
        if constants:
            cause = f"{quoted(next(iter(constants)))} cannot be set: an .nl file has no constants"
            raise ProblemError.of(
                path, InputError(cause, "Convert it to YAML, and name them there")
            )
        from sgpsolve.formats.nl.reader import parse_nl

        return parse_nl(data, path, row_names, column_names)


def _parse_again(
    data: bytes,
    path: str,
    constants: Mapping[str, float | str],
    tables: TableFiles,
    further: Mapping[str, float | str],
) -> Problem:
    return parse(data, path, {**constants, **further}, tables=tables)


def read_tables(data: bytes, path: str) -> dict[str, bytes | InputError]:
    """The CSV files that a problem file names, for `parse`. Their names are relative to its
    folder. Whatever is wrong with the file or with them is left for `parse` to report.
    """
    if _is_nl(path) or b"tables" not in data.replace(b"\0", b"").lower():
        return {}
    tables = TablesBeside(path)
    with collection_paused():
        return {name: tables[name] for name in table_names(data)}


class TablesBeside(dict[str, bytes | InputError]):
    """Reads each table when it is asked for. Together they may be as large as one file."""

    def __init__(self, problem_path: str) -> None:
        self._folder, self._room = Path(problem_path).parent, limits.FILE_BYTES

    def __missing__(self, name: str) -> bytes | InputError:
        self[name] = self._read(name)
        return self[name]

    def _read(self, name: str) -> bytes | InputError:
        path = self._folder / name
        try:
            if path.exists() and not path.is_file():
                return InputError(f"the table {quoted(name)} is not a file", "Name a CSV file")
            with path.open("rb") as file:
                data = file.read(self._room + 1)
        except (OSError, ValueError) as error:
            cause = f"cannot read the table {quoted(name)} ({_reason(error)})"
            return InputError(cause, "Give its path from the problem file's folder, with / in it")
        if len(data) > self._room:
            cause = (
                f"with {quoted(name)}, the tables pass the limit of {limits.FILE_BYTES >> 20} MB"
            )
            return InputError(cause, "Keep only the rows and columns that the model uses")
        self._room -= len(data)
        return data


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause, remedy = f"cannot read the file ({_reason(error)})", "Check its path and permissions"
        raise ProblemError.of(os.fspath(path), InputError(cause, remedy)) from None
    if len(data) > limits.FILE_BYTES:
        cause = f"the file is larger than the limit of {limits.FILE_BYTES >> 20} MB"
        raise ProblemError.of(os.fspath(path), InputError(cause, "Write repetition with indices"))
    return data


def _is_nl(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() == ".nl"
