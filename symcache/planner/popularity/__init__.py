"""Popularity measured from a log or a table, and the Zipf law that fits it best."""

from symcache.planner.popularity.fitting import fit
from symcache.planner.popularity.measured import Popularity

__all__ = ["Popularity", "fit"]
