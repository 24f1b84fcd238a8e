import matplotlib
import pytest

from tests.command_line import FENCE, invoke, write

NAME = r"$\nonsense{$ cost"


@pytest.mark.parametrize(
    ("arguments", "texts"),
    [
        ("run", [NAME, "dual iteration"]),
        ("bench --scheme II --repeat 1", ["fence", "phi=8"]),
        ("sweep --vary widest=-1,1,3", [NAME, "widest", "constraints change", "no optimum"]),
        ("sweep --vary area=1:16:2:log --vary widest=5,2", ["widest = 5", "widest = 2", "change"]),
        ("sweep --vary area=1,16 --vary widest=2:8:7", ["area", "widest", "objective", "change"]),
    ],
)
def test_pictures_carry_their_labels_as_plain_text(tmp_path, arguments, texts):
    fence = write(tmp_path / "fence.yaml", FENCE.replace("name: fence", f"name: '{NAME}'"))
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        invoke(*arguments.split(), fence, "--plot", tmp_path / "picture.svg")
    picture = (tmp_path / "picture.svg").read_text()
    assert [text for text in texts if f"{text}</text>" not in picture] == []
