"""Writing LLVM's text: modules, functions with their loops and branches, and loops over vectors of terms."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from symcache.backends.machine.terms import Term

# The most points that one turn of any loop reads or writes: four vectors of eight.
WIDEST_STEP = 32

_INTRINSICS = dict.fromkeys(["fabs", "sqrt", "floor", "ceil", "trunc", "rint", "arithmetic.fence"], 1)
_INTRINSICS |= {"copysign": 2, "fma": 3}
_ON_BITS = ("add", "sub", "and", "or", "xor", "shl", "lshr")
# F, I and B are vectors of floats, of integers and of truths. C, for conditions, is B or I.
_INSTRUCTIONS = {
    "+": "fadd {F} {0}, {1}",
    "-": "fsub {F} {0}, {1}",
    "*": "fmul {F} {0}, {1}",
    "/": "fdiv {F} {0}, {1}",
    "neg": "fneg {F} {0}",
    "<": "fcmp olt {F} {0}, {1}",
    "<=": "fcmp ole {F} {0}, {1}",
    "==": "fcmp oeq {F} {0}, {1}",
    "&": "and {C} {0}, {1}",
    "|": "or {C} {0}, {1}",
    "not": "xor {C} {0}, {1}",
    "where": "select {B} {0}, {own} {1}, {own} {2}",
} | {
    name: f"call {{F}} @llvm.{name}.v{{lanes}}f64({', '.join(f'{{F}} {{{at}}}' for at in range(count))})"
    for name, count in _INTRINSICS.items()
}


def pointer(address: int) -> str:
    return f"inttoptr (i64 {address} to ptr)"


class Module:
    """Constants are read from a table, which a function gets as `%table`.

    Were they written in the text, LLVM would copy them all to the stack before each short loop.
    """

    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        self.types = {"F": f"<{lanes} x double>", "I": f"<{lanes} x i64>", "B": f"<{lanes} x i1>"}
        self.types["C"] = self.types["B" if lanes == 8 else "I"]
        self.functions: list[Function] = []
        self._table = bytearray()
        self._offsets: dict[bytes, int] = {}

    def function(self, result: str, *parameters: str, name: str = "") -> "Function":
        self.functions.append(Function(self, name or f"f{len(self.functions)}", result, parameters))
        return self.functions[-1]

    def offset(self, data: bytes) -> int:
        if data not in self._offsets:
            self._offsets[data] = len(self._table)
            self._table += data + bytes(-len(data) % (8 * self.lanes))
        return self._offsets[data]

    def text(self) -> str:
        floats = self.types["F"]
        declared = [
            f"declare {floats} @llvm.{name}.v{self.lanes}f64({', '.join([floats] * count)})"
            for name, count in _INTRINSICS.items()
        ]
        declared += ["declare void @llvm.prefetch.p0(ptr, i32, i32, i32)", "!0 = !{i32 1}"]
        words = np.frombuffer(self._table, np.int64)
        table = f"@table = private constant [{len(words)} x i64] [{', '.join(f'i64 {x}' for x in words)}]"
        bodies = [line for function in self.functions for line in (*function.lines, "}")]
        return "\n".join([*declared, f"{table}, align 64", *bodies])


class Function:
    def __init__(self, module: Module, name: str, result: str, parameters: Sequence[str]) -> None:
        self.module, self.name = module, f"@{name}"
        self.lines = [f"define {result} @{name}({', '.join(parameters)}) nounwind {{"]
        self.do = self.lines.append

    def let(self, instruction: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def at(self, base: str, offset: int | str, kind: str = "i8") -> str:
        return self.let(f"getelementptr {kind}, ptr {base}, i64 {offset}")

    def least(self, a: str | int, b: str | int) -> str:
        return self.let(f"select i1 {self.let(f'icmp slt i64 {a}, {b}')}, i64 {a}, i64 {b}")

    def block(self) -> str:
        label = f"b{len(self.lines)}"
        self.lines += [f"br label %{label}", f"{label}:"]
        return label

    @contextmanager
    def counting(self, stop: str | int | Callable[[], str], step: int = 1) -> Iterator[str]:
        """0, step, … below `stop`, or while what it writes is true. The body runs at least once."""
        before, top = self.block(), self.block()
        index = self.let(f"phi i64 [0, %{before}], [%{top}.next, %{top}.end]")
        yield index
        going = stop() if callable(stop) else None
        self.lines += [
            f"br label %{top}.end",
            f"{top}.end:",
            f"%{top}.next = add nuw nsw i64 {index}, {step}",
        ]
        going = going or self.let(f"icmp slt i64 %{top}.next, {stop}")
        self.lines += [f"br i1 {going}, label %{top}, label %{top}.after", f"{top}.after:"]

    @contextmanager
    def when(self, condition: str) -> Iterator[None]:
        label = f"b{len(self.lines)}"
        self.lines += [f"br i1 {condition}, label %{label}, label %{label}.after", f"{label}:"]
        yield
        self.lines += [f"br label %{label}.after", f"{label}.after:"]

    def leave_if(self, condition: str, result: str) -> None:
        with self.when(condition):
            self.lines += [f"ret {result}", f"b{len(self.lines)}:"]

    def prefetch(self, address: str) -> None:
        self.do(f"call void @llvm.prefetch.p0(ptr {address}, i32 0, i32 3, i32 1)")

    def splat(self, scalar: str, kind: str) -> str:
        lanes = self.module.lanes
        vector = f"<{lanes} x {kind}>"
        first = self.let(f"insertelement {vector} poison, {kind} {scalar}, i32 0")
        return self.let(f"shufflevector {vector} {first}, {vector} poison, <{lanes} x i32> zeroinitializer")

    def any_lane(self, truths: str) -> str:
        lanes = self.module.lanes
        return self.let(f"icmp ne i{lanes} {self.let(f'bitcast <{lanes} x i1> {truths} to i{lanes}')}, 0")


class Vectors:
    """One turn of a loop over points. Each term is `copies` vectors, whose work the processor overlaps.

    `source` gives the address of this turn's part of a term that is already in memory.
    """

    def __init__(self, function: Function, copies: int, source: Callable[[Term], str]) -> None:
        self.function, self.source = function, source
        self.types, self.lanes = function.module.types, function.module.lanes
        self.copies = range(copies)
        self.held: dict[Term, list[str]] = {}
        self._compared: dict[Term, list[str]] = {}

    def get(self, term: Term) -> list[str]:
        if term.operation in ("constant", "truth"):
            data = term.detail.to_bytes(8, "little", signed=True) * self.lanes
            address = self.function.at("%table", self.function.module.offset(data))
            return [self._load(address, term.is_condition)] * len(self.copies)
        if term not in self.held:
            self.held[term] = [self._load(at, term.is_condition) for at in self._parts(self.source(term))]
        return self.held[term]

    def truths(self, condition: str) -> str:
        if self.types["C"] == self.types["B"]:
            return condition
        return self.function.let(f"icmp slt {self.types['I']} {condition}, zeroinitializer")

    def _condition(self, truths: str) -> str:
        """Only AVX-512 has registers of truths. Elsewhere a fence keeps LLVM from packing them."""
        if self.types["C"] == self.types["B"]:
            return truths
        let, floats, integers = self.function.let, self.types["F"], self.types["I"]
        wide = let(f"sext {self.types['B']} {truths} to {integers}")
        (fenced,) = self._each("arithmetic.fence", [[let(f"bitcast {integers} {wide} to {floats}")]])
        return let(f"bitcast {floats} {fenced} to {integers}")

    def _parts(self, address: str) -> list[str]:
        return [self.function.at(address, 8 * self.lanes * copy) if copy else address for copy in self.copies]

    def _load(self, address: str, is_condition: bool) -> str:
        let, kind = self.function.let, self.types["I" if is_condition else "F"]
        loaded = let(f"load {kind}, ptr {address}, align 1")
        narrowed = is_condition and self.types["C"] != kind
        return let(f"icmp slt {kind} {loaded}, zeroinitializer") if narrowed else loaded

    def store(self, term: Term, address: str) -> None:
        kind = self.types["I" if term.is_condition else "F"]
        for value, at in zip(self.get(term), self._parts(address), strict=True):
            if term.is_condition and self.types["C"] != kind:
                value = self.function.let(f"sext {self.types['B']} {value} to {kind}")
            self.function.do(f"store {kind} {value}, ptr {at}, align 1")

    def compute(self, terms: Sequence[Term], uses: Counter[Term], kept: Mapping[Term, str]) -> None:
        """Compute terms in order, and store those kept. A product that only a sum uses is fused with it."""
        products = {term for term in terms if term.operation == "*" and uses[term] == 1 and term not in kept}
        fused = {
            term: next(at for at in (0, 1) if term.args[at] in products)
            for term in terms
            if term.operation in ("+", "-") and not products.isdisjoint(term.args)
        }
        absorbed = {term.args[at] for term, at in fused.items()}
        for term in terms:
            if term in fused:
                at = fused[term]
                operands = [*map(self.get, term.args[at].args), self.get(term.args[1 - at])]
                if term.operation == "-":
                    negated = 0 if at else 2
                    operands[negated] = self._each("neg", [operands[negated]])
                self.held[term] = self._each("fma", operands)
            elif term.operation in _ON_BITS:
                self.held[term] = self._on_bits(term)
            elif term.operation == "entry":
                self.held[term] = [self._entries(term.detail, index) for index in self.get(term.args[0])]
            elif term.operation in ("<", "<=", "=="):
                self._compared[term] = self._each(term.operation, list(map(self.get, term.args)))
                self.held[term] = list(map(self._condition, self._compared[term]))
            elif term.operation == "where":
                test = self._compared.get(term.args[0]) or list(map(self.truths, self.get(term.args[0])))
                self.held[term] = self._each(
                    "where", [test, *map(self.get, term.args[1:])], term.is_condition
                )
            elif term.operation == "not":
                everywhere = self.function.splat("-1", self.types["C"].split()[-1][:-1])
                self.held[term] = self._each("not", [self.get(term.args[0]), [everywhere] * len(self.copies)])
            elif term not in absorbed:
                self.held[term] = self._each(term.operation, list(map(self.get, term.args)))
            if term in kept:
                self.store(term, kept[term])

    def _each(self, operation: str, operands: list[list[str]], is_condition: bool = False) -> list[str]:
        form, own = _INSTRUCTIONS[operation], self.types["C" if is_condition else "F"]
        return [
            self.function.let(form.format(*each, own=own, lanes=self.lanes, **self.types))
            for each in zip(*operands, strict=True)
        ]

    def _on_bits(self, term: Term) -> list[str]:
        let, floats, integers = self.function.let, self.types["F"], self.types["I"]
        operands = [[let(f"bitcast {floats} {x} to {integers}") for x in self.get(arg)] for arg in term.args]
        if term.detail is not None:
            operands.append([self.function.splat(term.detail, "i64")] * len(self.copies))
        results = [let(f"{term.operation} {integers} {a}, {b}") for a, b in zip(*operands, strict=True)]
        return [let(f"bitcast {integers} {result} to {floats}") for result in results]

    def _entries(self, data: bytes, index: str) -> str:
        function, floats = self.function, self.types["F"]
        table, found = function.at("%table", function.module.offset(data)), "poison"
        for lane in range(self.lanes):
            place = function.let(
                f"fptosi double {function.let(f'extractelement {floats} {index}, i32 {lane}')} to i64"
            )
            entry = function.let(f"load double, ptr {function.at(table, place, 'double')}")
            found = function.let(f"insertelement {floats} {found}, double {entry}, i32 {lane}")
        return found
