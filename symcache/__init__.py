"""Mathematics into code people can trust: derive in SymPy, check, compile, audit.

The names in `__all__` are the public interface. They load on first use, so the planner never pays for SymPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symcache.authoring.derivation import Derivation
    from symcache.claims.checking import check
    from symcache.compiler.auditing import Audit, audit
    from symcache.compiler.kernel import compile
    from symcache.errors import AccuracyWarning, SymcacheError
    from symcache.exact.equation import Root
    from symcache.planner.fitting import fit
    from symcache.planner.markets import market, shapley
    from symcache.planner.planning import plan
    from symcache.planner.replaying import replay
    from symcache.planner.scenario import Scenario
    from symcache.planner.simulation import simulate
    from symcache.planner.sweep import sweep
    from symcache.programs.duality.condensation import condense
    from symcache.programs.duality.dual import dual, dual_conditions
    from symcache.programs.program import Program

_HOMES = {
    "AccuracyWarning": "errors",
    "Audit": "compiler.auditing",
    "Derivation": "authoring.derivation",
    "Program": "programs.program",
    "Root": "exact.equation",
    "Scenario": "planner.scenario",
    "SymcacheError": "errors",
    "audit": "compiler.auditing",
    "check": "claims.checking",
    "compile": "compiler.kernel",
    "condense": "programs.duality.condensation",
    "dual": "programs.duality.dual",
    "dual_conditions": "programs.duality.dual",
    "fit": "planner.fitting",
    "market": "planner.markets",
    "plan": "planner.planning",
    "replay": "planner.replaying",
    "shapley": "planner.markets",
    "simulate": "planner.simulation",
    "sweep": "planner.sweep",
}

__all__ = [
    "AccuracyWarning",
    "Audit",
    "Derivation",
    "Program",
    "Root",
    "Scenario",
    "SymcacheError",
    "audit",
    "check",
    "compile",
    "condense",
    "dual",
    "dual_conditions",
    "fit",
    "market",
    "plan",
    "replay",
    "shapley",
    "simulate",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'symcache' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"symcache.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
