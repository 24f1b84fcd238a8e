"""The term matrix against plain arithmetic and finite differences."""

import math

import numpy as np
import pytest

from sgpsolve.core.terms import TermMatrix

COLUMNS = 4
KINDS = {  # the exponents drawn, and the signs of the variables
    "positive": ([-2.5, -1, 0.3, 1, 2], [1, 1, 1, 1]),
    "negative": ([-2, -1, 1, 2, 3], [-1, 1, -1, -1]),
    "zero": ([1, 2, 3], [0, -1, 0, 1]),
}
random_cases = pytest.mark.parametrize(("kind", "seed"), [(k, s) for k in KINDS for s in range(5)])


def drawn(kind, seed):
    exponents, signs = KINDS[kind]
    rng = np.random.default_rng(seed)

    def powers():
        return tuple((j, rng.choice(exponents)) for j in range(COLUMNS) if rng.random() < 0.5)

    rows = [{powers(): rng.normal() for _ in range(length)} for length in (5, 0, 1, 6)]
    return rows, rng.uniform(0.5, 2, COLUMNS) * signs, rng.normal(size=len(rows))


def plain_values(rows, x):
    def product(powers):
        return math.prod(x[j] ** a for j, a in powers)

    return np.array([sum(c * product(powers) for powers, c in row.items()) for row in rows])


def differences(function, x, step):
    moves = step * np.eye(len(x))
    return np.array([function(x + move) - function(x - move) for move in moves]).T / (2 * step)


@random_cases
def test_values_match_plain_arithmetic(kind, seed):
    rows, x, _ = drawn(kind, seed)
    assert TermMatrix.from_rows(rows, COLUMNS).values(x) == pytest.approx(plain_values(rows, x))


@random_cases
def test_first_derivatives_match_differences(kind, seed):
    rows, x, weights = drawn(kind, seed)
    terms = TermMatrix.from_rows(rows, COLUMNS)
    expected = differences(lambda at: plain_values(rows, at), x, 1e-6)
    assert terms.jacobian(x).toarray() == pytest.approx(expected, rel=1e-6, abs=1e-6)
    assert terms.gradient(x, weights) == pytest.approx(weights @ expected, rel=1e-6, abs=1e-6)


@random_cases
def test_the_hessian_matches_second_differences(kind, seed):
    rows, x, weights = drawn(kind, seed)

    def gradient(point):
        return differences(lambda at: weights @ plain_values(rows, at), point, 1e-4)

    hessian = TermMatrix.from_rows(rows, COLUMNS).hessian(x, weights).toarray()
    assert hessian == pytest.approx(differences(gradient, x, 1e-4), rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(("exponent", "slope"), [(1, 3), (1.5, 0), (2, 0)])
def test_a_power_at_zero_has_its_exact_slope(exponent, slope):
    terms = TermMatrix.from_rows([{((0, exponent),): 3.0}], 1)
    assert (terms.values(np.zeros(1)), terms.gradient(np.zeros(1), np.ones(1))) == (0, slope)


def test_a_root_at_zero_is_steep_but_finite():
    terms = TermMatrix.from_rows([{((0, 0.5), (1, 1)): -3.0}], 2)
    by_root, by_other = terms.gradient(np.array([0.0, 2.0]), np.ones(1))
    assert -math.inf < by_root < -1e50
    assert by_other == 0


def test_factors_that_would_overflow_alone_still_multiply():
    rows = [{((0, 400), (1, -400)): 1.0}, {((0, 4),): -1e-300}]
    values = TermMatrix.from_rows(rows, 2).values(np.array([1e100, 1.01e100]))
    assert values == pytest.approx([1.01**-400, -1e100], rel=1e-9)


def test_a_term_too_large_saturates_with_its_sign():
    terms, x = TermMatrix.from_rows([{((0, 501),): 1.0}], 1), np.array([-1e9])
    assert -math.inf < terms.values(x)[0] < -1e200
    assert 1e200 < terms.gradient(x, np.ones(1))[0] < math.inf
    assert np.isfinite(terms.hessian(x, np.ones(1)).toarray()).all()


def test_rows_survive_a_round_trip_and_a_selection():
    rows, _, _ = drawn("positive", 0)
    terms = TermMatrix.from_rows(rows, COLUMNS)
    assert terms.to_rows() == rows
    assert terms.select_rows(np.array([False, True, False, True])).to_rows() == rows[1::2]


def test_assembly_sorts_terms_and_adds_exponents():
    terms = np.array([1, 0]), np.array([5.0, 7.0])
    entries = np.array([0, 1, 0, 1, 1]), np.array([1, 0, 1, 1, 0]), np.array([1, 2, 0.5, 3, -2])
    assert TermMatrix.assemble((2, 2), terms, entries).to_rows() == [
        {((1, 3.0),): 7.0},
        {((1, 1.5),): 5.0},
    ]
