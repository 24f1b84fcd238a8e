"""Quadratic forms as sums of squares, so that a convex one is never taken apart into products."""

from __future__ import annotations

import math

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.relaxation.reformulation.builder import CONSTANT, Affine, combine
from sgpsolve.relaxation.reformulation.operations import Operations

Quadratic = dict[tuple[int, int], float]
"""Coefficients by pair of columns, the lesser first."""

LARGEST_BLOCK = 400
"""A block's squares are dense rows, which beyond this order would swamp the linear program."""

NEARLY_CONVEX = 0.05
"""Eigenvalues of the wrong sign may total this share, and squares still beat McCormick rows."""

FAR_CENTRE, FARTHEST_CENTRE = 1e3, 1e6
"""A lone square centred between these is completed. Nearer, its terms hardly cancel; further, the
square is slight beside the linear term, and completing it would be what loses digits."""

SINGULAR = 1e-14
"""A pivot or eigenvalue this small beside the diagonal is rounding of an exact 0."""


def restate(builder: Operations, form: Quadratic, rest: Affine, side: int) -> Affine:
    """Return the form plus the rest.

    `side` is 1 if that must be bounded from below, -1 if from above, and 0 if from both.
    """
    parts, rest = [], rest.copy()
    for block in _blocks(form):
        squares = _squares(block, side) if len(block) > 2 else None
        if len(block) == 1 and _is_far_from_zero(block, rest):
            squares = [(c, j, {j: 1.0}) for (j, _), c in block.items()]
        if squares is None:
            parts += [(c, {builder.times(*pair): 1.0}) for pair, c in block.items()]
            continue
        for weight, pivot, base in squares:
            base = _completed(weight, pivot, base, rest, builder.range(base))
            parts.append((weight, {builder.power(builder.as_column(base), 2.0): 1.0}))
    return combine([(1.0, rest), *parts])


def _is_far_from_zero(block: Quadratic, rest: Affine) -> bool:
    [((a, b), coefficient)] = block.items()
    return a == b and abs(rest.get(a, 0.0)) > FAR_CENTRE * abs(coefficient) > 0


def _completed(
    weight: float, pivot: int | None, base: Affine, rest: Affine, ends: tuple[float, float]
) -> Affine:
    """Move the pivot's linear term from the rest into the square, where it cancels nothing."""
    if pivot is None or not rest.get(pivot):
        return base
    shift = rest[pivot] / (2 * weight * base[pivot])
    if abs(shift) > FARTHEST_CENTRE or not ends[0] <= -shift <= ends[1]:
        return base
    for j, a in (base | {CONSTANT: shift / 2}).items():
        rest[j] = rest.get(j, 0.0) - 2 * weight * shift * a
    del rest[pivot]
    return base | {CONSTANT: shift}


def _blocks(form: Quadratic) -> list[Quadratic]:
    """Return the parts of the form that share no column."""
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


def _squares(block: Quadratic, side: int) -> list[tuple[float, int | None, Affine]] | None:
    """Weights, pivot columns and bases. No later base has an earlier pivot."""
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
    for weight, pivot, vector in factors:
        # Each square is in the form's own units, so that one tolerance suits them all.
        entries = zip(columns, (vector * scales * np.sqrt(abs(weight))).tolist(), strict=True)
        own = None if pivot is None else columns[pivot]
        squares.append((math.copysign(1.0, sign * weight), own, {j: a for j, a in entries if a}))
    return squares


def _factors(matrix: Floats) -> list[tuple[float, int | None, Floats]] | None:
    """Weights, pivots and vectors with matrix = Σ weight·v·v'. The matrix has a unit diagonal.

    Cholesky's factor is tried first, since it is as sparse as the form allows.
    """
    rest, factors = matrix.copy(), list[tuple[float, int | None, Floats]]()
    for _ in matrix:
        pivot = int(rest.diagonal().argmax())
        if rest[pivot, pivot] <= SINGULAR * len(matrix):
            break
        vector = rest[pivot] / rest[pivot, pivot]
        factors.append((float(rest[pivot, pivot]), pivot, vector))
        rest = rest - np.outer(rest[pivot], vector)
        rest[pivot] = rest[:, pivot] = 0.0
    if np.abs(rest).max() <= SINGULAR * len(matrix):
        return factors
    values, vectors = np.linalg.eigh(matrix)
    if -values[values < 0].sum() > NEARLY_CONVEX * len(matrix):
        return None
    kept = np.abs(values) > SINGULAR * len(matrix)
    return [(float(values[k]), None, vectors[:, k]) for k in np.flatnonzero(kept)]
