import pickle

import numpy as np
import pytest

from sgpsolve.branch.curves import Entropy, Exp, Log, Power, SignedPower, Softplus

CURVES = {
    "exp": (Exp(), np.exp, True),
    "log": (Log(), np.log, False),
    "softplus": (Softplus(), lambda s: np.logaddexp(0, s), True),
    "entropy": (Entropy(), lambda s: s * np.log(s), False),
    "root": (Power(0.4), lambda s: s**0.4, False),
    "reciprocal root": (Power(-0.5), lambda s: s**-0.5, False),
    "abs": (SignedPower(1.0, 1), np.abs, True),
    "fourth": (SignedPower(4.0, 1), lambda s: s**4, True),
    "cube": (SignedPower(3.0, -1), lambda s: s**3, True),
    "friction": (SignedPower(1.852, -1), lambda s: s * abs(s) ** 0.852, True),
    "odd pole": (SignedPower(-1.0, -1), lambda s: 1 / s, True),
    "even pole": (SignedPower(-2.0, 1), lambda s: s**-2.0, True),
}


def intervals(is_signed):
    """Ends that may be 0 or infinite, and points between them."""
    random = np.random.default_rng(1)
    for _ in range(60):
        signs = random.choice([-1, 1], 2) if is_signed else 1
        low, high = sorted((signs * 10 ** random.uniform(-3, 2, 2)).tolist())
        points = np.linspace(low, high, 41)
        if random.random() < 0.2:
            low, high = (0.0, high) if low > 0 else (low, 0.0) if high < 0 else (-np.inf, high)
        yield low, (np.inf if random.random() < 0.1 else high), points, random


@pytest.mark.parametrize("name", CURVES)
def test_no_point_of_a_curve_is_cut_off(name):
    curve, function, is_signed = CURVES[name]
    curve = pickle.loads(pickle.dumps(curve))
    for low, high, points, random in intervals(is_signed):
        values = function(points)
        least, most = curve.image(low, high)
        assert least <= values.min() and values.max() <= most
        least, most = sorted(random.choice(values, 2).tolist())
        first, last = curve.preimage(low, high, least, most)
        inside = points[(least <= values) & (values <= most)]
        assert first <= inside.min() and inside.max() <= last
        for side in (1, -1):
            slope, intercept = curve.line(low, high, float(random.choice(points)), side)
            rounding = 1e-14 * abs(slope * points)
            assert (side * (values - slope * points - intercept) >= -rounding).all()


@pytest.mark.parametrize("name", CURVES)
def test_estimators_close_in_quadratically(name):
    curve, function, _ = CURVES[name]
    for side in (1, -1):
        slope, intercept = curve.line(1.2999, 1.3001, 1.3, side)
        assert slope * 1.3 + intercept == pytest.approx(function(1.3), abs=2e-7)
