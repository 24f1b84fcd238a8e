"""Results as CSV, written row by row so that an interruption loses none."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sgpsolve.core.escaping import printable
from sgpsolve.core.result import Result
from sgpsolve.report.quantities import OBJECTIVE, has_design, has_objective
from sgpsolve.studies.names import selected

Record = Mapping[str, object]
FORMULA_SIGNS = ("=", "+", "-", "@")


class Measured(NamedTuple):
    """A cell whose units go into the heading of its column, as in `length [m]`."""

    value: object
    units: str


class CsvFile:
    def __init__(self, path: Path) -> None:
        self._file = path.open("w", encoding="utf-8", errors="backslashreplace", newline="")
        self._rewritable = path.is_file()
        self._writer = csv.writer(self._file)
        self._headings: dict[str, str] = {}
        self._records: list[Record] = []

    def add(self, record: Record) -> None:
        self._records.append(record)
        headings = dict(self._headings)
        for name, cell in record.items():
            if isinstance(cell, Measured):
                headings[name] = f"{name} [{cell.units}]"
            headings.setdefault(name, name)
        if headings == self._headings:
            self._write([record])
        else:
            self._headings = headings
            self._start_again()

    def put_in_order(self, records: Iterable[Record]) -> None:
        """Replace the rows, unless they have gone down a pipe."""
        if self._rewritable:
            self._records = list(records)
            self._start_again()

    def close(self) -> None:
        with suppress(OSError):  # every row was flushed, so this failure has been reported
            self._file.close()

    def _start_again(self) -> None:
        if self._rewritable:
            self._file.seek(0)
            self._file.truncate()
        self._writer.writerow(map(_cell, self._headings.values()))
        self._write(self._records if self._rewritable else self._records[-1:])

    def _write(self, records: Iterable[Record]) -> None:
        self._writer.writerows([_cell(r.get(name)) for name in self._headings] for r in records)
        self._file.flush()


def _cell(value: object) -> object:
    if isinstance(value, Measured):
        return _cell(value.value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, str):
        # A spreadsheet would run it as a formula.
        is_formula = value.lstrip().startswith(FORMULA_SIGNS) or value[:1].isspace()
        return "'" * is_formula + printable(value)
    return value


def result_record(result: Result, with_values: bool | Sequence[str], **further: object) -> Record:
    """`with_values` asks for all the variables and definitions, or names some.

    A user's name that is already a column gets its kind in front, as in `variable:status`.

    A point that is not verified leaves its cells empty, or a chart would plot it as an answer.
    """
    solved = has_design(result)
    record: dict[str, object] = {
        "file": result.file,
        "name": result.name,
        "status": result.status,
        "global": result.global_,
        "objective": result.objective if solved and has_objective(result) else None,
        **_objective_details(result),
        "engine": result.engine,
        "scheme": result.scheme,
        "dual_iterations": result.iterations.dual,
        "subproblems": result.iterations.subproblems,
        "inner_iterations": result.iterations.inner,
        "solve_seconds": result.solve_seconds,
        **further,
        "message": result.message.replace("\n", " "),
    }
    named: dict[str, Record] = {"parameter": result.parameters}
    if with_values:
        variables: Record = {**result.variables, **result.choices}
        for kind, found in (("variable", variables), ("definition", result.definitions)):
            names = found if isinstance(with_values, bool) else selected(with_values, found)
            named[kind] = {name: found[name] if solved else None for name in names}
    for kind, values in named.items():
        for name, value in values.items():
            units = result.units.get(name)
            cell = Measured(value, units) if units else value
            record[f"{kind}:{name}" if name in record else name] = cell
    return record


def _objective_details(result: Result) -> Record:
    """Columns that only some results have. Units get a column, as they differ between files."""
    details: dict[str, object] = {}
    if units := result.units.get(OBJECTIVE):
        details["objective_units"] = units
    if result.nodes is not None:
        details |= {"bound": result.bound, "gap": result.gap, "nodes": result.nodes}
    return details
