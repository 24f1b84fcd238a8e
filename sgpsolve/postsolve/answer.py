"""A checked point written out as a result: values, slacks, prices and sensitivities."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask
from sgpsolve.algebra.elementwise import largest
from sgpsolve.certify.point.activity import binding
from sgpsolve.certify.point.assessment import Assessment, Assessor
from sgpsolve.convexity.classification import is_geometric
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.options import Options
from sgpsolve.core.phrases import listed
from sgpsolve.core.result import BoundResult, ConstraintResult, Iterations, Result
from sgpsolve.core.terms import STEEPEST
from sgpsolve.local.multipliers.schemes import unused_settings
from sgpsolve.modeling.expression import Expression
from sgpsolve.modeling.problem import Problem
from sgpsolve.pipeline.verdict import Outcome, Verdict
from sgpsolve.postsolve.advice import with_advice
from sgpsolve.postsolve.composition import explain
from sgpsolve.postsolve.declared import in_declared_terms
from sgpsolve.postsolve.degeneracy import dependent_constraints, priced_by_equalities
from sgpsolve.postsolve.duality import geometric_dual
from sgpsolve.postsolve.sensitivity import (
    constant_sensitivities,
    definition_values,
    objective_value,
)
from sgpsolve.postsolve.warnings import unused_variables, vanishing_variables

CANCELLED = 1e-6
"""An objective below this share of its largest term has lost digits that the report shows."""
INFINITE_SLOPE = STEEPEST**0.9
"""A slope above this is that of a fractional power at zero, times some coefficient."""


def write_result(problem: Problem, options: Options, outcome: Outcome) -> Result:
    verdict, assessor, attempts, _ = outcome
    verdict = with_advice(problem, verdict)
    result = Result(
        verdict.status,
        verdict.message,
        name=problem.name,
        global_=verdict.is_global,
        sense=problem.sense,
        warnings=[
            *problem.warnings,
            *unused_settings(options),
            *unused_variables(problem.model, problem.box),
            *vanishing_variables(verdict.vanishing),
            *verdict.warnings,
        ],
        tolerance=options.check_tolerance,
        engine=verdict.engine,
        scheme=options.scheme,
        attempts=[attempt.strategy.name for attempt in attempts],
        iterations=Iterations(*map(sum, zip(*(a.iterations for a in attempts), strict=True))),
        history=[entry for attempt in attempts for entry in attempt.history],
    )
    if verdict.conflict is not None:
        result.conflict, result.relaxation = verdict.conflict.names, verdict.conflict.relaxation
    if verdict.runaway is not None:
        result.runaway = list(verdict.runaway.limits)
        result.bound = None if verdict.runaway.has_limit else -assessor.model.sense * math.inf
    if verdict.at is not None:
        _describe_point(result, problem, assessor, verdict, options.check_tolerance)
        explain(problem, result, verdict.at.x)
    in_declared_terms(problem, result)
    return result


def _describe_point(
    result: Result, problem: Problem, assessor: Assessor, verdict: Verdict, tolerance: float
) -> None:
    """Prices mean something only at an optimum, and are 0 elsewhere."""
    model, box, optimal, at = assessor.model, assessor.box, verdict.is_priced, verdict.at
    assert at is not None
    result.objective = _objective(problem, model, at)
    result.violation, result.stationarity = at.violation, at.stationarity
    result.variables = dict(zip(model.variable_names, at.x.tolist(), strict=True))
    result.definitions = definition_values(problem, at.x)

    active, held = binding(assessor, at, tolerance)
    at = priced_by_equalities(model, box, at, held)
    multipliers = np.where(active & optimal, at.multipliers, 0.0)
    bound_multipliers = np.where(held & optimal, at.gradient, 0.0)
    result.constraints = _constraints(model, at, active, multipliers)
    result.active_bounds = _bounds(model, box, at, held.nonzero()[0], bound_multipliers)
    if not optimal:
        return
    result.warnings += dependent_constraints(model, box, at, active, held)
    result.sensitivities = _sensitivities(problem, assessor, at, multipliers, bound_multipliers)
    folded = set(problem.folded.values())
    if lacking := [
        name
        for name, c in problem.constants.items()
        if not (c.is_index or name in result.sensitivities or name in folded)
    ]:
        result.warnings.append(
            f"No derivative here, so no sensitivity for {listed(lacking)}; use sweep."
        )
    result.elasticities = {
        name: slope * problem.constants[name].value / abs(at.objective)
        for name, slope in result.sensitivities.items()
        if at.objective and problem.constants[name].value
    }
    if (
        verdict.reason is not None
        and assessor.has_objective
        and is_geometric(form := model.expanded or model, box)
    ):
        at = at if form is model else Assessor(form, box).assess(at.x, at.multipliers)
        result.bound, result.dual_variables = geometric_dual(form, box, at, active)


def _sensitivities(
    problem: Problem,
    assessor: Assessor,
    at: Assessment,
    multipliers: Floats,
    bound_multipliers: Floats,
) -> dict[str, float]:
    """At a kink, by the subgradient that made the point stationary. None on a root's edge."""
    (weights, _, shifts), count = at.subgradient, len(at.x)
    if weights is not None and shifts is None:
        on_edge = (assessor.model.under_root & (at.point == 0))[count:] & ~np.isnan(weights)
        parts = assessor.model.intermediates
        if parts is not None and (on_edge & parts.where(lambda row: row.is_smooth)).any():
            return {}
    return constant_sensitivities(
        problem,
        at.x,
        multipliers,
        bound_multipliers,
        weights=at.piece_weights,
        shifts=None if shifts is None else {k: shifts[k] for k in np.flatnonzero(shifts).tolist()},
    )


