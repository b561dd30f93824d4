"""What the two simulators share: the seed, the burn-in and the growing record of flips."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model import checks
from ..model.checks import Array

MAX_FLIPS = 10**8  # 13 bytes each


class Flips(NamedTuple):
    """A path: the spins at time 0, then which element flips when, and to which sign."""

    start: NDArray[np.int8]
    knots: Array  # 0, the time of each flip, the duration
    elements: NDArray[np.int32]
    signs: NDArray[np.int8]


def generator(rng: Any) -> np.random.Generator:
    """``numpy.random.default_rng``, with an error that names the argument."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng = {rng!r} is not a seed: pass an integer from 0 up, a Generator or None."
        ) from None


def relaxation_time(tau: float, slowest: float, fastest: float) -> float:
    r"""About how long a few elements remember, given their extreme flip rates.

    Each delay copies the path with a fidelity :math:`g = (q - p)/(q + p)`, where :math:`p` and
    :math:`q` are the slowest and the fastest rate. Echoes last :math:`1/(1 - g) \approx q/2p`
    delays.
    """
    return (tau * fastest + 1) / (2 * slowest)


def choose_burn_in(
    burn_in: float | None, tau: float, duration: float, relaxation: float, cheap: float
) -> float:
    """The caller's burn-in, or else 20 relaxation times, as far as that is affordable.

    Affordable is the longest of the run itself, ten delays and the time ``cheap``.
    """
    if burn_in is None:
        return min(20 * relaxation, max(duration, 10 * tau, cheap))
    return checks.number("burn_in", burn_in, minimum=0)


class Record:
    """The flips so far, in order, on a clock that runs from ``-burn_in`` to ``duration``."""

    def __init__(self, spins: NDArray[np.int8], burn_in: float, duration: float) -> None:
        self.first_spins, self.burn_in, self.duration = spins.copy(), burn_in, duration
        self.times = np.empty(0)
        self.elements = np.empty(0, np.int32)
        self.signs = np.empty(0, np.int8)
        self.count = 0

    def refuse(self, flips: float) -> None:
        """Raise an error if a run of this many flips would exhaust memory."""
        if flips > MAX_FLIPS:
            raise ValueError(
                f"duration = {self.duration:g} after burn_in = {self.burn_in:g} takes some "
                f"{flips:.2g} flips, above the limit of {MAX_FLIPS:.0e} for one run: shorten "
                "them (or tau, which sets the default burn_in), and average runs with sweep."
            )

    def reserve(self, extra: int, now: float) -> None:
        """Make room for ``extra`` flips, unless the pace up to ``now`` leads past the limit."""
        if self.count and now > -self.burn_in:
            forecast = self.count * ((self.burn_in + self.duration) / (self.burn_in + now))
            # The first flips may come at an untypical pace, so they must overshoot by more.
            if forecast * self.count > MAX_FLIPS * (MAX_FLIPS / 25):
                self.refuse(forecast)
        if self.count + extra > self.times.size:
            for column in (self.times, self.elements, self.signs):
                column.resize(self.count + extra + self.count // 4, refcheck=False)

    def measured(self) -> Flips:
        """The path between 0 and the duration."""
        first, last = np.searchsorted(self.times[: self.count], [0, self.duration])
        odd = np.bincount(self.elements[:first], minlength=self.first_spins.size) % 2
        return Flips(
            np.where(odd, -self.first_spins, self.first_spins),
            np.concatenate([[0.0], self.times[first:last], [self.duration]]),
            self.elements[first:last].copy(),
            self.signs[first:last].copy(),
        )
