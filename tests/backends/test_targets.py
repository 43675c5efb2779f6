"""C is compiled and JAX is run, and both are audited against mpmath."""

import ctypes
import shutil
import subprocess
from functools import cache, partial

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy.functions.special.beta_functions import betainc_regularized

import symcache as sc
from symcache.errors import InputError

x, y = sp.symbols("x y", positive=True)
s = sp.Symbol("s", real=True)
n, j = sp.symbols("n j", integer=True, positive=True)

CASES = {
    "cancelling": ((1 - sp.cos(x * y)) / x**2, {x: (1e-12, 1), y: (1, 3)}),
    "logarithms": (sp.log(1 + sp.exp(-x)) + (sp.sqrt(x + y) - sp.sqrt(y)) / 3, {x: (1e-9, 900), y: (1, 1e6)}),
    "choices": (
        sp.Piecewise(
            (sp.sqrt(s) + sp.Max(s, y), (s > 0) & (y > 1) | (s > 2)), (-sp.Mod(s, y) - abs(s), True)
        ),
        {s: (-3, 3), y: (0.5, 2)},
    ),
    "normal tail": (sp.log(sp.erfc(x) / 2), {x: (0.01, 1e4)}),
    "gammas": (sp.gamma(x + 0.5) / sp.gamma(x), {x: (0.1, 1e8)}),
    "binomial": (sp.binomial(x + y, y), {x: (2, 300), y: (2, 9)}),
    "sum": (sp.Sum(x**j / j, (j, 1, n)), {x: (0.1, 0.9), n: (1, 60)}),
}

IN_JAX_ALONE = {
    "incomplete gamma": (sp.lowergamma(y, x) - sp.uppergamma(2.5, x), {x: (0.01, 30), y: (0.3, 9)}),
    "incomplete beta": (betainc_regularized(y, 2.5, 0, x), {x: (0.01, 0.99), y: (0.3, 9)}),
    "von Mises": (sp.exp(x * sp.cos(y)) / sp.besseli(0, x), {x: (0.01, 900), y: (0.1, 1)}),
    "digamma": (sp.digamma(x), {x: (0.01, 1e4)}),
}


@cache
def case(name):
    """The kernel, some points, and there the value and the derivative in the first argument."""
    expression, domain = (CASES | IN_JAX_ALONE)[name]
    arguments, random = list(domain), np.random.default_rng(0)
    kernel = sc.compile(expression, arguments, domain=domain, wrt=arguments[:1])
    columns = [np.geomspace(*ends, 20) if ends[0] > 0 else np.linspace(*ends, 20) for ends in domain.values()]
    columns = [
        random.permutation(np.round(c) if a.is_integer else c) for a, c in zip(domain, columns, strict=True)
    ]
    exact = sp.lambdify(
        arguments,
        expression,
        [{"Max": max, "betainc_regularized": partial(mpmath.betainc, regularized=True)}, "mpmath"],
    )
    with mpmath.workdps(120):
        points = [
            [int(c) if a.is_integer else mpmath.mpf(c) for a, c in zip(arguments, point, strict=True)]
            for point in zip(*columns, strict=True)
        ]
        values = [float(exact(*point)) for point in points]
        slopes = [float(mpmath.diff(lambda t, rest=rest: exact(t, *rest), first)) for first, *rest in points]
    return kernel, columns, values, slopes


@pytest.fixture
def in_c(tmp_path):
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")

    def load(text):
        (tmp_path / "kernel.c").write_text(text, encoding="utf-8")
        flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-O2", "-shared", "-fPIC"]
        subprocess.run(["cc", *flags, "kernel.c", "-o", "kernel.so", "-lm"], cwd=tmp_path, check=True)
        library = ctypes.CDLL(str(tmp_path / "kernel.so"))

        def call(name, columns, outputs=1, shape=()):
            arrays = [np.array(column, float) for column in columns]
            results = [np.empty((len(arrays[0]), *shape)) for _ in range(outputs)]
            pointers = [ctypes.c_void_p(array.ctypes.data) for array in (*arrays, *results)]
            getattr(library, name)(ctypes.c_size_t(len(arrays[0])), *pointers)
            return results

        return call

    return load


@pytest.fixture
def jax():
    module = pytest.importorskip("jax")
    before = module.config.jax_enable_x64
    module.config.update("jax_enable_x64", True)
    yield module
    module.config.update("jax_enable_x64", before)


def loaded(text):
    exec(text, scope := {})
    return scope


def assert_close(got, expected):
    np.testing.assert_allclose(got, expected, rtol=1e-12, atol=0)


@pytest.mark.parametrize("name", CASES)
def test_c_is_accurate(name, in_c):
    kernel, columns, values, slopes = case(name)
    call = in_c(kernel.emit("c"))
    assert_close(call("kernel", columns)[0], values)
    assert_close(call("kernel_gradient", columns)[0], slopes)


