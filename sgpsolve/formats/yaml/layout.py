"""Pairs the entries of lists and mappings with the elements of a family."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sgpsolve.formats.syntax.members import Index, Member, index_text, member_of
from sgpsolve.formats.yaml.nodes import List, Map, Node, Scalar, is_empty
from sgpsolve.modeling.errors import InputError, nearest, quoted


def items(listed: List) -> list[Node]:
    """Empty entries at the end are stray dashes. One before a value is a missing value."""
    found = list(listed.items)
    while found and is_empty(found[-1]):
        found.pop()
    return found


def key_index(key: Scalar) -> Index:
    """A mapping's key as an index. `a, b` and `(a, b)` are pairs."""
    text = key.text.strip()
    if "," not in text:
        return (member_of(text),)
    return tuple(member_of(part) for part in text.removeprefix("(").removesuffix(")").split(","))


def keyed(mapping: Map, name: str) -> dict[Index, tuple[Scalar, Node]]:
    found: dict[Index, tuple[Scalar, Node]] = {}
    for key, value in mapping.pairs:
        if is_empty(value) and ":" in key.text:
            remedy = "Put a space after the colon"
            raise InputError(f"{quoted(key.text)} is read as one name", remedy, key.line)
        if found.setdefault(key_index(key), (key, value))[0] is not key:
            cause = f"{name} has the key {quoted(key.text)} twice"
            raise InputError(cause, "Remove one of them", key.line)
    return found


def own_cells(node: Node, name: str, prefix: Index = ()) -> Iterator[tuple[Index, Node]]:
    """The scalars under a node, indexed by keys and by positions from 1. An empty row is given
    as itself.
    """
    if isinstance(node, Scalar):
        yield prefix, node
        return
    rows: list[tuple[Index, Node]]
    if isinstance(node, Map):
        rows = [(index, value) for index, (_, value) in keyed(node, name).items()]
    else:
        rows = [((position,), item) for position, item in enumerate(items(node), 1)]
    if not rows:
        yield prefix, node
    for index, row in rows:
        yield from own_cells(row, name, prefix + index)


def assigned(node: Node, indices: Sequence[Index], name: str, axis: int = 0) -> dict[Index, Node]:
    """The node for each index, which may itself be a list. A mapping may leave some out."""
    if not indices or axis == len(indices[0]):
        if not indices and isinstance(node, List) and items(node):
            raise _wrong_length(node, 0, name)
        return dict.fromkeys(indices, node)
    if isinstance(node, Scalar):
        if not is_empty(node):
            cause = f"this row of {name} is a single value"
            raise InputError(cause, "Give a list or a mapping for each row", node.line)
        return {}
    if isinstance(node, Map):
        return _by_keys(node, indices, name, axis)
    entries = items(node)
    if len(entries) == len(indices) and all(isinstance(entry, Scalar) for entry in entries):
        return dict(zip(indices, entries, strict=True))
    rows = _grouped(indices, axis, 1)
    is_flat = all(isinstance(entry, Scalar) for entry in entries)
    if len(entries) != len(rows) or (is_flat and len(rows) < len(indices)):
        raise _wrong_length(node, len(indices if is_flat else rows), name, is_row=axis > 0)
    found: dict[Index, Node] = {}
    for entry, row in zip(entries, rows.values(), strict=True):
        found |= assigned(entry, row, name, axis + 1)
    return found


def _by_keys(node: Map, indices: Sequence[Index], name: str, axis: int) -> dict[Index, Node]:
    found: dict[Index, Node] = {}
    groups: dict[int, dict[Index, list[Index]]] = {}
    for index, (key, value) in keyed(node, name).items():
        whole: Index = (member_of(key.text),)  # a member with a comma in it
        for width in (1, len(index)):
            if width not in groups:
                groups[width] = _grouped(indices, axis, width)
        index = whole if whole in groups[1] else index
        rows = groups[len(index)]
        if index not in rows:
            guess = nearest(key.text, map(index_text, rows))
            remedy = f"Did you mean {guess}?" if guess else "Add it to the set, or remove it here"
            if key.text == "default":
                remedy = "Put the other keys under value:, beside default:"
            raise InputError(
                f"{quoted(key.text)} is not among the indices of {name}", remedy, key.line
            )
        found |= assigned(value, rows[index], name, axis + len(index))
    return found


def _grouped(indices: Sequence[Index], axis: int, width: int) -> dict[Index, list[Index]]:
    groups: dict[Index, list[Index]] = {}
    for index in indices:
        groups.setdefault(index[axis : axis + width], []).append(index)
    return groups


def _wrong_length(node: List, needed: int, name: str, is_row: bool = False) -> InputError:
    whose = f"this row of {name}" if is_row else name
    cause = f"the list has {len(items(node))} entries, but {whose} has {needed} elements"
    return InputError(cause, "Give one entry for each element, with decimal points", node.line)


def members_in_keys(node: Node) -> Iterator[Member]:
    """Every member that a mapping under this node has for a key."""
    if isinstance(node, Map):
        for key, value in node.pairs:
            yield from key_index(key)
            yield from members_in_keys(value)
    elif isinstance(node, List):
        for item in node.items:
            if not isinstance(item, Scalar):
                yield from members_in_keys(item)
