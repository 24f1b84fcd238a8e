"""From a CSV file's bytes to its rows of cells."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from sgpsolve.formats.decoding import decode
from sgpsolve.formats.tables.numbers import is_number
from sgpsolve.modeling import limits
from sgpsolve.modeling.errors import ErrorLog, InputError, LimitExceeded, quoted

SAMPLE_ROWS = 200
"""The layout is judged from this many rows, which is far more than any title takes."""

# The first wins a tie, since commas also stand inside the numbers of the other kinds of file.
_DELIMITERS = "\t;,|"
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx and .ods; .xls
_SAVE_AS_CSV = "Save the sheet as CSV, in UTF-8"
_END = "\x1a"  # a last line that only an unclosed quote can swallow


class Record(NamedTuple):
    row: int
    """The line on which it starts, from 1."""
    cells: list[str]

    @property
    def width(self) -> int:
        """The number of cells, not counting empty ones at the end."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width


def place(file: str, row: int, column: str | int | None = None) -> str:
    return f"{file}, row {row}" + ("" if column is None else f", column {column}")


def decode_table(data: bytes, file: str, encoding: str | None, warnings: list[str]) -> str:
    if len(data) > limits.FILE_BYTES:
        raise _too_large(f"{file} is larger than the limit of {limits.FILE_BYTES >> 20} MB")
    if data.startswith(_WORKBOOK_MARKS):
        raise InputError(f"{file} is a workbook, not a CSV file", _SAVE_AS_CSV)
    log = ErrorLog(None)
    recoded = _as_utf8(data, file, encoding) if encoding else data
    try:
        text = decode(recoded, log)
    except InputError as error:
        if "control character" in error.cause:
            raise InputError(
                f"{place(file, error.line or 1)}: {error.cause}", error.remedy
            ) from None
        raise InputError(f"{file} is not text", _SAVE_AS_CSV) from None
    if log.warnings:
        warnings.append(
            f"{file} is not UTF-8, and was read as Windows-1252. If its names look wrong, "
            "give the table its encoding, such as 'encoding: cp1251'"
        )
    return unicodedata.normalize("NFC", text)


def _as_utf8(data: bytes, file: str, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        where = place(file, data.count(b"\n", 0, error.start) + 1)
        raise InputError(f"{where}: this is not {encoding} text", _SAVE_AS_CSV) from None
    except (LookupError, ValueError):
        cause = f"{quoted(encoding)} is not a known encoding for {file}"
        raise InputError(
            cause, "Write one such as utf-8, cp1252, cp1251, gbk or shift_jis"
        ) from None


def split_records(text: str, file: str) -> tuple[list[Record], str]:
    """The rows that are not blank, and the delimiter, which is "" in a file of one column."""
    # A sheet that was formatted to its last row ends in a million lines of bare delimiters.
    end = text.find("\n", len(text.rstrip(_DELIMITERS + " \n")))
    text = text[:end] if end >= 0 else text
    if declared := _DECLARED_DELIMITER.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = ""
    if text.count("\n") + max(map(text.count, delimiter or _DELIMITERS)) > limits.YAML_VALUES:
        raise _too_large(f"{file} has more than the limit of {limits.YAML_VALUES:,} cells")
    delimiter = delimiter or _likeliest_delimiter(text)
    return list(_records(text, delimiter, file)), delimiter


def usual_width(records: list[Record]) -> int:
    """The commonest width, and the greater of two that are equally common."""
    counts = Counter(record.width for record in records)
    return max(counts, key=lambda width: (counts[width], width), default=0)


def _likeliest_delimiter(text: str) -> str:
    scores = {delimiter: _rows_split_by(delimiter, text) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else ""


def _rows_split_by(delimiter: str, text: str) -> int:
    """How many of the first rows it splits, from the first that could be a header."""
    if delimiter not in text:
        return 0
    lines = islice(filter(str.strip, io.StringIO(text)), SAMPLE_ROWS)
    try:
        rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return 0
    split = [cells for cells in rows if len(cells) > 1]
    # Under a header of one cell, 1,5 is a number.
    if len(rows[0] if rows else ()) == 1 and all(is_number(delimiter.join(c)) for c in split):
        return 0
    # Only a title is split: the table below it has one column.
    if len(split) == 1 and len(rows) > 2 and all(is_number(cells[0]) for cells in rows[2:]):
        return 0
    return len(split)


def _records(text: str, delimiter: str, file: str) -> Iterator[Record]:
    lines = chain(io.StringIO(text + "\n"), [_END])
    row = 1
    try:
        reader = csv.reader(lines, delimiter=delimiter or "\x1f", skipinitialspace=delimiter != " ")
        for cells in reader:
            if cells == [_END]:
                return
            if reader.line_num > row and _swallows_rows(cells, delimiter):
                break
            cells = [" ".join(cell.split()) for cell in cells]
            if any(cells) and not cells[0].startswith(("# ", "```")):
                yield Record(row, cells)
            row = reader.line_num + 1
    except (csv.Error, ValueError):
        pass  # a cell beyond the csv module's limit of 128 kB, or a quote as the delimiter
    remedy = 'Close it, or write a quotation mark inside a quoted cell as ""'
    raise InputError(f"{place(file, row)}: a quotation mark opens a cell and is not closed", remedy)


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines holds the file's end, or a whole row's delimiters."""
    spanning = [cell for cell in cells if "\n" in cell]
    enough = max(len(cells) - 1, 1)
    return any(_END in cell or cell.count(delimiter or _END) >= enough for cell in spanning)


def _too_large(cause: str) -> LimitExceeded:
    return LimitExceeded(cause, "Keep only the rows and columns that the model uses")
