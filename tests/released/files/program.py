"""Uses every public name of release 0.1.0, and prints what it finds."""

import numpy as np

from sgpsolve import (
    Constant,
    Constraint,
    Expression,
    Problem,
    ProblemError,
    Result,
    Variable,
    exp,
    load,
    log,
    save,
    solve,
    sqrt,
)

area = Constant("area", 18)
width, length = Variable("width", None, 10, 1), Variable("length", lower=0.5, start=2)
plot = width * length >= area
fence = Problem(
    name="fence",
    description="Three sides",
    source="Folklore",
    minimize=2 * width + length,
    constraints={"plot": plot, "sides": [width <= 50, length <= 50]},
    definitions={"diagonal": sqrt(width**2 + length**2)},
    variables=[width, length],
    constants=[area],
)
result = solve(fence)
print(isinstance(plot, Constraint), isinstance(width, Expression), isinstance(result, Result))
print(result.status, result.global_, result.name, result.sense, fence.warnings)
print(f"{result.objective:.3f} {result.bound:.3f} {result.variables['width']:.3f}")
print(f"{result.definitions['diagonal']:.3f} {result.sensitivities['area']:.3f}")
row = result.constraints[0]
print(row.active, f"{row.multiplier:.3f} {row.shadow_price:.3f} {row.elasticity:.3f}")
print([row.name for row in result.constraints], result.conflict, result.runaway)

for name in ("saved.yaml", "saved.json"):
    save(fence, name)
    print(f"{solve(load(name, constants={'area': 32}), start_from=result).objective:.3f}")
save(fence, "saved.nl")
print(f"{solve(load('saved.nl'), start_from={'width': 2}).objective:.3f}")

tuned = solve(
    fence,
    engine="crgcp",
    scheme="IV",
    k0=2,
    phi=3,
    theta=0.5,
    preset=None,
    tolerance=1e-7,
    max_iterations=50,
    time_limit=1000,
)
print(tuned.status, tuned.engine, tuned.scheme, tuned.tolerance)

x = Variable("x", lower=-3)
print(f"{solve(Problem(maximize=log(x + 4) - exp(x) / 4)).objective:.3f}")

arrays = Problem.from_arrays([2, 1, 18], [[1, 0], [0, 1], [-1, -1]], [0, 0, 1], "<=", 1)
print(f"{solve(arrays).variables['x2']:.3f}")

a, b = Variable("a", start=2), Variable("b", start=3)
cable = Problem(
    minimize=lambda v: (np.cosh(v).sum(), np.sinh(v)), variables=[a, b], constraints=[a * b >= 1]
)
print(f"{solve(cable).objective:.3f}")

try:
    load("missing.yaml")
except ProblemError as error:
    print(isinstance(error, ValueError))
