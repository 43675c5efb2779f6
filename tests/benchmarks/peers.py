"""The formulas of the kernel benchmarks, and each peer's way to compute a list of expressions."""

import ctypes
import os
import subprocess
import tempfile
from pathlib import Path

import jax
import numba
import numpy as np
import sympy as sp
from sympy import acos, cos, erfc, exp, gamma, log, pi, sin, sqrt

from symcache.runtime.threads import thread_limit

jax.config.update("jax_enable_x64", True)

t, a, c, m, rho = SYMBOLS = sp.symbols("t a c m rho", positive=True)
h = sqrt(a**2 + 2 * c**2)
below = 2 * h + (a + h) * (exp(h * t) - 1)

FORMULAS = {
    "queue": t + (a**2 + c**2) * t * rho ** sqrt(2 * m + 2) / (m * (1 - rho)),
    "rational": (t * a + c**3) / (1 + m * rho) ** 2 + t**4 * rho,
    "power, exp, log": (a / m) ** m * exp(-t * c) * log(2 + rho),
    "sines": m * sin(t) * cos(rho) + cos(t + a) * sin(c) ** 2 + a * sin(rho + c),
    "twelve terms": sum((k * t + rho) ** 2 * (m + k * a) * (c + sp.Rational(1, k)) for k in range(1, 13)),
    "bond price": (2 * h * exp((a + h) * t / 2) / below) ** (2 * a * m / c**2)
    * exp(-2 * rho * (exp(h * t) - 1) / below),
    "great circle": acos(sin(t) * sin(t + a) + cos(t) * cos(t + a) * cos(c)),
    "normal tail": log(erfc(t / sqrt(2)) / 2),
    "annuity": rho / (1 - (1 + rho) ** -m),
    "Student's t": gamma((m + 1) / 2) / (sqrt(m * pi) * gamma(m / 2)) * (1 + t**2 / m) ** (-(m + 1) / 2),
}


def arguments_of(expression):
    return [symbol for symbol in SYMBOLS if expression.has(symbol)]


def in_c_library(outputs):
    """C's library and Python's math have no digamma function."""
    return not any(output.has(sp.polygamma) for output in outputs)


def with_lambdify(arguments, outputs, columns):
    function = sp.lambdify(arguments, outputs, ["scipy", "numpy"], cse=True)
    return lambda: function(*columns)


def with_jax(arguments, outputs, columns):
    """Its inputs are already its own arrays, and its results stay so."""
    special = {name: getattr(jax.scipy.special, name) for name in ("erfc", "gamma")}
    special["polygamma"] = lambda order, x: jax.scipy.special.digamma(x)
    function = jax.jit(sp.lambdify(arguments, outputs, [special, "jax"], cse=True))
    placed = [jax.device_put(column) for column in columns]
    return lambda: jax.block_until_ready(function(*placed))


def with_numba(arguments, outputs, columns):
    at_point = numba.njit(sp.lambdify(arguments, tuple(outputs), "math", cse=True), error_model="numpy")
    xs, ys = [f"x{at}" for at in range(len(arguments))], [f"y{at}" for at in range(len(outputs))]
    scope = {"numba": numba, "at_point": at_point}
    exec(
        f"def loop({', '.join(xs + ys)}):\n"
        f"    for i in numba.prange(len(x0)):\n"
        f"        {'[i], '.join(ys)}[i], = at_point({'[i], '.join(xs)}[i])\n"
        f"    return {', '.join(ys)},",
        scope,
    )
    loop = numba.njit(scope["loop"], parallel=True, error_model="numpy")
    return lambda: loop(*columns, *(np.empty(len(columns[0])) for _ in outputs))


def with_c(arguments, outputs, columns):
    """One loop from gcc, which calls glibc's vector functions only under -ffast-math."""
    shared, results = sp.cse(outputs)
    lines = [f"double {name} = in_{name}[i];" for name in arguments]
    lines += [f"double {name} = {sp.ccode(value)};" for name, value in shared]
    lines += [f"out{at}[i] = {sp.ccode(value)};" for at, value in enumerate(results)]
    arrays = [f"in_{name}" for name in arguments] + [f"out{at}" for at in range(len(outputs))]
    parameters = ", ".join(f"double *restrict {name}" for name in arrays)
    source = (
        f"#include <math.h>\nvoid loop(long n, {parameters}) {{\n"
        f"#pragma omp parallel for simd num_threads({thread_limit()})\n"
        f"for (long i = 0; i < n; i++) {{ {' '.join(lines)} }} }}"
    )
    width = (
        "-mno-avx512f" if os.environ.get("SYMCACHE_MACHINE_CODE") == "avx2" else "-mprefer-vector-width=512"
    )
    # gcc would join sin and cos into a call that has no vector form.
    flags = ["-O3", "-march=native", width, "-ffast-math", "-fno-builtin-sin", "-fopenmp", "-fPIC"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "loop.c").write_text(source)
        subprocess.run(["gcc", *flags, "-c", "loop.c"], cwd=folder, check=True)
        # Linked with -ffast-math, it would turn off subnormal numbers for the whole process.
        subprocess.run(
            ["gcc", "-shared", "-fopenmp", "loop.o", "-o", "loop.so", "-lm"], cwd=folder, check=True
        )
        loop = ctypes.CDLL(str(Path(folder, "loop.so"))).loop

    def call():
        results = [np.empty(len(columns[0])) for _ in outputs]
        loop(ctypes.c_long(len(columns[0])), *(ctypes.c_void_p(x.ctypes.data) for x in (*columns, *results)))
        return results

    return call
