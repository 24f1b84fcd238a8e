"""max, min and abs, restated with further variables and rows so that the model is smooth.

Each becomes a variable w. For w = max(p1, p2, ...) the rows are p_i <= w, with min the other way
and abs(s) as max(s, -s). Where nothing gains by a larger w, that is the whole of it: the epigraph.
Elsewhere w is tied to its pieces in one of two ways:

    w == Σ θ_i·p_i, with θ >= 0 and Σ θ_i == 1      exact, but degenerate
    w == p_j, for one chosen piece j                regular, but only a part of the feasible set
"""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, largest_by, marked, sum_by
from sgpsolve.bounds.propagation import Propagator
from sgpsolve.core.box import Box
from sgpsolve.core.candidate import Candidate, Subgradient
from sgpsolve.core.exact import ExactFunctions
from sgpsolve.core.model import Intermediates, Model, padded
from sgpsolve.core.operators import IDENTITY, Form
from sgpsolve.core.terms import TermMatrix
from sgpsolve.restatements import Restatement
from sgpsolve.restatements.monotonicity import preferences

FIRST_SHARE = 0.9
"""θ starts with this much on the piece that attains w, which leaves the rest off their bounds."""


class Pieces:
    """Row i of `matrix` is a piece of the nonsmooth intermediate `members[owner[i]]`."""

    def __init__(self, model: Model, box: Box) -> None:
        self.original, self.original_box, parts, count = model, box, model.intermediates, len(box)
        assert parts is not None
        self.parts, self.functions = parts, ExactFunctions(parts, count)
        self.members = np.flatnonzero(parts.where(lambda row: not row.is_smooth))
        self.matrix, self.owner, self.terms, self.slopes = _split(parts, self.members, count)
        self.signs = 1.0 - 2 * parts.where(lambda row: row.form is Form.SMALLEST)[self.members]
        """+1 where w is the largest piece, and -1 where it is the smallest."""
        columns, size = count + self.members, count + 2 * len(parts)
        ranges = Propagator(model).enclose(box)
        ranges = ranges or Box(np.full(size, -np.inf), np.full(size, np.inf), np.zeros(size, bool))
        down, up = preferences(model, ranges)
        self.tied: Mask = np.where(self.signs > 0, up[columns], down[columns])
        """Those that the epigraph alone would not hold to their pieces."""
        self.box = self._bounds(ranges, columns)

    def _bounds(self, ranges: Box, columns: Indices) -> Box:
        """Return the bounds of the new variables.

        A w keeps its sign. Where there are functions, whose domains and slopes were judged on
        `ranges`, it also keeps within its range on the side where its pieces do not hold it.
        """
        lower, upper, positive = (
            ranges.lower[columns],
            ranges.upper[columns],
            ranges.positive[columns],
        )
        raised = (self.original.under_root | self.original.dividing)[columns]
        nested = marked(self.parts.arguments.entry_column, len(ranges))[columns]
        floor = np.where(positive | (lower >= 0) & raised, 0.0, -np.inf)
        floor[self.original.under_root[columns]] = 0.0
        held = (nested | ~positive) & ~self.tied & (lower < upper)
        return Box(
            np.where(held & (self.signs < 0), np.maximum(lower, floor), floor),
            np.where(held & (self.signs > 0), upper, np.inf),
            positive,
        )

    def attaining(self, x: Floats) -> Mask:
        """Mark, for each w, the first piece that attains it at this point of the user's model."""
        values = (
            np.nan_to_num(self.matrix.values(self.functions.extend(x))) * self.signs[self.owner]
        )
        return self.first_largest(values)

    def first_largest(self, values: Floats) -> Mask:
        peaks = largest_by(self.owner, values, len(self.members), -np.inf)
        best = np.flatnonzero(values == peaks[self.owner])
        return marked(best[np.unique(self.owner[best], return_index=True)[1]], len(values))

    def exact_form(self) -> SmoothForm:
        return self._form(np.zeros(len(self.owner), bool), np.flatnonzero(self.tied[self.owner]))

    def form_with(self, chosen: Mask) -> SmoothForm:
        """Return the form in which each tied w equals its chosen piece."""
        return self._form(chosen & self.tied[self.owner], np.zeros(0, np.intp))

    def _form(self, equal: Mask, weighted: Indices) -> SmoothForm:
        """`weighted` lists the pieces that get a θ. Its columns are first put after all others."""
        model, count, owner = self.original, len(self.original_box), self.owner
        size = model.rows.column_count + len(weighted)
        thetas, w = np.arange(model.rows.column_count, size), count + self.members
        own = TermMatrix.from_variables(np.arange(len(owner)), w[owner], (len(owner), size), -1.0)
        blocks = [model.rows, self.matrix.plus(own), *self._weighted_rows(weighted, thetas)]
        rows = TermMatrix.stack(blocks)
        added = rows.row_count - model.rows.row_count

        kept = self._still_needed(rows)
        order = np.concatenate((np.arange(count), w, thetas, count + np.flatnonzero(kept)))
        names = [self._text(k) for k in self.members.tolist()]
        smooth = Model(
            [*model.variable_names, *names, *(names[k] for k in owner[weighted].tolist())],
            model.sense,
            rows.with_columns(order),
            TermMatrix.from_rows([{}] * (rows.row_count - 1), len(order)),
            [*model.constraint_names, *(names[k] for k in self._row_owners(weighted))],
            np.concatenate(
                (model.directions, self.signs[owner] * ~equal, np.zeros(added - len(owner)))
            ),
            Intermediates.select(self.parts, kept, order),
            model.objective_function and padded(model.objective_function, count),
            typed_allowance=lambda x: model.allowance(x[:count]).padded(rows.row_count - 1),
        )
        return SmoothForm(self, smooth, weighted, kept)

    def _weighted_rows(self, weighted: Indices, thetas: Indices) -> list[TermMatrix]:
        """Σ θ·p - w, and Σ θ - 1, for each tied w."""
        if not len(weighted):
            return []
        owners, row = np.unique(self.owner[weighted], return_inverse=True)
        pieces, shape = self.matrix.take_rows(weighted), (len(owners), int(thetas[-1]) + 1)
        terms = np.arange(pieces.term_count)
        products = TermMatrix.assemble(
            shape,
            (row[pieces.term_row], pieces.coefficients),
            (
                np.append(pieces.entry_term, terms),
                np.append(pieces.entry_column, thetas[pieces.term_row]),
                np.append(pieces.exponents, np.ones(len(terms))),
            ),
        )
        w = len(self.original_box) + self.members[owners]
        own = TermMatrix.from_variables(np.arange(len(w)), w, shape, -1.0)
        ones = TermMatrix.from_rows([{(): -1.0}] * len(owners), shape[1])
        return [products.plus(own), TermMatrix.from_variables(row, thetas, shape).plus(ones)]

    def _row_owners(self, weighted: Indices) -> list[int]:
        tied: list[int] = np.unique(self.owner[weighted]).tolist()
        return [*self.owner.tolist(), *tied, *tied]

    def _still_needed(self, rows: TermMatrix) -> Mask:
        """Return the smooth intermediates that these rows use, directly or through other smooth
        ones.
        """
        count, smooth = len(self.original_box), ~marked(self.members, len(self.parts))
        used = marked(rows.entry_column, rows.column_count)[count : count + len(smooth)] & smooth
        for members, matrix, _ in reversed(self.original.levels):
            columns = matrix.entry_column[used[members][matrix.entry_row]]
            used |= marked(columns[columns >= count] - count, len(smooth)) & smooth
        return used

    def _text(self, k: int) -> str:
        operator, text = self.parts.operator(k), self.parts.texts[k]
        return f"{operator.name}({text})" if operator.pieces else text


