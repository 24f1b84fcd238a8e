import math
import random

import pytest

from sgpsolve.modeling.derivatives import constant_derivatives
from sgpsolve.modeling.evaluation import evaluate
from sgpsolve.modeling.expression import Call, Constant, Number, Power, Product, Sum, Variable

HALF = Number(0.5)


def derivatives(expression, point, *constants):
    return constant_derivatives([(1.0, expression)], point, constants)


def random_graph(rng, leaves):
    """A graph with shared nodes whose every value is positive and of moderate size."""
    nodes = list(leaves)
    for _ in range(12):
        a, b, c = (rng.choice(nodes) for _ in range(3))
        share = Product([a], [Sum([a, b], [1, 1])])
        nodes.append(
            rng.choice(
                [
                    Sum([a, Number(1.0), share], [1, 1, -1]),
                    Product([a, b], [c]),
                    Power(a, share),
                    Call("exp", share),
                    Call("log", Sum([a, Number(2.0)], [1, 1])),
                ]
            )
        )
    return Sum(nodes[-4:], [1, -1, 1, 1])


@pytest.mark.parametrize("seed", range(25))
def test_derivatives_match_finite_differences(seed):
    rng = random.Random(seed)
    constants = [Constant(name, rng.uniform(0.5, 2)) for name in "abc"]
    point = {Variable(name): rng.uniform(0.5, 2) for name in "xy"}
    root = random_graph(rng, [*constants, *point])
    found = derivatives(root, point, *constants)
    for constant in constants:
        centre, ends = constant.value, []
        for step in (1e-6, -1e-6):
            constant.value = centre + step
            ends.append(evaluate([root], point)[root])
        constant.value = centre
        assert found[constant.name] == pytest.approx((ends[0] - ends[1]) / 2e-6, abs=1e-6, rel=1e-6)


def test_a_formula_passes_its_effect_on():
    radius = Constant("radius", 3.0)
    square = Constant("square", 9.0, Power(radius, Number(2.0)))
    x = Variable("x")
    found = derivatives(Product([square, x]), {x: 5.0}, radius, square, Constant("idle", 1.0))
    assert found == {"radius": 30.0, "square": 5.0, "idle": 0.0}


def test_a_deep_graph_whose_tree_would_be_astronomical():
    c = node = Constant("c", 3.0)
    for _ in range(5000):
        node = Product([HALF, Sum([node, node], [1, 1])])
    assert evaluate([node], {})[node] == 3.0
    assert derivatives(node, {}, c) == {"c": 1.0}


def test_a_constant_at_zero_still_has_a_derivative():
    c, d, x = Constant("c", 0.0), Constant("d", 2.0), Variable("x")
    assert derivatives(Product([c, x], [d]), {x: 6.0}, c, d) == {"c": 3.0, "d": 0.0}


def test_a_variable_at_zero_silences_the_constants_beside_it():
    c, p, x = Constant("c", 2.0), Constant("p", 0.6), Variable("x")
    root = Sum([Power(Product([c, Power(x, p)]), HALF), c], [1, 1])
    assert derivatives(root, {x: 0.0}, c, p) == {"c": 1.0, "p": 0.0}


def test_derivatives_that_do_not_exist_are_left_out():
    c, p, x = Constant("c", 2.0), Constant("p", 2.0), Variable("x")
    assert derivatives(Product([c, Power(x, p)]), {x: -3.0}, c, p) == {"c": 9.0}
    kink = Power(Power(Sum([x, c], [1, -1]), Number(2.0)), HALF)
    assert derivatives(Sum([kink, p], [1, 1]), {x: 2.0}, c, p) == {"p": 1.0}


@pytest.mark.parametrize(
    "build",
    [
        lambda x: Call("log", x),
        lambda x: Product([HALF], [x]),
        lambda x: Power(x, Number(-1.0)),
        lambda x: Power(Sum([x, HALF], [1, -1]), HALF),
        lambda x: Call("exp", Sum([x, Number(1e6)], [1, 1])),
    ],
)
def test_leaving_a_domain_raises_nothing(build):
    c, x = Constant("c", 2.0), Variable("x")
    root = Product([c, build(x)])
    assert not math.isfinite(evaluate([root], {x: 0.0})[root])
    assert derivatives(root, {x: 0.0}, c) == {}
