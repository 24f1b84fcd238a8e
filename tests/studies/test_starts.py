import numpy as np

from sgpsolve.core.result import Result
from sgpsolve.formats.loading import parse
from sgpsolve.studies.starts import StartSampler

PROBLEM = parse(
    b"""
variables:
  boxed: {lower: 2, upper: 6}
  wide: {lower: 1e-4, upper: 1e4}
  positive: {}
  flow: {lower: 0, upper: 1e30}
  free: {lower: -.inf}
  negative: {lower: -.inf, upper: -500}
  fixed: {lower: 3, upper: 3}
minimize: boxed + wide + positive + flow + free^2 - negative + fixed
""",
    "bounds.yaml",
)
BEST = Result(
    "optimal",
    "",
    variables=dict(zip(PROBLEM.model.variable_names, [2, 1e-4, 1e-3, 0, 0, -500, 3], strict=True)),
)


def values(points):
    return np.array([[*point.values()] for point in points])


def test_the_first_round_covers_every_part_of_a_range():
    points = values(StartSampler(PROBLEM, 0).draw(4, [BEST]))
    assert sorted(np.floor(points[:, 0])) == [2, 3, 4, 5]
    assert sorted(np.log10(points[:, 1]) // 2) == [-2, -1, 0, 1]


def test_starts_keep_to_the_bounds_and_to_sensible_sizes():
    for seed, optima in enumerate([[], [BEST]] * 10):
        sampler = StartSampler(PROBLEM, seed)
        points = values(sampler.draw(4, optima) + sampler.draw(9, optima))
        assert ((points >= PROBLEM.box.lower) & (points <= PROBLEM.box.upper)).all()
        assert (points[:, PROBLEM.box.positive] > 0).all()
        assert np.abs(points).max() < 1e6


def test_later_rounds_build_on_the_best_optimum():
    sampler = StartSampler(PROBLEM, 0)
    first, later = (values(sampler.draw(6, [BEST]))[:, 2] == 1e-3 for _ in range(2))
    assert not first.any()
    assert later.any()


def test_starts_are_in_the_declared_degrees():
    text = "variables: {T: {units: degC, lower: 20, upper: 80}}\nminimize: T"
    points = StartSampler(parse(text.encode(), "oven.yaml"), 0).draw(4, [])
    assert sorted((point["T"] - 20) // 15 for point in points) == [0, 1, 2, 3]
