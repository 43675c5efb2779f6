"""The code for one tile of points: fused arithmetic, with routines and the formula's own loops between.

A tile's values pass from one stage to the next through slots of a workspace that stays in the cache.
So `exp` is built once for all formulas, and no stage is too long for LLVM to build quickly.
"""

import ctypes
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from itertools import groupby
from typing import Any

import numpy as np

from symcache.backends.machine.doubled import Series
from symcache.backends.machine.engine import Processor, python_function
from symcache.backends.machine.routines import is_native, is_vectorised, routine
from symcache.backends.machine.scans import any_set, varies, write_scans
from symcache.backends.machine.terms import LEAST, Loop, Term, Terms
from symcache.backends.machine.writing import Function, Module, Vectors, pointer
from symcache.graph.walking import postorder

LONGEST_STAGE = 400
_APART = ("call", "loop")
_LITERAL = ("constant", "truth")
_TURNS_BETWEEN_SIGNALS = 2**16

# A place is the offset of a slot in the workspace, or, for a column, −1 − the offset of a pointer to it.
Places = dict[Term, int]
_NOWHERE = -1


class Tile:
    """Writes `@tile(work, count)`, which gives 1 if Python raised an exception, and otherwise 0.

    The workspace starts with a word that says whether it is in use, and a pointer for each column.
    """

    def __init__(self, terms: Terms, processor: Processor, size: int, columns: int) -> None:
        self.terms, self.processor, self.size = terms, processor, size
        self.module = Module(processor.lanes)
        self.bytes = 64 * (columns // 8 + 1)
        self.callbacks: list[Callable[..., None]] = []
        self.everywhere = self.slot()
        self.code = self.module.function("i32", "ptr %work", "i64 %count", name="tile")

    def slot(self) -> int:
        # The odd line keeps slots from falling on the same few sets of the cache.
        start, self.bytes = self.bytes, self.bytes + 8 * self.size + 64
        return start

    def write(self, arguments: Sequence[Term], results: Sequence[tuple[Term, int]]) -> None:
        self._scope(results, {x: column(at) for at, x in enumerate(arguments)}, "%count", None)
        self.code.do("ret i32 0")
        write_scans(self.module)

    def _scope(
        self, results: Sequence[tuple[Term, int]], places: Places, count: str, active: Term | None
    ) -> None:
        """Calls are made as early as they can be, and arithmetic as late, so that the least is stored."""
        roots = [term for term, _ in results]
        masks = self._masks(roots, places, active)

        def operands(term: Term) -> tuple[Term, ...]:
            return () if term in places else (*term.args, masks[term]) if term in masks else term.args

        order = postorder(roots, operands)
        uses = Counter([*roots, *(operand for term in order for operand in operands(term))])
        rank: dict[Term, int] = {}
        for term in order:
            rank[term] = max(map(rank.__getitem__, operands(term)), default=0) + (term.operation in _APART)
        apart = sorted((x for x in order if x.operation in _APART and x not in places), key=rank.__getitem__)
        for _, group in groupby(apart, rank.__getitem__):
            ready = list(group)
            read = dict.fromkeys(operand for term in ready for operand in operands(term))
            literals = {x: self.slot() for x in read if x.operation in _LITERAL and x not in places}
            self._fuse(list(read), list(literals.items()), places, uses, count)
            places.update(literals)
            for term in ready:
                mask = places[masks[term]] if term in masks else self.everywhere
                if term.operation == "loop":
                    state = (
                        self._packed_loop(term, mask, places, count)
                        if term in masks
                        else self._loop(term, places, count)
                    )
                    places[term] = _NOWHERE
                    places.update({self.terms("result", term, detail=at): x for at, x in enumerate(state)})
                elif term not in places:
                    self._call(term, mask, places, count, rank)
        self._fuse([], results, places, uses, count)

    def _masks(self, roots: list[Term], places: Places, active: Term | None) -> dict[Term, Term]:
        """For each costly term that only some branches need, the points that take those branches."""
        order = postorder(roots, lambda term: () if term in places else term.args)
        costly = [
            x for x in order if x.operation in _APART and x not in places and not is_vectorised(x.detail)
        ]
        if not costly:
            return {}
        needed: dict[Term, tuple[Term, ...]] = dict.fromkeys(roots, (active,) if active else ())
        for term in reversed(order):
            for at, operand in enumerate(() if term in places else term.args):
                tests = needed[term]
                if term.operation == "where" and at:
                    tests = (*tests, term.args[0] if at == 1 else self.terms("not", term.args[0]))
                needed[operand] = (
                    tuple(x for x in needed[operand] if x in tests) if operand in needed else tests
                )
        return {x: reduce(lambda a, b: self.terms("&", a, b), needed[x]) for x in costly if needed[x]}

    def _fuse(
        self,
        kept: list[Term],
        results: Sequence[tuple[Term, int]],
        places: Places,
        uses: Counter[Term],
        count: str,
    ) -> None:
        """Stages that give each kept term a slot, and at their very end write each result to its place."""
        roots = [*kept, *(term for term, _ in results)]
        order = postorder(roots, lambda term: () if term in places else term.args)
        order = [term for term in order if term.args and term not in places]
        for start in range(0, max(len(order), bool(results)), LONGEST_STAGE):
            terms = order[start : start + LONGEST_STAGE]
            last = results if start + LONGEST_STAGE >= len(order) else ()
            within = Counter([*(operand for term in terms for operand in term.args), *(x for x, _ in last)])
            places.update({term: self.slot() for term in terms if uses[term] > within[term]})
            self._stage(terms, last, places, uses, count)

    def _stage(
        self,
        terms: list[Term],
        results: Sequence[tuple[Term, int]],
        places: Places,
        uses: Counter[Term],
        count: str,
    ) -> None:
        code = self.module.function("void", "ptr %work", "i64 %count", "ptr %table")
        copies = _copies(terms)
        read = [x for term in terms for x in term.args] + [term for term, _ in results]
        columns = [places[x] for x in read if x in places] + [place for _, place in results]
        starts = {place: _address(code, place) for place in dict.fromkeys(columns) if place < 0}
        with code.counting("%count", copies * self.processor.lanes) as at:
            work = code.at("%work", at, "double")

            def here(place: int) -> str:
                return code.at(starts[place], at, "double") if place < 0 else code.at(work, place)

            for place in dict.fromkeys(places[x] for x in read if x.operation == "argument"):
                if place < 0:
                    code.prefetch(code.at(here(place), 8 * self.size))
            vectors = Vectors(code, copies, lambda term: here(places[term]))
            vectors.compute(terms, uses, {term: here(places[term]) for term in terms if term in places})
            # A loop's state is read whole before any of it is replaced.
            for term, _ in results:
                vectors.get(term)
            for term, place in results:
                vectors.store(term, here(place))
        code.do("ret void")
        self.code.do(f"call void {code.name}(ptr %work, i64 {count}, ptr @table)")

    @contextmanager
    def _once_if_uniform(
        self, term: Term, places: Places, slots: list[int], mask: int, count: str
    ) -> Iterator[tuple[str, str]]:
        """A step's count and mask. What is the same for a whole tile is computed once, and copied."""
        code = self.code
        same = code.let(f"icmp sgt i64 {count}, 1")
        for operand in dict.fromkeys(x for x in term.args if x.operation not in _LITERAL):
            same = code.let(
                f"select i1 {varies(code, _address(code, places[operand]), count)}, i1 0, i1 {same}"
            )
        offset: int | str = mask
        if mask != self.everywhere:
            first_serves = code.let(f"and i1 {same}, {any_set(code, _address(code, mask), count)}")
            offset = code.let(f"select i1 {first_serves}, i64 {self.everywhere}, i64 {mask}")
        yield code.let(f"select i1 {same}, i64 1, i64 {count}"), code.at("%work", offset)
        with code.when(same):
            for slot in slots:
                start = _address(code, slot)
                code.do(f"call void @spread(ptr {start}, ptr {start}, i64 {count})")

    def _call(self, term: Term, mask: int, places: Places, count: str, wanted: dict[Term, int]) -> None:
        code, function, together = self.code, term.detail, [term]
        if isinstance(function, Series):
            together = [self.terms("result", term, detail=at) for at in range(2)]
            places[term] = _NOWHERE
        elif function in (np.sin, np.cos):
            pair = [self.terms("call", *term.args, detail=each) for each in (np.sin, np.cos)]
            if all(each in wanted and each not in places for each in pair):
                function, together = (np.sin, np.cos), pair
        slots = [self.slot() for _ in together]
        with self._once_if_uniform(term, places, slots, mask, count) as (points, where):
            addresses = [where, *(_address(code, at) for at in (*slots, *map(places.__getitem__, term.args)))]
            passed = ", ".join([f"i64 {points}", *(f"ptr {address}" for address in addresses)])
            if function is LEAST:
                code.do(f"call void @least({passed})")
            elif is_native(function):
                code.do(f"call void {pointer(routine(function, self.processor))}({passed})")
            else:
                self.callbacks.append(_callback(function, self.size))
                self._python(self.callbacks[-1], passed, len(addresses) + 1)
        places.update(zip(together, slots, strict=True))

    def _python(self, function: Callable[..., None], passed: str, integers: int) -> None:
        code = self.code
        form = code.at("@table", self.module.offset(b"n" * integers + b"\0"))
        state = code.let(f"call i32 {pointer(python_function('PyGILState_Ensure'))}()")
        call = f"call ptr (ptr, ptr, ...) {pointer(python_function('PyObject_CallFunction'))}"
        result = code.let(f"{call}(ptr {pointer(id(function))}, ptr {form}, {passed})")
        code.do(f"call void {pointer(python_function('Py_DecRef'))}(ptr {result})")
        code.do(f"call void {pointer(python_function('PyGILState_Release'))}(i32 {state})")
        code.leave_if(code.let(f"icmp eq ptr {result}, null"), "i32 1")

    def _packed_loop(self, term: Term, mask: int, places: Places, count: str) -> list[int]:
        """The points that need a loop are moved together for it, so that the others cost nothing."""
        code, listed = self.code, _address(self.code, self.slot())
        some = code.let(f"call i64 @list(ptr {listed}, ptr {_address(code, mask)}, i64 {count}, i64 0)")

        def moved(way: str, place: int) -> int:
            ends = f"ptr {_address(code, slot := self.slot())}, ptr {_address(code, place)}"
            code.do(f"call void @{way}({ends}, ptr {listed}, i64 {some})")
            return slot

        with code.when(code.let(f"icmp ne i64 {some}, 0")):
            read = dict.fromkeys(term.args)
            packed = {x: places[x] if x.operation in _LITERAL else moved("gather", places[x]) for x in read}
            return [moved("scatter", slot) for slot in self._loop(term, packed, some)]

    def _loop(self, term: Term, places: Places, count: str) -> list[int]:
        """The slots of the last state."""
        code, terms, loop = self.code, self.terms, term.detail
        assert isinstance(loop, Loop)
        active = terms("variable", detail=loop)
        active.is_condition = True
        own = {variable: self.slot() for variable in (active, loop.counter, *loop.state)}
        state = [own[variable] for variable in loop.state]
        # Only what the body reads comes in: another loop at this depth may have the same variables.
        inner = {x: places[x] for x in term.args} | own
        with self._once_if_uniform(term, places, state, self.everywhere, count) as (points, _):
            first = [term.args[0], terms.constant(0.0), *term.args[1:]]
            self._scope(list(zip(first, own.values(), strict=False)), dict(inner), points, None)

            def any_going() -> str:
                return any_set(code, _address(code, own[active]), points)

            with code.when(any_going()), code.counting(any_going) as turn:
                following = [
                    terms("&", active, loop.going),
                    terms("+", loop.counter, terms.constant(1.0)),
                    *(
                        terms("where", active, new, old)
                        for new, old in zip(loop.following, loop.state, strict=True)
                    ),
                ]
                self._scope(list(zip(following, own.values(), strict=True)), inner, points, active)
                rest = code.let(f"urem i64 {turn}, {_TURNS_BETWEEN_SIGNALS}")
                with code.when(code.let(f"icmp eq i64 {rest}, {_TURNS_BETWEEN_SIGNALS - 1}")):
                    self._python(_attend_to_signals, "i64 0", 1)
        return state


def column(at: int) -> int:
    """The place of an argument, or after those, of an output."""
    return -1 - 8 * (at + 1)


def _address(code: Function, place: int) -> str:
    return (
        code.at("%work", place) if place >= 0 else code.let(f"load ptr, ptr {code.at('%work', -1 - place)}")
    )


def _copies(terms: list[Term]) -> int:
    return 2 if len(terms) < 60 else 1


def _attend_to_signals(_: int) -> None:
    """Running any Python lets Ctrl-C stop a long loop."""


def _callback(function: Callable[..., Any], size: int) -> Callable[..., None]:
    memory = ctypes.c_double * size

    def call(count: int, *addresses: int) -> None:
        mask, result, *operands = (np.asarray(memory.from_address(at))[:count] for at in addresses)
        wanted = np.flatnonzero(mask.view(np.int64))
        if wanted.size:
            with np.errstate(all="ignore"):
                result[wanted] = function(*[operand[wanted] for operand in operands])

    return call
