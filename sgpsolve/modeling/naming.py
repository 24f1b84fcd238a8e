"""The names of a problem's constraints and symbols."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from sgpsolve.modeling.arrays import ConstraintArray
from sgpsolve.modeling.errors import ErrorLog, InputError, quoted
from sgpsolve.modeling.expression import Constraint
from sgpsolve.modeling.families import named_elements

_Entry = Constraint | ConstraintArray
Constraints = Iterable[_Entry] | Mapping[str, _Entry | Iterable[_Entry]]


def check_unique(names: Iterable[tuple[object, int | None]], kind: str, log: ErrorLog) -> None:
    first_lines: dict[str, int | None] = {}
    for name, line in names:
        if not isinstance(name, str) or not name:
            log.add(InputError(f"{name!r} is not a {kind}", "Give some text", line))
        elif name in first_lines:
            earlier = f" (first on line {first_lines[name]})" if first_lines[name] else ""
            cause = f"the {kind} {quoted(name)} is used twice{earlier}"
            log.add(InputError(cause, "Rename one of them", line))
        else:
            first_lines[name] = line


def named_constraints(constraints: Constraints) -> Iterator[Constraint]:
    """Every constraint with its name. The caller's own objects are left as they are."""
    if isinstance(constraints, Mapping):
        for name, entry in constraints.items():
            if isinstance(entry, Iterable) and not isinstance(entry, str | ConstraintArray):
                for index, member in enumerate(entry, 1):
                    yield from _renamed(member, f"{name}[{index}]")
            else:
                yield from _renamed(entry, name)
    elif isinstance(constraints, Iterable):
        for position, constraint in enumerate(constraints, 1):
            if isinstance(constraint, Constraint) and constraint.name is not None:
                yield constraint
            else:
                yield from _renamed(constraint, f"constraint_{position}")
    else:
        raise TypeError("constraints= takes a list of constraints, or a dict of them by name.")


def _renamed(entry: object, name: str) -> list[Constraint]:
    return [_with_name(*element) for element in named_elements(name, entry)]


def _with_name(name: str, constraint: object) -> Constraint:
    if not isinstance(constraint, Constraint):
        raise TypeError(
            f"{name} is a {type(constraint).__name__}, not a constraint. "
            "Compare expressions in Variable objects with <=, >= or ==."
        )
    copy = Constraint(constraint.left, constraint.relation, constraint.right, name)
    copy.line = constraint.line
    return copy
