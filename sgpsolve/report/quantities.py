"""A result's values by name, with their units and descriptions."""

from __future__ import annotations

import re
import textwrap

from sgpsolve.core.result import Result
from sgpsolve.report.layout import number

OBJECTIVE = "objective"
ROW_WIDTH = 24
"""The characters of a chosen row's columns that are shown, so that two fit on a line."""


def has_design(result: Result) -> bool:
    """Whether its point passed the check. Any other point is only where a solve stopped."""
    return result.status in ("optimal", "feasible")


def has_objective(result: Result) -> bool:
    return result.sense is not None and result.objective is not None


def values_of(result: Result) -> dict[str, float]:
    return result.definitions | result.variables


def family(name: str) -> str:
    return name.partition("[")[0]


def indices(name: str) -> list[str]:
    """Empty for a scalar."""
    inside = name.partition("[")[2].removesuffix("]")
    return inside.split(",") if inside else []


def unit(result: Result, name: str) -> str:
    return result.units.get(name, "")


def slack_unit(result: Result, constraint: str) -> str:
    return unit(result, f"{constraint}.slack")


def price_unit(result: Result, per: str) -> str:
    """The objective's unit divided by `per`."""
    above = unit(result, OBJECTIVE)
    if not per or per == above:
        return "" if per else above
    if quotient := re.fullmatch(r"([^*/ ]+)/([^*/ ]+)", per):
        if quotient[1] == (above or "1"):
            return quotient[2]
        if quotient[1] == "1":
            return f"{above}*{quotient[2]}"
    return f"{above or 1}/({per})" if any(sign in per for sign in "*/ ") else f"{above or 1}/{per}"


def description(result: Result, name: str) -> str:
    return " ".join(result.descriptions.get(name, "").split())


def caption_words(result: Result, name: str) -> str:
    """The description, unless it holds the chosen row's columns and so suits only this solve."""
    return "" if name in result.choices else description(result, name)


def chosen_row(result: Result, name: str) -> str:
    """Its name; or, for a row that has only a number, its columns."""
    row = result.choices[name]
    columns = description(result, name).rpartition(": ")[2]
    if not columns or row != number(result.variables[name], 15):
        return row
    return textwrap.shorten(columns, ROW_WIDTH, placeholder=" ...")


def value_text(result: Result, name: str, value: float | None, digits: int = 7) -> str:
    """The chosen row, or the number. A whole number is given exactly."""
    if name in result.choices:
        return chosen_row(result, name)
    is_whole = value is not None and abs(value) < 1e15 and value == int(value)
    return number(value, 15 if is_whole and name in result.discrete else digits)


def gap_text(result: Result) -> str:
    """In percent, to two digits, or whole where that would need an exponent."""
    if result.gap is None:
        return "-"
    return f"{100 * result.gap:.0f}" if 0.1 <= result.gap < 1e4 else number(100 * result.gap, 2)


def with_unit(text: str, units: str) -> str:
    return f"{text} [{units}]" if units else text