@pytest.mark.parametrize("name", CASES | IN_JAX_ALONE)
def test_jax_is_accurate_under_jit_vmap_and_grad(name, jax):
    kernel, columns, values, slopes = case(name)
    module = loaded(kernel.emit("jax"))
    value, slope = jax.jit(jax.vmap(jax.value_and_grad(module["kernel"])))(*columns)
    assert_close(value, values)
    assert_close(slope, slopes)


def test_a_branch_not_taken_spoils_no_derivative_in_jax(jax):
    formula = sp.Piecewise((sp.sqrt(s) * y, s > 0), (s**3 * y, True))
    for wrt in ([], [s]):
        function = loaded(sc.compile(formula, [s, y], wrt=wrt).emit("jax"))["kernel"]
        assert jax.jit(jax.grad(function, (0, 1)))(-2.0, 5.0) == (60, -8)
        assert jax.jit(jax.grad(jax.grad(function)))(-2.0, 5.0) == -60
        assert jax.jit(jax.grad(lambda each, f=function: f(each, y=np.arange(3)).sum()))(4.0) == 0.75


def test_jax_refuses_to_run_in_float32(jax):
    function = loaded(case("cancelling")[0].emit("jax"))["kernel"]
    jax.config.update("jax_enable_x64", False)
    with pytest.raises(RuntimeError, match="jax_enable_x64"):
        function(0.5, 2)


@cache
def awkward():
    names = ["n", "i", "out", "double", "exp", "NAN", "λ", "a*/b??/", "jnp"]
    symbols = [sp.Symbol(name, positive=True) for name in names]
    matrix = sp.Matrix([[sp.exp(sum(symbols[:-1])), 2], [symbols[0], symbols[1] ** 2 / 3]])
    kernel = sc.compile(matrix, symbols, domain=dict.fromkeys(symbols, (0.1, 1)), wrt=symbols[:2])
    return kernel, list(np.random.default_rng(0).uniform(0.1, 1, (len(names), 3)))


def test_c_takes_matrices_and_any_names(in_c):
    kernel, columns = awkward()
    call = in_c(kernel.emit("c"))
    assert_close(call("kernel", columns, 1, (2, 2))[0], kernel(*columns))
    assert_close(call("kernel_gradient", columns, 2, (2, 2)), kernel.gradient(*columns))


def test_jax_takes_matrices_and_any_names(jax):
    kernel, columns = awkward()
    module = loaded(kernel.emit("jax"))
    assert_close(jax.jit(module["kernel"])(*columns), kernel(*columns))
    assert_close(jax.jit(module["kernel_gradient"])(*columns), kernel.gradient(*columns))
    assert_close(jax.jit(jax.vmap(jax.jacrev(module["kernel"], 1)))(*columns), kernel.gradient(*columns)[1])


def test_what_a_target_lacks_is_refused_by_name():
    kernel = sc.compile(sp.besselj(0, x), [x], domain={x: (0.1, 2)})
    for target in ("c", "jax"):
        with pytest.raises(InputError, match="has no besselj"):
            kernel.emit(target)
        assert "carries no guard" in case("cancelling")[0].emit(target)
        with pytest.raises(InputError, match="has no Root, which kernel needs"):
            sc.compile(sc.Root(sp.Eq(y**3 + y, x), y, (0, 2)), [x], domain={x: (1, 2)}, wrt=[x]).emit(target)
        with pytest.raises(InputError, match=r"no polygamma, which kernel_gradient needs\. Leave out wrt"):
            sc.compile(sp.digamma(s), [s], domain={s: (-0.9, -0.6)}, wrt=[s]).emit(target)
    with pytest.raises(InputError, match="got 'fortran'"):
        kernel.emit("fortran")


DERIVATION = """
import sympy as sp
from symcache import Derivation

x = sp.Symbol("x", positive=True)
derivation = Derivation("Growth")
derivation.formula("growth", sp.exp(x) - 1, [x], domain={x: (1e-20, 1)})
"""


def test_derive_writes_each_target(cli, tmp_path, in_c, jax):
    (source := tmp_path / "growth.py").write_text(DERIVATION)
    for target in ("c", "jax"):
        assert f"--target {target}" in cli("derive", source, "--target", target, "--check").err
        assert [
            cli("derive", source, "--target", target, *more).status for more in ([], [], ["--check"])
        ] == [0] * 3
    assert_close(in_c((tmp_path / "generated_c/growth.c").read_text("utf-8"))("growth", [[1e-20]])[0], 1e-20)
    assert_close(loaded((tmp_path / "generated_jax/growth.py").read_text("utf-8"))["growth"](1e-20), 1e-20)
    assert "for another target" in cli("derive", source, "--out", tmp_path / "generated_jax").err
    assert "Give --out" in cli("derive", "--target", "jax").err
