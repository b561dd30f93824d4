"""Simulations of the two-state model and of the Langevin equations, with standard errors."""

from .estimate import Estimate, ShortRunWarning
from .langevin import LangevinRun, Trajectory, simulate_langevin
from .run import Run
from .sweeps import sweep
from .two_state import simulate

__all__ = [
    "Estimate",
    "LangevinRun",
    "Run",
    "ShortRunWarning",
    "Trajectory",
    "simulate",
    "simulate_langevin",
    "sweep",
]
