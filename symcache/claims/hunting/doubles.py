"""A claim's margin at thousands of points at once, in float64. It only ever suggests where to look."""

from collections.abc import Callable, Mapping
from functools import reduce
from importlib import import_module
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.relational import Relational

from symcache.claims.limits import uninterrupted
from symcache.claims.spelling import in_basic_terms

_SAME_NAME = "exp log sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh atan2 floor sign"
_FUNCTIONS: dict[str, Callable[..., Any]] = {name: getattr(np, name) for name in _SAME_NAME.split()} | {
    "Add": lambda *terms: reduce(np.add, terms),
    "Mul": lambda *factors: reduce(np.multiply, factors),
    "Max": lambda *values: reduce(np.maximum, values),
    "Min": lambda *values: reduce(np.minimum, values),
    "And": lambda *truths: reduce(np.logical_and, truths),
    "Or": lambda *truths: reduce(np.logical_or, truths),
    "Not": np.logical_not,
    "Pow": np.power,
    "Abs": np.abs,
    "cot": lambda x: 1 / np.tan(x),
    "sec": lambda x: 1 / np.cos(x),
    "csc": lambda x: 1 / np.sin(x),
    "coth": lambda x: 1 / np.tanh(x),
    "sech": lambda x: 1 / np.cosh(x),
    "Equality": np.equal,
    "Unequality": np.not_equal,
    "LessThan": np.less_equal,
    "StrictLessThan": np.less,
    "GreaterThan": np.greater_equal,
    "StrictGreaterThan": np.greater,
}
_IN_SCIPY = {name: name for name in ("erf", "erfc", "gamma", "factorial", "beta", "zeta")} | {
    "loggamma": "gammaln",
    "binomial": "binom",
    "besselj": "jv",
    "bessely": "yv",
    "besseli": "iv",
    "besselk": "kv",
    "Ei": "expi",
    "polygamma": "polygamma",
}


class Doubles:
    """Raises KeyError for a function that it does not know."""

    def __init__(self, columns: Mapping[sp.Symbol, np.ndarray]) -> None:
        self._values: dict[sp.Basic, Any] = dict(columns)

    def margin(self, statement: sp.Basic) -> np.ndarray:
        """Negative where the statement seems to fail, relative to the size of its terms."""
        if not isinstance(statement, Relational):
            return reduce(
                np.fmin if isinstance(statement, sp.And) else np.maximum, map(self.margin, statement.args)
            )
        scale = sum(np.abs(self(term)) for side in statement.args for term in sp.Add.make_args(side))
        gap = (self(statement.lhs) - self(statement.rhs)) / (scale + 1e-290)
        return {"=": -np.abs(gap), "!": np.abs(gap), ">": gap, "<": -gap}[statement.rel_op[0]]

    def __call__(self, part: Any) -> Any:
        if part not in self._values:
            self._values[part] = self._compute(part)
        return self._values[part]

    def _compute(self, part: Any) -> Any:
        if not part.args:
            return np.bool_(part) if part.is_Boolean else np.float64(part)
        if isinstance(part, sp.Piecewise):
            branches, conditions = zip(
                *((self(pair.expr), self(pair.cond)) for pair in part.args), strict=True
            )
            return np.select(conditions, branches, np.nan)
        if (basic := in_basic_terms(part)) is not None:
            return self(basic)
        name = type(part).__name__
        if name in _IN_SCIPY:
            with uninterrupted():
                special = import_module("scipy.special")
            return getattr(special, _IN_SCIPY[name])(*map(self, part.args))
        return _FUNCTIONS[name](*map(self, part.args))
