"""Functions on a whole tile, which every module gets."""

from functools import reduce

from symcache.backends.machine.writing import Function, Module


def write_scans(module: Module) -> None:
    _differs(module.function("i1", "ptr %values", "i64 %bits", "i64 %count", name="differs"))
    _spread(module.function("void", "ptr %slot", "ptr %value", "i64 %count", name="spread"))
    _least(module.function("void", "i64 %count", "ptr %mask", "ptr %slot", "ptr %values", name="least"))
    _list(module.function("i64", "ptr %listed", "ptr %mask", "i64 %count", "i64 %start", name="list"))
    _stream(module.function("void", "ptr %to", "ptr %from", "i64 %count", name="stream"))
    for way in ("gather", "scatter"):
        _move(module.function("void", "ptr %to", "ptr %from", "ptr %listed", "i64 %count", name=way))


def any_set(code: Function, mask: str, count: str) -> str:
    return code.let(f"call i1 @differs(ptr {mask}, i64 0, i64 {count})")


def varies(code: Function, values: str, count: str) -> str:
    first = code.let(f"load i64, ptr {values}, align 1")
    return code.let(f"call i1 @differs(ptr {values}, i64 {first}, i64 {count})")


def _differs(code: Function) -> None:
    """Whether any of the values has other bits."""
    let, lanes, integers = code.let, code.module.lanes, code.module.types["I"]
    whole, bits = let(f"and i64 %count, {-4 * lanes}"), code.splat("%bits", "i64")
    with code.when(let(f"icmp ne i64 {whole}, 0")), code.counting(whole, 4 * lanes) as at:
        start = code.at("%values", at, "i64")
        parts = [let(f"load {integers}, ptr {code.at(start, part, integers)}, align 1") for part in range(4)]
        changes = [let(f"xor {integers} {part}, {bits}") for part in parts]
        some = reduce(lambda a, b: let(f"or {integers} {a}, {b}"), changes)
        code.leave_if(code.any_lane(let(f"icmp ne {integers} {some}, zeroinitializer")), "i1 1")
    left = let(f"sub i64 %count, {whole}")
    with code.when(let(f"icmp ne i64 {left}, 0")), code.counting(left) as at:
        one = let(f"load i64, ptr {code.at(code.at('%values', whole, 'i64'), at, 'i64')}, align 1")
        code.leave_if(let(f"icmp ne i64 {one}, %bits"), "i1 1")
    code.do("ret i1 0")


def _spread(code: Function) -> None:
    vector = code.splat(code.let("load double, ptr %value, align 1"), "double")
    with code.counting("%count", code.module.lanes) as at:
        code.do(f"store {code.module.types['F']} {vector}, ptr {code.at('%slot', at, 'double')}")
    code.do("ret void")


def _least(code: Function) -> None:
    """A routine that gives every point the least of the tile's values."""
    code.do("store double 0x7FF0000000000000, ptr %slot")
    with code.counting("%count") as at:
        value = code.let(f"load double, ptr {code.at('%values', at, 'double')}, align 1")
        with code.when(code.let(f"fcmp olt double {value}, {code.let('load double, ptr %slot')}")):
            code.do(f"store double {value}, ptr %slot")
    code.do("call void @spread(ptr %slot, ptr %slot, i64 %count)")
    code.do("ret void")


def _list(code: Function) -> None:
    """Lists the places at which the mask is set, counted from `start`, and gives their number."""
    let, found = code.let, code.let("alloca i64")
    code.do(f"store i64 0, ptr {found}")
    with code.counting("%count") as at:
        length = let(f"load i64, ptr {found}")
        code.do(f"store i64 {let(f'add i64 %start, {at}')}, ptr {code.at('%listed', length, 'i64')}")
        is_set = let(f"load i64, ptr {code.at('%mask', at, 'i64')}")
        code.do(f"store i64 {let(f'sub i64 {length}, {is_set}')}, ptr {found}")
    code.do(f"ret i64 {let(f'load i64, ptr {found}')}")


def _move(code: Function) -> None:
    with code.counting("%count") as at:
        place = code.let(f"load i64, ptr {code.at('%listed', at, 'i64')}")
        source, target = (place, at) if code.name == "@gather" else (at, place)
        value = code.let(f"load i64, ptr {code.at('%from', source, 'i64')}, align 1")
        code.do(f"store i64 {value}, ptr {code.at('%to', target, 'i64')}")
    code.do("ret void")


def _stream(code: Function) -> None:
    """Copies whole lines past the cache, which so need not be read first."""
    with code.counting("%count", 8) as at:
        line = code.let(f"load <8 x double>, ptr {code.at('%from', at, 'double')}, align 64")
        code.do(f"store <8 x double> {line}, ptr {code.at('%to', at, 'double')}, align 64, !nontemporal !0")
    code.do("ret void")
