"""The first release's import paths, which users' derivation files and pickled kernels still name."""

import sys
from importlib import import_module

_MOVED = {
    "claims": "claims",
    "claims.checking": "claims.checking",
    "derivation": "authoring.derivation",
    "domain": "graph.domain",
    "geometric": "programs.duality",
    "geometric.condensation": "programs.duality.condensation",
    "geometric.dual": "programs.duality.dual",
    "kernels": "compiler",
    "kernels.auditing": "compiler.auditing",
    "kernels.kernel": "compiler.kernel",
}

__path__: list[str] = []

for _old, _new in _MOVED.items():
    sys.modules[f"{__name__}.{_old}"] = import_module(f"symcache.{_new}")
globals().update({old: sys.modules[f"{__name__}.{old}"] for old in _MOVED if "." not in old})
