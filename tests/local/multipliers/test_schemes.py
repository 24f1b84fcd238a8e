import math

import pytest

from sgpsolve.local.multipliers.schemes import cubic_maximum
from tests.thesis_problems import OPTIMA, bundled, multipliers_of, solved

GRID = [{"scheme": scheme, "k0": k0, "phi": 2} for scheme in ("I", "III") for k0 in (0.1, 1, 10)]
GRID += [settings | {"theta": 1} for settings in GRID]  # as in section 5.4.4: far slower
GRID += [{"scheme": scheme, "phi": phi} for scheme in ("II", "IV") for phi in (2, 4, 8)]
UNIQUE_MULTIPLIERS = {"equality-b": [0, 1 / 9], "equality-d": [0, -1, 3]}


def toy_iterates(**settings):
    history = solved(bundled("toy"), preset="thesis", **settings).history
    return [entry.multipliers[0] for entry in history], [entry.penalty for entry in history]


@pytest.mark.parametrize(
    "settings", GRID, ids=lambda settings: "-".join(map(str, settings.values()))
)
@pytest.mark.parametrize("name", ["equality-a", "equality-b", "equality-c", "equality-d"])
def test_the_dual_iteration_alone_solves_the_problems_of_chapter_5(name, settings):
    result = solved(bundled(name), shortcuts=False, **settings)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(OPTIMA[name], rel=1e-6)
    if name in UNIQUE_MULTIPLIERS:
        assert multipliers_of(result) == pytest.approx(UNIQUE_MULTIPLIERS[name], rel=1e-5)


@pytest.mark.parametrize("scheme", ["I", "II", "III", "IV"])
@pytest.mark.parametrize("name", ["equality-a", "equality-b", "equality-c"])
def test_so_does_the_method_of_1976(name, scheme):
    result = solved(bundled(name), preset="thesis", scheme=scheme)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(OPTIMA[name], rel=1e-4)


@pytest.mark.parametrize(("tolerance", "error"), [(None, 1e-2), (1e-7, 2e-5)])
@pytest.mark.parametrize("k0", [1, 3])
def test_at_fixed_k_the_toy_multipliers_follow_3_15(k0, tolerance, error):
    multipliers, penalties = toy_iterates(scheme="I", k0=k0, tolerance=tolerance, max_iterations=6)
    assert penalties == [k0] * 6
    assert multipliers == pytest.approx([2 * (1 - (k0 + 1) ** -k) for k in range(1, 7)], rel=error)


def test_rule_2_raises_k_only_after_the_multipliers_have_used_it():
    # By (3.13) each iteration divides the error in λ by K + 1.
    multipliers, penalties = toy_iterates(scheme="II", phi=4, tolerance=1e-7, max_iterations=3)
    assert penalties == [1, 4, 16]
    assert multipliers == pytest.approx([2 - 2 / 2, 2 - 2 / 10, 2 - 2 / 170], abs=1e-4)


@pytest.mark.parametrize(("theta", "expected"), [(0.6, [1, 1, 1, 1]), (0.4, [1, 1, 4, 4])])
def test_rule_1_raises_k_only_when_the_violation_falls_too_slowly(theta, expected):
    # The toy's violation falls by the factor 1/(K + 1).
    assert toy_iterates(scheme="I", theta=theta, max_iterations=4)[1] == expected


@pytest.mark.parametrize(("k0", "second"), [(2, 2.0), (0.5, 14 / 9)])
def test_the_cubic_fit_finds_the_peak_of_a_quadratic_dual_unless_it_is_beyond_4k(k0, second):
    # The toy's d0 peaks at λ = 2, which is 1 + 1/K plain steps away.
    multipliers, _ = toy_iterates(scheme="III", k0=k0, tolerance=1e-8, max_iterations=2)
    assert multipliers == pytest.approx([2 * k0 / (k0 + 1), second], abs=1e-3)


def test_the_maximum_of_a_cubic():
    assert cubic_maximum(rise=11, first_slope=12, last_slope=9) == pytest.approx(2)  # 12t - t³
    assert cubic_maximum(rise=1, first_slope=1, last_slope=1) == math.inf
    assert cubic_maximum(rise=5, first_slope=2, last_slope=1) == 1  # not concave
