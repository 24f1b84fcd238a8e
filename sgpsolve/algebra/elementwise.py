"""The primitives that let one loop run both compiled and on NumPy.

    for k in each(n):
        gaps[k] = sign[k] * (w[index[k]] - limit[k])
        complementarity += total(gaps[k] * z[k])

Compiled, `each` is `range`, and the other names are the scalar functions of `elementwise.pxd`.
Interpreted, `each` gives a single slice, so that the body runs once, on whole arrays. A body
therefore branches with `where` and not `if`, and no pass may read what another has written.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices

COMPILED = False
"""True in a module that has been compiled."""

exp, log, power = np.exp, np.log, np.power
maximum, minimum = np.maximum, np.minimum
where: Any = np.where


def each(first: int, end: int | None = None) -> tuple[slice]:
    return (slice(first) if end is None else slice(first, end),)


def total(values: Any) -> float:
    """Use as `result += total(...)`."""
    return float(np.add.reduce(values))


def largest(so_far: float, values: Floats) -> float:
    """Use as `result = largest(result, ...)`. It is NaN if any value is."""
    if not len(values):
        return so_far
    peak: float = values.item(values.argmax())  # ndarray.max costs several times more
    return so_far if peak <= so_far or so_far != so_far else peak


def add_at(sums: Floats, places: Indices, values: Any) -> None:
    """`sums[places] += values`, where places may repeat."""
    if len(places):
        sums += np.bincount(places, values, len(sums))


def multiply_at(products: Floats, places: Indices, values: Floats) -> None:
    np.multiply.at(products, places, values)


def maximum_at(peaks: Floats, places: Indices, values: Floats) -> None:
    np.maximum.at(peaks, places, values)


def fill(values: Floats, value: float) -> None:
    values.fill(value)


def copy(target: Floats, source: Floats) -> None:
    target[:] = source


def check_signals() -> None:
    """Lets Ctrl-C interrupt a compiled loop. The interpreter needs no reminder."""
