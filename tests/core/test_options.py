"""Settings are validated once, and each refusal names the setting."""

import math

import pytest

from sgpsolve.core.options import Options

REFUSED = {
    "engine": ["ipopt"],
    "scheme": ["V", 2],
    "preset": ["modern"],
    "k0": [0, math.inf, math.nan],
    "phi": [0.5, math.inf, math.nan],
    "theta": [0, 1.5, math.nan],
    "tolerance": [0, 1, math.nan],
    "max_iterations": [0],
    "time_limit": [0, -1, math.nan],
}


@pytest.mark.parametrize(("name", "value"), [(n, v) for n in REFUSED for v in REFUSED[n]])
def test_a_bad_setting_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=f"^{name} must be .*, not {value!r}$"):
        Options(**{name: value})


def test_the_thesis_has_no_barrier_engine():
    with pytest.raises(ValueError, match="crgcp or ggp"):
        Options(engine="barrier", preset="thesis")


def test_the_defaults_are_the_recommended_scheme():
    options = Options()
    assert (options.engine, options.scheme, options.k0, options.phi) == ("auto", "II", 1, 4)
    assert options.engine_tolerance < options.check_tolerance == 1e-6


def test_the_preset_has_the_limits_of_the_thesis_unless_others_are_given():
    preset, given = (
        Options(preset="thesis"),
        Options(preset="thesis", tolerance=1e-7, max_iterations=3),
    )
    assert (preset.check_tolerance, preset.dual_limit, preset.takes_shortcuts) == (1e-4, 20, False)
    assert (given.check_tolerance, given.dual_limit) == (1e-7, 3)
