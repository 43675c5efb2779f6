"""Machine code that all kernels share, built once: a function applied to the points of a tile.

A routine takes the number of points, a mask, the addresses of its results, and those of its operands.
It may skip the points whose mask is zero.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import Any

from symcache.backends.machine.doubled import Series
from symcache.backends.machine.elementary import ELEMENTARY
from symcache.backends.machine.engine import Loaded, Processor, UnavailableError, scalar_function
from symcache.backends.machine.higher import HIGHER
from symcache.backends.machine.terms import LEAST, Term, Terms
from symcache.backends.machine.values import Value
from symcache.backends.machine.writing import WIDEST_STEP, Function, Module, Vectors, pointer
from symcache.graph.walking import postorder

# Kernels hold bare addresses, so a routine must outlive even a race between two threads to build it.
_loaded: list[Loaded] = []
_RECIPES = ELEMENTARY | HIGHER


def is_vectorised(function: Any) -> bool:
    return function is LEAST or isinstance(function, Series) or function in _RECIPES


def is_native(function: Any) -> bool:
    return is_vectorised(function) or scalar_function(function) is not None


@cache
def routine(function: Any, processor: Processor) -> int:
    """The address of the routine for a Series, a ufunc, or a tuple of ufuncs that share their work."""
    ufuncs = function if isinstance(function, tuple) else () if isinstance(function, Series) else (function,)
    results = [f"%y{at}" for at in range(len(ufuncs) or 2)]
    operands = [f"%x{at}" for at in range(ufuncs[0].nin if ufuncs else 2)]
    module = Module(processor.lanes)
    parameters = ["i64 %count", *(f"ptr {name}" for name in ("%mask", *results, *operands))]
    if ufuncs:
        _by_lanes(module.function("void", *parameters, name="by_lanes"), ufuncs, results, operands)
    if is_vectorised(function):
        inner = module.function("void", "ptr %table", *parameters)
        _by_vectors(inner, _RECIPES[function] if ufuncs else function.recipe, results, operands)
        outer = module.function("void", *parameters, name="by_vectors")
        outer.do(f"tail call void {inner.name}(ptr @table, {', '.join(parameters)})")
        outer.do("ret void")
    _loaded.append(loaded := Loaded(module.text(), processor))
    return loaded.address("by_vectors" if is_vectorised(function) else "by_lanes")


def _by_lanes(code: Function, ufuncs: Sequence[Any], results: list[str], operands: list[str]) -> None:
    with code.counting("%count") as at:
        wanted = code.let(f"load i64, ptr {code.at('%mask', at, 'i64')}")
        with code.when(code.let(f"icmp ne i64 {wanted}, 0")):
            values = [code.let(f"load double, ptr {code.at(x, at, 'double')}, align 1") for x in operands]
            for ufunc, result in zip(ufuncs, results, strict=True):
                if (found := scalar_function(ufunc)) is None:
                    raise UnavailableError(f"No C function was found for {ufunc.__name__}.")
                address, flagged = found
                passed = ", ".join([f"double {value}" for value in values] + ["i32 0"] * flagged)
                value = code.let(f"call double {pointer(address)}({passed})")
                code.do(f"store double {value}, ptr {code.at(result, at, 'double')}")
    code.do("ret void")


def _by_vectors(code: Function, recipe: Any, results: list[str], operands: list[str]) -> None:
    terms = Terms()
    *values, usual = recipe(*[Value(terms, terms.argument(at)) for at in range(len(operands))])
    roots: list[Term] = [x.term for x in (values if usual is True else (*values, ~usual))]
    order = [term for term in postorder(roots) if term.args]
    uses = Counter([*roots, *(operand for term in order for operand in term.args)])
    copies = 4 if len(order) < 200 else 2
    step = copies * code.module.lanes
    unusual = code.let(f"alloca [{WIDEST_STEP} x i64], align 16")
    with code.counting("%count", step) as at:
        here = [code.at(name, at, "double") for name in (*results, *operands)]
        vectors = Vectors(code, copies, lambda term: here[len(results) + term.detail])
        vectors.compute(order, uses, dict(zip(roots, here[: len(results)], strict=False)))
        if usual is not True:
            some, *others = vectors.get(roots[-1])
            for other in others:
                some = code.let(f"or {vectors.types['C']} {some}, {other}")
            with code.when(code.any_lane(vectors.truths(some))):
                vectors.store(roots[-1], unusual)
                left = code.least(code.let(f"sub i64 %count, {at}"), step)
                code.do(f"call void @by_lanes(i64 {left}, {', '.join(f'ptr {x}' for x in (unusual, *here))})")
    code.do("ret void")
