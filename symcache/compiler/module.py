"""The text of a module: a function for each formula, and another for its gradient."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.printing.str import StrPrinter

from symcache.compiler.formula import Formula
from symcache.compiler.graph.nodes import Node, count_operations
from symcache.compiler.printing.body import Body
from symcache.compiler.printing.layout import WIDTH, bracketed, docstring, one_line
from symcache.compiler.printing.names import Names, is_identifier
from symcache.compiler.printing.preamble import builtins_used, global_names, preamble
from symcache.compiler.terms.walking import symbols_in, written_size
from symcache.errors import InputError

_LARGEST_QUOTED_FORMULA = 300
_MAY_RETURN_ZERO_DIMENSIONS = ("np.where", "special.polygamma", "_")


@dataclass(frozen=True, eq=False)
class Compiled:
    """A formula's graphs: one for each entry of its value, and as many for each symbol of `wrt`."""

    formula: Formula
    values: Sequence[Node]
    slopes: Sequence[Sequence[Node]]
    labels: Mapping[Node, sp.Symbol]
    rewrites: Sequence[str]
    slope_rewrites: Sequence[str]


def module_text(compiled: Sequence[Compiled], *, title: str, banner: str) -> str:
    _require_usable_names(compiled)
    used: set[str] = set()
    functions = [_function(each, False, used) for each in compiled]
    gradients = [_function(each, True, used) if each.slopes else "" for each in compiled]
    top, helpers = preamble(used)
    heading = "\n".join([f"# {one_line(banner)}", *docstring("", [[title]])])
    return f"{heading}\n\n{top}{''.join(map(str.__add__, functions, gradients))}{helpers}"


def _require_usable_names(compiled: Sequence[Compiled]) -> None:
    taken = set(global_names() | builtins_used())
    for formula in (each.formula for each in compiled):
        if not (isinstance(formula.name, str) and is_identifier(formula.name)) or formula.name.startswith(
            "__"
        ):
            raise InputError(f"A formula's name must be a Python identifier; got {formula.name!r}.")
        for name in [formula.name, *([f"{formula.name}_gradient"] if formula.wrt else [])]:
            if name in taken:
                raise InputError(f"The name {name!r} is already used in the module. Rename that formula.")
            taken.add(name)


def _function(compiled: Compiled, is_gradient: bool, used: set[str]) -> str:
    formula = compiled.formula
    names = Names(formula.arguments)
    results = compiled.slopes if is_gradient else [compiled.values]
    outputs = [output for result in results for output in result]
    body = Body(outputs, names, {part: label.name for part, label in compiled.labels.items()})
    returned = []
    for index, result in enumerate(results):
        text = _result(formula, result, body, names, repeated=result in results[:index])
        if is_gradient and not text[0].strip().isidentifier():
            returned.append(names.fresh(f"d_{names.arguments[formula.wrt[index]]}"))
            body.lines += [f"    {returned[-1]} = {text[0].lstrip()}", *text[1:]]
        else:
            returned.append("\n".join(text).lstrip())
    if not is_gradient:
        ending, annotation = [f"    return {returned[0]}"], "Array"
    elif len(results) == 1:
        ending, annotation = [f"    return ({returned[0]},)"], "tuple[Array]"
    else:
        ending, annotation = bracketed("    ", "return (", returned, ")"), "tuple[Array, ...]"
    used |= body.used
    start = f"def {formula.name}{'_gradient' if is_gradient else ''}("
    lines = [
        "@_vectorised",
        *bracketed("", start, [f"{name}: Array" for name in names.arguments.values()], f") -> {annotation}:"),
        *docstring("    ", _description(compiled, is_gradient, names.arguments, count_operations(outputs))),
        *body.lines,
        *ending,
    ]
    return "\n\n" + "\n".join(lines).replace("\n\n\n", "\n\n") + "\n"


def _result(
    formula: Formula, result: Sequence[Node], body: Body, names: Names, *, repeated: bool
) -> list[str]:
    """The lines of an expression for a result that has the broadcast shape and shares no memory."""
    indent, arguments = " " * (WIDTH // 4), list(names.arguments.values())
    if isinstance(formula.expression, sp.MatrixBase):
        width = formula.expression.cols
        rows = []
        for start in range(0, len(result), width):
            rows += bracketed(
                " " * 12, "[", [body.text(entry) for entry in result[start : start + width]], "],"
            )
        body.used.add("_matrix")
        return [
            "_matrix(",
            "        [",
            *rows,
            "        ],",
            *(f"        {name}," for name in arguments),
            "    )",
        ]
    (output,) = result
    missing = [name for symbol, name in names.arguments.items() if symbol not in output.symbols]
    if missing or repeated or not output.args:
        body.used.add("_broadcast")
        lines = bracketed(indent, "_broadcast(", [body.text(output), *missing], ")")
        return [line.replace(indent, "    ", 1) for line in lines]
    return [body.text(output) + ("[()]" if output.operation.startswith(_MAY_RETURN_ZERO_DIMENSIONS) else "")]


def _description(
    compiled: Compiled, is_gradient: bool, arguments: Mapping[sp.Symbol, str], operations: int
) -> list[list[str]]:
    formula = compiled.formula
    cost = f"Tolerance: {formula.tolerance:g}. Operations: {operations}."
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
