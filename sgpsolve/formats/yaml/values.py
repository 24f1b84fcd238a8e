"""One value of a declaration: a formula, a number with units, infinity, or a member."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

from sgpsolve.formats.syntax.members import Index, Label, Value, member_of
from sgpsolve.formats.syntax.parser import Parser
from sgpsolve.formats.syntax.scope import Scope
from sgpsolve.formats.syntax.tokens import canonical, is_name, number_value, tokenize
from sgpsolve.formats.syntax.unknown import not_a_number
from sgpsolve.formats.yaml.keys import as_scalar
from sgpsolve.formats.yaml.nodes import Node, Scalar, is_empty
from sgpsolve.modeling.errors import InputError, quoted
from sgpsolve.modeling.expression import Expression, Number
from sgpsolve.modeling.units.unit import literal, unit_of

Reader = Callable[[Index], Value | None]
"""Gives a value for an element, or None where it is left empty."""

_NOT_FINITE = re.compile(r"\s*([-+−–]?)\s*(\.?(?:inf|infinity|nan)|∞)\s*", re.I)
_PLAIN = re.compile(r"-?[0-9]{1,99}(?:\.[0-9]{0,99})?(?:e[-+]?[0-9]{1,2})?")
_LEADING_NUMBER = re.compile(
    r"""\s* (?P<sign>[-+−–]?)
    (?P<digits> (?: [0-9]+ (?:_[0-9]+)* (?:\.[0-9]*)? | \.[0-9]+ ) (?:[eEdD][+-]?[0-9]+)? )
    (?: /(?P<divisor>[1-9][0-9]{0,8}) (?=\s) )?
    (?P<space>\s*)""",
    re.VERBOSE,
)
_UNIT_START = re.compile(r"[^\W\d⁰¹²³⁴⁵⁶⁷⁸⁹]|[°℃%$€£]|1\s*/\s*[^\W\d]|1/\(|(?<=\s)/[^\W\d]")
_UNIT_SIGN = re.compile("[°℃%$€£]")
_ARITHMETIC = re.compile(r"\+|\s-|(?<!\*)[*/]\s*[0-9.]+(?![0-9.]*\))")


def reader_of(node: Node, name: str, scope: Scope, takes_members: bool = False) -> Reader:
    """A family's name gives each element the one of the same index. Anything else is a formula."""
    scalar = as_scalar(node, f"a value for {name}")
    text = scalar.text
    if (number := plain_number(scalar)) is not None:
        return _always(Number(number))
    if text in scope.atoms and text not in scope.indices:
        return _always(scope.atoms[text])
    if is_empty(scalar):
        return _always(None)
    if fixed := _infinity(scalar, scope) or quantity(scalar, scope, takes_members):
        return _always(fixed)
    if takes_members and scope.members and not scope.is_known(text):
        member = member_of(text)
        if isinstance(member, str) and member in scope.members:
            return _always(Label((member,)))
    parser = Parser(scalar, scope)
    first, is_lone = parser.tokens[0], len(parser.tokens) == 2 and is_name(parser.tokens[0])

    def formula(index: Index) -> Value:
        if index:
            scope.budget.spend(len(parser.tokens) - 2)
        if index and is_lone and _is_family(canonical(first), scope):
            return scope.element(first, index)
        return parser.whole_value() if takes_members else parser.expression()

    return formula


def plain_number(node: Node) -> float | None:
    """Most values in a large file are just a number, well within range, and need no parser."""
    return float(node.text) if type(node) is Scalar and _PLAIN.fullmatch(node.text) else None


def as_number(value: Value | None, shown: str) -> Expression | None:
    if value is None or isinstance(value, Expression):
        return value
    raise not_a_number(shown, value)


def units_text(node: Node | None, scope: Scope) -> str | None:
    """The value of a `units` key, once it is known to be a unit."""
    if node is None or is_empty(node):
        return None
    try:
        text = unit_of(as_scalar(node, "units").text).text
    except InputError as error:
        error.line = error.line or node.line
        raise
    scope.use_units()
    return text


def description_text(node: Node | None) -> str | None:
    if node is None or is_empty(node):
        return None
    return " ".join(as_scalar(node, "description").text.split())


def quantity(scalar: Scalar, scope: Scope, takes_members: bool = False) -> Expression | None:
    """A value such as `1.23 kg/m^3` or `1/16 in`. None if it is to be read as a formula."""
    number = _LEADING_NUMBER.match(scalar.text)
    if not number or not _UNIT_START.match(scalar.text, number.end()):
        return None
    if _ARITHMETIC.search(scalar.text, number.end()):
        return None
    if takes_members and member_of(scalar.text) in scope.members:
        return None
    text = scalar.text[number.end() :].strip()
    declared = [scope.is_known(token) for token in tokenize(text) if is_name(token)]
    if text.startswith("/"):
        if any(declared):
            return None
        text = f"1{text}"
    is_ambiguous = bool(declared) and all(declared) and not _UNIT_SIGN.search(text)
    if is_ambiguous and not number["space"]:
        return None
    try:
        unit_of(text)
    except InputError as error:
        if any(declared):
            return None
        error.line = scalar.line
        raise
    if is_ambiguous:
        product = f"{number[0].strip()}*{text}"
        warning = f"{quoted(text)} is read as a unit, though the file declares that name"
        scope.log.warn(f"{warning}; if a * is missing, write {quoted(product)}", scalar.line)
    scope.use_units()
    value = number_value(number["digits"]) / int(number["divisor"] or 1)
    return literal(value if number["sign"] in "+" else -value, text)


def _is_family(name: str, scope: Scope) -> bool:
    """Without waiting for all of it, since one part of a family may be given by another."""
    return name not in scope.indices and (name in scope.families or scope.family(name) is not None)


def _always(value: Value | None) -> Reader:
    return lambda _: value


def _infinity(scalar: Scalar, scope: Scope) -> Number | None:
    match = _NOT_FINITE.fullmatch(scalar.text)
    if not match or match[2] in scope.announced:
        return None
    if "nan" in match[2].lower():
        raise InputError("NaN is not a number", "Give a number", scalar.line)
    return Number(math.inf if match[1] in "+" else -math.inf)
