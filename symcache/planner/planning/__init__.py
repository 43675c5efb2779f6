"""One operator's plan: how many sites to build, and how many files to cache at each."""

from symcache.planner.planning.methods import plan
from symcache.planner.planning.result import Plan

__all__ = ["Plan", "plan"]
