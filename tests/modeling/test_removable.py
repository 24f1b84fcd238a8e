"""The logarithmic mean in many spellings, against its series at and near equal ends."""

import math

import pytest

from sgpsolve import load, save, solve
from tests.reading import read, row_values

HEAD = """
constants: {T0: 2, k: 3, same: 2}
variables: {a: {}, b: {}, s: {lower: -inf}}
definitions: {d1: a - T0, d2: b - T0, r: d1/d2, gap: a - b, ln: log(a/b)}
minimize: """


def mean(a, b):
    t = math.log1p((a - b) / b)
    return b * (math.expm1(t) / t if t else 1.0)


def exprel(s):
    return math.expm1(s) / s if s else 1.0


SPELLINGS = {
    "(a - b)/log(a/b)": mean,
    "(b - a)/log(b/a)": mean,
    "-(b - a)/log(a/b)": mean,
    "(a - b)/(log(a) - log(b))": mean,
    "(a - b)/(-log(b) + log(a))": mean,
    "(a - b)*log(a*b^-1)^-1": mean,
    "gap*(1/ln)": mean,
    "a/log(a/b) - b/log(a/b)": mean,
    "b*(a/b - 1)/log(a/b)": mean,
    "a*(1 - b/a)/ln": mean,
    "(a - b)/log(1 + (a - b)/b)": mean,
    "(a - b)/log10(a/b)/log(10)": mean,
    "(a - b)/(log10(a) - log10(b))/log(10)": mean,
    "(a^2 - b^2)/(a + b)/log(a/b)": mean,
    "(k*a - k*b)/(3*log(a) - 3*log(b))": mean,
    "(a*T0 - b*same)/log(a/b)/2": mean,
    "log(a/b)/(a - b)": lambda a, b: 1 / mean(a, b),
    "log(a)/(a - b) + 1 - log(b)/(a - b)": lambda a, b: 1 + 1 / mean(a, b),
    "5*a/(k*gap/(b*ln))": lambda a, b: 5 * a * b / (3 * mean(a, b)),
    "(a - b)^2/log(a/b)^2": lambda a, b: mean(a, b) ** 2,
    "((a - b)/log(a/b))^0.6": lambda a, b: mean(a, b) ** 0.6,
    "(a - b)/log((a - T0)/(b - T0))": lambda a, b: mean(a - 2, b - 2),
    "(d1 - d2)/(log(d1) - log(d2))": lambda a, b: mean(a - 2, b - 2),
    "(r - 1)/log(r)": lambda a, b: mean(a - 2, b - 2) / (b - 2),
    "(a - 7)/(log(a) - log(7))": lambda a, b: mean(a, 7),
    "log(1 + s)/s": lambda a, b: 1 / mean(1 + a - b, 1),
    "log(1 + k*s/b)/s": lambda a, b: 3 / mean(b + 3 * (a - b), b),
    "(exp(s) - 1)/s": lambda a, b: exprel(a - b),
    "exp(s)/s - 1/s": lambda a, b: exprel(a - b),
    "(1 - exp(-k*s))/s": lambda a, b: 3 * exprel(3 * (b - a)),
    "s/(exp(s/b) - 1)": lambda a, b: b / exprel((a - b) / b),
    "(exp(a) - exp(b))/(a - b)": lambda a, b: math.exp(b) * exprel(a - b),
    "(2^s - 1)/s": lambda a, b: math.log(2) * exprel(math.log(2) * (a - b)),
}


@pytest.mark.parametrize("text", SPELLINGS)
def test_a_mean_keeps_its_digits_at_and_near_equal_ends(text):
    problem = read(HEAD + text)
    for a in (7.0, 7 + 1e-14, 7 - 1e-9, 7.001, 9.5):
        [value] = row_values(problem, [a, 7.0, a - 7])
        assert value == pytest.approx(SPELLINGS[text](a, 7.0), rel=1e-13)


def annuity(i, n):
    return math.fsum((1 + i) ** -k for k in range(1, n + 1))


def effectiveness(ntu, ratio):
    gain = ntu * exprel(ntu * (ratio - 1))
    return gain / (1 + ratio * gain)


