"""A scheme that the user chose, and the two methods that the thesis argues against."""

import math

import numpy as np
import pytest

from sgpsolve.core.options import Options
from sgpsolve.local.multipliers.method import method_of_multipliers
from sgpsolve.local.multipliers.schemes import unused_settings
from sgpsolve.local.protocol import Stop
from sgpsolve.local.thesis import ggp
from sgpsolve.local.thesis.avriel_gurovich import BoundedPenalties
from sgpsolve.local.thesis.engines import build_engine
from sgpsolve.local.thesis.lagrangian import AugmentedLagrangian
from sgpsolve.local.thesis.translation import Translation
from tests.thesis_problems import OPTIMA, bundled, program_of, solved


def iterations(name, engine="crgcp", **settings):
    """What the observer was told, as (subproblem, K, λ), and the last subproblem."""
    options, seen = Options.from_user(**settings), []
    with np.errstate(all="ignore"):
        built = build_engine(engine, program_of(bundled(name)), options, math.inf)
        last = method_of_multipliers(built, options, lambda _: True, lambda *s: seen.append(s))
    return seen, last


def test_polishing_is_told_apart_from_the_dual_iteration_before_it():
    seen, last = iterations("equality-b")
    *dual, polishing = (step for step, _, _ in seen)
    assert polishing is last
    assert last.polished
    assert not any(step.polished for step in dual)
    assert dual[-1].violation > 1e-6 > last.violation


@pytest.mark.parametrize("given", [{"scheme": "II"}, {"k0": 1.0}, {"phi": 4.0}, {"theta": 0.5}])
def test_a_scheme_that_was_given_reaches_the_tolerance_itself(given):
    seen, last = iterations("equality-b", **given)
    assert (last.stop, last.polished) == (Stop.CONVERGED, False)
    assert len(seen) > 2
    assert last.objective == pytest.approx(OPTIMA["equality-b"], rel=1e-7)


def test_the_exterior_penalty_follows_its_closed_form():
    """With λ = 0, (3.12) gives the violation 1/(K + 1)."""
    seen, last = iterations("toy", scheme="penalty", preset="thesis")
    assert last.stop is Stop.CONVERGED
    for step, penalty, multipliers in seen:
        assert step.violation == pytest.approx(1 / (penalty + 1), rel=0.02)
        assert not multipliers.any()


@pytest.mark.parametrize("name", ["toy", "equality-b", "equality-d"])
def test_the_exterior_penalty_needs_a_far_larger_k_than_scheme_two(name):
    (plain, last), (updated, _) = (iterations(name, scheme=s) for s in ("penalty", "II"))
    assert last.stop is Stop.CONVERGED
    assert last.objective == pytest.approx(OPTIMA[name], rel=1e-6)
    assert plain[-1][1] > 1000 * updated[-1][1]


@pytest.mark.parametrize("name", ["toy", "equality-b"])
def test_method_one_converges_without_polishing(name):
    _, last = iterations(name, "avriel-gurovich", scheme="II")
    assert (last.stop, last.polished) == (Stop.CONVERGED, False)
    assert last.objective == pytest.approx(OPTIMA[name], rel=2e-6)


def test_method_one_bounds_each_equality_from_above_and_touches_it():
    translation = Translation(program_of(bundled("equality-d")), scaled=False)
    program, rng = translation.log_program, np.random.default_rng(0)
    anchor = program.at(translation.start)
    bounded = BoundedPenalties(AugmentedLagrangian(program, np.zeros(2), np.ones(2)), anchor, 0, [])

    def excess(point):
        return bounded._least_u(point)[0] - np.log(np.abs(point.values[program.equalities]))

    assert excess(anchor) == pytest.approx([0, 0], abs=1e-9)
    assert all(excess(program.at(anchor.z + d)).min() > 0 for d in rng.normal(size=(50, 4)))


def test_they_say_why_they_cannot_finish(monkeypatch):
    monkeypatch.setattr(ggp, "MOST_LINEAR_PROGRAMS", 100)
    _, last = iterations("toy", "avriel-gurovich", scheme="penalty")
    assert last.stop is Stop.STALLED
    assert all(part in last.note for part in ("K had to reach", "too slowly", "polishing is off"))


def test_a_theta_that_the_scheme_ignores_is_pointed_out():
    assert "theta has no effect" in unused_settings(Options.from_user(theta=0.5))[0]
    assert not unused_settings(Options.from_user(theta=0.5, scheme="III"))


def test_the_cubic_fit_has_no_effect_under_the_barrier_engine():
    plain, cubic = (solved(bundled("location"), "barrier", scheme=s) for s in ("I", "III"))
    assert plain.iterations.dual > 2
    assert plain.history == cubic.history


def test_a_solve_shows_polishing_as_itself_unless_the_scheme_was_given():
    polished, driven = (solved(bundled("equality-c"), scheme_given=g) for g in (False, True))
    steps = [entry.polishing for entry in polished.history]
    assert (steps[0], steps[-1], steps.count(False)) == (False, True, polished.iterations.dual)
    assert (driven.status, len(driven.history)) == ("optimal", driven.iterations.dual)
    assert driven.iterations.dual > polished.iterations.dual
