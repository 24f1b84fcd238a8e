"""What is wrong with a problem, said so that its author can mend it."""

from __future__ import annotations

import re
from collections.abc import Iterable

MOST_FAULTS = 100
"""Reading stops here: by then one mistake is usually being reported over and over."""

_NAMES_COMPARED = 5000


class Fault(Exception):
    """One mistake. Whoever knows the line fills it in as the fault travels up."""

    def __init__(self, cause: str, remedy: str, line: int | None = None) -> None:
        super().__init__(cause, remedy, line)
        self.cause, self.remedy, self.line = cause, remedy, line

    def message(self, path: str | None) -> str:
        ending = "" if self.remedy.endswith("?") else "."
        return f"{location(path, self.line)}{self.cause}. {self.remedy}{ending}"


class LimitExceeded(Fault):
    """A fault after which nothing more is read."""


class ProblemError(ValueError):
    """A problem that cannot be read or built: one `FILE:LINE: cause. Remedy.` to a line."""

    faults: tuple[Fault, ...] = ()

    @classmethod
    def of(cls, path: str | None, *faults: Fault) -> ProblemError:
        ordered = tuple(sorted(faults, key=lambda fault: fault.line or 0))
        error = cls("\n".join(fault.message(path) for fault in ordered))
        error.faults = ordered
        return error


class FaultLog:
    """Gathers faults and warnings, so that all of them are reported together."""

    def __init__(self, path: str | None) -> None:
        self.path = path
        self._faults: dict[tuple[int | None, str], Fault] = {}
        self._warnings: dict[tuple[int | None, str], str] = {}

    def add(self, fault: Fault, line: int | None = None) -> None:
        """Note a fault, or raise ProblemError if there is no point in reading on."""
        fault.line = fault.line or line
        self._faults.setdefault(_kind(fault.line, fault.cause), fault.with_traceback(None))
        if isinstance(fault, LimitExceeded):
            raise self.error() from None
        if len(self._faults) >= MOST_FAULTS:
            cause = f"reading stopped after {MOST_FAULTS} errors"
            last = max(fault.line or 0 for fault in self._faults.values())
            stop = Fault(cause, "Mend these and run again", last or None)
            raise ProblemError.of(self.path, *self._faults.values(), stop) from None

    def warn(self, text: str, line: int | None) -> None:
        self._warnings.setdefault(_kind(line, text), f"{location(self.path, line)}{text}.")

    @property
    def warnings(self) -> list[str]:
        return list(self._warnings.values())

    @property
    def has_faults(self) -> bool:
        return bool(self._faults)

    def error(self) -> ProblemError:
        return ProblemError.of(self.path, *self._faults.values())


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
