"""Each reduction keeps the optimum, and maps values and multipliers back."""

from dataclasses import replace

import numpy as np
import pytest

from sgpsolve.local.barrier import BarrierEngine
from sgpsolve.presolve.reduce import Presolved
from sgpsolve.presolve.start import good_start
from tests.pipeline.small_models import FREE, NONNEGATIVE, between, model, shadow_prices
from tests.thesis_problems import last_subproblem, program_of, solved

FREE_XYZ = dict.fromkeys("xyz", FREE)


def presolved(problem):
    with np.errstate(all="ignore"):
        return Presolved(program_of(problem), thorough=True)


def size(reduced):
    return reduced.program.variable_count, reduced.program.constraint_count


def restored_optimum(reduced):
    """With no check or retry to make up for a faulty map. Rows read `... <= 0` or `... == 0`."""
    with np.errstate(all="ignore"):
        program = replace(reduced.program, start=good_start(reduced.program))
        last = last_subproblem(BarrierEngine, program)
        return reduced.restore(last.x, last.multipliers)


CLOSED_FORMS = {  # the model, its reduced size, x, and the multipliers
    "fixed variable": (
        model("minimize x + y", "x*y*z >= 8", z=between(2, 2)),
        ((2, 1), [2, 2, 2], [1 / 4]),
    ),
    "row as lower bound": (model("minimize x + 1/x", "x^2 >= 9"), ((1, 0), [3], [4 / 27])),
    "falling row as upper bound": (model("maximize x", "8/x >= 2"), ((1, 0), [4], [2])),
    "negative bound": (model("minimize x^2", "2*x <= -6", x=FREE), ((1, 0), [-3], [3])),
    "only the tighter bound is priced": (
        model("minimize x", "x >= 1", "2*x >= 6", "x <= 9"),
        ((1, 0), [3], [0, 1 / 2, 0]),
    ),
    "the declared bound is tighter": (
        model("minimize x", "x >= 1", x={"lower": 1.001}),
        ((1, 0), [1.001], [0]),
    ),
    "equality fixes a variable": (
        model("minimize y + x/y", "x^0.5 == 2"),
        ((1, 0), [4, 2], [-2]),
    ),
    "monomial equality": (model("minimize x + 4*y", "x*y == 9"), ((1, 0), [6, 1.5], [-2 / 3])),
    "chain of monomial equalities": (
        model("minimize x + 12/z", "y == 3*x^0.5", "z == y^2/3"),
        ((1, 0), [2, 18**0.5, 6], [8**0.5 / 3, 1 / 3]),
    ),
    "always true": (
        model("minimize x + y", "x + y >= 0", "x*y >= 4", "x == x"),
        ((2, 1), [2, 2], [0, 1 / 2, 0]),
    ),
    "opposite inequalities, the first binds": (
        model("minimize x^2 + y^2 + z^2", "x + y + z >= 3", "2*x + 2*y + 2*z <= 6", **FREE_XYZ),
        ((3, 1), [1, 1, 1], [2, 0]),
    ),
    "opposite inequalities, the second binds": (
        model("minimize x^2 + y^2 + z^2", "2*x + 2*y + 2*z <= 6", "x + y + z >= 3", **FREE_XYZ),
        ((3, 1), [1, 1, 1], [0, 2]),
    ),
    "opposite by a monomial factor": (
        model("minimize x^2 + y^2", "x + y <= 4", "1 + y/x >= 4/x"),
        ((2, 1), [2, 2], [0, 8]),
    ),
    "duplicate rows": (
        model("minimize 1/x + 1/y", "x + y <= 4", "3*x + 3*y <= 12", "1 + y/x <= 4/x"),
        ((2, 1), [2, 2], [1 / 4, 0, 0]),
    ),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_a_reduction_maps_back_to_the_closed_form(name):
    problem, (expected_size, x, multipliers) = CLOSED_FORMS[name]
    reduced = presolved(problem)
    assert size(reduced) == expected_size
    found_x, found_multipliers = restored_optimum(reduced)
    assert found_x == pytest.approx(x, rel=1e-5)
    assert found_multipliers == pytest.approx(multipliers, rel=1e-4, abs=1e-6)


def test_a_dependent_equality_goes_and_the_rest_still_balance_the_gradient():
    rows = "x + y == 2", "y + z == 2", "x + 2*y + z == 4"
    reduced = presolved(model("minimize x^2 + y^2 + z^2", *rows, **FREE_XYZ))
    assert size(reduced) == (3, 2)
    x, multipliers = restored_optimum(reduced)
    assert x == pytest.approx([2 / 3, 4 / 3, 2 / 3])
    assert multipliers @ [[1, 1, 0], [0, 1, 1], [1, 2, 1]] == pytest.approx(-2 * x)


IRREDUCIBLE = {
    "a square has two roots": model("minimize x", "x^2 <= 4", x=FREE),
    "a product may be zero": model("minimize x + y", "x*y == x", x=NONNEGATIVE),
    "a factor may be negative": model("minimize x", "x + y <= 1", "x^2 + x*y <= x", x=FREE),
    "a sum may be negative": model("minimize x + y", "x + y >= 0", x=FREE),
    "bounds would be lost": model("minimize x + y", "x*y == 4", x=between(1, 3), y=between(1, 3)),
    "bounds would cross": model("minimize x", "x >= 3", "x <= 2"),
    "rows differ a little": model("minimize x", "x + y <= 1", "x + y >= 0.999999"),
}


@pytest.mark.parametrize("name", IRREDUCIBLE)
def test_a_row_that_only_looks_removable_stays(name):
    whole = IRREDUCIBLE[name].model
    assert size(presolved(IRREDUCIBLE[name])) == (whole.variable_count, len(whole.directions))


def reducible_geometric_program(seed):
    """Strictly convex in ln x, with a fixed variable, monomial equalities and bounds as rows."""
    rng = np.random.default_rng(seed)

    def monomial(names):
        powers = [f"{name}^{rng.uniform(0.3, 1.5) * rng.choice([-1, 1]):.2f}" for name in names]
        return "*".join([f"{rng.uniform(0.5, 2):.2f}", *powers])

    objective = " + ".join(f"{rng.uniform(0.5, 2):.2f}*{name} + 1/{name}" for name in "abcdef")
    rows = [f"{monomial('abg')} == c", f"{monomial('cd')} == e", f"{monomial('a')} <= 1"]
    rows += [f"{monomial('d')} >= 1", f"{monomial('be')} + {monomial('cg')} <= f"]
    return model(f"minimize {objective}", *rows, g=between(1.5, 1.5))


@pytest.mark.parametrize("seed", range(15))
def test_presolve_changes_neither_the_optimum_nor_its_prices(seed):
    problem = reducible_geometric_program(seed)
    assert size(presolved(problem)) <= (5, 1)
    reduced, whole = solved(problem, "barrier"), solved(problem, "barrier", shortcuts=False)
    assert (reduced.status, whole.status, len(reduced.attempts)) == ("optimal", "optimal", 1)
    assert reduced.variables == pytest.approx(whole.variables, rel=1e-4)
    assert shadow_prices(reduced) == pytest.approx(shadow_prices(whole), rel=1e-3, abs=1e-4)
