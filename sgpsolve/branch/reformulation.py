"""From a model and its box to a Graph.

In z = ln x, a row whose variables are all positive reads ln(sum of its positive terms) <= ln(sum
of its negative terms). That is convex unless the right side has several terms, and needs no
bounds. Other rows are written in x, as linear rows in the values of their terms.
"""

from __future__ import annotations

import math
from enum import Enum

import numpy as np

from sgpsolve.branch.builder import CONSTANT, Affine, Builder, combine, difference, unit_for
from sgpsolve.branch.columns import Columns
from sgpsolve.branch.graph import LOG_RANGE, OBJECTIVE, Graph, ObjectiveScale
from sgpsolve.branch.row_products import add_row_products
from sgpsolve.branch.squares import Signomial, degree
from sgpsolve.core.box import Box, Domains
from sgpsolve.core.model import Model

LOG_NOISE = 1e-13
"""The rounding error in a row's sum of logarithms of coefficients, each some tens at most."""

FINEST_STEP = 1000
"""Costs are given to three decimals at most, where steps between them are of any use."""


class Space(Enum):
    """Where the rows that have logarithms are written."""

    PLAIN = "x"
    LOGS = "ln x"


def reformulate(
    model: Model, box: Box, domains: Domains | None, space: Space, cutoff: float = math.inf
) -> Graph:
    """The graph holds every point whose minimised objective is below `cutoff`."""
    columns = Columns(model, box, domains, space is not Space.PLAIN)
    builder = columns.builder
    objective, *rows = (
        {powers: sign * c for powers, c in row.items()}
        for row, sign in zip(model.rows.to_rows(), model.row_signs.tolist(), strict=True)
    )
    scale = ObjectiveScale(0, objective.pop((), 0.0))
    in_logs = []
    plain = {
        j for row in (objective, *rows) if not columns.has_logs(row) for p in row for j, _ in p
    }
    for row, is_equality in zip(rows, (model.directions == 0).tolist(), strict=True):
        has_logs = space is not Space.PLAIN and _has_two_sides(row) and columns.has_logs(row)
        if (
            has_logs
            and max(map(degree, row)) <= 1
            and any(j in plain for powers in row for j, _ in powers)
        ):
            has_logs = False
        if has_logs:
            in_logs.append((row, is_equality))
        else:
            total = columns.total(row, 0 if is_equality else 1)
            total = combine([(1 / min(unit_for(total), 1.0), total)])
            builder.constrain(total, 0.0 if is_equality else -math.inf, 0.0)
    if space is Space.LOGS and objective and columns.has_logs(objective):
        scale = _objective_in_logs(columns, objective, scale.offset, cutoff)
    else:
        scale = _objective_in_x(columns, objective, scale.offset)
    for row, is_equality in in_logs:
        _compare(columns, columns.term_logs(row, 1), columns.term_logs(row, -1), is_equality)
    add_row_products(builder)
    held, discrete = columns.variables.finish()
    return Graph(
        np.array(builder.lower),
        np.array(builder.upper),
        *builder.finish(),
        members=builder.members(),
        definitions=builder.definitions,
        variable_columns=held,
        variable_units=np.array(columns.variables.units),
        discrete=discrete,
        scale=scale,
        noise=LOG_NOISE if builder.logged else 0.0,
    )


def _objective_in_x(columns: Columns, objective: Signomial, offset: float) -> ObjectiveScale:
    builder, total = columns.builder, columns.total(objective, 1)
    offset += total.pop(CONSTANT, 0.0)
    unit = min(unit_for(total), 1.0)
    total = combine([(1 / unit, total)])
    builder.define(OBJECTIVE, total)
    builder.steps[OBJECTIVE] = _common_step(builder, total)
    return ObjectiveScale(0, offset, unit=unit)


def _common_step(builder: Builder, total: Affine) -> float:
    """A decimal number that every value of the sum is a multiple of, or else 0."""
    if not total or not all(builder.is_whole({j: 1.0}) for j in total):
        return 0.0
    counts = [round(a * FINEST_STEP) for a in total.values()]
    if any(count / FINEST_STEP != a for count, a in zip(counts, total.values(), strict=True)):
        return 0.0
    return math.gcd(*counts) / FINEST_STEP


def _has_two_sides(row: Signomial) -> bool:
    return bool(row) and min(row.values()) < 0 < max(row.values())


def _compare(columns: Columns, left: list[Affine], right: list[Affine], is_equality: bool) -> None:
    builder = columns.builder
    excess = difference(builder.log_sum_exp(left), builder.log_sum_exp(right))
    builder.constrain(excess, 0.0 if is_equality else -math.inf, 0.0)


def _objective_in_logs(
    columns: Columns, objective: Signomial, offset: float, cutoff: float
) -> ObjectiveScale:
    """With t > 0, minimise t where P <= N + t, or maximise t where P + t <= N."""
    costs, gains = columns.term_logs(objective, 1), columns.term_logs(objective, -1)
    is_certain = not (costs and gains)
    columns.builder.restrict(OBJECTIVE, -LOG_RANGE, LOG_RANGE)
    if not gains or (costs and cutoff > offset):
        _compare(columns, costs, [{OBJECTIVE: 1.0}, *gains], False)
        return ObjectiveScale(1, offset, is_certain)
    _compare(columns, [{OBJECTIVE: -1.0}, *costs], gains, False)
    return ObjectiveScale(-1, offset, is_certain)
