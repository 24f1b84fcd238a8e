"""The records of a .nl file, which are the same whether it is text or binary.

A record is an optional key of one character, and then fields. Their kinds are spelt with the
letters `c` (a count or an index), `d` (a real number), `w` (a word), `o` (an operator's code),
and `i`, `s` and `l` (integers, which differ only in their size in a binary file).
"""

from __future__ import annotations

import math
import struct
from abc import ABC, abstractmethod
from typing import Any

from sgpsolve.modeling.errors import InputError, quoted

_REWRITE = "It is damaged: write it again from the model"


class Records(ABC):
    line: int | None = None
    """The line taken last, counted from 1. A binary file has none after its header."""

    def __init__(self, most: int) -> None:
        self._unreserved = most

    @abstractmethod
    def finished(self) -> bool: ...

    @abstractmethod
    def key(self) -> str:
        """Start the next record, and give its key."""

    @abstractmethod
    def fields(self, kinds: str) -> list[Any]:
        """The fields that follow the key."""

    @abstractmethod
    def entry(self, kinds: str) -> list[Any]:
        """The fields of the next record, which has no key."""

    @abstractmethod
    def unexpected(self, wanted: str) -> InputError: ...

    def damaged(self, cause: str) -> InputError:
        return InputError(cause, _REWRITE, self.line)

    def reserve(self, count: int) -> None:
        """Check that `count` more things, each a record of its own, can be in the file at all."""
        self._unreserved -= count
        if self._unreserved < 0:
            raise self.damaged("the file is too short for the sizes that it declares")

    def index(self, index: int, count: int, kind: str) -> int:
        if index >= count:
            raise self.damaged(f"there is no {kind} {index}: the header declares {count}")
        return index


class TextRecords(Records):
    def __init__(self, text: str) -> None:
        # What follows the last line end is dropped: it may be a number that was cut short.
        *self._lines, self._unfinished = text.split("\n")
        super().__init__(len(self._lines))
        self._taken, self._rest = 0, ""

    def finished(self) -> bool:
        """Pass over blank lines, and say whether the file ends there."""
        while self._taken < len(self._lines):
            if self._lines[self._taken].partition("#")[0].strip():
                return False
            self.line = self._taken = self._taken + 1
        return not self._unfinished.strip()

    def take(self) -> str:
        """The next line, without its comment."""
        if self._taken == len(self._lines):
            self.line = (self._taken + bool(self._unfinished)) or None
            raise self.damaged("the file ends too soon")
        self.line = self._taken = self._taken + 1
        return self._lines[self._taken - 1].partition("#")[0].strip()

    def key(self) -> str:
        line = self.take()
        self._rest = line[1:]
        return line[:1]

    def fields(self, kinds: str) -> list[Any]:
        return self._parsed(self._rest.split(), kinds)

    def entry(self, kinds: str) -> list[Any]:
        return self._parsed(self.take().split(), kinds)

    def counts(self, text: str, least: int) -> list[int]:
        """The whole numbers in `text`, of which there must be `least` or more."""
        words = text.split()
        return self._parsed(words, "c" * max(least, len(words)))

    def unexpected(self, wanted: str) -> InputError:
        return self.damaged(f"expected {wanted}, not {quoted(self._lines[self._taken - 1])}")

    def _parsed(self, words: list[str], kinds: str) -> list[Any]:
        # Some writers put further counts after a segment's own, but never after a value.
        if len(words) < len(kinds) or (len(words) > len(kinds) and kinds[-1:] == "d"):
            raise self.unexpected("one value" if len(kinds) == 1 else f"{len(kinds)} values")
        return list(map(self._field, words, kinds))

    def _field(self, word: str, kind: str) -> Any:
        if kind in "co":
            if not (word.isdecimal() and len(word) < 20):
                raise self.unexpected("a whole number")
            return int(word)
        if kind == "w":
            return word
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if math.isnan(value):
            raise self.unexpected("a number")
        return value


class BinaryRecords(Records):
    SIZES = {"b": ("i", "i"), "z": ("i", "h"), "h": ("q", "h")}  # noqa: RUF012 (never changed)
    """For each first letter of a binary file, the types of its integers and its operator codes."""

    def __init__(self, data: bytes, start: int, mark: str, byte_order: str) -> None:
        super().__init__(len(data) - start)
        integer, code = self.SIZES[mark]
        types = {"c": integer, "i": integer, "o": code, "d": "d", "s": "h", "l": "i", "w": "i"}
        self._layouts = {kind: struct.Struct(byte_order + type_) for kind, type_ in types.items()}
        self._data, self._start, self._position = data, start, start

    def finished(self) -> bool:
        return self._position == len(self._data)

    def key(self) -> str:
        self._start = self._position
        return chr(self._take(1)[0])

    def fields(self, kinds: str) -> list[Any]:
        return list(map(self._field, kinds))

    def entry(self, kinds: str) -> list[Any]:
        self._start = self._position
        return self.fields(kinds)

    def unexpected(self, wanted: str) -> InputError:
        return self.damaged(f"expected {wanted}")

    def damaged(self, cause: str) -> InputError:
        return super().damaged(f"at byte {self._start}, {cause}")

    def _field(self, kind: str) -> Any:
        layout = self._layouts[kind]
        [value] = layout.unpack(self._take(layout.size))
        if math.isnan(value) or (value < 0 and kind in "cow"):
            raise self.unexpected("a number" if kind == "d" else "a whole number")
        return self._take(value).decode(errors="replace") if kind == "w" else value

    def _take(self, size: int) -> bytes:
        if self._position + size > len(self._data):
            raise self.damaged("the file ends too soon")
        self._position += size
        return self._data[self._position - size : self._position]
