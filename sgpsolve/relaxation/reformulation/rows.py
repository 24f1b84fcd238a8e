"""From a model and its box to a Graph.

In z = ln x, a row whose variables are all positive reads ln(sum of its positive terms) <= ln(sum
of its negative terms). That is convex unless the right side has several terms, and needs no
bounds. Other rows are written in x, as linear rows in the values of their terms.
"""

from __future__ import annotations

import math
from enum import Enum

import numpy as np

from sgpsolve.algebra.arrays import Floats, marked, sum_by
from sgpsolve.bounds.members import Members
from sgpsolve.core.allowance import Allowance
from sgpsolve.core.box import Box, Domains
from sgpsolve.core.model import Model
from sgpsolve.core.tolerances import COEFFICIENT_ERROR
from sgpsolve.relaxation.graph import LOG_RANGE, OBJECTIVE, Graph, ObjectiveScale, RowImage
from sgpsolve.relaxation.reformulation.builder import (
    CONSTANT,
    Affine,
    Builder,
    combine,
    difference,
    unit_for,
    unit_near,
)
from sgpsolve.relaxation.reformulation.operations import Operations
from sgpsolve.relaxation.reformulation.row_products import add_row_products
from sgpsolve.relaxation.reformulation.squares import Signomial, degree
from sgpsolve.relaxation.reformulation.translation import Translator

LOG_NOISE = 1e-13
"""The rounding error in a row's sum of logarithms of coefficients, each some tens at most."""

FINEST_STEP = 1000
"""Costs are given to three decimals at most, where steps between them are of any use."""

FEW_VARIABLES = 60
"""With more than these, some of them unbounded, relaxations in x are hopeless beside ln x."""


class Space(Enum):
    """Where the rows that have logarithms are written."""

    PLAIN = "x"
    LOGS = "ln x"


def suitable_spaces(model: Model, box: Box, cutoff: float) -> list[Space]:
    """Return those worth trying, the most promising first."""
    rows, count = model.rows, model.variable_count
    is_signed, lifted = ~box.positive, model.intermediates
    is_lifted = rows.entry_column >= count
    if lifted is not None:
        is_signed = np.append(
            is_signed, lifted.where(lambda row: not (row.is_positive or row.keeps_sign))
        )
        is_entry = np.append(np.zeros(count, bool), lifted.where(lambda row: bool(row.table)))
        is_lifted &= ~is_entry[rows.entry_column]
    degrees = sum_by(rows.entry_term, np.abs(rows.exponents - 1) + 1, rows.term_count)
    is_curved = (degrees > 1) | marked(rows.entry_term[is_lifted], len(degrees))
    is_plain = marked(rows.entry_row[is_signed[rows.entry_column]], rows.row_count)
    in_logs = is_curved & ~is_plain[rows.term_row]
    if not in_logs.any():
        return [Space.PLAIN]
    is_quadratic = degrees.max() <= 2 and (rows.exponents % 1 == 0).all()
    costs = model.sense * rows.coefficients[rows.term_row == 0]
    is_remainder = cutoff > 0 and (costs < 0).any()  # a small difference of large sums
    if is_plain.any() or ((is_quadratic or is_remainder) and np.isfinite(box.upper).all()):
        return [Space.PLAIN, Space.LOGS]
    is_large = count > FEW_VARIABLES and np.isinf(box.upper).any()
    return [Space.LOGS] if is_large else [Space.LOGS, Space.PLAIN]


def reformulate(
    model: Model,
    box: Box,
    domains: Domains | None,
    space: Space,
    allowance: Allowance,
    sizes: Floats,
    cutoff: float = math.inf,
) -> Graph:
    """Return a graph that holds every feasible point whose minimised objective is below `cutoff`.

    `sizes` are the magnitudes that the variables are expected to have.
    """
    translator = Translator(model, box, domains, sizes, space is Space.LOGS)
    objective, *rows = (
        {powers: sign * c for powers, c in row.items()}
        for row, sign in zip(model.rows.to_rows(), model.row_signs.tolist(), strict=True)
    )
    offset, is_equality = objective.pop((), 0.0), (model.directions == 0).tolist()
    absolute, relative = allowance.absolute.tolist(), allowance.relative.tolist()
    in_logs = _rows_in_logs(translator, objective, rows) if space is Space.LOGS else []
    images = dict.fromkeys(in_logs, RowImage(0, 0.0, 0.0))
    for i, row in enumerate(rows):
        if i not in images:
            images[i] = _row_in_x(translator, row, is_equality[i], absolute[i])
    if space is Space.LOGS and objective and translator.has_logs(objective):
        scale, images[len(rows)] = _objective_in_logs(translator, objective, offset, cutoff)
    else:
        scale = _objective_in_x(translator, objective, offset)
    for i in in_logs:
        sides = translator.term_logs(rows[i], 1), translator.term_logs(rows[i], -1)
        images[i] = _compare(translator.builder, *sides, is_equality[i], -math.log1p(-relative[i]))
    add_row_products(translator.builder)
    return _graph(translator, scale, [images[i] for i in sorted(images)])


