"""A Monte Carlo network to check a plan against. Its simulated side uses none of the model's formulas."""

from symcache.planner.simulation.comparison import Comparison, Simulation, simulate

__all__ = ["Comparison", "Simulation", "simulate"]
