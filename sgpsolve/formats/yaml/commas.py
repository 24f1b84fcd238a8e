"""Commas that YAML takes for its own, inside { } and [ ], where the author meant otherwise."""

from __future__ import annotations

from sgpsolve.formats.yaml.nodes import Node, Scalar

_LONGEST_REJOINED = 1000
"""Characters. Joining is quadratic, and an expression this long does not belong inside braces."""


def splits_number(before: Node, key: Scalar) -> bool:
    """YAML reads {lower: 1,5} as a bound of 1 and then a key 5."""
    if not isinstance(before, Scalar) or before.line != key.line:
        return False
    return before.text[-1:].isdigit() and key.text[:1].isdigit()


def _is_open(node: Node) -> bool:
    if not isinstance(node, Scalar) or len(node.text) > _LONGEST_REJOINED:
        return False
    return node.text.count("(") > node.text.count(")")


def continues(key: Scalar, value: Node, rest: Scalar, after: Node) -> bool:
    """Inside { }, YAML ends a value at any comma: in max(a, b), or between two ranges."""
    if not isinstance(after, Scalar) or after.text:
        return False
    is_range = key.text == "for" and isinstance(value, Scalar) and " in " in rest.text
    return is_range or _is_open(value)


def rejoined(before: Node, rest: Scalar) -> Scalar:
    assert isinstance(before, Scalar)
    return Scalar(before.line, f"{before.text}, {rest.text}")


def whole_calls(nodes: list[Node]) -> list[Node]:
    """The entries of a list in [ ], without the breaks that YAML makes inside parentheses."""
    joined: list[Node] = []
    for node in nodes:
        if joined and isinstance(node, Scalar) and _is_open(joined[-1]):
            joined[-1] = rejoined(joined[-1], node)
        else:
            joined.append(node)
    return joined