def _graph(translator: Translator, scale: ObjectiveScale, images: list[RowImage]) -> Graph:
    builder, (held, discrete) = translator.builder, translator.variables.finish()
    count = len(builder.lower)
    steps, logged = np.zeros(count), marked(np.array([*builder.logged], np.intp), count)
    steps[list(builder.steps)] = list(builder.steps.values())
    return Graph(
        np.array(builder.lower),
        np.array(builder.upper),
        *builder.finish(),
        steps=steps,
        logged=logged,
        members=Members(steps, builder.catalogues, logged),
        nonzero=marked(np.array([*builder.nonzero], np.intp), count),
        definitions=builder.definitions,
        images=images,
        variable_columns=held,
        variable_units=np.array(translator.variables.units),
        discrete=discrete,
        scale=scale,
        noise=LOG_NOISE if builder.logged else 0.0,
    )


def _rows_in_logs(translator: Translator, objective: Signomial, rows: list[Signomial]) -> list[int]:
    """Choose the rows that have logarithms, but for linear ones whose variables are needed in x."""
    plain = {
        j for row in (objective, *rows) if not translator.has_logs(row) for p in row for j, _ in p
    }

    def suits(row: Signomial) -> bool:
        if not (row and min(row.values()) < 0 < max(row.values()) and translator.has_logs(row)):
            return False
        return max(map(degree, row)) > 1 or plain.isdisjoint(j for p in row for j, _ in p)

    return [i for i, row in enumerate(rows) if suits(row)]


def _row_in_x(
    translator: Translator, row: Signomial, is_equality: bool, allowance: float
) -> RowImage:
    """Constants that cancel, such as those of fixed variables, leave their rounding behind."""
    builder = translator.builder
    total, constants = translator.total_and_constants(row, 0 if is_equality else 1)
    allowance += COEFFICIENT_ERROR * max(constants - abs(total.get(CONSTANT, 0.0)), 0.0)
    unit = min(unit_for(total), 1.0)
    total = combine([(1 / unit, total)])
    builder.constrain(total, -allowance / unit if is_equality else -math.inf, allowance / unit)
    return RowImage(len(builder.rows) - 1, total.get(CONSTANT, 0.0), unit)


def _compare(
    builder: Operations,
    left: list[Affine],
    right: list[Affine],
    is_equality: bool,
    allowance: float,
) -> RowImage:
    excess = difference(builder.log_sum_exp(left), builder.log_sum_exp(right))
    builder.constrain(excess, -allowance if is_equality else -math.inf, allowance)
    return RowImage(len(builder.rows) - 1, excess.get(CONSTANT, 0.0), 0.0)


def _objective_in_x(translator: Translator, objective: Signomial, offset: float) -> ObjectiveScale:
    """Define the objective, in a unit that brings its coefficients towards 1."""
    builder, total = translator.builder, translator.total(objective, 1)
    offset += total.pop(CONSTANT, 0.0)
    least = min(map(abs, total.values()), default=1.0)
    unit = min(unit_for(total), max(unit_near(least), 1.0))
    total = combine([(1 / unit, total)])
    builder.define(OBJECTIVE, total)
    builder.steps[OBJECTIVE] = _common_step(builder, combine([(max(unit, 1.0), total)]))
    builder.steps[OBJECTIVE] /= max(unit, 1.0)
    return ObjectiveScale(0, offset, unit=unit)


def _common_step(builder: Builder, total: Affine) -> float:
    """Return a decimal number that every value of the sum is a multiple of, or else 0."""
    if not total or not all(builder.is_whole({j: 1.0}) and abs(a) < 1e12 for j, a in total.items()):
        return 0.0
    counts = [round(a * FINEST_STEP) for a in total.values()]
    if any(count / FINEST_STEP != a for count, a in zip(counts, total.values(), strict=True)):
        return 0.0
    return math.gcd(*counts) / FINEST_STEP


def _objective_in_logs(
    translator: Translator, objective: Signomial, offset: float, cutoff: float
) -> tuple[ObjectiveScale, RowImage]:
    """Add a t > 0 to minimise where P <= N + t, or to maximise where P + t <= N."""
    builder = translator.builder
    costs, gains = translator.term_logs(objective, 1), translator.term_logs(objective, -1)
    is_certain = not (costs and gains)
    builder.restrict(OBJECTIVE, -LOG_RANGE, LOG_RANGE)
    if not gains or (costs and cutoff > offset):
        image = _compare(builder, costs, [{OBJECTIVE: 1.0}, *gains], False, 0.0)
        return ObjectiveScale(1, offset, is_certain), image
    image = _compare(builder, [{OBJECTIVE: -1.0}, *costs], gains, False, 0.0)
    return ObjectiveScale(-1, offset, is_certain), image
