"""What must hold for any rates and any delay."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import delaylib as dl

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)


def decades(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


@st.composite
def solutions(draw, longest=6):
    rate, ratio, n = draw(decades(-6, 6)), draw(decades(-8, 8)), draw(st.sampled_from([1, 2]))
    tau = draw(st.just(0) | decades(-9, longest)) / rate
    return dl.solve(rate * ratio ** np.linspace(-0.5, 0.5, n + 1), tau)


fractions = st.floats(0, 1)


@seeded
@given(solutions(), fractions)
def test_probabilities_are_probabilities(exact, fraction):
    t = fraction * exact.tau
    joint = exact.joint(t).reshape(2**exact.rates.n, -1)
    for law in (exact.probabilities(), exact.conditional(t), joint):
        assert ((law >= 0) & (law <= 1)).all()
        assert_allclose(law.sum(axis=-1), 1, rtol=1e-12)


@seeded
@given(solutions(), fractions)
def test_detailed_balance(exact, fraction):
    flow = exact.probabilities()[:, None] * exact.conditional(fraction * exact.tau)
    assert_allclose(flow, flow.T, rtol=0, atol=1e-12)


@seeded
@given(solutions(longest=1), st.floats(0, 3), decades(-9, 9))
def test_the_unit_of_time_does_not_matter(exact, delays, unit):
    other, t = dl.solve(exact.rates.values / unit, exact.tau * unit), delays * exact.tau
    assert_allclose(other.probabilities(), exact.probabilities(), rtol=1e-11)
    assert_allclose(other.self_correlation(t * unit), exact.self_correlation(t), 0, 1e-9)
    assert_allclose(other.survival(t * unit), exact.survival(t), 0, 1e-9)


@settings(seeded, max_examples=25)
@given(solutions(longest=2), st.integers(1, 5))
def test_continuity_at_each_multiple_of_the_delay(exact, k):
    t = k * exact.tau * np.array([1, 1 + 4e-15])
    steepest = 4 * exact.rates.values.max()
    for function in (exact.self_correlation, exact.survival):
        assert abs(np.diff(function(t))[0]) <= 1e-10 + steepest * np.diff(t)[0]
