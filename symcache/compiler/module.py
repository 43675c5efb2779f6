"""The text of a module: a function for each formula, and another for its gradient."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.printing.str import StrPrinter

from symcache.backends.text.body import Body, Tables, helpers_of
from symcache.backends.text.copying import Preamble
from symcache.backends.text.layout import Phrase, bracketed, called, docstring, one_line, statement
from symcache.backends.text.names import Names, is_identifier
from symcache.backends.wrapping import _broadcast, _matrix
from symcache.compiler.formula import Formula
from symcache.errors import InputError
from symcache.graph.nodes import Node, count_operations
from symcache.graph.table import TABLE
from symcache.graph.walking import symbols_in, written_size

_LARGEST_QUOTED_FORMULA = 300


@dataclass(frozen=True, eq=False)
class Compiled:
    """A formula's graphs: one for each entry of its value, then as many for each symbol of `wrt` in turn.

    `bound` is an error bound that is proved for all of them on the whole domain.
    """

    formula: Formula
    values: Sequence[Node]
    slopes: Sequence[Node]
    labels: Mapping[Node, str]
    rewrites: Sequence[str]
    slope_rewrites: Sequence[str]
    bound: float | None


def module_text(compiled: Sequence[Compiled], *, title: str, banner: str) -> str:
    preamble, tables = Preamble(), Tables()
    preamble.add(helpers_of([graph for each in compiled for graph in (*each.values, *each.slopes)]))
    functions = [
        _function(each, is_gradient, preamble, tables)
        for each in compiled
        for is_gradient in (False, True)[: 1 + bool(each.slopes)]
    ]
    require_usable_names(compiled, {*preamble.names, *preamble.builtins, *tables.values()})
    heading = "\n".join([f"# {one_line(banner)}", *docstring("", [[title]])])
    return f"{heading}\n\n{preamble.top()}{''.join(functions)}{preamble.end()}{tables.text()}"


def require_usable_names(compiled: Sequence[Compiled], taken: set[str]) -> None:
    for formula in (each.formula for each in compiled):
        if not (isinstance(formula.name, str) and is_identifier(formula.name)) or formula.name.startswith(
            "__"
        ):
            raise InputError(f"A formula's name must be a Python identifier; got {formula.name!r}.")
        for name in [formula.name, *([f"{formula.name}_gradient"] if formula.wrt else [])]:
            if name in taken:
                raise InputError(f"The name {name!r} is already used in the module. Rename that formula.")
            taken.add(name)


def _function(compiled: Compiled, is_gradient: bool, preamble: Preamble, tables: Tables) -> str:
    formula = compiled.formula
    names = Names(formula.arguments, {*preamble.names, "_broadcast", "_matrix"})
    outputs, size = compiled.slopes if is_gradient else compiled.values, len(compiled.values)
    results = [outputs[start : start + size] for start in range(0, len(outputs), size)]
    body = Body(outputs, names, compiled.labels, tables)
    returned = []
    for index, result in enumerate(results):
        phrase = _result(formula, result, body, names, preamble, repeated=result in results[:index])
        if is_gradient and not phrase.text.isidentifier():
            returned.append(names.fresh(f"d_{names.arguments[formula.wrt[index]]}"))
            body.lines += statement("    ", f"{returned[-1]} = ", phrase)
        else:
            returned.append(phrase.text)
    if not is_gradient:
        ending, annotation = statement("    ", "return ", phrase), "Array"
    elif len(results) == 1:
        ending, annotation = [f"    return ({returned[0]},)"], "tuple[Array]"
    else:
        ending, annotation = bracketed("    ", "return (", returned, ")"), "tuple[Array, ...]"
    start = f"def {formula.name}{'_gradient' if is_gradient else ''}("
    lines = [
        "@_vectorised",
        *bracketed("", start, [f"{name}: Array" for name in names.arguments.values()], f") -> {annotation}:"),
        *docstring("    ", description(compiled, is_gradient, names.arguments, count_operations(outputs))),
        *body.lines,
        *ending,
    ]
    return "\n\n" + "\n".join(lines).replace("\n\n\n", "\n\n") + "\n"


def _result(
    formula: Formula, result: Sequence[Node], body: Body, names: Names, preamble: Preamble, *, repeated: bool
) -> Phrase:
    """An expression for a result that has the broadcast shape and shares no memory."""
    if isinstance(formula.expression, sp.MatrixBase):
        width = formula.expression.cols
        entries = [body.phrase(entry) for entry in result]
        rows = [called("", entries[start : start + width], "[]") for start in range(0, len(result), width)]
        preamble.add([_matrix])
        return called("_matrix", [called("", rows, "[]"), *map(Phrase, names.arguments.values())])
    (output,) = result
    phrase = body.phrase(output)
    missing = [Phrase(name) for symbol, name in names.arguments.items() if symbol not in output.symbols]
    if missing or repeated or not (output.args and output.symbols):
        preamble.add([_broadcast])
        return called("_broadcast", [phrase, *missing])
    recipe = TABLE[output.operation].numpy
    # These may give an array with no axes, where a number is due.
    return (
        phrase.followed_by("[()]")
        if callable(recipe) or recipe in ("np.where", "special.polygamma")
        else phrase
    )


def description(
    compiled: Compiled, is_gradient: bool, arguments: Mapping[sp.Symbol, str], operations: int
) -> list[list[str]]:
    formula = compiled.formula
    proved = f" Proved error bound: {compiled.bound:g}." if compiled.bound else ""
    cost = f"Tolerance: {formula.tolerance:g}.{proved} Operations: {operations}."
    rewrites = compiled.slope_rewrites if is_gradient else compiled.rewrites
    rewritten = [f"Rewritten for accuracy: {', '.join(rewrites)}."] if rewrites else []
    if is_gradient:
        wrt = ", ".join(arguments[symbol] for symbol in formula.wrt)
        plural = "s" * (len(formula.wrt) > 1)
        return [
            [f"The derivative{plural} of `{formula.name}` in {wrt}, on the same domain."],
            [*rewritten, cost],
        ]
    printer = _FormulaPrinter(arguments)
    summary = formula.summary.rstrip(".") or formula.name.replace("_", " ").capitalize()
    definitions: list[str] = []
    quoted = set(symbols_in(formula.expression))
    for symbol, value in reversed(list(formula.where.items())):
        if symbol in quoted:
            quoted |= symbols_in(value)
            definitions.insert(0, f"where {printer.quote(symbol)} = {printer.quote(value)}")
    ranges = ", ".join(f"{arguments[symbol]} in {allowed}" for symbol, allowed in formula.ranges.items())
    notes = [f"Domain: {ranges}."] if ranges else []
    if formula.computed_as is not formula.expression:
        notes.append("Computed by the derivation's own numerical method, and audited against this formula.")
    return [
        [f"{summary}, equation {formula.equation}." if formula.equation else f"{summary}."],
        [f"{formula.name} = {printer.quote(formula.expression)}", *definitions],
        [*notes, *rewritten, cost],
    ]


class _FormulaPrinter(StrPrinter):
    def __init__(self, arguments: Mapping[sp.Symbol, str]) -> None:
        super().__init__()
        self._arguments = arguments

    def quote(self, expression: sp.Basic) -> str:
        try:
            small = written_size(expression) <= _LARGEST_QUOTED_FORMULA
            return self.doprint(expression) if small else "(too long to quote)"
        except ValueError:  # Python refuses to print an integer of more than 4,300 digits.
            return "(too long to quote)"

    def _print_MatrixBase(self, matrix: sp.MatrixBase) -> str:
        return f"Matrix({self._print(matrix.tolist())})"

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return self._arguments.get(symbol, symbol.name)

    _print_Dummy = _print_Symbol
