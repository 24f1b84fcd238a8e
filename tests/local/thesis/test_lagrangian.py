import numpy as np
import pytest

from sgpsolve.local.thesis.lagrangian import AugmentedLagrangian
from sgpsolve.local.thesis.translation import Translation
from tests.thesis_problems import bundled, program_of, stated

PROBLEMS = {
    "signomial": lambda: bundled("equality-d"),
    "posynomial": lambda: bundled("inequality-c"),
    "function": lambda: bundled("location"),
    "logarithm": lambda: stated("x: {}, y: {}", "x + y", "y == exp(2/x)", "x*y <= 9 - x"),
}


@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize("kind", PROBLEMS)
def test_derivatives_match_finite_differences(kind, scaled):
    rng = np.random.default_rng(0)
    translation = Translation(program_of(PROBLEMS[kind]()), scaled)
    program = translation.log_program
    if scaled and program.plain[0]:
        program.objective_scale = 3.0
    lagrangian = AugmentedLagrangian(program, *rng.uniform(0.5, 2, (2, program.equality_count)))
    mu = rng.uniform(0.5, 2, program.inequality_count)

    def value_and_gradient(z):
        point = program.at(z)
        value = lagrangian.value(point) + mu @ point.values[program.inequalities]
        return np.append(value, lagrangian.row_weights(point, mu) @ point.gradients)

    z = translation.start + rng.uniform(-0.1, 0.1, len(translation.start))
    steps = 1e-5 * np.eye(len(z))
    numeric = (
        np.array([value_and_gradient(z + h) - value_and_gradient(z - h) for h in steps]) / 2e-5
    )
    point = program.at(z)
    hessian = lagrangian.hessian(point, lagrangian.row_weights(point, mu))
    assert value_and_gradient(z)[1:] == pytest.approx(numeric[:, 0], rel=1e-6, abs=1e-6)
    assert hessian == pytest.approx(numeric[:, 1:], abs=1e-4 * np.abs(hessian).max())


def test_unscaled_it_is_the_function_of_the_thesis():
    # (3.11) at x = (2, 3), λ = 5 and K = 7: 2² + 5·2 + 7·2².
    program = Translation(program_of(bundled("toy")), scaled=False).log_program
    lagrangian = AugmentedLagrangian(program, np.array([5.0]), np.array([7.0]))
    assert lagrangian.value(program.at(np.log([2, 3]))) == pytest.approx(42)
