"""The two ways in from Python, written for its C interface, since ctypes costs more than a formula."""

import ctypes
from dataclasses import dataclass
from typing import Any

import numpy as np

from symcache.backends.machine.engine import address_of, python_function
from symcache.backends.machine.scans import any_set
from symcache.backends.machine.stages import Tile, column
from symcache.backends.machine.writing import WIDEST_STEP, Function, pointer

# After an object's header come a float's value, or an array's data and then its number of axes.
_HEADER = object.__basicsize__
_TYPE = _HEADER - 8
_FAST_CALL_WITH_KEYWORDS = 0x82
_ALLOCATOR_SLOT = 47
_MEMMOVE = pointer(address_of(ctypes.memmove))


@dataclass(frozen=True)
class Slots:
    """Where the arguments and the outputs of a short tile go, and where any tile's doubts do."""

    arguments: list[int]
    outputs: list[int]
    doubts: int | None

    @property
    def columns(self) -> list[int]:
        return self.arguments + self.outputs


def _api(code: Function, result: str, name: str, *operands: str) -> str:
    call = f"call {result} {pointer(python_function(name))}({', '.join(operands)})"
    if result == "void":
        code.do(call)
        return ""
    return code.let(call)


def _field(code: Function, kind: str, base: str, offset: int) -> str:
    return code.let(f"load {kind}, ptr {code.at(base, offset)}")


def write_batch(tile: Tile, slots: Slots) -> None:
    """`batch((work, positions, *arguments, *outputs), count, streams)` gives the number of doubts.

    An argument with no axes is a scalar. The last tile is copied into slots, so that it runs the same code.
    With `streams`, the outputs start on a line of the cache, and are written past it.
    """
    code = tile.module.function("i64", "ptr %arrays", "i64 %total", "i64 %streams", name="batch")
    let, inputs = code.let, len(slots.arguments)
    found = let("alloca i64")
    code.do(f"store i64 0, ptr {found}")
    arrays = [
        _api(code, "ptr", "PyTuple_GetItem", "ptr %arrays", f"i64 {at}")
        for at in range(len(slots.columns) + 2)
    ]
    work, positions, *data = (_field(code, "ptr", array, _HEADER) for array in arrays)
    is_array = [let(f"icmp ne i32 {_field(code, 'i32', array, _HEADER + 8)}, 0") for array in arrays[2:]]
    homes, longest = [code.at(work, slot) for slot in slots.columns], code.least("%total", tile.size)
    for at in range(inputs):
        with code.when(let(f"xor i1 {is_array[at]}, true")):
            code.do(f"call void @spread(ptr {homes[at]}, ptr {data[at]}, i64 {longest})")
    thread, streams = _api(code, "ptr", "PyEval_SaveThread"), let("icmp ne i64 %streams, 0")
    with code.counting("%total", tile.size) as start:
        count = code.least(let(f"sub i64 %total, {start}"), tile.size)
        short = let(f"icmp ne i64 {let(f'urem i64 {count}, {WIDEST_STEP}')}, 0")
        size, here = let(f"mul i64 {count}, 8"), [code.at(each, start, "double") for each in data]
        for at, home in enumerate(homes):
            always = let(f"xor i1 {is_array[at]}, true") if at < inputs else streams
            at_home = let(f"or i1 {always}, {short}")
            chosen = let(f"select i1 {at_home}, ptr {home}, ptr {here[at]}")
            code.do(f"store ptr {chosen}, ptr {code.at(work, -1 - column(at))}")
        with code.when(short):
            for at in range(inputs):
                length = let(f"select i1 {is_array[at]}, i64 {size}, i64 0")
                code.do(f"call ptr {_MEMMOVE}(ptr {homes[at]}, ptr {here[at]}, i64 {length})")
        failed = let(f"icmp ne i32 {let(f'call i32 @tile(ptr {work}, i64 {count})')}, 0")
        with code.when(failed):
            _api(code, "void", "PyEval_RestoreThread", f"ptr {thread}")
            code.leave_if("true", "i64 -1")
        with code.when(short):
            for home, output in zip(homes[inputs:], here[inputs:], strict=True):
                code.do(f"call ptr {_MEMMOVE}(ptr {output}, ptr {home}, i64 {size})")
        with code.when(let(f"select i1 {short}, i1 false, i1 {streams}")):
            for home, output in zip(homes[inputs:], here[inputs:], strict=True):
                code.do(f"call void @stream(ptr {output}, ptr {home}, i64 {count})")
        if slots.doubts is not None:
            doubts = code.at(work, slots.doubts)
            with code.when(any_set(code, doubts, count)):
                listed = let(f"load i64, ptr {found}")
                end = code.at(positions, listed, "i64")
                more = let(f"call i64 @list(ptr {end}, ptr {doubts}, i64 {count}, i64 {start})")
                code.do(f"store i64 {let(f'add i64 {listed}, {more}')}, ptr {found}")
    code.do("fence seq_cst")
    _api(code, "void", "PyEval_RestoreThread", f"ptr {thread}")
    code.do(f"ret i64 {let(f'load i64, ptr {found}')}")


