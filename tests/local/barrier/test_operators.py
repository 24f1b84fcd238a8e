"""The barrier engine on every smooth row of the operator table."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from sgpsolve.core import operators
from sgpsolve.core.box import Box
from sgpsolve.core.model import Intermediates, Model
from sgpsolve.core.options import Options
from sgpsolve.core.terms import TermMatrix
from sgpsolve.local.barrier import BarrierEngine
from sgpsolve.local.multipliers.method import method_of_multipliers
from sgpsolve.presolve.reduce import Presolved
from sgpsolve.presolve.standard_form import standard_form

SMOOTH = [row for row in operators.FUNCTIONS.values() if row.is_smooth]
SMOOTH.append(operators.lookup([2.0, 3.0, 7.0, 8.0]))
X, Y, U = (((column, 1.0),) for column in range(3))


def optimum(operator, y_bounds):
    """Of 5(x - 1)² + (y - 0.2)² + op(x + y), without the constant."""
    objective = {((0, 2.0),): 5.0, X: -10.0, ((1, 2.0),): 1.0, Y: -0.4, U: 1.0}
    parts = Intermediates.of(TermMatrix.from_rows([{X: 1.0, Y: 1.0}], 3), [operator], ["x + y"])
    rows, none = TermMatrix.from_rows([objective], 3), TermMatrix.from_rows([], 3)
    model = Model(["x", "y"], 1.0, rows, none, [], np.zeros(0), parts)
    box = Box(np.array([0.1, y_bounds[0]]), np.array([1.2, y_bounds[1]]), np.array([True, False]))
    with np.errstate(all="ignore"):
        presolved = Presolved(standard_form(model, box, np.array([0.9, 0.2])), True)
        engine = BarrierEngine(presolved.program, Options(), math.inf)
        last = method_of_multipliers(engine, Options(), lambda _: True, lambda *_: None)
        return presolved.restore(last.x, last.multipliers)[0]


@pytest.mark.parametrize("operator", SMOOTH, ids=lambda row: row.name)
def test_every_smooth_operator_is_minimised(operator):
    def reduced(x):
        return 5 * (x - 1) ** 2 + operator.value(np.array([x + 0.2]))[0]

    truth = minimize_scalar(reduced, bounds=(0.1, 1.2), options={"xatol": 1e-9})
    x, _, u = optimum(operator, (0.2, 0.2))[:3]
    assert x == pytest.approx(truth.x, abs=1e-5)
    assert u == pytest.approx(operator.value(np.array([x + 0.2]))[0])
