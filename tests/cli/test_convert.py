import itertools

import pytest

from tests.command_line import BROKEN, FENCE, invoke, json_lines, write


def test_there_and_back_with_a_constant_set(tmp_path):
    original = write(tmp_path / "fence.yaml", FENCE)
    assert invoke("convert", original, tmp_path / "fence.nl", "--set", "area=16").exit_code == 0
    assert invoke("convert", tmp_path / "fence.nl", tmp_path / "back.yml").exit_code == 0
    for name in ("fence.nl", "back.yml"):
        [result] = json_lines(invoke("run", tmp_path / name, "--json").stdout)
        assert result["variables"] == pytest.approx({"width": 3, "length": 16 / 3})
        assert (result["constraints"][0]["name"], result["global"]) == ("plot", True)


def test_a_problem_file_is_replaced_only_by_force(tmp_path):
    original = write(tmp_path / "fence.yaml", FENCE)
    for _ in range(2):
        assert invoke("convert", original, tmp_path / "fence.nl").exit_code == 0
    refused = invoke("convert", tmp_path / "fence.nl", original)
    assert (refused.exit_code, original.read_text()) == (2, FENCE)
    assert "--force" in refused.stderr
    assert invoke("convert", tmp_path / "fence.nl", original, "--force").exit_code == 0
    assert "area" not in original.read_text()


@pytest.mark.parametrize(
    ("text", "target", "words"),
    [
        (BROKEN, "out.nl", "in.yaml:2: unknown name 'y'"),
        (FENCE, "out.lp", "which format"),
        (FENCE, "missing/out.nl", "Cannot write"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, text, target, words):
    outcome = invoke("convert", write(tmp_path / "in.yaml", text), tmp_path / target)
    assert outcome.exit_code == 2
    assert words in outcome.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["in.yaml"]


@pytest.mark.parametrize("link", ["out.nl", "out.row", "out.col"])
@pytest.mark.parametrize("kind", ["symlink_to", "hardlink_to"])
def test_the_input_is_never_written_through_a_link(tmp_path, link, kind):
    original = write(tmp_path / "fence.yaml", FENCE)
    getattr(tmp_path / link, kind)(original)
    refused = invoke("convert", original, tmp_path / "out.nl", "--force")
    assert (refused.exit_code, original.read_text()) == (2, FENCE)
    assert "is an input" in refused.stderr


def test_discrete_sizes_keep_their_optimum_there_and_back(tmp_path):
    """By enumeration: the cheapest design has 2 plates of the thick size, 0.75 wide."""
    text = """
tables: {sizes: {name: [thin, thick], depth: [1, 3], price: [2, 5]}}
variables: {n: {integer: true, upper: 4}, w: {step: 0.25, upper: 1}, size: {choose: sizes}}
minimize: n*(1 + w*price[size])
constraints: ["n*w*depth[size] >= 4.2"]
"""
    names = ["m.yaml", "m.nl", "back.yaml"]
    write(tmp_path / names[0], text)
    for source, target in itertools.pairwise(names):
        assert invoke("convert", tmp_path / source, tmp_path / target).exit_code == 0
        [result] = json_lines(invoke("run", tmp_path / target, "--json").stdout)
        design = [result["variables"][name] for name in ("n", "w", "size")]
        assert [result["objective"], *design] == pytest.approx([9.5, 2, 0.75, 2])
