"""LLVM for this processor: text in, addresses out."""

import ctypes
import os
import platform
import re
import threading
import weakref
from dataclasses import dataclass
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from scipy import special
from scipy.special import cython_special

_IN_C = re.compile(r"a?(sin|cos|tan)h?|atan2|exp(2|m1)?|log(2|10|1p)?|pow|hypot|cbrt|fmod|nextafter")

_lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)


class UnavailableError(RuntimeError):
    """Machine code cannot run here."""


@dataclass(frozen=True)
class Processor:
    name: str
    features: str
    lanes: int


@cache
def host(widest: bool) -> Processor:
    """Every function here counts on a fused multiply-add, so a processor without one is refused."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    llvm.check_jit_execution()
    if platform.python_implementation() != "CPython" or ctypes.sizeof(ctypes.c_void_p) != 8:
        raise UnavailableError("It needs a 64-bit CPython.")
    if llvm.get_process_triple().startswith(("aarch64", "arm64")):
        return Processor("", "+neon", 2)
    features = llvm.get_host_cpu_features()
    if not (features.get("avx2") and features.get("fma")):
        raise UnavailableError("It needs AVX2 with FMA, or NEON.")
    if not widest:
        features.update({name: False for name in features if name.startswith(("avx512", "avx10"))})
    return Processor(llvm.get_host_cpu_name(), features.flatten(), 8 if features.get("avx512f") else 4)


class Loaded:
    """A module's machine code, which lives as long as this does. The text is taken as already optimised."""

    def __init__(self, text: str, processor: Processor, hurried: bool = False) -> None:
        with _lock:
            target = llvm.Target.from_triple(llvm.get_process_triple())
            machine = target.create_target_machine(
                processor.name, processor.features, opt=0 if hurried else 2, jit=True
            )
            context = llvm.create_context()
            module = llvm.parse_assembly(text, context)
            module.verify()
            self._engine = llvm.create_mcjit_compiler(module, machine)
            # Left to the collector, the context could be freed before the engine that lives in it.
            weakref.finalize(self, _close, self._engine, context).atexit = False
            # The scheduler would undo the interleaving. Its switch is global, and Numba may share it.
            llvm.set_option("", "-enable-misched=false")
            try:
                self._engine.finalize_object()
            finally:
                llvm.set_option("", "-enable-misched=true")

    def address(self, name: str) -> int:
        return self._engine.get_function_address(name)


def _close(*resources: Any) -> None:
    for resource in resources:
        resource.close()


def address_of(function: Any) -> int:
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def python_function(name: str) -> int:
    return address_of(getattr(ctypes.pythonapi, name))


@cache
def scalar_function(ufunc: Any) -> tuple[int, bool] | None:
    """The C function behind a ufunc of floats, and whether it takes Cython's further flag."""
    if not isinstance(ufunc, np.ufunc):
        return None
    name, operands = ufunc.__name__, ufunc.nin
    if ufunc is getattr(np, name, None):
        name = {"power": "pow"}.get(name, name.replace("arc", "a"))
        library = ctypes.CDLL("ucrtbase" if os.name == "nt" else None)
        return (address_of(getattr(library, name)), False) if _IN_C.fullmatch(name) else None
    if ufunc is not getattr(special, name, None):
        return None
    signature = f"double ({'double, ' * operands}int __pyx_skip_dispatch)"
    opened = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    for key, capsule in cython_special.__pyx_capi__.items():
        if re.fullmatch(rf"(__pyx_fuse_[\d_]+)?{name}", key) and f'"{signature}"' in repr(capsule):
            return opened(python_function("PyCapsule_GetPointer"))(capsule, signature.encode()), True
    return None
