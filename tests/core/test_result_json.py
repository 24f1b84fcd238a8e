import json
import math
from pathlib import Path

import numpy as np
import pytest

from sgpsolve.core.result import BoundResult, Iterations, Result
from sgpsolve.core.result_json import ResultFormatError, from_data, to_json

# Users have files like this one. It must never be edited to suit a change.
SAVED = (Path(__file__).parent / "result-format-1.json").read_text()


def test_a_saved_result_of_format_1_opens():
    result = from_data(json.loads(SAVED))
    assert (result.status, result.global_, result.objective) == ("optimal", True, 14)
    assert result.constraints[0].shadow_price == 2 / 3
    assert result.active_bounds == [BoundResult("width", "upper", 3, -2 / 3, -1 / 7)]
    assert result.iterations == Iterations(1, 2, 5)
    assert result.optima[0].variables == {"width": 3, "length": 4}


def test_every_key_of_format_1_is_still_written():
    saved, written = json.loads(SAVED), json.loads(to_json(from_data(json.loads(SAVED))))
    assert _keys_of(saved, written) == saved


def _keys_of(old, new):
    """`new` without the keys that were added after `old`, at any depth."""
    if isinstance(old, dict):
        return {key: _keys_of(old[key], new[key]) for key in old}
    return [_keys_of(*pair) for pair in zip(old, new, strict=True)] if type(old) is list else new


def test_numbers_that_json_lacks_become_null():
    result = Result("limit", "", objective=math.inf, variables={"x": np.float64("nan")})
    result.global_, result.iterations = np.False_, Iterations(np.int64(3))
    written = json.loads(to_json(result))
    assert (written["objective"], written["variables"]) == (None, {"x": None})
    assert (written["global"], written["iterations"]["dual"]) == (False, 3)
    assert math.isnan(from_data(written).variables["x"])


def test_unknown_keys_are_ignored_and_missing_ones_default():
    data = json.loads(SAVED) | {"novelty": 1}
    data["history"][0]["novelty"] = 2
    assert from_data(data) == from_data(json.loads(SAVED))
    assert from_data({"status": "limit", "variables": {"x": 2}}).variables == {"x": 2.0}


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('{"format": 2, "status": "optimal"}', "newer"),
        ('{"status": "fine"}', "`status` cannot be"),
        ('{"status": "optimal", "variables": {"x": "2"}}', "`variables.x` cannot be"),
        ('{"status": "optimal", "constraints": [3]}', "`constraints` cannot be"),
        ("[1, 2]", "not a result"),
    ],
)
def test_anything_else_is_refused(text, complaint):
    with pytest.raises(ResultFormatError, match=complaint):
        from_data(json.loads(text))