class SmoothForm(Restatement):
    """The user's variables and constraints come first and keep their numbers. Then come the w and
    the θ, and a row for each piece.
    """

    def __init__(self, pieces: Pieces, model: Model, weighted: Indices, kept: Mask) -> None:
        """`kept` marks the user's intermediates that are still intermediates here."""
        self.pieces, self.model, self.weighted, self.kept = pieces, model, weighted, kept
        self.box = self.box_for(pieces.original_box)

    def box_for(self, box: Box) -> Box:
        own, zeros = self.pieces.box, np.zeros(len(self.weighted))
        return Box(
            np.concatenate((box.lower, own.lower, zeros)),
            np.concatenate((box.upper, own.upper, zeros + np.inf)),
            np.concatenate((box.positive, own.positive, zeros > 0)),
        )

    def apply(self, point: Candidate) -> Candidate:
        """Return a start for this form. It is NaN where it depends on a variable that has none."""
        pieces, x = self.pieces, point.x
        w = pieces.box.clip(pieces.functions.extend(x)[len(x) + pieces.members])
        even = 1 / np.bincount(pieces.owner)[pieces.owner]
        shares = FIRST_SHARE * pieces.attaining(x) + (1 - FIRST_SHARE) * even
        thetas = np.where(np.isnan(w)[pieces.owner], even, shares)[self.weighted]
        return Candidate(np.concatenate((x, w, thetas)), np.zeros(len(self.model.directions)))

    def of_pieces(self, values: Floats) -> Floats:
        """Return the entries that belong to the pieces, given one for each constraint."""
        first = len(self.pieces.original.directions)
        return values[first : first + len(self.pieces.owner)]

    def invert(self, point: Candidate) -> Candidate:
        """Return the point on the user's model, with a subgradient taken from the pieces."""
        pieces, parts = self.pieces, self.pieces.parts
        x, multipliers = point.x[: len(pieces.original_box)], self.of_pieces(point.multipliers)
        totals = sum_by(pieces.owner, multipliers, len(pieces.members))[pieces.owner]
        own = np.where(multipliers * totals > 0, np.abs(multipliers), 0.0)
        own = np.where(totals == 0, pieces.attaining(x), own)
        shares, is_term = np.ones(parts.arguments.term_count), pieces.terms >= 0
        shares[pieces.terms[is_term]] = own[is_term]
        weights, shifts = np.full(len(parts), np.nan), None
        slopes = sum_by(pieces.owner, multipliers * pieces.slopes, len(pieces.members))
        multiples = np.unique(pieces.owner[~is_term])
        weights[pieces.members[multiples]] = slopes[multiples]
        if point.subgradient.weights is not None:
            weights[self.kept] = point.subgradient.weights
        if point.subgradient.shifts is not None:
            shifts = np.zeros(len(parts))
            shifts[self.kept] = point.subgradient.shifts
        own_rows = point.multipliers[: len(pieces.original.directions)]
        return Candidate(x, own_rows, Subgradient(weights, shares, shifts))


