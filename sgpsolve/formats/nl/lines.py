"""The lines of a text .nl file, taken one at a time."""

from __future__ import annotations

import math

from sgpsolve.modeling.errors import Fault, quoted


class Lines:
    def __init__(self, text: str) -> None:
        # What follows the last line end is dropped: it may be a number that was cut short.
        *self._lines, self._unfinished = text.split("\n")
        self.number = 0
        """The line taken last, counted from 1."""
        self._unreserved = len(self._lines)

    def reserve(self, count: int) -> None:
        """Check that `count` more things, each a line of its own, can be in the file at all."""
        self._unreserved -= count
        if self._unreserved < 0:
            raise self.damaged("the file is too short for the sizes that it declares")

    def finished(self) -> bool:
        """Pass over blank lines, and say whether the file ends there."""
        while self.number < len(self._lines):
            if self._lines[self.number].partition("#")[0].strip():
                return False
            self.number += 1
        return not self._unfinished.strip()

    def take(self) -> str:
        """The next line, without its comment."""
        if self.number == len(self._lines):
            self.number += bool(self._unfinished)
            raise self.damaged("the file ends too soon")
        self.number += 1
        return self._lines[self.number - 1].partition("#")[0].strip()

    def counts(self, text: str, least: int) -> list[int]:
        """The whole numbers in `text`, of which there must be `least` or more."""
        words = text.split()
        if len(words) < least or not all(word.isdecimal() and len(word) < 20 for word in words):
            raise self.unexpected("a whole number" if least == 1 else f"{least} whole numbers")
        return [int(word) for word in words]

    def real(self, word: str) -> float:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if math.isnan(value):
            raise self.unexpected("a number")
        return value

    def index(self, index: int, count: int, kind: str) -> int:
        if index >= count:
            raise self.damaged(f"there is no {kind} {index}: the header declares {count}")
        return index

    def pair(self) -> tuple[int, float]:
        """The next line, which is an index and a number."""
        words = self.take().split()
        if len(words) != 2:
            raise self.unexpected("an index and a number")
        return self.counts(words[0], 1)[0], self.real(words[1])

    def unexpected(self, wanted: str) -> Fault:
        return self.damaged(f"expected {wanted}, not {quoted(self._lines[self.number - 1])}")

    def damaged(self, cause: str) -> Fault:
        return Fault(cause, "It is damaged: write it again from the model", self.number or None)
