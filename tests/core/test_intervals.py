"""Every row of the operator table, against decimal arithmetic and finite differences."""

import pickle
from decimal import Decimal
from functools import partial
from math import inf, pi

import numpy as np
import pytest

from sgpsolve.core import estimators, intervals, operators
from tests.core.precise import PRECISE, TABLE, digits, power


def in_logs(function):
    return lambda t: function(t.exp()).ln()


CASES = {name: (row, PRECISE[name]) for name, row in operators.ROWS.items()}
CASES["lookup"] = operators.lookup(TABLE), PRECISE["lookup"]
for a in (2.0, 3.0, -1.0, -2.0, 0.5, 1.852, -0.3):
    CASES[f"power {a}"] = operators.power(a), partial(power, exponent=a)
for name in ("logmean", "atan", "tanh"):
    CASES[f"ln {name}"] = operators.ROWS[name].in_logs, in_logs(PRECISE[name])
every_row = pytest.mark.parametrize(("row", "truth"), CASES.values(), ids=CASES)

SPECIAL = [0.0, 0.0, 1.0, -1.0, 2.0, 7.0, pi / 2, -pi, 1e-9, -40.0, 40.0]


def samples(truth, count=40):
    """Intervals of every width, each with a point of the domain in it and the true value there."""
    rng, found = np.random.default_rng(1), []
    while len(found) < count:
        s = rng.choice(SPECIAL) if rng.random() < 0.4 else rng.normal(1, 4)
        left, right = rng.choice([0, 0, 1e-9, 0.01, 0.5, 2, 9, inf], 2) * rng.uniform(0.5, 1, 2)
        with digits():
            value = truth(Decimal(s))
        if value is not None:
            found.append((s - left, s + right, s, value))
    *numbers, values = zip(*found, strict=True)
    return *map(np.array, numbers), values


@every_row
def test_images_inverses_and_estimators_hold_the_true_value(row, truth):
    lower, upper, points, values = samples(truth)
    least, most = intervals.image(row, lower, upper)
    assert all(a <= value <= b for a, value, b in zip(least, values, most, strict=True))

    nearest = np.array(values, float)
    ends = np.nextafter(nearest, -inf), np.nextafter(nearest, inf)
    first, last = intervals.preimage(row, lower, upper, *ends)
    assert ((lower <= first) & (first <= points) & (points <= last) & (last <= upper)).all()

    for at in (points, points + 0.3, points - 5, points + 1e-10):
        for side, sign in ((estimators.below, 1), (estimators.above, -1)):
            for s, value, *line in zip(points, values, *side(row, lower, upper, at), strict=True):
                with digits():
                    height = Decimal(line[0]) * Decimal(s) + Decimal(line[1])
                    assert sign * height <= sign * value, (s, line)


@every_row
def test_gaps_vanish_with_the_interval(row, truth):
    at = np.array([1.3, 2.0, 3.0, pi, 4.4])
    values, width = row.value(at), 1e-4
    lower, upper = at - width, at + width / 2
    for side in (estimators.below, estimators.above):
        slope, intercept = side(row, lower, upper, at)
        assert slope * at + intercept == pytest.approx(values, abs=200 * width**2)
    least, most = intervals.image(row, lower, upper)
    assert (most - least <= 2 * width * np.abs(row.slope(at)) + 200 * width**2).all()
    steep = np.abs(row.slope(at)) > 1e-4
    first, last = intervals.preimage(row, at - 0.1, at + 0.1, values, values)
    assert (last - first)[steep].max() < 1e-4


@every_row
def test_derivatives_and_shapes_agree_with_differences(row, truth):
    grid = np.linspace(max(row.span[0], -7.0), 7.0, 1001)[1:-1] + 1e-3
    step = 1e-7
    with np.errstate(all="ignore"):
        grid = grid[np.isfinite(row.value(grid)) & (np.abs(row.slope(grid)) < 1e3)]
        values, slopes = row.value(grid), row.slope(grid)
        for f, derivative in ((row.value, row.slope), (row.slope, row.second)):
            difference = (f(grid + step) - f(grid - step)) / (2 * step)
            assert derivative(grid) == pytest.approx(difference, rel=1e-5, abs=1e-6)
    starts = np.arange(0, len(grid) - 60, 20)
    shape = intervals.shape(row, grid[starts], grid[starts + 60])
    assert shape.convex.any() or shape.concave.any()
    for start, *claims in zip(starts, *shape, strict=True):
        rises, bends = np.diff(values[start : start + 61]), np.diff(slopes[start : start + 61])
        for claimed, changes in zip(claims, (rises, -rises, bends, -bends), strict=True):
            assert not claimed or changes.min() > -1e-12


@every_row
def test_a_row_survives_the_trip_to_a_worker(row, truth):
    copy = pickle.loads(pickle.dumps(row))
    assert copy is row or copy.table == row.table != ()


def one(*numbers):
    return [np.array([number], float) for number in numbers]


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
    assert np.ravel(intervals.image(CASES[name][0], *one(*interval))) == pytest.approx(expected)


def test_an_odd_power_gets_its_convex_envelope():
    """On [-1, 1] it is the tangent at 1/2, which passes through (-1, -1)."""
    line = estimators.below(operators.power(3.0), *one(-1, 1, 0))
    assert np.ravel(line) == pytest.approx([0.75, -0.25], abs=0.01)


def test_a_table_of_a_whole_index_gets_the_hull_of_its_entries():
    row = operators.lookup(TABLE)
    assert np.ravel(estimators.below(row, *one(1, 7, 3), whole=True)) == pytest.approx([-1, 3])
    assert np.ravel(estimators.above(row, *one(1, 4, 2), whole=True)) == pytest.approx([1.5, 1.5])
    assert np.ravel(estimators.above(row, *one(4, 4, 4), whole=True)) == pytest.approx([0, 7.5])


def test_the_logarithmic_mean_is_concave_in_x_and_convex_in_ln_x():
    assert intervals.shape(operators.LOGMEAN, *one(0, inf)).concave.all()
    assert intervals.shape(operators.LOGMEAN.in_logs, *one(-inf, inf)).convex.all()