def _split(
    parts: Intermediates, members: Indices, count: int
) -> tuple[TermMatrix, Indices, Indices, Floats]:
    """Return the pieces, each with its owner, its term among the arguments' or else -1, and its
    slope.

    An operand that is a multiple of a sum is opened, so that max(a + b, c) leaves a posynomial.
    """
    arguments, rows = parts.arguments, parts.arguments.to_rows()
    firsts = arguments.term_row.searchsorted(members).tolist()
    pieces, described = [], []
    for place, k in enumerate(members.tolist()):
        for slope in parts.operator(k).pieces:
            pieces.append({powers: slope * c for powers, c in rows[k].items()})
            described.append((place, -1, slope))
        for term, (powers, c) in enumerate(() if parts.operator(k).pieces else rows[k].items()):
            inner = powers[0][0] - count if len(powers) == 1 and powers[0][1] == 1 else -1
            opens = inner >= 0 and parts.operator(inner) is IDENTITY
            pieces.append({p: c * a for p, a in rows[inner].items()} if opens else {powers: c})
            described.append((place, firsts[place] + term, 0.0))
    owner, terms, slopes = np.array(described).T
    matrix = TermMatrix.from_rows(pieces, arguments.column_count)
    return matrix, owner.astype(np.intp), terms.astype(np.intp), slopes
