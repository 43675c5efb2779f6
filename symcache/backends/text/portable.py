"""What C and JAX output share: a function to write, and its graphs in the operations that a target has."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from symcache.backends.machine.recording import record_call
from symcache.backends.machine.terms import Term, Terms
from symcache.backends.machine.values import NotElementwiseError, Value, term_of
from symcache.backends.text.layout import SIGN, Phrase
from symcache.errors import InputError
from symcache.exact.truth import nearest
from symcache.functions.arithmetic import _polynomial
from symcache.functions.gamma import _log_rising
from symcache.graph.nodes import FALSE, TRUE, Node, choose, constant, node, transformed
from symcache.graph.table import TABLE
from symcache.graph.walking import postorder

NO_GUARD = "Like a generated NumPy module, it carries no guard: nothing checks a result as it runs."

_OPERATORS = frozenset(
    ["+", "-", "*", "/", "neg", "<", "<=", "==", "&", "|", "not", "where", "sum", "polynomial"]
)
_AS_TYPED = dict.fromkeys(["quadrature", "limit"], "Integral or infinite Sum")
_AS_TYPED |= {"bracketed": "Root", "product": "Product"}


@dataclass(frozen=True)
class Definition:
    """A formula's value, or with `wrt` its gradient. Each result has a graph for each entry of `shape`."""

    name: str
    arguments: Sequence[sp.Symbol]
    wrt: Sequence[sp.Symbol]
    shape: tuple[int, ...]
    graphs: Sequence[Node]
    labels: Mapping[Node, str]
    describe: Callable[[Mapping[sp.Symbol, str]], list[list[str]]]

    def results(self, graphs: Sequence[Any]) -> list[Sequence[Any]]:
        size = math.prod(self.shape)
        return [graphs[start : start + size] for start in range(0, len(graphs), size)]


def digits(part: Node, nan: str, infinity: str) -> Phrase:
    value = nearest(part)
    size = nan if math.isnan(value) else infinity if math.isinf(value) else repr(abs(value))
    return Phrase(f"-{size}", SIGN) if value < 0 else Phrase(size)


def _erfcx(x: Any) -> Any:
    series = _polynomial(-0.5 / x / x, *(float(math.prod(range(1, 2 * n, 2))) for n in range(19)))
    return np.where(x < 8, np.exp(x * x) * special.erfc(x), series / x / math.sqrt(math.pi))


def _digamma(x: Any) -> Any:
    y = np.where(x > 0, x, 1 - x)
    z = y + 12
    series = _polynomial(1 / (z * z), 0, 1 / 12, -1 / 120, 1 / 252, -1 / 240, 1 / 132, -691 / 32760, 1 / 12)
    right = np.log(z) - 0.5 / z - series - sum(1 / (y + step) for step in reversed(range(12)))
    return np.where(x > 0, right, right - np.pi / np.tan(np.pi * (x - np.rint(x))))


def _poch(x: Any, k: Any) -> Any:
    return np.where(
        np.minimum(x, x + k) > 30, np.exp(_log_rising(x, k)), special.gamma(x + k) / special.gamma(x)
    )


# SciPy's functions, by those of C's library.
_BY_OTHERS: dict[Any, Callable[..., Any]] = {
    special.erfcx: _erfcx,
    special.digamma: _digamma,
    special.rgamma: lambda x: np.where((x <= 0) & (x == np.floor(x)), 0.0, 1 / special.gamma(x)),
    special.loggamma: lambda x: np.where(x < 0, np.nan, special.gammaln(x)),
    special.poch: _poch,
    special.beta: lambda a, b: special.gamma(a) * special.rgamma(a + b) * special.gamma(b),
    special.binom: lambda n, k: (
        special.poch(n - np.minimum(k, n - k) + 1, np.minimum(k, n - k))
        * special.rgamma(np.minimum(k, n - k) + 1)
    ),
}


@dataclass(frozen=True)
class Target:
    """`field` is that of the table which spells an entry, and `others` spell further operations.

    `restated` may give a call in terms of those.
    """

    name: str
    field: str
    others: Mapping[str, str]
    restated: Callable[[Node], Node | None] = lambda part: None

    def spelling(self, operation: str) -> str | None:
        return getattr(TABLE.get(operation), self.field, None) or self.others.get(operation)

    def spelled_out(self, definition: Definition) -> tuple[list[Node], dict[Node, str]]:
        """The graphs and their labels, with each entry that the target lacks replaced by its NumPy recipe."""

        def change(old: Node, part: Node) -> Node:
            if not (part.symbols and part.args):
                return part if old.symbols else old
            if part.operation in _OPERATORS or self.spelling(part.operation):
                return part
            try:
                return self._by_recipe(part) if (form := self.restated(part)) is None else form
            except (NotElementwiseError, KeyError):
                name = re.sub(r"^(unsure|scaled)_", "", part.operation.strip())
                name = re.sub(r"(\w+)_d\d$", r"derivative of \1", _AS_TYPED.get(name, name))
                advice = "Leave out wrt" if definition.wrt else "Restate the formula without it"
                raise InputError(
                    f"The {self.name} target has no {name}, which {definition.name} needs. "
                    f"{advice}, or keep to NumPy."
                ) from None

        done = transformed(definition.graphs, change)
        labels = {done[part]: label for part, label in definition.labels.items() if part in done}
        return [done[graph] for graph in definition.graphs], labels

    def _by_recipe(self, part: Node) -> Node:
        if part.binds:
            raise KeyError(part.operation)
        terms = Terms()
        given = [
            Value(terms, terms.argument(at)) if x.symbols else np.float64(nearest(x))
            for at, x in enumerate(part.args)
        ]
        done = {terms.argument(at): operand for at, operand in enumerate(part.args)}
        return self._as_graph(terms, term_of(terms, record_call(terms, part.operation, given)), done)

    def _as_graph(self, terms: Terms, root: Term, done: dict[Term, Node]) -> Node:
        for term in postorder([root], lambda term: () if term in done else term.args):
            if term not in done:
                done[term] = self._as_node(terms, term, done)
        return done[root]

    def _as_node(self, terms: Terms, term: Term, done: dict[Term, Node]) -> Node:
        operands = [done[operand] for operand in term.args]
        step: list[Any] = [term.operation, *operands]
        match step:
            case ["constant"]:
                return constant(float(np.int64(term.detail).view(np.float64)))
            case ["truth"]:
                return TRUE if term.detail else FALSE
            case "where", test, first, second if term.is_condition:
                return (test & first) | (~test & second)
            case "copysign", size, sign:
                return choose(sign < 0, -abs(size), abs(size))
            case "call", *_ if term.detail in _BY_OTHERS and not self.spelling(term.detail.__name__):
                values = [Value(terms, operand) for operand in term.args]
                return self._as_graph(terms, _BY_OTHERS[term.detail](*values).term, done)
        name = term.detail.__name__ if term.operation == "call" else term.operation
        name = {"power": "**", "fabs": "abs", "rint": "nearest"}.get(name, name.replace("arc", "a"))
        if not (name in _OPERATORS or self.spelling(name)):
            raise KeyError(name)
        if name not in TABLE and not any(operand.symbols for operand in operands):
            return constant(float(term.detail(*map(nearest, operands))))
        return node(name, *operands)
