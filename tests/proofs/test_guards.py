"""A fault in the reformulation must cost a proof, and not the truth."""

import pytest

from sgpsolve import solve
from sgpsolve.relaxation.reformulation import operations, translation
from tests.pipeline.small_models import between, model

WELLS = model(
    "minimize x^4 - 2*x^2 - x + y", "exp(x) + x*y <= 9", x=between(-2, 3), y=between(0, 1)
)
LEAST = -2.05617288


def assert_true_but_unproved(result, fault):
    assert (result.status, result.global_, result.bound) == ("optimal", False, None)
    assert fault in result.message and "a fault in sgpsolve" in result.message
    assert all(moment.bound is None for moment in result.progress)


def test_the_model_is_proved_when_nothing_is_wrong():
    result = solve(WELLS, global_=True)
    assert (result.global_, result.objective) == (True, pytest.approx(LEAST))


def test_a_lost_term_is_noticed_before_the_search(monkeypatch):
    def without_products(row, definitions):
        return {powers: c for powers, c in row.items() if len(powers) < 2}

    monkeypatch.setattr(translation, "regrouped", without_products)
    assert_true_but_unproved(solve(WELLS, global_=True), "relaxation of c1 disagrees")


def test_a_bound_that_cuts_off_the_best_point_is_noticed(monkeypatch):
    def too_narrow(builder, expression, original=operations.Operations.exp):
        found = original(builder, expression)
        builder.restrict(next(iter(found)), 0.0, 1.0)
        return found

    monkeypatch.setattr(operations.Operations, "exp", too_narrow)
    result = solve(WELLS, global_=True, start_from={"x": 1, "y": 0})
    assert_true_but_unproved(result, "a feasible point")
    assert result.objective == pytest.approx(LEAST)
