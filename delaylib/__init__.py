"""Noisy bistable elements with global time-delayed coupling.

``solve`` gives the exact stationary state; ``simulate`` and ``simulate_langevin`` give runs that
answer the same questions under the same names, with standard errors.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .model import Rates, kramers_rate, potential, states

if TYPE_CHECKING:
    from .simulation import Estimate, Run, ShortRunWarning, simulate, simulate_langevin, sweep
    from .theory import ConvergenceWarning, Solution, solve

__all__ = [
    "ConvergenceWarning",
    "Estimate",
    "Rates",
    "Run",
    "ShortRunWarning",
    "Solution",
    "kramers_rate",
    "potential",
    "simulate",
    "simulate_langevin",
    "solve",
    "states",
    "sweep",
]


def __getattr__(name: str) -> Any:
    # SciPy, numba and matplotlib take seconds to load, so each part waits until it is used.
    if name in ("theory", "simulation", "display"):
        return import_module(f".{name}", __name__)
    if name in ("solve", "Solution", "ConvergenceWarning"):
        return getattr(import_module(".theory", __name__), name)
    if name in __all__:
        return getattr(import_module(".simulation", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "display", "simulation", "theory"]
