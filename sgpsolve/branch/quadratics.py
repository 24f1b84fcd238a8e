"""Quadratic forms as sums of squares, so that a convex one is never taken apart into products."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.branch.builder import Affine, combine
from sgpsolve.branch.functions import Functions

Quadratic = dict[tuple[int, int], float]
"""Coefficients by pair of columns, the lesser first."""

LARGEST_BLOCK = 400
"""A block's squares are dense rows, which beyond this order would swamp the linear program."""

NEARLY_CONVEX = 0.05
"""Eigenvalues of the wrong sign may total this share, and squares still beat McCormick rows."""

SINGULAR = 1e-14
"""A pivot or eigenvalue this small beside the diagonal is rounding of an exact 0."""


def restate(builder: Functions, form: Quadratic, side: int) -> Affine:
    """`side` is 1 if the form must be bounded from below, -1 from above, and 0 if both."""
    parts = []
    for block in _blocks(form):
        squares = _squares(block, side) if len(block) > 2 else None
        if squares is None:
            parts += [(c, {builder.times(*pair): 1.0}) for pair, c in block.items()]
            continue
        for weight, base in squares:
            parts.append((weight, {builder.power(builder.as_column(base), 2.0): 1.0}))
    return combine(parts)


def _blocks(form: Quadratic) -> list[Quadratic]:
    """The parts of the form that share no column."""
    parent = {j: j for pair in form for j in pair}

    def root(j: int) -> int:
        while parent[j] != j:
            parent[j] = parent[parent[j]]
            j = parent[j]
        return j

    for a, b in form:
        parent[root(a)] = root(b)
    blocks: dict[int, Quadratic] = {}
    for pair, coefficient in form.items():
        blocks.setdefault(root(pair[0]), {})[pair] = coefficient
    return list(blocks.values())


def _squares(block: Quadratic, side: int) -> list[tuple[float, Affine]] | None:
    columns = sorted({j for pair in block for j in pair})
    diagonal = np.array([block.get((j, j), 0.0) for j in columns])
    sign = side or int(np.sign(diagonal[0]))
    if len(columns) > LARGEST_BLOCK or not (sign * diagonal > 0).all():
        return None
    place = {j: i for i, j in enumerate(columns)}
    matrix = np.zeros((len(columns), len(columns)))
    for (a, b), coefficient in block.items():
        matrix[place[a], place[b]] = sign * coefficient / 2
    scales = np.sqrt(sign * diagonal)
    factors = _factors((matrix + matrix.T) / np.outer(scales, scales))
    if factors is None:
        return None
    squares = []
    for weight, vector in factors:
        base = vector * scales
        largest = float(base[np.abs(base).argmax()])
        entries = zip(columns, (base / largest).tolist(), strict=True)
        squares.append((sign * weight * largest**2, {j: a for j, a in entries if a}))
    return squares


def _factors(matrix: Floats) -> list[tuple[float, Floats]] | None:
    """Weights and vectors with matrix = Σ weight·v·v'. The matrix has a unit diagonal.

    Cholesky's factor is tried first, since it is as sparse as the form allows.
    """
    rest, factors = matrix.copy(), []
    for _ in matrix:
        pivot = int(rest.diagonal().argmax())
        if rest[pivot, pivot] <= SINGULAR * len(matrix):
            break
        vector = rest[pivot] / rest[pivot, pivot]
        factors.append((float(rest[pivot, pivot]), vector))
        rest = rest - np.outer(rest[pivot], vector)
        rest[pivot] = rest[:, pivot] = 0.0
    if np.abs(rest).max() <= SINGULAR * len(matrix):
        return factors
    values, vectors = np.linalg.eigh(matrix)
    if -values[values < 0].sum() > NEARLY_CONVEX * len(matrix):
        return None
    kept = np.abs(values) > SINGULAR * len(matrix)
    return list(zip(values[kept].tolist(), vectors.T[kept], strict=True))
