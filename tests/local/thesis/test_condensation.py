import numpy as np
import pytest

from sgpsolve.local.thesis.condensation import Posynomials


def random_posynomials(rng):
    owner = rng.permutation(np.arange(12) % 4)
    return owner, rng.uniform(0.1, 5, 12), rng.normal(size=(12, 3))


@pytest.mark.parametrize("seed", range(5))
def test_a_condensation_touches_its_posynomial_and_lies_below_it(seed):
    rng = np.random.default_rng(seed)
    owner, coefficients, exponents = random_posynomials(rng)
    anchor = rng.normal(size=3)
    monomials = Posynomials(owner, np.log(coefficients), exponents).condense(anchor)

    def exact(z):
        return np.bincount(owner, coefficients * np.prod(np.exp(z) ** exponents, axis=1))

    assert np.exp(monomials.logs) == pytest.approx(exact(anchor))
    for z in anchor + rng.normal(size=(50, 3)) * rng.choice([1e-3, 1], (50, 1)):
        assert (np.exp(monomials.logs + monomials.exponents @ (z - anchor)) <= exact(z)).all()


def test_a_sum_condenses_to_the_geometric_mean():
    # x + y at (1, 3) becomes (4x)^(1/4) · (4y/3)^(3/4).
    monomials = Posynomials(np.zeros(2, int), np.zeros(2), np.eye(2)).condense(np.log([1, 3]))
    assert monomials.exponents[0] == pytest.approx([0.25, 0.75])


def test_terms_far_beyond_the_range_of_floats_do_not_overflow():
    steep = Posynomials(np.zeros(2, int), np.zeros(2), np.array([[500.0], [-500.0]]))
    monomials = steep.condense(np.array([10.0]))
    assert (monomials.logs[0], monomials.exponents[0, 0]) == (5000, 500)
