"""Formulas as a module for JAX."""

import re
from collections.abc import Sequence

from symcache.backends.text.body import Body, Tables
from symcache.backends.text.layout import Phrase, bracketed, called, docstring, one_line, statement
from symcache.backends.text.names import Names
from symcache.backends.text.portable import NO_GUARD, Definition, Target, digits
from symcache.errors import InputError
from symcache.exact.truth import nearest
from symcache.graph.nodes import CONDITIONS, Node, node

_SPECIAL = "erf erfc erfinv gamma gammaln digamma gammainc gammaincc i0e i1e"


def _in_other_terms(part: Node) -> Node | None:
    """JAX's functions are defined, or accurate, for fewer arguments than SciPy's."""
    first, x = part.args[0], part.args[-1]
    match part.operation:
        case "lowergamma" | "uppergamma" if first.positive:
            share = "gammainc" if part.operation == "lowergamma" else "gammaincc"
            return node(share, first, x) * node("gamma", first)
        case "betainc" if first.positive and part.args[1].positive:
            return node("beta_share", *part.args)
        case "besseli" | "scaled_besseli" if first.rational in (-1, 0, 1):
            scaled = node("i1e" if first.rational else "i0e", x)
            return scaled * node("exp", abs(x)) if part.operation == "besseli" else scaled
        case "polygamma" if first.rational == 1 and x.positive:
            return node("trigamma", x)
    return None


_JAX = Target(
    "JAX",
    "jax",
    {name: f"special.{name}" for name in _SPECIAL.split()}
    | {"beta_share": "special.betainc", "trigamma": "partial(special.polygamma, 1)"}
    | {"not": "jnp.logical_not", "trunc": "jnp.trunc", "fmod": "jnp.fmod"},
    _in_other_terms,
)

_IMPORTS = """from functools import partial, reduce, wraps
from inspect import signature

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy import special
"""

_DECORATOR = '''
def _pointwise(formula, gradient=None, wrt=()):
    """Broadcast the arguments as float64. `gradient` has the derivatives in those at the places `wrt`."""
    slopes = {place: lambda *x, at=at: gradient.__wrapped__(*x)[at] for at, place in enumerate(wrt)}
    function = _forward(formula, slopes)

    def stacked(result):
        if isinstance(result, list):
            return jnp.stack([jnp.stack(row, -1) for row in result], -2)
        return tuple(map(stacked, result)) if isinstance(result, tuple) else result

    @wraps(formula)
    def call(*values, **named):
        if jnp.result_type(float) != jnp.float64:
            raise RuntimeError('This needs float64. First call jax.config.update("jax_enable_x64", True).')
        given = signature(formula).bind(*values, **named).args
        return stacked(function(*jnp.broadcast_arrays(*[jnp.asarray(x, float) for x in given])))

    return call


def _forward(formula, slopes):
    """Differentiate forward, even under `grad`: in reverse, a NaN in a branch not taken would spread."""

    def whole(*x):
        return jax.tree.map(lambda y: jnp.broadcast_arrays(jnp.asarray(y, float), *x)[0], formula(*x))

    def slope(place, *x):
        before, at, after = x[:place], x[place], x[place + 1 :]
        return jax.jvp(lambda t: whole(*before, t, *after), [at], [jnp.ones_like(at)])[1]

    def changes(x, steps):
        moved = [at for at, step in enumerate(steps) if type(step) is not jax.custom_derivatives.SymbolicZero]
        found = [_forward(slopes.get(at, partial(slope, at)), {})(*x) for at in moved]
        return function(*x), jax.tree.map(lambda *y: sum(a * steps[at] for a, at in zip(y, moved)), *found)

    function = jax.custom_jvp(whole)
    function.defjvp(changes, symbolic_zeros=True)
    return function
'''

_POLYNOMIAL = '''

def _polynomial(x, *coefficients):
    """c0 + c1·x + c2·x² + …, by Horner's rule."""
    return reduce(lambda total, coefficient: total * x + coefficient, reversed(coefficients))
'''

