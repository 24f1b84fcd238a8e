"""Explains a name or an element that a problem file uses and does not have."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from sgpsolve.core.phrases import listed
from sgpsolve.formats.syntax.members import Chosen, Index, Label, Value, element_name, index_text
from sgpsolve.modeling.errors import InputError, nearest, quoted

NOT_NUMBERS = {
    "nan": ("NaN is not a number", "Give a number"),
    "inf": ("only a bound may be infinite", "Give a finite number, or drop the constraint"),
}
_UNDECLARED = {
    "e": "Declare it, or write exp(x) for a power of e",
    "i": "Declare it, or give it a range, as in for: i in 1..n or x[i in 1..n]",
}


def unknown_name(name: str, guess: str | None, headings: list[str]) -> InputError:
    if longer := next((heading for heading in headings if heading.startswith(f"{name}_")), None):
        remedy = f"Write {longer}. If its heading gives units, put them in square brackets"
        return InputError(f"unknown name {quoted(name)}", f"{remedy}, as in '{name} [kg/m]'")
    remedy = _UNDECLARED.get(name, "Declare it under variables or constants")
    if headings:
        remedy += f". The tables' columns are {listed(headings)}"
    return InputError(f"unknown name {quoted(name)}", f"Did you mean {guess}?" if guess else remedy)


def extent(name: str, family: Collection[Index]) -> str:
    """The first and the last element, as in `x[1] to x[9]`."""
    ends = list(family)
    if not any(isinstance(member, str) for index in ends for member in index):
        ends.sort()
    return f"{element_name(name, ends[0])} to {element_name(name, ends[-1])}"


def missing_element(name: str, index: Index, family: Collection[Index]) -> InputError:
    shown = element_name(name, index)
    if not family:
        remedy = f"Check the range that {name} is declared with: it is empty"
        return InputError(f"{shown} is out of range", remedy)
    remedy = f"Keep to the elements declared, {extent(name, family)}"
    if len(next(iter(family))) != len(index):
        return InputError(f"{shown} has the wrong number of indices", remedy)
    if any(isinstance(member, str) for member in index):
        guess = nearest(index_text(index), map(index_text, family))
        remedy += f". Did you mean {name}[{guess}]?" if guess else ""
        return InputError(f"there is no {shown}", remedy)
    return InputError(f"{shown} is out of range", remedy)


def not_a_number(shown: str, value: Value) -> InputError:
    if isinstance(value, Chosen | Label) and value.not_a_number is not None:
        return InputError(value.not_a_number.cause, value.not_a_number.remedy)
    if isinstance(value, Chosen):
        cause = f"{shown} is a choice, not a number"
        return InputError(
            cause, f"Use it as an index, as in price[{shown}], or declare it with values:"
        )
    if not isinstance(value, Label):
        cause = f"{shown} is a set, not a number"
        return InputError(cause, f"Run over it, as in sum(x[i] for i in {shown})")
    cause = f"{shown} is the member {quoted(index_text(value.index))}, not a number"
    return InputError(
        cause, "Use it as an index. To count along a sequence, use a range such as 1..n"
    )


def running(indices: Iterable[tuple[str, Value]]) -> str:
    """The indices of the loops now running, as in `i = 3, p = inlet`."""

    def shown(value: Value) -> str:
        if isinstance(value, Label):
            return index_text(value.index)
        return f"{getattr(value, 'value', 0):.12g}"

    return ", ".join(f"{name} = {shown(value)}" for name, value in indices)
