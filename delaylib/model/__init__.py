"""What theory and simulation share: the double well, the states and the flip rates."""

from .rates import Rates, states
from .well import kramers_rate, potential

__all__ = ["Rates", "kramers_rate", "potential", "states"]
