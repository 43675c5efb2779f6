"""Users' values as arrays of real numbers, with their meaning kept: masks, units, labels and every digit.

Quantities and labelled arrays are known by their methods, so that none of their libraries is imported.
"""

import datetime
import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain
from numbers import Rational
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symcache.errors import InputError
from symcache.runtime.blocks import broadcast_shape

Point = tuple[float | Fraction, ...]

_ALL_WHOLE_NUMBERS_FIT = np.float64(2**53)
_DEEPEST_LIST = 64


class Numbers(NamedTuple):
    """`array` has any real type, or holds floats and Fractions. `mask` is None unless the value had one."""

    array: NDArray[Any]
    mask: NDArray[np.bool_] | None = None


class _RefusedError(Exception):
    """What is wrong with a value, in words that follow its name."""


def as_floats(
    value: Any, name: object, unit: str = "", text: Callable[[str], float] | None = None
) -> NDArray[np.float64]:
    """A fresh array of the nearest floats, in the SI `unit`, with NaN where masked. `text` reads strings."""
    array, mask = read(value, name, unit, text)
    floats = np.array(_nearest(array), dtype=np.float64)
    return floats if mask is None else np.where(mask, np.nan, floats)


def read(value: Any, name: object, unit: str = "", text: Callable[[str], float] | None = None) -> Numbers:
    """The value, unrounded. With no `unit` it is a pure number: an angle is in radians, dB a ratio."""
    try:
        return _numbers(value, unit, text)
    except _RefusedError as fault:
        raise InputError(f"{name} {fault}".strip()) from None
    except RecursionError:
        raise InputError(f"{name} is not a rectangular array.".strip()) from None


def call_on(
    values: Sequence[Any],
    compute: Callable[[list[NDArray[Any]]], Any],
    exactly: Callable[[list[Point]], Any] | None = None,
    names: Sequence[object] = (),
) -> Any:
    """The array or tuple of arrays that an elementwise `compute` gives, masked wherever a value is.

    `compute` gets real arrays that broadcast together, and never a masked entry. Points that float64 cannot
    hold go to `exactly`, which gives the same results with a row for each. Without it they are rounded.
    """
    names = names or [f"Argument {place + 1}" for place in range(len(values))]
    require_aligned(zip(names, values, strict=True))
    given = [read(value, name) for name, value in zip(names, values, strict=True)]
    arrays = [_nearest(each.array) for each in given]
    rounded = [where for each in given if (where := _rounded(each.array)) is not None and where.any()]
    masks = [each.mask for each in given if each.mask is not None]
    if rounded and exactly is None:
        for name, each, array in zip(names, given, arrays, strict=True):
            if np.any(np.isinf(array) & (each.array != array)):
                raise InputError(f"{name} is beyond the range of float64. Rescale it, or pass its logarithm.")
        rounded = []
    if not (masks or rounded):
        return compute(arrays)

    shape = broadcast_shape(arrays)
    masked = _union(masks, shape)
    inexact = _union(rounded, shape) & ~masked
    plain = ~(masked | inexact)
    found = [(plain, compute([np.broadcast_to(array, shape)[plain] for array in arrays]))]
    if exactly and inexact.any():
        columns = [map(_exact, np.broadcast_to(each.array, shape)[inexact]) for each in given]
        found.append((inexact, exactly(list(zip(*columns, strict=True)))))

    def assembled(pick: Callable[[Any], Any]) -> Any:
        whole = np.full(shape + np.shape(pick(found[0][1]))[1:], np.nan)
        for where, results in found:
            whole[where] = pick(results)
        if masks:
            whole = np.ma.masked_array(whole, mask=False)
            whole[masked] = np.ma.masked
        return whole[()]

    if isinstance(found[0][1], tuple):
        return tuple(assembled(lambda results, at=at: results[at]) for at in range(len(found[0][1])))  # type: ignore[misc]
    return assembled(lambda result: result)


def require_aligned(named_values: Iterable[tuple[object, Any]]) -> None:
    """Refuse labelled arrays whose labels differ along an axis that broadcasting would pair by position."""
    seen: dict[tuple[int, str], tuple[object, Any]] = {}
    for name, value in named_values:
        for axis, kind, labels in _labels(value):
            other, known = seen.setdefault((axis, kind), (name, labels))
            if not (known == labels if kind == "dimensions" else known.equals(labels)):
                raise InputError(
                    f"{other} and {name} have different {kind}, so their entries do not pair up. "
                    f"Match them first, with {'xarray.broadcast' if kind == 'dimensions' else 'align'}, "
                    "or pass .to_numpy() to pair them by position."
                )


