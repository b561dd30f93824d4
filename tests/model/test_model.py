import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import delaylib as dl


def test_kramers_rates_are_the_papers():
    rates = dl.Rates.kramers(coupling=0.05, noise=0.05)
    assert_allclose(rates.values, [0.000578, 0.001516, 0.003965], atol=1e-6)
    assert rates.symmetrized().values[1] == pytest.approx(0.001514, abs=5e-7)
    assert_array_equal(dl.Rates.kramers(-0.05, 0.05).values, rates.values[::-1])


def test_kramers_rate_is_the_first_order_of_the_barrier_formula():
    force, noise = 1e-3, 0.05
    _, top, well = np.sort(np.roots([1, 0, -1, -force]))
    barrier = dl.potential(top, force) - dl.potential(well, force)
    full = np.sqrt((3 * well**2 - 1) * (1 - 3 * top**2)) / (2 * np.pi) * np.exp(-barrier / noise)
    assert dl.kramers_rate(force, noise) == pytest.approx(full, rel=30 * force**2)


def test_flip_rates_follow_the_papers_single_expression():
    g0, g1, g2 = 2.0, 3.0, 7.0
    for now in dl.states(2):
        for d1, d2 in dl.states(2):
            expected = g1 + (g0 - g2) * now * (d1 + d2) / 4 + (g0 + g2 - 2 * g1) * (1 + d1 * d2) / 4
            assert_allclose(dl.Rates([g0, g1, g2]).flip_rates(now, [d1, d2]), expected)


def test_larger_systems_interleave_smaller_ones():
    assert_allclose(dl.Rates.kramers(0.1, 0.05, 4).values[::2], dl.Rates.kramers(0.1, 0.05).values)


@pytest.mark.parametrize(
    ("values", "symmetric"),
    [
        ([1, 7], True),
        ([0.5, 1.5, 4.5], True),
        ([0.000578, 0.001514, 0.003965], True),
        ([0.000578459, 0.00151443, 0.00396486], True),
        (np.float32([0.1, 0.3, 0.9]), True),
        ([0.000578, 0.001516, 0.003965], False),
        ([1, 1.0002, 1], False),
        ([1, 2, 4, 8], False),
        ([2, 2, 2, 2], True),
    ],
)
def test_time_symmetry(values, symmetric):
    assert dl.Rates(values).is_time_symmetric is symmetric


def test_rates_are_immutable_values():
    source = np.array([1.0, 2.0, 4.0])
    rates = dl.Rates(source)
    source[0] = 9
    copy = pickle.loads(pickle.dumps(rates))
    assert {rates, copy} == {dl.Rates([Fraction(1), 2, 4])}
    for frozen in (rates, copy):
        with pytest.raises(ValueError, match="read-only"):
            frozen.values[0] = 3
    with pytest.raises(AttributeError):
        rates.values = source


@pytest.mark.parametrize(
    "values",
    [[], [1], 3, [1, 0], [1, -1], [1, np.nan], [1, np.inf], [1, 1e-320], "12", [1, None], [1, 2j]],
)
def test_bad_rates_name_the_argument(values):
    with pytest.raises((TypeError, ValueError), match="^values"):
        dl.Rates(values)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("coupling", 0.4),
        ("coupling", -0.25),
        ("coupling", "0.1"),
        ("coupling", [0.1, 0.2]),
        ("noise", 0),
        ("noise", 1e-5),
        ("noise", np.nan),
        ("n", 0),
        ("n", 2.5),
        ("n", True),
        ("n", 10**400),
    ],
)
def test_bad_kramers_arguments_are_named(name, value):
    with pytest.raises((TypeError, ValueError), match=f"^{name}"):
        dl.Rates.kramers(**{"coupling": 0.05, "noise": 0.05, name: value})


@pytest.mark.parametrize(
    ("module", "absent"),
    [
        ("delaylib", {"numba", "matplotlib", "ipywidgets", "scipy"}),
        ("delaylib.theory", {"delaylib.simulation", "delaylib.display", "numba"}),
        ("delaylib.simulation", {"delaylib.theory", "delaylib.display"}),
        ("delaylib.display", {"delaylib.theory", "delaylib.simulation"}),
    ],
)
def test_layers_load_only_what_they_need(module, absent):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert module in loaded
    assert not absent.intersection(loaded)
