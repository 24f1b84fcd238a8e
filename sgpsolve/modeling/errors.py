"""What is wrong with a problem, said so that its author can mend it."""

from __future__ import annotations

import re
from collections.abc import Iterable

MOST_ERRORS = 100
"""Reading stops here: by then one mistake is usually being reported over and over."""

_NAMES_COMPARED = 5000


class InputError(Exception):
    """One mistake. Whoever knows the line fills it in as the error travels up."""

    def __init__(self, cause: str, remedy: str, line: int | None = None) -> None:
        super().__init__(cause, remedy, line)
        self.cause, self.remedy, self.line = cause, remedy, line

    def message(self, path: str | None) -> str:
        ending = "" if self.remedy.endswith("?") else "."
        return f"{location(path, self.line)}{self.cause}. {self.remedy}{ending}"


class LimitExceeded(InputError):
    """An error after which nothing more is read."""


class ProblemError(ValueError):
    """A problem that cannot be read or built: one `FILE:LINE: cause. Remedy.` to a line."""

    faults: tuple[InputError, ...] = ()

    @classmethod
    def of(cls, path: str | None, *errors: InputError) -> ProblemError:
        ordered = tuple(sorted(errors, key=lambda error: error.line or 0))
        combined = cls("\n".join(error.message(path) for error in ordered))
        combined.faults = ordered
        return combined


class ErrorLog:
    """Gathers errors and warnings, so that all of them are reported together."""

    def __init__(self, path: str | None) -> None:
        self.path = path
        self._errors: dict[tuple[int | None, str], InputError] = {}
        self._warnings: dict[tuple[int | None, str], str] = {}

    def add(self, error: InputError, line: int | None = None) -> None:
        """Note an error, or raise ProblemError if there is no point in reading on."""
        error.line = error.line or line
        self._errors.setdefault(_kind(error.line, error.cause), error.with_traceback(None))
        if isinstance(error, LimitExceeded):
            raise self.error() from None
        if len(self._errors) >= MOST_ERRORS:
            cause = f"reading stopped after {MOST_ERRORS} errors"
            last = max(error.line or 0 for error in self._errors.values())
            stop = InputError(cause, "Mend these and run again", last or None)
            raise ProblemError.of(self.path, *self._errors.values(), stop) from None

    def warn(self, text: str, line: int | None) -> None:
        self._warnings.setdefault(_kind(line, text), f"{location(self.path, line)}{text}.")

    @property
    def warnings(self) -> list[str]:
        return list(self._warnings.values())

    @property
    def has_errors(self) -> bool:
        return bool(self._errors)

    def error(self) -> ProblemError:
        return ProblemError.of(self.path, *self._errors.values())


def _kind(line: int | None, text: str) -> tuple[int | None, str]:
    """The same for every member of an indexed family, which is then reported once."""
    return line, re.sub(r"[-\d.]+", "", text) if "[" in text else text


def location(path: str | None, line: int | None) -> str:
    if path is None:
        return ""
    return f"{path}: " if line is None else f"{path}:{line}: "


def quoted(text: str) -> str:
    """The user's text, short and safe enough to stand inside a one-line message."""
    shown = " ".join(text[:200].split())
    shown = shown if len(shown) <= 60 else shown[:57] + "..."
    return "'" + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in shown) + "'"


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known name that `word` is most likely a misspelling of."""
    from difflib import get_close_matches

    folded = word[:100].casefold()
    names = list(known)
    if len(names) > _NAMES_COMPARED:
        names = [name for name in names if name[-2:] == word[-2:]][:_NAMES_COMPARED]
    by_folded = {name[:100].casefold(): name for name in names}
    matches = get_close_matches(folded, by_folded, n=1, cutoff=0.6)
    return by_folded[matches[0]] if matches else None