_SUM = '''

def _sum(term, low, high):
    """term(low) + … + term(high). A reversed range counts negatively."""
    count = high - low + 1.0
    count = jnp.where(jnp.isfinite(count) & (count == jnp.floor(count)), count, jnp.nan)
    first, length = jnp.minimum(low, high + 1.0), jnp.abs(count)

    def add(step, total):
        return total + jnp.where(step < length, term(first + step), 0.0)

    longest = jnp.nan_to_num(length).max(initial=0).astype(int)
    return jnp.sign(count) * jax.lax.fori_loop(0, longest, add, jnp.zeros_like(term(first) + count))
'''

_RESERVED = """
    partial wraps signature jax jnp Array special _pointwise _forward _sum _polynomial reduce reversed
    RuntimeError enumerate float int isinstance list map sum tuple type zip
"""


class _Body(Body):
    def number(self, part: Node) -> Phrase:
        return (
            Phrase(str(nearest(part))) if part.operation in CONDITIONS else digits(part, "jnp.nan", "jnp.inf")
        )

    def call(self, part: Node, operands: list[Phrase]) -> Phrase:
        spelling = _JAX.spelling(part.operation)
        return called(spelling, operands) if spelling else super().call(part, operands)


def jax_text(definitions: Sequence[Definition], *, title: str, banner: str) -> str:
    gradients = {each.name: each for each in definitions if each.wrt}
    functions, tables = [], Tables()
    for each in definitions:
        if each.name in _RESERVED.split():
            raise InputError(f"The name {each.name!r} is already used in the module. Rename that formula.")
        # A value's decorator names its gradient, which so comes first.
        if not each.wrt:
            gradient = gradients.get(f"{each.name}_gradient")
            value = _function(each, gradient, tables)
            functions += [_function(gradient, None, tables), value] if gradient else [value]
    text = "".join(functions)
    imports = _IMPORTS if "special." in text else re.sub(".*special\n", "", _IMPORTS)
    heading = "\n".join([f"# {one_line(banner)}", *docstring("", [[title], [NO_GUARD]])])
    helpers = _DECORATOR + _POLYNOMIAL * ("_polynomial(" in text) + _SUM * ("_sum(" in text)
    return f"{heading}\n\n{imports}\n{helpers}{text}{tables.text()}"


def _function(definition: Definition, gradient: Definition | None, tables: Tables) -> str:
    names = Names(definition.arguments, {"jnp", "partial", "special", "_sum", "_polynomial", "Array"})
    graphs, labels = _JAX.spelled_out(definition)
    body = _Body(graphs, names, labels, tables)
    results = []
    for entries in definition.results(list(map(body.phrase, graphs))):
        width = definition.shape[-1] if definition.shape else 1
        rows = [called("", entries[start : start + width], "[]") for start in range(0, len(entries), width)]
        results.append(called("", rows, "[]") if definition.shape else entries[0])
    returned = called("", results) if definition.wrt else results[0]
    if definition.wrt and len(results) == 1:
        name = names.fresh(f"d_{names.arguments[definition.wrt[0]]}")
        body.assign(graphs[0], name, results[0])
        returned = Phrase(f"({name},)")
    decorator = "@_pointwise"
    if gradient:
        places = [definition.arguments.index(symbol) for symbol in gradient.wrt]
        decorator = f"@partial(_pointwise, gradient={gradient.name}, wrt={places})"
    parameters = [f"{name}: Array" for name in names.arguments.values()]
    lines = [
        decorator,
        *bracketed(
            "",
            f"def {definition.name}(",
            parameters,
            f") -> {'tuple[Array, ...]' if definition.wrt else 'Array'}:",
        ),
        *docstring("    ", definition.describe(names.arguments)),
        *body.lines,
        *statement("    ", "return ", returned),
    ]
    return "\n\n" + "\n".join(lines).replace("\n\n\n", "\n\n") + "\n"