def write_point(tile: Tile, slots: Slots) -> None:
    """A built-in function for one point. Its `self` is (work, otherwise, several, doubtful, …).

    Any other call goes on to `otherwise`, as does one that finds the workspace in use.
    """
    parameters = ["ptr %self", "ptr %given", "i64 %length", "ptr %names"]
    code = tile.module.function("ptr", *parameters, name="point")
    let, floats = code.let, tile.module.types["F"]

    def pass_on_if(condition: str, to: str = "otherwise") -> None:
        label = f"b{len(code.lines)}"
        code.lines += [f"br i1 {condition}, label %{to}, label %{label}", f"{label}:"]

    pass_on_if(let(f"icmp ne i64 %length, {len(slots.arguments)}"))
    pass_on_if(let("icmp ne ptr %names, null"))
    work = _field(code, "ptr", _api(code, "ptr", "PyTuple_GetItem", "ptr %self", "i64 0"), _HEADER)
    pass_on_if(let(f"icmp ne i64 {let(f'load i64, ptr {work}')}, 0"))
    number = _write_number(tile.module.function("double", "ptr %object"))
    for at, slot in enumerate(slots.arguments):
        value = let(f"call double {number}(ptr {_field(code, 'ptr', '%given', 8 * at)})")
        pass_on_if(let(f"fcmp uno double {value}, 0.0"))
        vector = code.splat(value, "double")
        for copy in range(4):
            code.do(f"store {floats} {vector}, ptr {code.at(work, slot + 8 * tile.module.lanes * copy)}")
    code.do(f"store i64 1, ptr {work}")
    failed = let(f"icmp ne i32 {let(f'call i32 @tile(ptr {work}, i64 1)')}, 0")
    code.do(f"store i64 0, ptr {work}")
    code.leave_if(failed, "ptr null")
    if slots.doubts is not None:
        pass_on_if(let(f"icmp ne i64 {_field(code, 'i64', work, slots.doubts)}, 0"), "doubtful")
    # They are read first, since making a tuple can start the collector, and so run any Python.
    values = [_field(code, "double", work, slot) for slot in slots.outputs]
    get_slot = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_int)
    allocate = pointer(get_slot(python_function("PyType_GetSlot"))(np.float64, _ALLOCATOR_SLOT))

    def boxed(value: str, owner: str) -> str:
        box = let(f"call ptr {allocate}(ptr {pointer(id(np.float64))}, i64 0)")
        with code.when(let(f"icmp eq ptr {box}, null")):
            _api(code, "void", "Py_DecRef", f"ptr {owner}")
            code.leave_if("true", "ptr null")
        code.do(f"store double {value}, ptr {code.at(box, _HEADER)}")
        return box

    several = _api(code, "ptr", "PyTuple_GetItem", "ptr %self", "i64 2")
    with code.when(let(f"icmp eq ptr {several}, {pointer(id(False))}")):
        code.leave_if("true", f"ptr {boxed(values[0], 'null')}")
    result = _api(code, "ptr", "PyTuple_New", f"i64 {len(values)}")
    code.leave_if(let(f"icmp eq ptr {result}, null"), "ptr null")
    for at, value in enumerate(values):
        _api(code, "i32", "PyTuple_SetItem", f"ptr {result}", f"i64 {at}", f"ptr {boxed(value, result)}")
    code.do(f"ret ptr {result}")
    for label, place in (("otherwise", 1), ("doubtful", 3)):
        code.do(f"{label}:")
        function = _api(code, "ptr", "PyTuple_GetItem", "ptr %self", f"i64 {place}")
        code.do(f"ret ptr {_api(code, 'ptr', 'PyObject_Vectorcall', f'ptr {function}', *parameters[1:])}")


def _write_number(code: Function) -> str:
    """The value of a float, an np.float64 or an int that a float holds exactly, and otherwise NaN."""
    let, kind = code.let, _field(code, "ptr", "%object", _TYPE)
    for known in (float, np.float64):
        with code.when(let(f"icmp eq ptr {kind}, {pointer(id(known))}")):
            code.leave_if("true", f"double {_field(code, 'double', '%object', _HEADER)}")
    with code.when(let(f"icmp eq ptr {kind}, {pointer(id(int))}")):
        value = _api(code, "double", "PyLong_AsDouble", "ptr %object")
        exact = let(f"fcmp olt double {let(f'fmul double {value}, {value}')}, {2**106}.0")
        raised = let(f"icmp ne ptr {_api(code, 'ptr', 'PyErr_Occurred')}, null")
        code.leave_if(let(f"select i1 {raised}, i1 false, i1 {exact}"), f"double {value}")
        _api(code, "void", "PyErr_Clear")
    code.do("ret double 0x7FF8000000000000")
    return code.name


class _Definition(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("code", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


def built_in(address: int, *held: Any) -> Any:
    """The function at an address, which keeps `held` alive and gets it as `self`."""
    definition = _Definition(b"kernel", address, _FAST_CALL_WITH_KEYWORDS, None)
    new = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p)
    # The function reads its definition even while it is being collected, so those 32 bytes are never freed.
    _definitions.append(definition)
    return new(python_function("PyCFunction_NewEx"))(ctypes.addressof(definition), (*held,), None)


_definitions: list[_Definition] = []
