"""The pages on the file format and on modelling say what the product does."""

import re
from pathlib import Path

import pytest

import sgpsolve
from sgpsolve.formats.loading import parse
from sgpsolve.modeling import limits
from tests.reading import read

DOCS = Path(__file__).parents[2] / "docs"
FILE_FORMAT = (DOCS / "file-format.md").read_text(encoding="utf-8")
GUIDE = (DOCS / "modelling.md").read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page, re.S)


@pytest.mark.parametrize("number", range(len(blocks(FILE_FORMAT, "yaml"))))
def test_each_example_file_solves(number):
    assert sgpsolve.solve(read(blocks(FILE_FORMAT, "yaml")[number])).status == "optimal"


@pytest.mark.parametrize("number", range(len(blocks(GUIDE, "yaml"))))
def test_each_model_of_the_guide_has_the_optimum_that_it_states(number):
    stated = re.findall(r"Its optimum is (\d+(?:\.\d+)?)", GUIDE)[number]
    tables = {"cables.csv": blocks(GUIDE, "csv")[0].encode()}
    result = sgpsolve.solve(parse(blocks(GUIDE, "yaml")[number].encode(), "m.yaml", tables=tables))
    assert (result.status, result.global_, f"{result.objective:.3g}") == ("optimal", True, stated)


def test_the_stated_limits_are_those_in_force():
    stated = re.findall(r"\| ([\d,]+)(?: MB)? \|$", FILE_FORMAT.partition("## Limits")[2], re.M)
    assert [int(limit.replace(",", "")) for limit in stated] == [
        limits.FILE_BYTES >> 20,
        limits.YAML_VALUES,
        limits.YAML_DEPTH,
        limits.EXPRESSION_DEPTH,
        limits.SYMBOLS,
        limits.PRODUCTS,
        limits.EXPANDED_SIZE,
    ]