def _labels(value: Any) -> Iterable[tuple[int, str, Any]]:
    """Each axis, counted from the last, with its name or its index."""
    if hasattr(type(value), "dims") and hasattr(type(value), "indexes"):
        for axis, dimension in enumerate(reversed(value.dims)):
            yield axis, "dimensions", dimension
            if dimension in value.indexes:
                yield axis, "indexes", value.indexes[dimension]
    elif hasattr(type(value), "iloc"):
        for axis, index in enumerate(reversed(value.axes)):
            # The heading of a lone column names it, and pairs nothing.
            if len(index) > 1 or index is value.index:
                yield axis, "indexes", index


def _union(masks: list[NDArray[np.bool_]], shape: tuple[int, ...]) -> NDArray[np.bool_]:
    union = np.zeros(shape, bool)
    for mask in masks:
        union |= mask
    return union


def _numbers(value: Any, unit: str, text: Callable[[str], float] | None) -> Numbers:
    if isinstance(value, list | tuple | range):
        return _from_list(value, unit, text)
    if hasattr(type(value), "dims") and hasattr(type(value), "indexes"):
        value = value.data
    elif hasattr(type(value), "iloc"):
        value = _from_pandas(value)
    if isinstance(value, datetime.timedelta):
        value = value.to_timedelta64() if hasattr(value, "to_timedelta64") else np.timedelta64(value)
    if isinstance(value, np.ma.MaskedArray) or hasattr(type(value), "unmasked"):
        mask = np.array(np.broadcast_to(value.mask, value.shape), dtype=bool)
        under = value.unmasked if hasattr(type(value), "unmasked") else value.data
        if _unit_of(value) is not None and _unit_of(under) is None:
            under = np.asarray(under) * _unit_of(value)
        if under.dtype.kind == "O":
            under = np.where(mask, 0.0, under)
        return Numbers(_numbers(under, unit, text).array, mask)
    if _unit_of(value) is not None:
        return _numbers(_magnitude(value, unit), unit, text)
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        raise _not_real(value) from None
    if array.dtype.kind in "biuf":
        return Numbers(array)
    if array.dtype.kind in "mM":
        return Numbers(_seconds(array, unit))
    if array.dtype.kind in "OU" and array.ndim:
        return _from_list(array.tolist(), unit, text)
    item = array[()]
    if array.dtype.kind == "O" and item is not value:
        return _numbers(item, unit, text)
    return Numbers(np.array(text(str(item)) if text and isinstance(item, str) else _exact(item)))


def _from_pandas(value: Any) -> Any:
    if hasattr(getattr(value, "array", None), "quantity"):
        return value.array.quantity
    array = np.asarray(value)
    # Whole numbers beside floats or gaps have been rounded on the way.
    if array.dtype.kind == "O" or (array.dtype.kind == "f" and _has_large(array)):
        return value.astype(object).to_numpy(na_value=np.nan)
    return array


def _from_list(items: Sequence[Any], unit: str, text: Callable[[str], float] | None) -> Numbers:
    leaves = items
    for _ in range(_DEEPEST_LIST):
        if not (kinds := set(map(type, leaves))) or not kinds <= {list, tuple}:
            break
        leaves = list(chain.from_iterable(leaves))
    try:
        if all(kind in (float, int, bool) or issubclass(kind, np.floating) for kind in kinds):
            array = np.array(items)
            if array.dtype.kind != "O" and not (int in kinds and _has_large(array)):
                return Numbers(array)
        require_aligned(("Rows of one list", item) for item in items)
        parts = [_numbers(item, unit, text) for item in items]
        arrays = [part.array for part in parts]
        if len({array.dtype for array in arrays}) > 1:
            arrays = [np.array(_EXACT(array), dtype=object) for array in arrays]
        array = np.stack(arrays)
    except InputError:
        raise
    except ValueError:
        raise _RefusedError("is not a rectangular array.") from None
    if all(part.mask is None for part in parts):
        return Numbers(array)
    masks = [np.zeros(part.array.shape, bool) if part.mask is None else part.mask for part in parts]
    return Numbers(array, np.stack(masks))


