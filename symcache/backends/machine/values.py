"""Stand-ins for arrays. NumPy code that is run on them leaves terms, if it never looks at its values."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from symcache.backends.machine.terms import Term, Terms


class NotElementwiseError(TypeError):
    """The code looks at its values, or at more than one point at a time."""


class Value(NDArrayOperatorsMixin):
    __slots__ = ("term", "terms")

    def __init__(self, terms: Terms, term: Term) -> None:
        self.terms, self.term = terms, term

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc.nout != 1 or ufunc.signature:
            raise NotElementwiseError
        if ufunc in UFUNCS:
            return UFUNCS[ufunc](*operands)
        if ufunc.resolve_dtypes((np.dtype(float),) * ufunc.nin + (None,))[-1].char != "d":
            raise NotElementwiseError
        return apply("call", *operands, detail=ufunc)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function not in _FUNCTIONS:
            raise NotElementwiseError
        return _FUNCTIONS[function](*arguments, **options)

    def __getitem__(self, index: Any) -> "Value":
        if not (isinstance(index, tuple) and not index):
            raise NotElementwiseError
        return self

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise NotElementwiseError

    def _rebind(self, other: Any) -> Any:
        return NotImplemented

    __bool__ = __array__ = _refuse
    __iadd__ = __isub__ = __imul__ = __itruediv__ = __iand__ = __ior__ = _rebind


def is_condition(x: Any) -> bool:
    return x.term.is_condition if isinstance(x, Value) else np.asarray(x).dtype == bool


def term_of(terms: Terms, x: Any) -> Term:
    if isinstance(x, Value):
        return x.term
    if np.ndim(x) or np.iscomplexobj(x):
        raise NotElementwiseError
    return terms.constant(np.asarray(x)[()])


def as_float(x: Any) -> Any:
    return np.where(x, 1.0, 0.0) if is_condition(x) else x


def _record(operation: str, *operands: Any, detail: Any = None) -> Value:
    terms = next(x.terms for x in operands if isinstance(x, Value))
    return Value(terms, terms(operation, *[term_of(terms, x) for x in operands], detail=detail))


def apply(operation: str, *operands: Any, detail: Any = None) -> Any:
    """An operation on floats, of which one at least is a Value."""
    if len(operands) > 1 and all(map(is_condition, operands)):
        raise NotElementwiseError
    return _record(operation, *map(as_float, operands), detail=detail)


def _logical(operation: str) -> Callable[..., Value]:
    return lambda *operands: _record(operation, *[x if is_condition(x) else x != 0 for x in operands])


def _where(condition: Any, first: Any, second: Any) -> Any:
    if not (is_condition(first) and is_condition(second)):
        first, second = as_float(first), as_float(second)
    if not isinstance(condition, Value):
        return first if condition else second
    return _record("where", condition if is_condition(condition) else condition != 0, first, second)


def _extreme(beats: Callable[[Any, Any], Any], keeps_nan: bool) -> Callable[[Any, Any], Any]:
    def pick(a: Any, b: Any) -> Any:
        if isinstance(a, Value) != isinstance(b, Value) and isinstance(a, Value) == keeps_nan:
            a, b = b, a
        # One instruction, which gives b if either is NaN.
        best, tested = _where(beats(a, b), a, b), a if keeps_nan else b
        return _where(np.isnan(tested), a, best)

    return pick


def _divide(x: Any, y: Any) -> Any:
    if not isinstance(y, Value) and 1e-300 < abs(y) < 1e300 and abs(np.frexp(y)[0]) == 0.5:
        return x * (1 / y)
    return apply("/", x, y)


def _power(x: Any, y: Any) -> Any:
    if isinstance(y, Value) or not float(y).is_integer():
        return apply("call", x, y, detail=np.power)
    if y in (1, 2):
        return x * x if y == 2 else x
    size = apply("call", abs(x), y, detail=np.power)
    return np.copysign(size, x) if y % 2 else size


def _remainder(x: Any, m: Any) -> Any:
    if not isinstance(m, Value) and m >= 1 and np.frexp(m)[0] == 0.5:
        return np.where(abs(x) < m, np.where(x < 0, x + m, x), x - m * np.floor(x / m))
    rest = np.fmod(x, m)
    return np.where(rest * np.sign(m) < 0, rest + m, rest)


def _logaddexp(a: Any, b: Any) -> Any:
    return np.maximum(a, b) + np.log1p(np.exp(np.where(a == b, 0.0, -abs(a - b))))


def _plain(operation: str) -> Callable[..., Any]:
    return lambda *operands: apply(operation, *operands)


UFUNCS: dict[np.ufunc, Callable[..., Any]] = {
    np.add: _plain("+"),
    np.subtract: _plain("-"),
    np.multiply: _plain("*"),
    np.divide: _divide,
    np.negative: _plain("neg"),
    np.positive: lambda x: x,
    np.absolute: _plain("fabs"),
    np.fabs: _plain("fabs"),
    np.sqrt: _plain("sqrt"),
    np.floor: _plain("floor"),
    np.ceil: _plain("ceil"),
    np.trunc: _plain("trunc"),
    np.rint: _plain("rint"),
    np.copysign: _plain("copysign"),
    np.less: _plain("<"),
    np.less_equal: _plain("<="),
    np.equal: lambda a, b: apply("==", as_float(a), as_float(b)),
    np.greater: lambda a, b: apply("<", b, a),
    np.greater_equal: lambda a, b: apply("<=", b, a),
    np.not_equal: lambda a, b: ~(a == b),
    np.bitwise_and: _logical("&"),
    np.logical_and: _logical("&"),
    np.bitwise_or: _logical("|"),
    np.logical_or: _logical("|"),
    np.bitwise_xor: lambda a, b: (a | b) & ~(a & b),
    np.invert: _logical("not"),
    np.logical_not: _logical("not"),
    np.isnan: lambda x: x != x,
    np.isinf: lambda x: abs(x) == np.inf,
    np.isfinite: lambda x: abs(x) < np.inf,
    np.signbit: lambda x: np.copysign(1.0, x) < 0,
    np.maximum: _extreme(np.greater, keeps_nan=True),
    np.minimum: _extreme(np.less, keeps_nan=True),
    np.fmax: _extreme(np.greater, keeps_nan=False),
    np.fmin: _extreme(np.less, keeps_nan=False),
    np.square: lambda x: x * x,
    np.reciprocal: lambda x: 1.0 / x,
    np.sign: lambda x: _where(x > 0, 1.0, _where(x < 0, -1.0, abs(x))),
    np.heaviside: lambda x, middle: _where(x == 0, middle, _where(x > 0, 1.0, _where(x < 0, 0.0, x))),
    np.power: _power,
    np.remainder: _remainder,
    np.logaddexp: _logaddexp,
}


def _filled(like: Any, value: Any, dtype: Any = None) -> Any:
    kind = np.dtype(dtype or (bool if is_condition(like) else float))
    if kind not in (bool, float):
        raise NotElementwiseError
    return Value(like.terms, term_of(like.terms, kind.type(value)))


_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.where: _where,
    np.clip: lambda x, low, high: np.minimum(np.maximum(x, low), high),
    np.broadcast_arrays: lambda *operands: operands,
    np.copy: lambda x: x,
    np.round: np.rint,
    np.full_like: _filled,
    np.zeros_like: lambda like, dtype=None: _filled(like, 0, dtype),
    np.ones_like: lambda like, dtype=None: _filled(like, 1, dtype),
}