def _objective(problem: Problem, model: Model, at: Assessment) -> float | None:
    """From the expression as written, where the model's terms have cancelled away the digits."""
    if not math.isfinite(at.objective):
        return None
    peak = largest(0.0, np.abs(at.terms[: model.rows.term_row.searchsorted(1)]))
    if abs(at.objective) < CANCELLED * peak and isinstance(problem.objective, Expression):
        value = objective_value(problem, at.x)
        if math.isfinite(value):
            return value + 0.0
    return at.objective


def _constraints(
    model: Model, at: Assessment, active: Mask, multipliers: Floats
) -> list[ConstraintResult]:
    prices = 0.0 - model.sense * multipliers
    slacks = np.where(
        model.directions == 0, -np.abs(at.residuals), -model.directions * at.residuals
    )
    columns = zip(
        model.constraint_names,
        at.row_violations.tolist(),
        active.tolist(),
        (multipliers + 0.0).tolist(),
        prices.tolist(),
        (slacks + 0.0).tolist(),
        _elasticities(prices, model.right_sides.values(at.point), at.objective),
        strict=True,
    )
    return list(map(ConstraintResult._make, columns))


def _bounds(
    model: Model, box: Box, at: Assessment, held: Indices, multipliers: Floats
) -> list[BoundResult]:
    names = [model.variable_names[j] for j in held.tolist()]
    columns = [column[held].tolist() for column in (at.x, box.lower, box.upper, multipliers)]
    bounds = []
    for name, x, lower, upper, slope in zip(names, *columns, strict=True):
        on_lower = x - lower <= upper - x
        side: Literal["lower", "upper", "fixed"] = "lower" if on_lower else "upper"
        value = lower if on_lower else upper
        if abs(slope) > INFINITE_SLOPE:
            slope *= math.inf
        holds = lower == upper or on_lower == (slope > 0)
        price = model.sense * slope + 0.0 if holds else 0.0
        elasticity = price * value / abs(at.objective) + 0.0 if value and at.objective else None
        side = "fixed" if lower == upper else side
        bounds.append(BoundResult(name, side, value, price, elasticity))
    return bounds


def _elasticities(prices: Floats, values: Floats, objective: float) -> list[float | None]:
    if not objective:
        return [None] * len(prices)
    ratios = (prices * values / abs(objective) + 0.0).tolist()
    return [ratio if value else None for ratio, value in zip(ratios, values.tolist(), strict=True)]
