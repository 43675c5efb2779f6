"""Graphs as machine code for this processor, by LLVM. Nothing of it is imported until some is built."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import sympy as sp

from symcache.errors import InputError
from symcache.graph.nodes import TRUE, Node

if TYPE_CHECKING:
    from symcache.backends.machine.running import Machine

_SETTINGS = ("on", "off", "avx2", "required")


def build(
    arguments: Sequence[sp.Symbol], outputs: Sequence[Node], sure: Node = TRUE, doubled: bool = False
) -> "Machine | None":
    """None if SYMCACHE_MACHINE_CODE is "off", or if it cannot be built here and is not "required"."""
    setting = os.environ.get("SYMCACHE_MACHINE_CODE", "").strip().lower() or "on"
    if setting not in _SETTINGS:
        raise InputError(f"SYMCACHE_MACHINE_CODE is one of {', '.join(_SETTINGS)}; got {setting!r}.")
    if setting == "off":
        return None
    try:
        from symcache.backends.machine.engine import host
        from symcache.backends.machine.running import Machine

        return Machine(arguments, outputs, sure, host(widest=setting != "avx2"), doubled)
    except (ImportError, OSError, RuntimeError, TypeError, AttributeError) as failure:
        if setting == "required":
            raise InputError(f"Machine code is required, but cannot be built. {failure}") from failure
        return None
