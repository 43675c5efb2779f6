"""The numbers that a user gives to `Program.solve`, validated and broadcast."""

from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from symcache.errors import InputError
from symcache.programs.algebra.statement import Statement
from symcache.programs.numeric.batches import Floats, Indices, Mask
from symcache.programs.numeric.constants import Values
from symcache.runtime.inputs import as_floats, require_aligned

Given = Mapping[sp.Symbol, ArrayLike]


def read_values(
    statement: Statement, values: Given | None, start: Given | None
) -> tuple[tuple[int, ...], Values, Floats]:
    """The batch's shape, each parameter's values laid flat, and the log of each instance's start, or NaN."""
    parameters = _arrays(values, statement.parameters, "parameter")
    if missing := [parameter for parameter in statement.parameters if parameter not in parameters]:
        raise InputError(
            f"Every parameter needs a value, as in solve({{{missing[0]}: 2.0}}); {missing[0]} has none."
        )
    for parameter, array in parameters.items():
        if array.ndim == 0 and disallowed(parameter, array):
            raise InputError(f"{parameter} must be {describe_range(parameter)}; got {array}.")
    guesses = _arrays(start, statement.variables, "variable")
    for variable, array in guesses.items():
        if array.ndim == 0 and not 0 < array < np.inf:
            raise InputError(f"A starting value is finite and positive; got {array} for {variable}.")
    require_aligned([*(values or {}).items(), *(start or {}).items()])
    try:
        shape = np.broadcast_shapes(*(array.shape for array in (parameters | guesses).values()))
    except ValueError:
        shapes = ", ".join(f"{symbol} {array.shape}" for symbol, array in (parameters | guesses).items())
        raise InputError(f"The values must broadcast together, but their shapes are {shapes}.") from None
    starts = np.full((*shape, len(statement.variables)), np.nan)
    for place, variable in enumerate(statement.variables):
        if variable in guesses:
            starts[..., place] = np.log(guesses[variable])
    flat = {
        parameter: np.broadcast_to(parameters[parameter], shape).flatten()
        for parameter in statement.parameters
    }
    return shape, flat, starts.reshape(int(np.prod(shape)), len(statement.variables))


def among(values: Values, instances: Indices) -> Values:
    return {symbol: array[instances] for symbol, array in values.items()}


def disallowed(parameter: sp.Symbol, values: Floats) -> Mask:
    """SymPy may have simplified the program by the symbol's assumptions. Zero is allowed, as their limit."""
    faulty = ~np.isfinite(values)
    if parameter.is_nonnegative:
        faulty |= values < 0
    if parameter.is_nonpositive:
        faulty |= values > 0
    if parameter.is_integer:
        faulty |= values != np.round(values)
    return faulty


def describe_range(parameter: sp.Symbol) -> str:
    kind = "a whole number" if parameter.is_integer else "a finite number"
    sign = "≥" if parameter.is_nonnegative else "≤" if parameter.is_nonpositive else ""
    return f"{kind} {sign} 0, as its symbol is declared" if sign else kind


def _arrays(given: Given | None, symbols: Sequence[sp.Symbol], role: str) -> dict[sp.Symbol, Floats]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(
            f"Values come in a dict from each {role}'s symbol to a number or an array; got {given!r}."
        )
    known = set(symbols)
    for symbol in given:
        if symbol not in known:
            same_name = str(symbol) in map(str, symbols)
            advice = (
                "Use the very symbol that the program has"
                if same_name
                else f"Its {role}s are {list(symbols)}"
            )
            raise InputError(f"{symbol!r} is not a {role} of this program. {advice}.")
    return {symbol: as_floats(value, f"The value of {symbol}") for symbol, value in given.items()}
