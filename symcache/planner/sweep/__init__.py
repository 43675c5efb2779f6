"""Plans over a grid, written as CSV."""

from symcache.planner.sweep.writing import Sweep, sweep

__all__ = ["Sweep", "sweep"]
