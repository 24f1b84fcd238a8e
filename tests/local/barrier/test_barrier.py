"""The barrier engine against closed forms and SciPy's linear programming."""

import tracemalloc

import numpy as np
import pytest
from scipy.optimize import linprog

from sgpsolve import solve
from sgpsolve.core.options import SCHEMES
from tests.pipeline.small_models import (
    FREE,
    NONNEGATIVE_XY,
    SIGNED_XY,
    between,
    model,
    shadow_prices,
)
from tests.reading import read
from tests.thesis_problems import solved

CLOSED_FORMS = {  # the model, then its objective, variables and shadow prices
    "linear": (
        model("maximize 3*x + 5*y", "x + y <= 4", "x + 3*y <= 6", **NONNEGATIVE_XY),
        (14, [3, 1], [2, 1]),
    ),
    "quadratic": (
        model("minimize x^2 + 2*y^2", "x - y == 3", **SIGNED_XY),
        (6, [2, -1], [4]),
    ),
    "geometric": (
        model("minimize x*y + 2*x*z + 2*y*z", "x*y*z >= 4"),
        (12, [2, 2, 1], [2]),
    ),
    "signomial": (model("maximize x*y - x", "x + y == 5"), (4, [2, 3], [2])),
    "signed": (
        model("minimize 3*x + 4*y", "x^2 + y^2 == 25", **SIGNED_XY),
        (-25, [-3, -4], [-0.5]),
    ),
    "negative divisor": (
        model("minimize -x - 4/x", x=between("-inf", -0.1)),
        (4, [-2], []),
    ),
    "reaches zero": (
        model("minimize x^2 + 5*y", "x + y == 2", **NONNEGATIVE_XY),
        (4, [2, 0], [4]),
    ),
    "flat power at zero": (
        model("minimize x^2 + 5*y + y^1.5", "x + y == 2", **NONNEGATIVE_XY),
        (4, [2, 0], [4]),
    ),
    "steep power at zero": (
        model("minimize x + 2*y + y^0.6", "x + y == 2", **NONNEGATIVE_XY),
        (2, [2, 0], [1]),
    ),
    "leaves a steep zero": (
        model("minimize x - 4*x^0.5", x={"lower": 0, "start": 0}),
        (-4, [4], []),
    ),
}
ALLOCATION = """
constants: {n: 50, budget: 7}
variables:
  x[1..n]: %s
minimize: sum(i^2/x[i] for i in 1..n)
constraints:
  - sum(x[i] for i in 1..n) <= budget
"""


def least_cost(n, budget):
    """x[i] is in proportion to i, by Cauchy and Schwarz."""
    return (n * (n + 1) / 2) ** 2 / budget


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_every_scheme_reaches_the_closed_form(name, scheme):
    problem, (objective, x, prices) = CLOSED_FORMS[name]
    result = solved(problem, "barrier", scheme=scheme, shortcuts=False)
    assert (result.status, result.engine, result.scheme) == ("optimal", "barrier", scheme)
    assert result.objective == pytest.approx(objective, rel=2e-6)
    assert list(result.variables.values()) == pytest.approx(x, abs=1e-4)
    assert shadow_prices(result) == pytest.approx(prices, rel=1e-4)


def test_a_variable_that_reaches_zero_is_exactly_zero_and_priced():
    result = solve(CLOSED_FORMS["reaches zero"][0], engine="barrier")
    (bound,) = result.active_bounds
    assert (bound.variable, bound.side, result.variables["y"]) == ("y", "lower", 0)
    assert bound.shadow_price == pytest.approx(5 - 4, rel=1e-5)


@pytest.mark.parametrize("scheme", ["II", "IV"])
def test_the_penalty_starts_at_k0_and_grows_by_phi(scheme):
    result = solve(CLOSED_FORMS["signed"][0], engine="barrier", scheme=scheme, k0=0.5, phi=3)
    assert [entry.penalty for entry in result.history[:3]] == pytest.approx([0.5, 1.5, 4.5])


@pytest.mark.parametrize("seed", range(8))
def test_linear_programs_match_scipy(seed):
    rng = np.random.default_rng(seed)
    matrix, costs = rng.normal(size=(5, 8)).round(3), rng.normal(size=8).round(3)
    limits, names = (matrix @ rng.uniform(0, 1, 8)).round(3), [f"x{j}" for j in range(8)]

    def linear(row):
        return " + ".join(f"({a})*{name}" for a, name in zip(row, names, strict=True))

    rows = [f"{linear(matrix[i])} {'==' if i < 2 else '<='} {limits[i]}" for i in range(5)]
    problem = model(f"minimize {linear(costs)}", *rows, **dict.fromkeys(names, between(-1, 3)))
    result = solve(problem, engine="barrier")
    truth = linprog(costs, matrix[2:], limits[2:], matrix[:2], limits[:2], (-1, 3))
    assert result.objective == pytest.approx(truth.fun, rel=1e-5)
    prices = [*truth.eqlin.marginals, *truth.ineqlin.marginals]
    assert shadow_prices(result) == pytest.approx(prices, abs=1e-4)


