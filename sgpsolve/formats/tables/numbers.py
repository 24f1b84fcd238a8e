"""Numbers as spreadsheets write them: 1234.5, 1,234.5, 1.234,5, 1 234,5 or 1'234.5."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

POINT, COMMA = ".", ","

# Typographic minus signs and apostrophes, and the full-width forms of ASCII.
_TO_ASCII = {0x2212: "-", 0x2013: "-", 0x2019: "'"} | {0xFEE0 + c: chr(c) for c in range(33, 127)}
_MISSING = re.compile(r"|-+|\?+|n/?a|n\.a\.|[-+]?(nan|inf|infinity)|null|none|#\D.*", re.IGNORECASE)


def _grammar(decimal: str, grouping: str) -> re.Pattern[str]:
    # Groups of two before the last are India's lakhs and crores.
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{grouping} ']\d{{3}})+|(?:,\d\d)+[{grouping}]\d{{3}})"
    mantissa = rf"(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+]?(?:{mantissa})(?:[eE][-+]?\d+)?", re.ASCII)


_GRAMMARS = {POINT: _grammar(POINT, COMMA), COMMA: _grammar(COMMA, POINT)}
_TO_PYTHON = {POINT: str.maketrans("", "", ", '"), COMMA: str.maketrans(",", ".", ". '")}


def number(cell: str, decimal: str) -> float | None:
    """The cell's value if `decimal` is the decimal mark, or None if it is then not a number."""
    if cell.isascii() and cell.replace(decimal, "", 1).isdecimal():  # most cells, and faster
        return float(cell.replace(COMMA, POINT))
    text = cell if cell.isascii() else cell.translate(_TO_ASCII)
    if not _GRAMMARS[decimal].fullmatch(text):
        return None
    return float(text.translate(_TO_PYTHON[decimal]))


def is_number(cell: str) -> bool:
    return number(cell, POINT) is not None or number(cell, COMMA) is not None


def is_label(cell: str) -> bool:
    """Whether the cell is a word: neither a number, nor a sign that one is missing."""
    return not is_number(cell) and not _MISSING.fullmatch(cell)


def proven_decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way, such as 0,5."""
    for cell in cells:
        if not cell.isdecimal():
            marks = [mark for mark in _GRAMMARS if number(cell, mark) is not None]
            if len(marks) == 1:
                return marks[0]
    return None


def first_ambiguous(cells: Sequence[str]) -> int | None:
    """The position of the first cell like 1,234, whose value depends on the decimal mark."""
    for position, cell in enumerate(cells):
        if not cell.isdecimal() and number(cell, POINT) != number(cell, COMMA):
            return position
    return None


def looks_grouped(cells: Sequence[str]) -> bool:
    """Whether a column's 1.200 is more like 1200 than 1.2.

    Fixed decimals give every cell a point, and seldom end every cell in zeros.
    """
    whole = [cell.lstrip("+-") for cell in cells if POINT not in cell]
    if any(len(cell) > 3 and cell.isdecimal() for cell in whole):
        return False  # a thousand is written here without a separator
    return bool(whole) or all(cell.endswith("0") for cell in cells)


def why_not_a_number(cell: str, decimal: str) -> tuple[str, str]:
    """What is wrong with the cell, and the remedy."""
    if not cell:
        return "is empty", "Fill it in, with 0 if that is what it means"
    if number(cell, decimal) is not None:
        return "is too large a number", "Write one below 1e308"
    if is_number(cell):
        mark = "point" if decimal == POINT else "comma"
        return f"is not a number with a decimal {mark}", "Use one decimal mark in the whole column"
    if is_number(cell.removesuffix("%").strip()):
        remedy = "Write a percentage as a fraction, 0.05 for 5%"
    elif is_number(cell.strip("()-")):
        remedy = "Write a negative number with a minus sign in front"
    elif is_label(cell):
        remedy = "Write the number alone, and any unit in the header, as 'length [m]'"
    else:
        remedy = "Write the value, or delete the row"
    return "is not a number", remedy