def _unit_of(value: Any) -> Any:
    """A unit that is mere text is a note on a file's variable, or the resolution of a time."""
    unit = getattr(value, "units", None)
    unit = getattr(value, "unit", None) if unit is None else unit
    return None if isinstance(unit, str) else unit


def _magnitude(quantity: Any, unit: str) -> Any:
    quantity = getattr(quantity, "physical", getattr(quantity, "quantity", quantity))
    # Each library has errors of its own for units that do not convert.
    if hasattr(quantity, "m_as"):
        with suppress(Exception):
            # To pint, bits and radians have no dimension, so its own test would take bytes for a ratio.
            roots = dict(type(quantity)(1.0, quantity.units).to_root_units().unit_items())
            wanted = dict(type(quantity)(1.0, unit).to_root_units().unit_items())
            if roots == wanted or (not unit and roots.keys() <= {"radian", "count"}):
                return quantity.m_as(unit)
    else:
        for target in [unit] if unit else ["", "rad", "sr", "dex"]:
            with suppress(Exception):
                magnitude = quantity.to_value(target)
                return 10.0**magnitude if target == "dex" else magnitude
    if unit:
        raise _RefusedError(f"is in {_unit_of(quantity)}, which does not convert to {unit}.")
    raise _RefusedError(
        f"is in {_unit_of(quantity)}, but a formula takes pure numbers. "
        "Pass its magnitude in the unit that the formula means."
    )


def _seconds(times: NDArray[Any], unit: str) -> NDArray[np.float64]:
    if times.dtype.kind == "M":
        raise _RefusedError(
            f"is a date ({times.dtype}), not a number. Subtract the date that it counts from."
        )
    if unit != "s" or np.datetime_data(times.dtype)[0] in ("generic", "Y", "M", "as"):
        raise _RefusedError(
            f"is a duration ({times.dtype}), not a number{f' in {unit}' if unit else ''}. "
            'Divide it by the unit that is meant, such as np.timedelta64(1, "s").'
        )
    return np.asarray(times / np.timedelta64(1, "s"))


def _not_real(value: Any) -> _RefusedError:
    return _RefusedError(f"must be a real number or an array of real numbers; got {value!r:.80}.")


def _exact(number: Any) -> float | Fraction:
    """A float if that holds the number, or if it is irrational, and otherwise a Fraction."""
    if isinstance(number, str | bytes | complex | np.complexfloating):
        raise _not_real(number.item() if isinstance(number, np.generic) else number)
    try:
        nearest = _float(number)
    except (TypeError, ValueError):
        raise _not_real(number) from None
    if isinstance(number, Rational):
        exact = Fraction(int(number.numerator), int(number.denominator))
    elif isinstance(number, float) or math.isnan(nearest) or abs(number) == math.inf:
        return nearest
    elif hasattr(number, "_mpf_"):
        sign, mantissa, exponent, _ = number._mpf_
        exact = (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    else:
        exact = Fraction(*number.as_integer_ratio()) if hasattr(number, "as_integer_ratio") else nearest  # type: ignore[assignment]
    return nearest if exact == nearest else exact


def _float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


_EXACT = np.vectorize(_exact, otypes=[object])


def _has_large(array: NDArray[Any]) -> bool:
    return bool(np.any(array >= _ALL_WHOLE_NUMBERS_FIT) or np.any(array <= -_ALL_WHOLE_NUMBERS_FIT))


def _nearest(array: NDArray[Any]) -> NDArray[Any]:
    """Types that NumPy casts as it goes are left alone, so that a large array is not copied whole."""
    if array.dtype.kind == "O":
        return np.fromiter(map(_float, array.flat), np.float64, array.size).reshape(array.shape)
    with np.errstate(all="ignore"):
        return array.astype(np.float64) if array.itemsize > 8 else array


def _rounded(array: NDArray[Any]) -> NDArray[np.bool_] | None:
    if array.dtype.kind == "O":
        return np.array([type(x) is Fraction for x in array.flat]).reshape(array.shape)
    if array.itemsize > 8:
        return (array != _nearest(array)) & ~np.isnan(array)
    if array.dtype.kind in "iu" and array.itemsize == 8 and _has_large(array):
        nearest = array.astype(np.float64)
        beyond = nearest >= float(np.iinfo(array.dtype).max)
        return beyond | (np.where(beyond, 0, nearest).astype(array.dtype) != array)
    return None
