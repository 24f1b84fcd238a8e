"""Array types, and the index arithmetic that sparse patterns are built from."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]


def sum_by(groups: Indices, values: Floats, count: int) -> Floats:
    """The total of `values` in each of `count` groups."""
    if not len(groups):
        return np.zeros(count)  # bincount would answer with integers
    return np.bincount(groups, values, count)  # type: ignore[return-value]


def largest_by(groups: Indices, values: Floats, count: int, least: float = 0.0) -> Floats:
    """The largest of `values` in each of `count` groups, and at least `least`."""
    largest = np.full(count, least)
    np.maximum.at(largest, groups, values)
    return largest


def ranges(starts: Indices, lengths: Indices) -> Indices:
    """`start, start + 1, ...` of each given length, joined end to end."""
    offsets: Indices = (starts - lengths.cumsum() + lengths).repeat(lengths)
    return offsets + np.arange(len(offsets))


def pairs_within(groups: Indices) -> tuple[Indices, Indices]:
    """Every pair of positions i <= j that share a group. `groups` is sorted."""
    positions = np.arange(len(groups))
    partners = groups.searchsorted(groups, "right") - positions
    return positions.repeat(partners), ranges(positions, partners)


def distinct(keys: Indices) -> tuple[Indices, Indices]:
    """The distinct keys in order, and each key's place among them: `np.unique`, but quicker."""
    order = keys.argsort()
    ordered = keys[order]
    is_new = np.ones(len(keys), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_new[1:])
    places = np.empty(len(keys), np.intp)
    places[order] = is_new.cumsum() - 1
    return ordered[is_new], places


def marked(positions: Indices, count: int) -> Mask:
    """A mask of length `count` that is true at the given positions."""
    mask = np.zeros(count, bool)
    mask[positions] = True
    return mask


def plain_view(array: NDArray[Any]) -> Any:
    """Return a view that gives plain numbers: quickly in Python, and as a C array once compiled."""
    return memoryview(np.ascontiguousarray(array))  # type: ignore[arg-type]


def connected_components(first: Indices, second: Indices, count: int) -> Indices:
    """Label each of `count` vertices by the least one that these edges connect it to.

    Trees are hooked together and then flattened, which takes a logarithmic number of rounds.
    """
    labels = np.arange(count)
    while len(first):
        np.minimum.at(labels, np.maximum(first, second), np.minimum(first, second))
        while np.count_nonzero((flatter := labels[labels]) != labels):
            labels = flatter
        first, second = labels[first], labels[second]
        apart = first != second
        first, second = first[apart], second[apart]
    return labels


def irregular(count: int) -> Floats:
    """Return fixed numbers between -1 and 1, with no pattern that a model could share."""
    numbers: Floats = np.sin(np.arange(1.0, count + 1) ** 2)
    return numbers