OTHER_LIMITS = {
    "(1 - (1 + i)^-n)/i": lambda i: annuity(i, 20),
    "(1 - (1 + i)^-20)/i": lambda i: annuity(i, 20),
    "(1 - 1/(1 + i)^3)/i": lambda i: annuity(i, 3),
    "(1 - (1 + i)^-N)/i": lambda i: annuity(i, 2),
    "i*(1 + i)^n/((1 + i)^n - 1)": lambda i: 1 / annuity(i, 20),
    "(i/12)/(1 - (1 + i/12)^(-12*n))": lambda i: 1 / annuity(i / 12, 240),
    "(1 - exp(-N*(1 - C)))/(1 - C*exp(-N*(1 - C)))": lambda i: effectiveness(2, 1 + i),
    "(exp(N*(C - 1)) - 1)/(C*exp(N*(C - 1)) - 1)": lambda i: effectiveness(2, 1 + i),
    "(exp(N*(1 - C)) - 1)/(exp(N*(1 - C)) - C)": lambda i: effectiveness(2, 1 + i),
    "(C^3 - 1)/(C - 1)": lambda i: 3 + 3 * i + i * i,
    "(2*C - N)/(8*C^3 - N^3)": lambda i: 1 / (12 + 12 * i + 4 * i * i),
    "(8*C^3 - N^3)/(4*C^2 - N^2)": lambda i: (6 + 6 * i + 2 * i * i) / (2 + i),
    "(C^6 - 1)/(C - 1)": lambda i: sum((1 + i) ** k for k in range(6)),
    "(C^1.5 - 1)/(C - 1)": lambda i: (2 + i + math.sqrt(1 + i)) / (1 + math.sqrt(1 + i)),
    "((N + i)^2 - N^2)/i": lambda i: 4 + i,
}
RATES = "constants: {n: 20}\nvariables: {i: {lower: -0.5}, C: {}, N: {}}\nminimize: "


@pytest.mark.parametrize("text", OTHER_LIMITS)
def test_other_quotients_take_their_limits(text):
    problem = read(RATES + text)
    for i in (0.0, 2**-45, -(2**-30), 0.25):
        [value] = row_values(problem, [i, 1 + i, 2])
        assert value == pytest.approx(OTHER_LIMITS[text](i), rel=1e-12)


def test_an_interest_rate_may_be_a_constant_zero():
    text = "constants: {i: 0, n: 20}\nvariables: {x: {lower: 1}}\nminimize: x*(1 - (1 + i)^-n)/i"
    result = solve(read(text))
    assert result.objective == pytest.approx(20)
    assert result.sensitivities["i"] == pytest.approx(-210)


def test_a_base_that_may_be_negative_keeps_its_whole_power():
    problem = read("variables: {x: {lower: -inf}}\nminimize: (x^6 - 1)/(x - 1)")
    assert row_values(problem, [-2]) == pytest.approx([-21])


def test_the_root_of_a_single_square_is_an_absolute_value():
    problem = read(HEAD + "sqrt((a - k)^2) + sqrt(s^2) + sqrt(b^2)")
    assert [row.name for row in problem.model.intermediates.operators] == ["abs"]
    assert row_values(problem, [1, 5, -4]) == pytest.approx([11])


@pytest.mark.parametrize("suffix", [".nl", ".yaml"])
def test_a_saved_mean_is_still_one(tmp_path, suffix):
    save(read(HEAD + "(d1 - d2)/log(r) + (1 - exp(-s))/s"), tmp_path / f"p{suffix}")
    problem = load(tmp_path / f"p{suffix}")
    point = [{"a": 7, "b": 7, "s": 0}[name] for name in problem.model.variable_names]
    assert row_values(problem, point) == pytest.approx([6])


@pytest.mark.parametrize(
    "text",
    [
        "(a + b)/log(a/b)",
        "(a - 1.000001*b)/log(a/b)",
        "b*log(1 + a/b)",
        "log(1 + a)/b",
        "(exp(a) + 1)/a",
        "(1 - exp(-k*a))/k",
        "exp(a)*(1 - (1 + k)^-20)/k",
        "(a^1.5 - b^1.5)/(a - 2*b)",
        "(1 - exp(-a))/(1 - k*exp(-a))",
    ],
)
def test_what_has_no_common_zero_is_left_as_written(text):
    parts = read(HEAD + text).model.intermediates
    assert {row.name for row in parts.operators} <= {"sum", "log", "exp"}


def test_domains_are_kept():
    both_negative = [1, 0.5, 0]
    assert row_values(read(HEAD + "(d1 - d2)/log(r)"), both_negative) == pytest.approx(
        [-mean(1, 1.5)]
    )
    assert math.isnan(row_values(read(HEAD + "(d1 - d2)/(log(d1) - log(d2))"), both_negative)[0])
    assert row_values(read(HEAD + "(1 - exp(-s))/s"), [1, 1, 1e4]) == pytest.approx([1e-4])


def test_constants_at_equal_ends_are_no_division_by_zero():
    problem = read(HEAD + "a*(T0 - same)/log(T0/same) + (exp(T0*b) - exp(same*b))/(T0 - same)")
    assert row_values(problem, [5, 1, 0]) == pytest.approx([10 + math.exp(2)])
