"""The Γ route against the matrices that the paper prints, and against the window law."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference_values import P_A
from scipy.linalg import expm
from scipy.optimize import minimize_scalar

import delaylib as dl
from delaylib import theory


def printed_gamma(start, a, b, c):
    """With a, b, c for γ0, γ1, γ2."""
    g = a + c - 2 * b
    if start == "A":
        return [
            [0, -b, -b, 0, b, 0, 0, b, 0, 0],
            [-b, -g, 0, -b, 0, a, 0, 0, c, 0],
            [-b, 0, -g, -b, 0, 0, c, 0, 0, a],
            [0, -b, -b, 0, b, 0, 0, b, 0, 0],
            [b, 0, 0, b, g, -a, -c, 0, 0, 0],
            [0, 2 * c, 0, 0, -2 * c, 0, 0, 0, 0, 0],
            [0, 0, 2 * a, 0, -2 * a, 0, 0, 0, 0, 0],
            [b, 0, 0, b, 0, 0, 0, g, -c, -a],
            [0, 2 * a, 0, 0, 0, 0, 0, -2 * a, 0, 0],
            [0, 0, 2 * c, 0, 0, 0, 0, -2 * c, 0, 0],
        ]
    return [
        [0, -c, -c, 0, c, 0, 0, c, 0, 0],
        [-a, g, 0, -c, 0, b, 0, 0, b, 0],
        [-a, 0, g, -c, 0, 0, b, 0, 0, b],
        [0, -a, -a, 0, a, 0, 0, a, 0, 0],
        [a, 0, 0, c, -g, -b, -b, 0, 0, 0],
        [0, 2 * b, 0, 0, -2 * b, 0, 0, 0, 0, 0],
        [0, 0, 2 * b, 0, -2 * b, 0, 0, 0, 0, 0],
        [a, 0, 0, c, 0, 0, 0, -g, -b, -b],
        [0, 2 * b, 0, 0, 0, 0, 0, -2 * b, 0, 0],
        [0, 0, 2 * b, 0, 0, 0, 0, -2 * b, 0, 0],
    ]


def printed_lambdas(start, a, b, c):
    g = a + c - 2 * b
    root = np.sqrt(g**2 + 16 * (a * c if start == "A" else b**2))
    return np.array([np.sqrt(g**2 + 8 * b**2 + 8 * a * c), (root + g) / 2, (root - g) / 2])


def printed_modes(start, a, b, c):
    """The diagonal of R and the rows of U, with p, q for λ2 / 2, λ3 / 2."""
    l1, l2, l3 = printed_lambdas(start, a, b, c)
    g, p, q = a + c - 2 * b, l2 / 2, l3 / 2
    if start == "A":
        return [-l1, l1, -l2, l3, -l3, l2, 0, 0, 0, 0], [
            [1, p / b, p / b, 1, -q / b, -c / b, -a / b, -q / b, -a / b, -c / b],
            [1, -q / b, -q / b, 1, p / b, -c / b, -a / b, p / b, -a / b, -c / b],
            [0, 1, -1, 0, 0, -q / a, q / c, 0, -q / c, q / a],
            [0, 1, -1, 0, 0, p / a, -p / c, 0, p / c, -p / a],
            [0, 0, 0, 0, 1, p / a, p / c, -1, -p / c, -p / a],
            [0, 0, 0, 0, 1, -q / a, -q / c, -1, q / c, q / a],
            [1, 0, 0, 0, 0, 0, b / c, 0, b / c, 0],
            [0, 1, 1, 0, 1, 0, g / c, 1, g / c, 0],
            [0, 0, 0, 1, 0, 0, b / c, 0, b / c, 0],
            [0, 0, 0, 0, 0, 1, -a / c, 0, -a / c, 1],
        ]
    return [-l1, l1, -l3, l2, -l2, l3, 0, 0, 0, 0], [
        [1, q / c, q / c, a / c, -p / c, -b / c, -b / c, -p / c, -b / c, -b / c],
        [1, -p / c, -p / c, a / c, q / c, -b / c, -b / c, q / c, -b / c, -b / c],
        [0, 1, -1, 0, 0, -p / b, p / b, 0, -p / b, p / b],
        [0, 1, -1, 0, 0, q / b, -q / b, 0, q / b, -q / b],
        [0, 0, 0, 0, 1, q / b, q / b, -1, -q / b, -q / b],
        [0, 0, 0, 0, 1, -p / b, -p / b, -1, p / b, p / b],
        [1, 0, 0, 0, 0, 0, a / b, 0, a / b, 0],
        [0, 1, 1, 0, 1, 0, -g / b, 1, -g / b, 0],
        [0, 0, 0, 1, 0, 0, c / b, 0, c / b, 0],
        [0, 0, 0, 0, 0, 1, -1, 0, -1, 1],
    ]


@pytest.mark.parametrize("start", "AB")
@pytest.mark.parametrize("rates", [(1, 100, 10000), (2, 3, 7), (5, 11, 3), (1, 1, 1), (1, 2, 3)])
def test_matrices_and_spectra_are_the_printed_ones(start, rates):
    matrix = theory.gamma_matrix(rates, start)
    assert matrix.tolist() == printed_gamma(start, *rates)
    values, vectors = theory.gamma_modes(rates, start)
    lambdas = printed_lambdas(start, *rates)
    assert_allclose(values, np.sort([*lambdas, *-lambdas, 0, 0, 0, 0]), rtol=1e-11)
    assert_allclose(matrix @ vectors, vectors * values, atol=1e-13 * max(rates))
    assert np.linalg.matrix_rank(vectors) == 10


@pytest.mark.parametrize("start", "AB")
def test_eigenvectors_span_the_printed_ones(start):
    values, vectors = theory.gamma_modes([1, 3, 9], start)
    for value, row in zip(*printed_modes(start, 1, 3, 9), strict=True):
        space = vectors[:, np.isclose(values, value)]
        assert_allclose(space @ np.linalg.lstsq(space, row)[0], row, atol=1e-12)


@pytest.mark.parametrize("rates", [(1, 3, 9), (9, 3, 1), (2, 2, 2), (1e-2, 1, 1e2)])
@pytest.mark.parametrize("tau", [0, 1e-6, 0.3, 5, 1e6])
def test_three_routes_agree_at_the_delay(rates, tau):
    exact = dl.solve(rates, tau).conditional(tau)
    assert_allclose(theory.conditional_at_delay(rates, tau), exact, atol=1e-13)
    for row, start in enumerate("AB"):
        numerical = theory.self_consistency(rates, tau, start)
        assert_allclose(numerical.at_delay, exact[row], atol=1e-10)
        assert numerical.residual < 1e-10


@pytest.mark.parametrize("start", "AB")
@pytest.mark.parametrize("gamma1", [1, 2.9, 3.1, 8])
def test_no_solution_without_the_symmetry(start, gamma1):
    assert theory.self_consistency([1, gamma1, 9], 0.5, start).residual > 1e-4


def test_joint_probabilities_obey_the_closed_equation():
    exact = dl.solve([1, 3, 9], 0.4)
    evolved = exact.joint(0).reshape(4, 16) @ expm(0.25 * theory.closed_generator([1, 3, 9])).T
    assert_allclose(evolved, exact.joint(0.25).reshape(4, 16), atol=1e-13)


@pytest.mark.parametrize(("coupling", "noise", "tau", "expected"), P_A)
def test_closed_form_of_p_a(coupling, noise, tau, expected):
    rates = dl.Rates.kramers(coupling, noise).symmetrized()
    assert theory.probability_a(rates, tau) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("rates", [(1, 3, 9), (9, 3, 1), (1e4, 1, 1e-4)])
def test_limits_of_p_a(rates):
    ends = [dl.solve(rates, tau).probabilities()[0] for tau in (0, 1e9)]
    assert_allclose(theory.probability_a_limits(rates), ends, rtol=1e-12)
    assert_allclose(theory.probability_a(rates, [0, 1e300]), ends, rtol=1e-12)


def test_maximum_of_the_papers_figure_4():
    def minus_ratio(coupling):
        p = theory.probability_a(dl.Rates.kramers(coupling, 0.05).symmetrized(), 500)
        return 1 - 0.5 / p

    best = minimize_scalar(minus_ratio, bounds=(-0.05, 0), options={"xatol": 1e-8})
    assert_allclose([best.x, -best.fun], [-0.01227, 1.02607], atol=5e-6)


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="^start"):
        theory.gamma_matrix([1, 2, 4], "C")
    with pytest.raises(ValueError, match="^rates"):
        theory.gamma_matrix([1, 2], "A")
    with pytest.raises(ValueError, match="^tau"):
        theory.self_consistency([1, 2, 4], -1, "A")
