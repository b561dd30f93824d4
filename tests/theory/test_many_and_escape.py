import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import delaylib as dl
from delaylib import theory


@pytest.mark.parametrize(("tau", "expected"), [(500, -0.090933), (2000, -0.056931)])
def test_reference_hopf_points(tau, expected):
    assert theory.hopf_coupling(0.05, tau) == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize("tau", [300, 2000, 1e6])
def test_growth_changes_sign_on_both_lines(tau):
    for coupling in (theory.pitchfork_coupling(0.05), theory.hopf_coupling(0.05, tau)):
        inside, outside = (theory.growth_rate(coupling * f, 0.05, tau) for f in (0.9999, 1.0001))
        assert inside.real < 0 < outside.real


@pytest.mark.parametrize("coupling", [0.03, -0.07])
def test_small_deviations_grow_at_the_predicted_rate(coupling):
    z = theory.growth_rate(coupling, 0.05, 500)
    t = 8000 + np.array([0, 2 * np.pi / z.imag if z.imag else 1000])
    early, late = theory.mean_field(coupling, 0.05, 500, t, start=1e-4)
    assert late / early == pytest.approx(np.exp(z.real * np.diff(t)[0]), rel=1e-3)


def test_mean_field_against_an_adaptive_integrator():
    def drift(t, x, past):
        down, up = dl.kramers_rate(np.array([-0.1, 0.1]) * past(t - 700), 0.05)
        return up * (1 - x) - down * (1 + x)

    past = np.poly1d([0.3])
    for k in range(6):
        span = 700 * np.array([k, k + 1])
        past = solve_ivp(
            drift, span, np.ravel(past(span[0])), args=(past,), dense_output=True, rtol=1e-9
        ).sol
    t = np.linspace(3500, 4200, 9)
    assert_allclose(theory.mean_field(-0.1, 0.05, 700, t, start=0.3), past(t)[0], atol=1e-4)


def test_reference_escape_rates():
    rates = [theory.true_well(force, 0.05).rate for force in (0.05, 0, -0.05)]
    assert_allclose(rates, [0.000514, 0.001388, 0.003437], atol=1e-6)


def test_escape_rate_tends_to_kramers_with_the_known_correction():
    noise = 0.015
    ratio = theory.true_well(0, noise).rate / dl.kramers_rate(0, noise)
    assert ratio == pytest.approx(1 - 1.5 * noise, abs=8 * noise**2)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: theory.pitchfork_coupling(2), "noise"),
        (lambda: theory.hopf_coupling(0.05, 0), "tau"),
        (lambda: theory.mean_field(0.1, 0.05, 500, 1e18, 0.1), "t"),
        (lambda: theory.mean_field(0.1, 0.05, 500, 1, 2), "start"),
        (lambda: theory.true_well(0.5, 0.05), "force"),
        (lambda: theory.true_well(0, 0.001), "noise"),
    ],
)
def test_bad_arguments_are_named(call, name):
    with pytest.raises(ValueError, match=f"^{name} "):
        call()
