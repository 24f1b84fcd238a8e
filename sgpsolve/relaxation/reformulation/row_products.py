"""Linear rows multiplied by variables: the reformulation-linearisation technique (RLT).

From Σ q = 1 it gives Σ q·y = y, which is what makes pooling problems tractable (Sherali and
Adams 1999). Only products that the model already has are used.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict

from sgpsolve.relaxation.reformulation.builder import CONSTANT, Affine, Builder, combine

ROW_SHARE = 2
"""At most this many rows are added for each product, so that they never dominate the program."""


def add_row_products(builder: Builder) -> None:
    partners: dict[int, dict[int, int]] = defaultdict(dict)
    for (a, b), product in builder.products.items():
        partners[a][b] = partners[b][a] = product
    for j in list(partners):
        if builder.is_binary(j):
            partners[j][j] = j
    found: list[tuple[Affine, float, float]] = []
    for row, low, high in builder.rows:
        if len(row) > 1 and row.keys() <= partners.keys():
            shared = Counter(j for k in row for j in partners[k])
            for j in (j for j, count in shared.items() if count == len(row)):
                multiplied = combine((a, {partners[k][j]: 1.0}) for k, a in row.items())
                found += _products(builder, j, row, multiplied, low, high)
    found.sort(key=lambda row: row[1] != row[2])
    for expression, low, high in found[: ROW_SHARE * len(builder.products)]:
        builder.constrain(expression, low, high)


def _products(
    builder: Builder, j: int, row: Affine, multiplied: Affine, low: float, high: float
) -> list[tuple[Affine, float, float]]:
    """Multiply each side of the row by each bound of column j, or an equality by the column."""
    if low == high:
        return [(combine([(1.0, multiplied), (-low, {j: 1.0})]), 0.0, 0.0)]
    products = []
    for side, limit in ((1.0, low), (-1.0, high)):
        for way, end in ((1.0, builder.lower[j]), (-1.0, builder.upper[j])):
            if math.isfinite(limit) and abs(end) < 1e6:
                parts = [(1.0, multiplied), (-limit, {j: 1.0}), (-end, row | {CONSTANT: -limit})]
                products.append((combine((side * way * w, e) for w, e in parts), 0.0, math.inf))
    return products
