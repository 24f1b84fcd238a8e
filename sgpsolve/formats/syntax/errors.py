"""Explains a token that the expression grammar did not expect."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import takewhile

from sgpsolve.formats.syntax.tokens import END, is_name, is_number, is_text
from sgpsolve.modeling.errors import InputError, quoted

DECIMAL_POINT = "Write a decimal point, not a decimal comma, and no thousands separator"

_BY_TOKEN = {
    "<": ("a strict < has no optimum on its boundary", "Write <="),
    ">": ("a strict > has no optimum on its boundary", "Write >="),
    "=<": ("=< is not a relation", "Write <="),
    "=>": ("=> is not a relation", "Write >="),
    "!=": ("!= cannot be a constraint", "Solve once with <= and once with >="),
    "%": ("% is not an operator", "Write a percentage as a fraction, such as 0.05, or as 5[%]"),
    "{": ("braces do not group", "Use parentheses"),
    "|": ("bars do not make an absolute value", "Write abs(x)"),
    "#": ("a # with no space before it does not start a comment", "Put a space before the #"),
    "$": ("$ stands before a number", "Write 5 USD as a value, or 5[USD] in an expression"),
    ":": ("a : does not make a slice or a range", "Write sum(x[i,j] for i in 1..n)"),
    "if": ("this if has no range before it and no else", "Write (a if i > 1 else b)"),
    ";": ("unexpected ';'", "Remove it, and give each constraint a list entry of its own"),
}
_RELATIONS = ("<=", ">=", "==", "=")
_AFTER_UNIT = (*_RELATIONS, "+", "-", ",", ")", "for", END)


def unexpected(tokens: list[str], position: int, wanted: str) -> InputError:
    """`wanted` says what could have stood at `position`."""
    token = tokens[position]
    before = tokens[position - 1] if position else END
    if is_text(token):
        return InputError(
            f"{token} is text, not a number", "Quote a member only inside [ ] or after if"
        )
    if token in _BY_TOKEN:
        return InputError(*_BY_TOKEN[token])
    if token == "," and is_number(before) and is_number(tokens[position + 1]):
        written = quoted(f"{before},{tokens[position + 1]}")
        return InputError(f"the number {written} has a comma in it", DECIMAL_POINT)
    if _ends_operand(before) and starts_operand(token):
        return _missing_operator(before, token)
    if token == ")" and wanted == "an operator":
        return InputError("a ) has no ( to match it", "Remove it, or add the (")
    if token in (END, *_RELATIONS) and wanted == "')'":
        return InputError("a ( is never closed", "Add the missing )")
    if token in _RELATIONS and _ends_operand(before) and wanted == "an operator":
        return InputError(f"the relation {token} does not belong here", "Put it under constraints")
    if token == END:
        return InputError(f"the expression ends where {wanted} is needed", "Complete it")
    context = quoted(" ".join(tokens[max(0, position - 4) : position + 3]))
    return InputError(f"unexpected {quoted(token)} in {context}", f"Write {wanted} there")


def stray_unit(
    tokens: list[str], position: int, is_known: Callable[[str], bool]
) -> InputError | None:
    """A word after a number that names nothing in the file, as in `5 kg` or `20 °C`."""
    token = tokens[position]
    if not (position and token and is_number(tokens[position - 1])):
        return None
    is_word = (is_name(token) and starts_operand(token)) or token[0] in "°$€£"
    if not is_word or is_known(token) or tokens[position + 1] in ("(", "["):
        return None
    number = tokens[position - 1]
    unit = "".join(takewhile(lambda t: t not in _AFTER_UNIT, tokens[position : position + 12]))
    unit = re.sub(r"[*/][\d.].*", "", unit)
    cause = f"{quoted(token)} follows the number {quoted(number)}, and is not declared"
    if position > 1 and tokens[position - 2] in ("^", "**"):
        return InputError(
            cause, f"If it is a unit, write the number in one piece, as in 1e3[{unit}]"
        )
    return InputError(cause, f"If it is a unit, put it in brackets, as in {number}[{unit}]")


def _missing_operator(before: str, token: str) -> InputError:
    cause = f"an operator is missing between {quoted(before)} and {quoted(token)}"
    if is_number(before) and is_number(token):
        return InputError(
            cause, "Write the number with one point and no spaces, or add the operator"
        )
    product = quoted(f"{before}*{token}" + "...)" * (token == "("))
    return InputError(cause, f"Write a product as {product}")


def _ends_operand(token: str) -> bool:
    return token in (")", "]") or is_number(token) or is_name(token)


def starts_operand(token: str) -> bool:
    is_keyword = token in ("for", "in", "if", "and", "or", "not", "else")
    return token == "(" or is_number(token) or (is_name(token) and not is_keyword)
