"""Record what a release lets users store and call: `python record.py FOLDER`, in its environment."""

import ast
import importlib
import inspect
import json
import pickle
import pkgutil
import sys
from pathlib import Path

import sympy as sp

import symcache

x, y, t = sp.symbols("x y t", positive=True)
k, n = sp.symbols("k n", integer=True, positive=True)
SQUARE = {x: (1e-9, 10), y: (0.5, 3)}
POINTS = [[1e-9, 0.3, 1.0, 7.5], [0.5, 1.25, 2.0, 3.0]]
KERNELS = {
    "gradient": ((1 - sp.cos(x * y)) / x**2, SQUARE, [x, y], POINTS),
    "matrix": (sp.Matrix([[sp.exp(x) - 1, x * y], [2, sp.sqrt(x + y)]]), SQUARE, [x], POINTS),
    "special": (sp.besselk(y, x) + sp.LambertW(x) + sp.zeta(y + 1, x + 1), SQUARE, [x], POINTS),
    "sum": (sp.Sum(x**k / k, (k, 1, n)), {x: (1e-9, 10), n: (1, 20)}, [x], [POINTS[0], [1, 4, 9, 20]]),
    "piecewise": (sp.Piecewise((sp.log(1 + x) / y, x < 1), (sp.sqrt(x), True)), SQUARE, [], POINTS),
    "integral": (sp.Integral(sp.exp(-x * t) * t**y, (t, 0, 2)), SQUARE, [y], POINTS),
    "root": (symcache.Root(sp.Eq(t + t**y, x), t, (0, sp.oo)), SQUARE, [x], POINTS),
}


def record_kernel(name, folder):
    expression, domain, wrt, inputs = KERNELS[name]
    kernel = symcache.compile(expression, list(domain), domain=domain, wrt=wrt)
    (folder / f"{name}.pickle").write_bytes(pickle.dumps(kernel))
    return {
        "inputs": inputs,
        "values": kernel(*inputs).tolist(),
        "gradient": [slope.tolist() for slope in kernel.gradient(*inputs)] if wrt else None,
        "error": kernel.accuracy.error,
    }


def modules_of(package):
    names = [found.name for found in pkgutil.iter_modules(importlib.import_module(package).__path__)]
    return [importlib.import_module(f"{package}.{name}") for name in names]


def generated_functions():
    """Each function's parameters and, for a gradient, the arguments that its results belong to."""
    for module in modules_of("symcache.generated"):
        for name, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__ and not name.startswith("_"):
                parameters = ", ".join(inspect.signature(function).parameters)
                wrt = " ".join(function.__doc__.split()).partition("` in ")[2].partition(", on the same")[0]
                yield f"{module.__name__}.{name}", parameters + f" -> {wrt}" * name.endswith("_gradient")


def imported_names():
    """What the derivations take from symcache, by an import or as an attribute of another derivation."""
    for module in modules_of("symcache.derivations"):
        for node in ast.walk(ast.parse(inspect.getsource(module))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("symcache"):
                yield from (f"{node.module}:{alias.name}" for alias in node.names)
            elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                owner = getattr(getattr(module, node.value.id, None), "__name__", "")
                if owner.startswith("symcache.derivations."):
                    yield f"{owner}:{node.attr}"


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    kernels = [f"{json.dumps(name)}: {json.dumps(record_kernel(name, folder))}" for name in KERNELS]
    (folder / "kernels.json").write_text("{\n" + ",\n".join(kernels) + "\n}\n")
    names = {"generated": dict(generated_functions()), "imported": sorted(set(imported_names()))}
    (folder / "names.json").write_text(json.dumps(names, indent=0) + "\n")
