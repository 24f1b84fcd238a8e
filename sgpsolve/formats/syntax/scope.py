"""The names that a problem file has declared so far, and the indices now running."""

from __future__ import annotations

import math
from types import TracebackType

from sgpsolve.formats.syntax.tokens import canonical, is_name, tokenize
from sgpsolve.modeling import limits
from sgpsolve.modeling.errors import Fault, FaultLog, nearest, quoted
from sgpsolve.modeling.expression import Expression, Number

Index = tuple[int, ...]

_BUILT_IN = {"pi": math.pi, "π": math.pi}
_NOT_NUMBERS = {
    "nan": ("NaN is not a number", "Give a number"),
    "inf": ("only a bound may be infinite", "Give a finite number, or drop the constraint"),
}
_UNDECLARED = {
    "e": "Declare it, or write exp(x) for a power of e",
    "i": "Declare it, or give it a range, as in for: i in 1..n or x[i in 1..n]",
}


class AlreadyReported(Exception):
    """The entry being read cannot be used, for a reason that is in the log."""


def element_name(name: str, index: Index) -> str:
    return f"{name}[{','.join(map(str, index))}]" if index else name


class Scope:
    def __init__(self, log: FaultLog) -> None:
        self.log = log
        self.atoms: dict[str, Expression] = {}
        """What a lone token stands for: each plain name, and each number seen so far."""
        self.families: dict[str, dict[Index, Expression]] = {}
        self.indices: dict[str, Number] = {}
        self.repeats = 1
        """How many times the loops now running will repeat what is being read."""
        self.announced: dict[str, str] = {}
        """The section of every name in the file, to explain a name that is used too early."""
        self.broken: set[str] = set()
        self.compared: set[Expression] = set()
        """The constants in the `if` of a range, which leave no trace in the expressions."""
        self.budget = limits.Budget(
            limits.SYMBOLS,
            f"written out in full, the problem passes the limit of {limits.SYMBOLS:,} symbols",
            "Check the index ranges, or make the model smaller",
        )
        self._lines: dict[str, int] = {}
        self._guesses: dict[str, str | None] = {}

    def entry(self, line: int) -> _Entry:
        """A context in which to read one entry of the file: a fault ends that entry alone."""
        return _Entry(self, line)

    def declare(self, name: str, index: Index, node: Expression, line: int) -> None:
        key = canonical(name)
        clash = key in self.atoms or index in self.families.get(key, ())
        family = self.families.get(key)
        if clash or (family and len(next(iter(family))) != len(index)):
            shown = element_name(name, index if family and clash else ())
            cause = f"{shown} is declared twice (first on line {self._lines[key]})"
            self.log.add(Fault(cause, "Rename or remove one of them", line))
            raise AlreadyReported
        self._lines.setdefault(key, line)
        if index:
            self.families.setdefault(key, {})[index] = node
        else:
            self.atoms[key] = node

    def is_declared(self, name: str) -> bool:
        return name in self._lines

    def is_known(self, name: str) -> bool:
        """Whether the name means something anywhere in the file, even if not yet."""
        key = canonical(name)
        return key in self.announced or key in self.indices or key in _BUILT_IN

    def single(self, name: str) -> Expression:
        """What a name without an index stands for."""
        key = canonical(name)
        for names in (self.atoms, self.indices):
            if key in names:
                return names[key]
        if self.families.get(key):
            first = element_name(name, next(iter(self.families[key])))
            raise Fault(f"{name} needs an index", f"Name one element, such as {first}")
        if key in _BUILT_IN and key not in self.announced:
            return Number(_BUILT_IN[key])
        raise self._unknown(name)

    def element(self, name: str, index: Index) -> Expression:
        key = canonical(name)
        family = self.families.get(key)
        if family is not None and index in family:
            return family[index]
        if key in self.atoms or key in self.indices:
            raise Fault(f"{name} has no indices", f"Drop the [ ], or declare {name}[1..n]")
        if family is None or key in self.broken:
            raise self._unknown(name)
        cause = f"{element_name(name, index)} is out of range"
        if not family:
            raise Fault(cause, f"Check the range that {name} is declared with: it is empty")
        first, last = element_name(name, min(family)), element_name(name, max(family))
        if len(min(family)) != len(index):
            cause = f"{element_name(name, index)} has the wrong number of indices"
        raise Fault(cause, f"Keep to the elements declared so far, {first} to {last}")

    def _unknown(self, name: str) -> Exception:
        key = canonical(name)
        if key in self.broken:
            return AlreadyReported()
        if key in self.announced:
            return Fault(
                f"{name} is used before it is declared under {self.announced[key]}",
                "Use only what comes earlier: constants are read first, then variables, "
                "then definitions, each from the top",
            )
        if key.lower() in _NOT_NUMBERS:
            return Fault(*_NOT_NUMBERS[key.lower()])
        if any(key in tokenize(refused) for refused in self.broken):
            return AlreadyReported()  # the `flow` of a name such as `flow-rate`
        if key not in self._guesses:
            self._guesses[key] = nearest(key, [*filter(is_name, self.announced), *self.indices])
        guess = self._guesses[key]
        remedy = _UNDECLARED.get(key, "Declare it under variables or constants")
        remedy = f"Did you mean {guess}?" if guess else remedy
        return Fault(f"unknown name {quoted(name)}", remedy)

    def report(self, fault: Fault, line: int) -> None:
        if self.indices and ("[" in fault.cause or "zero" in fault.cause):
            where = ", ".join(f"{name} = {at.value:.0f}" for name, at in self.indices.items())
            fault.cause += f" when {where}"
        self.log.add(fault, line)


class _Entry:
    __slots__ = ("_line", "_scope", "failed")

    def __init__(self, scope: Scope, line: int) -> None:
        self._scope, self._line, self.failed = scope, line, False

    def __enter__(self) -> _Entry:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> bool:
        if isinstance(error, Fault):
            self._scope.report(error, self._line)
        elif not isinstance(error, AlreadyReported):
            return False
        self._scope.indices.clear()
        self._scope.repeats, self.failed = 1, True
        return True
