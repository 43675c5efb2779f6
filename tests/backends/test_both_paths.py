"""A kernel keeps the same promise in machine code and without it."""

import pickle
import subprocess
import sys

import mpmath
import numpy as np
import pytest
import sympy as sp

import symcache as sc

x, y, t = sp.symbols("x y t", positive=True)
DOMAIN = {x: (0.1, 2), y: (0.1, 0.9)}


def pick_path(monkeypatch, path):
    if path == "no llvmlite":
        monkeypatch.delenv("SYMCACHE_MACHINE_CODE", raising=False)
        monkeypatch.setitem(sys.modules, "symcache.backends.machine.engine", None)
    else:
        monkeypatch.setenv("SYMCACHE_MACHINE_CODE", path)


@pytest.fixture(scope="module")
def stored():
    return pickle.dumps(sc.compile(sp.cos(x) - x * y, [x, y], domain=DOMAIN, wrt=[x, y]))


@pytest.mark.parametrize("path", ["on", "avx2", "off", "no llvmlite"])
def test_the_tolerance_holds_beside_a_zero(path, stored, monkeypatch):
    pick_path(monkeypatch, path)
    kernel = pickle.loads(stored)
    with mpmath.workdps(50):
        zero = float(mpmath.findroot(lambda x: mpmath.cos(x) - x / 2, 1))
        xs = zero + np.append(np.geomspace(1e-15, 0.5, 5000), 0)
        expected = [float(mpmath.cos(each) - each / 2) for each in map(mpmath.mpf, xs[::50])]
    np.testing.assert_allclose(kernel(xs, 0.5)[::50], expected, rtol=1e-12)
    np.testing.assert_allclose([kernel(each, 0.5) for each in xs[::500].tolist()], expected[::10], rtol=1e-12)
    assert {type(each) for each in (kernel(1, 0.5), kernel(1, y=0.5), *kernel.gradient(1, 0.5))} == {
        np.float64
    }
    assert type(kernel).__call__(kernel, 1, 0.5) == kernel(1, 0.5)
    assert pickle.dumps(kernel) == pickle.dumps(pickle.loads(stored))


@pytest.mark.parametrize("path", ["on", "off"])
def test_results_depend_on_neither_the_batch_nor_the_threads(path, stored, monkeypatch):
    pick_path(monkeypatch, path)
    kernel = pickle.loads(stored)
    xs, ys = np.random.default_rng(0).uniform(0.1, 0.9, (2, 300_000))
    ys[::7] = np.cos(xs[::7]) / xs[::7]
    xs[[150, 160]] = np.nan, 1e300
    for function in (kernel, kernel.gradient):
        monkeypatch.setenv("SYMCACHE_THREADS", "3")
        whole = np.array(function(xs, ys))
        monkeypatch.setenv("SYMCACHE_THREADS", "1")
        for part in (np.s_[:], np.s_[:0], np.s_[3:4], np.s_[1:100], np.s_[140:170], np.s_[:90:2], 14):
            np.testing.assert_array_equal(function(xs[part], ys[part]), whole[..., part])
        table = np.array(function(xs[:12].reshape(3, 4), ys[7]))
        np.testing.assert_array_equal(table[..., 1, 3], whole[..., 7])
        np.testing.assert_array_equal(np.diagonal(function(xs[:9, None], ys[:9]), 0, -1, -2), whole[..., :9])


@pytest.mark.parametrize("path", ["on", "off"])
def test_integrals_and_roots(path, monkeypatch):
    pick_path(monkeypatch, path)
    formula = sc.Root(sp.Eq(t - y * sp.sin(t), x), t, (0, sp.pi)) + sp.Integral(sp.exp(-y * t**2), (t, 0, x))
    xs, ys = np.linspace(0.1, 2, 9), np.linspace(0.9, 0.1, 9)
    with mpmath.workdps(30):
        expected = [
            float(
                mpmath.findroot(lambda t, a=a, b=b: t - b * mpmath.sin(t) - a, 1)
                + mpmath.erf(a * mpmath.sqrt(b)) * mpmath.sqrt(mpmath.pi / b) / 2
            )
            for a, b in zip(xs.tolist(), ys.tolist(), strict=True)
        ]
    np.testing.assert_allclose(sc.compile(formula, [x, y], domain=DOMAIN)(xs, ys), expected, rtol=1e-12)


def test_llvm_is_not_imported_until_a_kernel_is_called():
    script = (
        "import sys, symcache as sc; from sympy.abc import x; sc.compile(2 * x, [x]); print(*sys.modules)"
    )
    modules = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert "symcache.compiler.calling" in modules
    assert "llvmlite" not in modules
