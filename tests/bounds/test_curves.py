"""Every curve, against decimal arithmetic and finite differences."""

import pickle
from decimal import Decimal
from functools import partial
from math import inf, nextafter, pi

import numpy as np
import pytest

from sgpsolve.bounds.elementary import Entropy, Power, Softplus
from sgpsolve.bounds.operator_curve import curve_of
from sgpsolve.bounds.shapes import CONCAVE, CONVEX, FALLING, RISING
from sgpsolve.core import operators
from tests.core.precise import PRECISE, TABLE, digits, power


def in_logs(function):
    return lambda t: function(t.exp()).ln()


OPERATORS = {name: (row, PRECISE[name]) for name, row in operators.ROWS.items()}
OPERATORS["lookup"] = operators.lookup(TABLE), PRECISE["lookup"]
for name in ("logmean", "atan", "tanh"):
    OPERATORS[f"ln {name}"] = operators.ROWS[name].in_logs, in_logs(PRECISE[name])

CURVES = {name: (curve_of(row), truth) for name, (row, truth) in OPERATORS.items()}
for a in (2.0, 3.0, 4.0, -1.0, -2.0, 0.5, 1.852, -0.3):
    CURVES[f"power {a}"] = Power(a, 0 if a % 1 else -1 if a % 2 else 1), partial(power, exponent=a)
CURVES["kink"] = Power(1.0, 1), abs
CURVES["friction"] = Power(1.852, -1), lambda s: s * abs(s) ** (Decimal.from_float(1.852) - 1)
CURVES["softplus"] = Softplus(), lambda s: (1 + s.exp()).ln()
CURVES["entropy"] = Entropy(), lambda s: s * s.ln() if s > 0 else None
every_curve = pytest.mark.parametrize(("curve", "truth"), CURVES.values(), ids=CURVES)

SPECIAL = [0.0, 0.0, 1.0, -1.0, 2.0, 7.0, pi / 2, -pi, 1e-9, -40.0, 40.0]


@pytest.fixture(autouse=True)
def _quiet():
    with np.errstate(all="ignore"):
        yield


def samples(truth, count=40):
    """Yield intervals of every width, each with a point of the domain and the true value there."""
    rng = np.random.default_rng(1)
    while count:
        s = float(rng.choice(SPECIAL) if rng.random() < 0.4 else rng.normal(1, 4))
        left, right = rng.choice([0, 0, 1e-9, 0.01, 0.5, 2, 9, inf], 2) * rng.uniform(0.5, 1, 2)
        with digits():
            value = truth(Decimal(s))
        if value is not None:
            count -= 1
            yield float(s - left), float(s + right), s, value


@every_curve
def test_images_inverses_and_estimators_hold_the_true_value(curve, truth):
    curve = pickle.loads(pickle.dumps(curve))
    for low, high, s, value in samples(truth):
        least, most = curve.image(low, high)
        assert least <= value <= most
        ends = nextafter(float(value), -inf), nextafter(float(value), inf)
        first, last = curve.preimage(low, high, *ends)
        assert low <= first <= s <= last <= high
        for at in (s, s + 0.3, s - 5, s + 1e-10):
            for side in (1, -1):
                slope, intercept = map(Decimal, curve.line(low, high, at, side))
                with digits():
                    rise = slope * Decimal(s)
                    rounding = abs(rise) * Decimal("1e-14")  # which a safe bound allows for
                    assert side * (value - rise - intercept) >= -rounding, (low, high, s, at)


@every_curve
def test_gaps_vanish_with_the_interval(curve, truth):
    width = 1e-4
    for at in (1.3, 2.0, 3.0, pi, 4.4):
        low, high, value = at - width, at + width / 2, curve.value(at)
        for side in (1, -1):
            slope, intercept = curve.line(low, high, at, side)
            assert slope * at + intercept == pytest.approx(value, abs=200 * width**2)
        least, most = curve.image(low, high)
        assert most - least <= 2 * width * abs(curve.slope(at)) + 200 * width**2
        first, last = curve.preimage(at - 0.1, at + 0.1, value, value)
        assert last - first < 1e-4 or abs(curve.slope(at)) < 1e-4


@every_curve
def test_shapes_agree_with_differences(curve, truth):
    grid = np.linspace(max(curve.edges[0], -7.0), 7.0, 1001)[1:-1] + 1e-3
    values, slopes = (np.array([*map(f, grid.tolist())]) for f in (curve.value, curve.slope))
    shapes = {start: curve.shape(grid[start], grid[start + 60]) for start in range(0, 930, 20)}
    assert any(bits & (CONVEX | CONCAVE) for bits in shapes.values())
    for start, bits in shapes.items():
        rises, bends = np.diff(values[start : start + 61]), np.diff(slopes[start : start + 61])
        claims = {RISING: rises, FALLING: -rises, CONVEX: bends, CONCAVE: -bends}
        assert all(changes.min() > -1e-12 for bit, changes in claims.items() if bits & bit)


@pytest.mark.parametrize("name", OPERATORS)
def test_an_operators_derivatives_agree_with_differences(name):
    row, step = OPERATORS[name][0], 1e-7
    grid = np.linspace(max(row.span[0], -7.0), 7.0, 1001)[1:-1] + 1e-3
    grid = grid[np.isfinite(row.value(grid)) & (np.abs(row.slope(grid)) < 1e3)]
    for f, derivative in ((row.value, row.slope), (row.slope, row.second)):
        difference = (f(grid + step) - f(grid - step)) / (2 * step)
        assert derivative(grid) == pytest.approx(difference, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("name", OPERATORS)
def test_an_operator_survives_the_trip_to_a_worker(name):
    row = OPERATORS[name][0]
    copy = pickle.loads(pickle.dumps(row))
    assert copy is row or copy.table == row.table != ()


@pytest.mark.parametrize(
    ("name", "interval", "expected"),
    [
        ("sin", (0, 2), (0, 1)),
        ("cos", (-inf, inf), (-1, 1)),
        ("tan", (1, 2), (-inf, inf)),
        ("log", (-3, 1), (-inf, 0)),
        ("log", (-3, -1), (inf, -inf)),
        ("logmean", (0, inf), (0, inf)),
        ("exp", (-inf, 800), (0, inf)),
        ("abs", (-3, 2), (0, 3)),
        ("lookup", (2, 6), (-2, 7.5)),
        ("power -1.0", (-2, 0), (-inf, -0.5)),
        ("power -2.0", (-2, 1), (0.25, inf)),
    ],
)
def test_images_are_tight(name, interval, expected):
    assert CURVES[name][0].image(*map(float, interval)) == pytest.approx(expected)


def test_an_odd_power_gets_its_convex_envelope():
    """On [-1, 1] it is the tangent at 1/2, which passes through (-1, -1)."""
    assert Power(3.0, -1).line(-1.0, 1.0, 0.0, 1) == pytest.approx((0.75, -0.25))


def test_the_logarithmic_mean_is_concave_in_x_and_convex_in_ln_x():
    assert curve_of(operators.LOGMEAN).curvature(0.0, inf) == -1
    assert curve_of(operators.LOGMEAN.in_logs).curvature(-inf, inf) == 1
