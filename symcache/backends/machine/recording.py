"""From a graph to terms, by running each entry's NumPy recipe on stand-ins.

So a recipe is written once, for generated modules and machine code alike. One that looks at its values
becomes a single term, for which machine code calls back into Python.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from types import FunctionType
from typing import Any

import numpy as np
import sympy as sp

from symcache.backends.arrays import Run, recipe
from symcache.backends.machine.doubled import first_floats
from symcache.backends.machine.terms import LEAST, Term, Terms
from symcache.backends.machine.values import NotElementwiseError, Value, apply, as_float, term_of
from symcache.graph.nodes import CONDITIONS, Node, invariants, outer_operands

# More than this many in one recipe, and they are the test of a loop.
_MOST_SHORT_CUTS = 16


def record(
    terms: Terms, arguments: Sequence[sp.Symbol], roots: Sequence[Node], doubled: Sequence[Node]
) -> list[Term]:
    """The parts of the `doubled` graphs are computed in pairs of floats."""
    run = _Recording(terms, arguments)
    if doubled:
        run.values.update(first_floats(doubled, dict(run.columns)))
    return [term_of(terms, run(root)) for root in roots]


def record_call(terms: Terms, operation: str, operands: Sequence[Any]) -> Any:
    function = recipe(operation)
    try:
        return (_Stage(terms).rebound(function) if isinstance(function, FunctionType) else function)(
            *operands
        )
    except (TypeError, AttributeError, ValueError, IndexError) as failure:
        raise NotElementwiseError from failure


class _Recording(Run):
    def __init__(self, terms: Terms, arguments: Sequence[sp.Symbol]) -> None:
        super().__init__({name: Value(terms, terms.argument(at)) for at, name in enumerate(arguments)})
        self.terms = terms
        self._called_back: list[Node] = []

    def compute(self, part: Node, operands: list[Any]) -> Any:
        before = len(self._called_back)
        with suppress(NotElementwiseError):
            recorded = record_call(self.terms, part.operation, operands)
            # A loop that needs Python is better left to it whole, since NumPy takes many turns at once.
            if len(self._called_back) == before:
                return recorded
        self._called_back.append(part)
        read = [*outer_operands(part), *(invariants(part) if part.binds else ())]
        read = [operand for operand in dict.fromkeys(read) if operand.symbols]
        return apply("call", *[self(operand) for operand in read], detail=_Callback(part, read))


class _Callback:
    """A node as a function of arrays, one for each of the nodes that it reads."""

    def __init__(self, part: Node, read: list[Node]) -> None:
        self._part, self._read = part, read

    def __call__(self, *columns: Any) -> Any:
        run = Run({})
        for operand, column in zip(self._read, columns, strict=True):
            run.values[operand] = column != 0 if operand.operation in CONDITIONS else column
        return run(self._part)


class _Stage:
    """The globals that a recipe sees while it is recorded. It plays the part of `np` itself."""

    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        self._short_cuts = 0
        self._scopes: dict[int, dict[str, Any]] = {}

    def rebound(self, function: Any) -> Callable[..., Any]:
        own = {"np": self, "_repeat": self._repeat, "_sum": self._sum, "_entry": _entry}
        if function.__name__ in own:
            return own[function.__name__]  # type: ignore[return-value]
        if (scope := self._scopes.get(id(function.__globals__))) is None:
            scope = self._scopes[id(function.__globals__)] = function.__globals__ | {"np": self}
            homes = (function.__module__, "symcache.functions")
            for name, value in scope.items():
                if isinstance(value, FunctionType) and value.__module__.startswith(homes):
                    scope[name] = partial(self._call, value)
        copy = FunctionType(function.__code__, scope, None, function.__defaults__, function.__closure__)
        copy.__kwdefaults__ = function.__kwdefaults__
        return copy

    def _call(self, function: Any, *operands: Any, **options: Any) -> Any:
        return self.rebound(function)(*operands, **options)

    def __getattr__(self, name: str) -> Any:
        return getattr(np, name)

    def asarray(self, x: Any, dtype: Any = None) -> Any:
        if not isinstance(x, Value):
            return np.asarray(x, dtype)
        if dtype is not None and np.dtype(dtype) != float:
            raise NotElementwiseError
        return x if dtype is None else as_float(x)

    def any(self, mask: Any) -> Any:
        return self._short_cut(True) if isinstance(mask, Value) else np.any(mask)

    def all(self, mask: Any) -> Any:
        return self._short_cut(False) if isinstance(mask, Value) else np.all(mask)

    def _short_cut(self, long_way: bool) -> bool:
        self._short_cuts += 1
        if self._short_cuts > _MOST_SHORT_CUTS:
            raise NotElementwiseError
        return long_way

    def _loop(self, start: Any, first: Sequence[Any], step: Callable[..., Any]) -> tuple[Value, ...]:
        terms = self._terms

        def recorded(*variables: Term) -> list[Term]:
            return [term_of(terms, x) for x in step(*[Value(terms, variable) for variable in variables])]

        last = terms.loop(term_of(terms, start), [term_of(terms, x) for x in first], recorded)
        return tuple(Value(terms, term) for term in last)

    def _repeat(self, step: Callable[..., Any], most: int, *first: Any) -> tuple[Value, ...]:
        def limited(counter: Value, *state: Value) -> tuple[Any, ...]:
            going, *following = step(counter, *state)
            return going & (counter < most - 1), *following

        return self._loop(most > 0, first, limited)

    def _sum(self, term: Callable[[Any], Any], low: Any, high: Any) -> Any:
        count = high - low + 1.0
        count = np.where(np.isfinite(count) & (count == np.floor(count)), count, np.nan)
        first, length = np.minimum(low, high + 1.0), abs(count)
        sample = term(Value(self._terms, term_of(self._terms, first)))
        several = isinstance(sample, tuple)

        # A range that starts later waits its turn, so that what depends on the index alone is computed once.
        wait: Any = 0.0
        if isinstance(low, Value):
            wait = np.floor(first) - apply("call", np.floor(first), detail=LEAST)
            wait = np.where(wait <= length, wait, 0.0)

        def step(counter: Value, *totals: Value) -> tuple[Any, ...]:
            done = counter - wait if isinstance(wait, Value) else counter
            terms = term(first + done)
            added = list(map(np.add, totals, terms if several else (terms,)))
            if isinstance(wait, Value):
                added = [np.where(done < 0, old, new) for old, new in zip(totals, added, strict=True)]
            return done + 1.0 < length, *added

        totals = self._loop(length > 0, [0.0] * (len(sample) if several else 1), step)
        signed = tuple(np.sign(count) * total for total in totals)
        return signed if several else signed[0]


def _entry(table: Any, index: Any) -> Any:
    if not isinstance(index, Value):
        return table[int(index)]
    # Lanes that hold no point hold anything.
    inside = np.fmin(np.fmax(index, 0.0), len(table) - 1.0)
    return apply("entry", inside, detail=np.asarray(table, float).tobytes())
