"""Compiled formulas as text for NumPy, C or JAX, all from the same rewritten graphs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from symcache.backends.c import c_text
from symcache.backends.jax import jax_text
from symcache.backends.text.portable import Definition
from symcache.compiler.module import Compiled, description, module_text, require_usable_names
from symcache.errors import InputError
from symcache.graph.nodes import count_operations


def target_text(target: str, compiled: Sequence[Compiled], *, title: str, banner: str) -> str:
    if target not in ("numpy", "c", "jax"):
        raise InputError(f'The target is "numpy", "c" or "jax"; got {target!r}.')
    if target == "numpy":
        return module_text(compiled, title=title, banner=banner)
    require_usable_names(compiled, set())
    definitions = [
        _definition(each, is_gradient)
        for each in compiled
        for is_gradient in (False, True)[: 1 + bool(each.slopes)]
    ]
    return (c_text if target == "c" else jax_text)(definitions, title=title, banner=banner)


def _definition(compiled: Compiled, is_gradient: bool) -> Definition:
    formula, graphs = compiled.formula, compiled.slopes if is_gradient else compiled.values
    # The bound rests on the errors of NumPy's functions.
    unproved = replace(compiled, bound=None)
    return Definition(
        f"{formula.name}_gradient" if is_gradient else formula.name,
        formula.arguments,
        formula.wrt if is_gradient else (),
        formula.shape or (),
        graphs,
        compiled.labels,
        partial(description, unproved, is_gradient, operations=count_operations(graphs)),
    )
