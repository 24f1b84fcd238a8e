"""Small models that tempt a false proof, against the answers that their comments derive."""

from pathlib import Path

import pytest

from tests.known_answers import assert_as_expected, cases_in

FOLDER = Path(__file__).parent / "cases"
CASES = cases_in(FOLDER)


@pytest.mark.parametrize("name", CASES)
def test_the_known_answer_is_given(name):
    assert_as_expected(FOLDER, CASES[name])