@pytest.mark.parametrize("bounds", ["{}", "{lower: 0}"])
def test_a_warm_start_saves_steps(bounds):
    earlier = solve(read(ALLOCATION % bounds), engine="barrier")
    nearby = read(ALLOCATION % bounds, budget=7.1)
    cold, warm = (solve(nearby, engine="barrier", start_from=start) for start in (None, earlier))
    assert warm.objective == pytest.approx(least_cost(50, 7.1), rel=1e-6)
    assert warm.iterations.inner < cold.iterations.inner


@pytest.mark.parametrize("start", [-1.5, 1.5])
def test_a_given_start_keeps_its_basin(start):
    problem = model("minimize x^4 - 2*x^2 + 0.1*x", x=FREE)
    result = solve(problem, engine="barrier", start_from={"x": start})
    assert result.variables["x"] == pytest.approx(np.sign(start), abs=0.02)


def solved_with_peak_memory(problem):
    tracemalloc.start()
    try:
        return solve(problem, engine="barrier"), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("bounds", ["{}", "{lower: 0}"])
def test_a_row_over_every_variable_makes_no_dense_matrix(bounds):
    n = 3000
    problem = read(ALLOCATION % bounds, n=n, budget=n)
    result, peak = solved_with_peak_memory(problem)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(least_cost(n, n), rel=1e-6)
    assert peak < 8 * n * n / 4


PRODUCT = """
constants: {n: 1}
variables: {'x[1..n]': %s}
%s
"""
LONG_PRODUCTS = {  # by the inequality of the means, each is best at equal x[i]*(1 + i/n)
    "objective": """maximize: prod(x[i]^(1/n) for i in 1..n)
constraints: ['sum((1 + i/n)*x[i] for i in 1..n) <= n']""",
    "beside another term": """minimize: sum((1 + i/n)*x[i] for i in 1..n)/n
constraints: ['prod(x[i]^(-1/n) for i in 1..n) + 1 <= 2']""",
    "in a sum": """minimize: sum((1 + i/n)*x[i] for i in 1..n)/n
  + prod(x[i]^(-1/n) for i in 1..n)""",
}


@pytest.mark.parametrize("bounds", ["{}", "{lower: 0}"])
@pytest.mark.parametrize("place", LONG_PRODUCTS)
def test_a_product_of_every_variable_makes_no_dense_matrix(place, bounds):
    n = 3000
    problem = read(PRODUCT % (bounds, LONG_PRODUCTS[place]), n=n)
    mean = np.exp(np.log(1 + np.arange(1, n + 1) / n).mean())
    best = {"objective": 1 / mean, "beside another term": mean, "in a sum": 2 * np.sqrt(mean)}
    result, peak = solved_with_peak_memory(problem)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(best[place], rel=1e-6)
    assert peak < 8 * n * n / 4


@pytest.mark.parametrize("rate", [10, 0.1, 1e-3, 1e-5])
def test_rate_constants_are_fitted_in_any_unit_of_time(rate):
    """A → B → C by implicit Euler steps, with data that the same steps give exactly."""
    step, a, b = 0.02 / rate, [80.0], [0.0]
    for _ in range(100):
        a.append(a[-1] / (1 + step * rate))
        b.append((b[-1] + step * rate * a[-1]) / (1 + step * 3 * rate))
    misfit = " + ".join(f"(a[{i}] - {a[i]})^2 + (b[{i}] - {b[i]})^2" for i in range(10, 101, 10))
    problem = read(f"""
variables:
  a[0..100]: {{lower: -.inf}}
  b[0..100]: {{lower: -.inf}}
  k[1..2]: {{lower: 0}}
minimize: {misfit}
constraints:
  - a[0] == 80
  - b[0] == 0
  - {{for: i in 1..100, expr: "a[i] == a[i-1] - {step}*k[1]*a[i]"}}
  - {{for: i in 1..100, expr: "b[i] == b[i-1] + {step}*(k[1]*a[i] - k[2]*b[i])"}}
""")
    result = solve(problem)
    assert result.status == "optimal"
    fitted = result.variables["k[1]"], result.variables["k[2]"]
    assert fitted == pytest.approx((rate, 3 * rate), rel=1e-4)
