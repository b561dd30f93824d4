import numpy as np
import pytest
from numpy.testing import assert_allclose

import delaylib as dl
from delaylib import theory


def loop_ratios(rates, delays):
    rng, n = np.random.default_rng(0), len(rates) - 1
    loops = [
        theory.Path(rng.choice([1, -1], n), rng.uniform(0, delays, (n, 4)), delays)
        for _ in range(40)
    ]
    return np.abs([theory.log_loop_ratio(rates, 1, loop) for loop in loops])


def test_weight_of_a_path_by_hand():
    path = theory.Path([1, 1], [[0.5, 1.75], [1.25]], duration=2)
    waiting = 0.25 * (7 + 2) + 0.25 * (7 + 7) + 0.5 * (3 + 3)
    assert theory.log_weight([2, 3, 7], 1, path) == pytest.approx(np.log(2 * 3) - waiting)


@pytest.mark.parametrize("rates", [(1, 5), (1, 3, 9), (2, 2, 2, 2)])
@pytest.mark.parametrize("delays", [2, 3, 4.3])
def test_symmetric_rates_pass_every_loop(rates, delays):
    assert loop_ratios(rates, delays).max() < 1e-12


@pytest.mark.parametrize("rates", [(1, 2, 9), (4, 1, 4), (1, 2, 4, 8), (1, 2, 4, 8, 16)])
def test_it_takes_three_delays_to_see_the_asymmetry(rates):
    assert loop_ratios(rates, 2).max() < 1e-12
    assert loop_ratios(rates, 3).max() > 0.05


def test_appendix_exponents_with_the_misprints_corrected():
    rng, m = np.random.default_rng(0), 6
    for _ in range(200):
        first, second = rng.choice([1, -1], (2, m + 1, 2))
        forward = theory.step_counts([*first, *second, *first], m)
        backward = theory.step_counts([*first[::-1], *second[::-1], *first[::-1]], m)
        a, b = (np.array([*first, second[0]]) + 1) // 2, (np.array([*second, first[0]]) + 1) // 2
        k1 = l1 = 0
        for x, y in [(a, b), (b, a)]:
            change = np.diff(y.sum(axis=1) - 2 * y.prod(axis=1))
            flips = np.abs(np.diff(x, axis=0)).sum(axis=1)
            k1, l1 = k1 + change @ (2 - flips), l1 + change @ flips
        assert k1 == -l1
        assert_allclose(forward.stays - backward.stays, [-k1 / 2, k1, -k1 / 2])
        assert_allclose(forward.flips - backward.flips, [-l1 / 2, l1, -l1 / 2])


def test_discrete_weight_tends_to_the_continuous_one():
    path, m = theory.Path([1, 1], [[0.53, 1.77], [1.26]], duration=2), 20000
    sampled = path.spins(np.linspace(0, 2, 2 * m + 1))
    density = theory.discrete_log_weight([2, 3, 7], 1, sampled, m) + 2 * np.log(m)
    assert density == pytest.approx(theory.log_weight([2, 3, 7], 1, path), abs=50 / m)


def asymmetry(rates, m):
    law = theory.discrete_stationary_law(rates, 1, m)
    return np.abs(law - law.T).sum()


def test_one_discrete_element_is_exactly_reversible():
    assert asymmetry([0.5, 3], 8) < 1e-12


def test_a_discrete_pair_is_reversible_only_in_the_limit():
    symmetric = [asymmetry([0.2, 0.6, 1.8], m) for m in (3, 4, 5)]
    assert symmetric[0] > symmetric[1] > symmetric[2] > 1e-6


def test_discrete_law_is_stationary_and_near_the_continuous_one():
    law = theory.discrete_stationary_law([0.02, 0.06, 0.18], 1, 4)
    assert_allclose(law.sum(axis=0), law.sum(axis=-1), atol=1e-14)
    # The discrete delay is uncertain by one step, which moves p(A) by about 1e-3.
    exact = dl.solve([0.02, 0.06, 0.18], 1).probabilities()
    assert_allclose(law.reshape(4, -1).sum(axis=1), exact, atol=2e-3)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: theory.Path([1, 0], [[], []], 1), "start"),
        (lambda: theory.Path([1, 1], [[]], 1), "flips"),
        (lambda: theory.Path([1], [[2]], 1), "flips"),
        (lambda: theory.log_weight([1, 2], 2, theory.Path([1], [[]], 1)), "path"),
        (lambda: theory.log_loop_ratio([1, 2], 1, theory.Path([1], [[1]], 2)), "path"),
        (lambda: theory.discrete_stationary_law([1, 2, 4], 1, 50), "m"),
        (lambda: theory.discrete_stationary_law([1, 2, 4], 1, 2), "m"),
    ],
)
def test_bad_arguments_are_named(call, name):
    with pytest.raises(ValueError, match=f"^{name} "):
        call()
