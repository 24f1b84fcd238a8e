"""Arrays as families of named elements, such as P[0] and G[1,2]."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from sgpsolve.modeling.arrays import NodeArray, objects, wrapped
from sgpsolve.modeling.expression import Constant, Variable

_Symbol = TypeVar("_Symbol", Variable, Constant)


def variable_array(
    name: str, shape: int | tuple[int, ...], each: Mapping[str, Any], **shared: Any
) -> Any:
    """`each` holds the keywords that may differ between elements."""
    elements = np.empty(shape, object)
    spread = {}
    for key, given in each.items():
        try:
            spread[key] = np.broadcast_to(objects(given), elements.shape)
        except ValueError:
            raise ValueError(
                f"{key}= has the shape {np.shape(given)}, but {name} has {elements.shape}. "
                "Give one number, or one for each element."
            ) from None
    for place in np.ndindex(elements.shape):
        own: dict[str, Any] = {key: array[place] for key, array in spread.items()}
        elements[place] = variable = Variable(element_name(name, place), **own, **shared)
        variable.place = place
    return wrapped(elements)


def constant_array(name: str, values: ArrayLike, **shared: Any) -> Any:
    numbers = np.asarray(values, float)
    elements = np.empty(numbers.shape, object)
    for place, value in np.ndenumerate(numbers):
        elements[place] = constant = Constant(element_name(name, place), float(value), **shared)
        constant.place = place
    return wrapped(elements)


def element_name(name: str, place: Iterable[int]) -> str:
    return f"{name}[{','.join(map(str, place))}]" if place else name


def named_elements(name: str, entry: Any) -> Iterator[tuple[str, Any]]:
    """Each element of an array as `name[i]`. Anything else is its own one element."""
    if isinstance(entry, NodeArray):
        for place, element in np.ndenumerate(objects(entry)):
            yield element_name(name, place), element
    else:
        yield name, entry


def flattened(entries: Iterable[Any]) -> list[Any]:
    """With every array replaced by its elements."""
    return [
        e for entry in entries for e in (entry.flat if isinstance(entry, NodeArray) else (entry,))
    ]


def in_array_order(symbols: list[_Symbol]) -> list[_Symbol]:
    """The elements of each array brought together, in order, where the first of them stood."""
    families: dict[object, list[_Symbol]] = {}
    for symbol in symbols:
        family = symbol.name.rpartition("[")[0] if symbol.place else id(symbol)
        families.setdefault(family, []).append(symbol)
    by_place = operator.attrgetter("place")
    return [symbol for family in families.values() for symbol in sorted(family, key=by_place)]
