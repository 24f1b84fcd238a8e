import matplotlib
import pytest

from sgpsolve.core.result import Result, SearchProgress
from sgpsolve.report.plots import plot_result
from tests.command_line import FENCE, invoke, write

NAME = r"$\nonsense{$ cost"


@pytest.mark.parametrize(
    ("arguments", "texts"),
    [
        ("run", [NAME, "dual iteration"]),
        ("bench --scheme II --repeat 1", ["fence", "phi=8"]),
        (
            "sweep --vary widest=-1,1,3 --show half",
            [NAME, "widest", "half", "constraints change", "no optimum"],
        ),
        ("sweep --vary area=1:16:2:log --vary widest=5,2", ["widest = 5", "widest = 2", "change"]),
        ("sweep --vary area=1,16 --vary widest=2:8:7", ["area", "widest", "objective", "change"]),
    ],
)
def test_pictures_carry_their_labels_as_plain_text(tmp_path, arguments, texts):
    fence = write(tmp_path / "fence.yaml", FENCE.replace("name: fence", f"name: '{NAME}'"))
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        invoke(*arguments.split(), fence, "--plot", tmp_path / "picture.svg")
    assert missing(texts, tmp_path / "picture.svg") == []


def missing(texts, path):
    picture = path.read_text()
    return [text for text in texts if f"{text}</text>" not in picture]


DESIGN = Result(
    "feasible",
    "",
    sense="maximize",
    variables={"T[1]": 5, "T[2]": 6, "V[$a]": 1, "V[b$]": 2, "size[1]": 2},
    choices={"size[1]": "DN80"},
    units={"T[1]": "K", "T[2]": "K"},
    descriptions={"T[1]": "outlet"},
    progress=[SearchProgress(0.1, 0, None, 1e30), SearchProgress(0.5, 9, 4.0, 5.0)],
    gap=0.25,
    nodes=9,
)


@pytest.mark.parametrize(
    ("show", "texts"),
    [
        (["T", "V", "size"], ["T: outlet [K]", "$a", "DN80"]),
        ([], ["plant: feasible, gap 25%, 9 nodes", "best design", "upper bound"]),
    ],
)
def test_a_result_is_drawn_as_its_profiles_or_else_its_search(tmp_path, show, texts):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plot_result(DESIGN, "plant", tmp_path / "picture.svg", show)
    assert missing(texts, tmp_path / "picture.svg") == []
