r"""Welch's estimate of the spectrum, with exact Fourier integrals.

The run is cut into segments of length :math:`L` that overlap by half, and each gives

.. math:: \hat S(\omega) = \frac{2}{L}
    \Big| \int_0^L \sin\frac{\pi u}{L}\, x(u)\, e^{-i\omega u}\, du \Big|^2.

Its mean is :math:`S` smoothed over the resolution :math:`2\pi/L`, which lowers a peak of half-width
:math:`1/t_c` by the fraction :math:`(\pi t_c/L)^2`. The relative error is about :math:`\sqrt{L/T}`
in a run of duration :math:`T`. The integral is a sum over the jumps of :math:`x`, so there is no
grid and no aliasing.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ..model.checks import Array
from .estimate import BATCHES
from .signals import Signal, groups

SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(8)))
COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in reversed(range(8)))


def segment_length(relaxation: float, duration: float) -> float:
    """The :math:`L` at which the bias at a peak is a fifth of the error, if the run allows it."""
    return min(4.8 * relaxation**0.8 * duration**0.2, duration / BATCHES)


def periodograms(x: Signal, omega: Array, length: float) -> tuple[Array, Array]:
    """Their sums ``[batch, omega]``, and the number of segments ``[batch, 1]``."""
    half, shift = length / 2, np.pi / length
    edges: Array = np.arange(int(x.knots[-1] / half) + 1, dtype=np.float64) * half
    pieces = np.searchsorted(x.knots[1:-1], edges, side="right")
    starts = np.arange(BATCHES + 1) * (edges.size - 2) // BATCHES
    sums = np.empty((BATCHES, omega.size))
    for part in groups(omega.size, x.knots.size + 30 * edges.size):
        nu = omega[part] + np.array([[-shift], [shift]])  # the window's two exponentials
        nu = np.where(np.abs(nu) < 1e-7 * shift, 1e-7 * shift, nu)  # we divide by it
        halves = np.empty((edges.size - 1, *nu.shape), complex)
        _fourier(*x, edges, pieces, nu.ravel(), halves.reshape(len(halves), -1))
        whole = halves[:-1] + halves[1:] * np.exp(-1j * nu * half)
        power = np.abs(whole[:, 0] - whole[:, 1]) ** 2 / (2 * length)
        sums[:, part] = np.add.reduceat(power, starts[:-1])
    return sums, np.diff(starts)[:, None].astype(float)


@njit(cache=True, nogil=True, fastmath={"contract"}, inline="always")
def _cos_sin(angle: float) -> tuple[float, float]:
    """Good to 1e-14. Unlike the library's, a Taylor series runs on several angles at once."""
    turns = angle * (0.5 / np.pi)
    quarter = (turns - np.rint(turns)) * (np.pi / 2)
    c = s = 0.0
    for k in range(8):
        c, s = c * (quarter * quarter) + COSINE[k], s * (quarter * quarter) + SINE[k]
    s *= quarter
    c, s = c * c - s * s, 2 * c * s
    return c * c - s * s, 2 * c * s


@njit(cache=True, nogil=True, fastmath={"contract", "reassoc"}, error_model="numpy")
def _fourier(
    knots: Array,
    values: Array,
    edges: Array,
    pieces: NDArray[np.int64],
    nu: Array,
    out: NDArray[np.complex128],
) -> None:
    """The integral of ``x(edge + u) exp(-i nu u)`` from each edge to the next."""
    for b in range(len(out)):
        first, last = pieces[b], pieces[b + 1]
        times, levels = knots[first + 1 : last + 1], values[first : last + 1]
        start = edges[b]
        for f in range(nu.size):
            c, s = _cos_sin(nu[f] * (edges[b + 1] - start))
            real, imag = levels[0] - levels[-1] * c, levels[-1] * s
            for j in range(times.size):
                c, s = _cos_sin(nu[f] * (times[j] - start))
                real += (levels[j + 1] - levels[j]) * c
                imag -= (levels[j + 1] - levels[j]) * s
            out[b, f] = complex(imag / nu[f], -real / nu[f])
