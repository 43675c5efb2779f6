"""Recording the NumPy calls of a straight-line function, by calling it on stand-ins for its arguments."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin


class NotStraightError(Exception):
    """The function looks at its values, or calls something that is not elementwise."""


@dataclass(frozen=True)
class Step:
    """A call on earlier values, each given by its place on the tape."""

    function: Any
    operands: tuple[int, ...]
    dtype: np.dtype[Any]


class Tape:
    """`entries` holds None for each argument, then constants and steps. A repeated step is recorded once."""

    def __init__(self, function: Callable[..., Any], count: int) -> None:
        self.entries: list[Any] = [None] * count
        self._places: dict[Hashable, int] = {}
        with np.errstate(all="ignore"):
            results = function(*(Traced(self, place) for place in range(count)))
        self.several = isinstance(results, tuple)
        self.outputs = [self.place(result) for result in (results if self.several else [results])]

    def place(self, value: Any) -> int:
        if isinstance(value, Traced):
            return value.place
        if np.ndim(value):
            raise NotStraightError
        number = np.asarray(value)[()]
        return self._entered(number, (number.dtype, number.tobytes()))

    def record(self, function: Any, *operands: Any) -> "Traced":
        places = tuple(map(self.place, operands))
        dtype = function(*(np.ones(1, self.dtype(place)) for place in places)).dtype
        return Traced(self, self._entered(Step(function, places, dtype), (function, places)))

    def dtype(self, place: int) -> np.dtype[Any]:
        return getattr(self.entries[place], "dtype", np.dtype(np.float64))

    def _entered(self, entry: Any, key: Hashable) -> int:
        if key not in self._places:
            self._places[key] = len(self.entries)
            self.entries.append(entry)
        return self._places[key]


class Traced(NDArrayOperatorsMixin):
    def __init__(self, tape: Tape, place: int) -> None:
        self.tape = tape
        self.place = place

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> "Traced":
        if method != "__call__" or options or ufunc.nout != 1 or ufunc.signature:
            raise NotStraightError
        if ufunc is np.power and isinstance(operands[1], int) and operands[1] == 2:
            return self.tape.record(np.square, operands[0])
        return self.tape.record(ufunc, *operands)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function is np.where and len(arguments) == 3:
            return self.tape.record(np.where, *arguments)
        # Every output is broadcast and copied anyway.
        if function is np.broadcast_arrays:
            return arguments
        if function is np.copy:
            return arguments[0]
        raise NotStraightError

    def __getitem__(self, index: Any) -> "Traced":
        if not (isinstance(index, tuple) and not index):
            raise NotStraightError
        return self

    def __bool__(self) -> bool:
        raise NotStraightError

    def __array__(self, *_: Any, **__: Any) -> Any:
        raise NotStraightError
