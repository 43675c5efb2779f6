"""Formulas as C99 that needs only the standard library."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from symcache.backends.text import layout
from symcache.backends.text.body import Body, Tables
from symcache.backends.text.layout import ATOM, COMPARISON, Phrase, joined, one_line, statement
from symcache.backends.text.names import Names
from symcache.backends.text.portable import NO_GUARD, Definition, Target, digits
from symcache.errors import InputError
from symcache.exact.truth import nearest
from symcache.graph.nodes import CONDITIONS, Node

_C = Target(
    "C",
    "c",
    {"max": "larger", "min": "smaller", "gamma": "tgamma", "gammaln": "lgamma"}
    | {x: x for x in ("erf", "erfc", "fmod", "trunc")},
)

_HELPERS = {
    "square": "static double square(double x) { return x * x; }",
    "larger": "static double larger(double a, double b) { return a > b || isnan(a) ? a : b; }",
    "smaller": "static double smaller(double a, double b) { return a < b || isnan(a) ? a : b; }",
    "polynomial": """/* c[0] + c[1] x + ..., by Horner's rule. */
static double polynomial(double x, int degree, const double *c)
{
    double total = c[degree];
    while (degree--)
        total = total * x + c[degree];
    return total;
}""",
    "terms_between": """/* A reversed range counts negatively, and one that is not whole has no count. */
static double terms_between(double low, double high)
{
    const double count = high - low + 1.0;
    return isfinite(count) && count == floor(count) ? count : NAN;
}""",
}

_KEYWORDS = """
    alignas alignof asm auto bool break case char const constexpr continue default do double else enum
    extern false float for goto if inline int long nullptr register restrict return short signed sizeof
    static static_assert struct switch thread_local true typedef typeof union unsigned void volatile while
    linux unix main size_t ptrdiff_t wchar_t float_t double_t offsetof math_errhandling
"""
_LIBRARY = """
    acos asin atan atan2 cos sin tan acosh asinh atanh cosh sinh tanh exp exp2 expm1 frexp ilogb ldexp log
    log10 log1p log2 logb modf scalbn scalbln cbrt fabs hypot pow sqrt erf erfc lgamma tgamma ceil floor
    nearbyint rint lrint llrint round lround llround trunc fmod remainder remquo copysign nan nextafter
    nexttoward fdim fmax fmin fma fpclassify isfinite isinf isnan isnormal signbit isgreater isless
    isunordered
"""
_RESERVED = frozenset([*_KEYWORDS.split(), *_LIBRARY.split(), *_HELPERS])
# Functions that a variable may hide, but that another function may not redefine.
_ALSO_DEFINED = re.compile(
    rf"({'|'.join(_LIBRARY.split())})[fl]|[jy][01n]|gamma|abs|div|index|exit|free|time"
)
_MACRO = re.compile(
    r"NAN|INFINITY|NULL|HUGE(_VAL[FL]?)?|(FP|MATH)_[A-Z0-9_]+|M_(E|PI|L[NO]|SQRT|[12]_)[A-Z0-9_]*"
)


class _Names(Names):
    def fresh(self, wanted: str) -> str:
        spelled = "".join(map(_in_ascii, unicodedata.normalize("NFKD", wanted))).lstrip("_")
        return super().fresh(f"{spelled}_v" if _MACRO.fullmatch(spelled) else spelled)


def _in_ascii(letter: str) -> str:
    if letter.isascii():
        return letter
    words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
    return "_" if words[:1] != ["GREEK"] else words[-1].title() if letter.isupper() else words[-1].lower()


def _called(name: str, operands: Sequence[Phrase]) -> Phrase:
    """C allows no comma after the last."""
    phrase = layout.called(name, operands)
    return replace(phrase, pieces=[*phrase.pieces[:-1], ("", operands[-1], "")])


class _Body(Body):
    def assign(self, part: Node, name: str, phrase: Phrase) -> None:
        kind = "int" if part.operation in CONDITIONS else "double"
        self.lines += statement(self.indent, f"const {kind} {name} = ", phrase, ";")

    def number(self, part: Node) -> Phrase:
        return (
            Phrase(str(int(nearest(part))))
            if part.operation in CONDITIONS
            else digits(part, "NAN", "INFINITY")
        )

    def call(self, part: Node, operands: list[Phrase]) -> Phrase:
        closed = [operand.binding_at_least(ATOM) for operand in operands]
        match part.operation:
            case "*" if part.args[0] is part.args[1]:
                return _called("square", operands[:1])
            case "&" | "|":
                return joined(closed[0], part.operation * 2, closed[1], layout.EITHER)
            case "polynomial":
                row = layout.called("(const double[])", operands[1:], "{}")
                return _called("polynomial", [operands[0], Phrase(str(len(operands) - 2)), row])
            case "not":
                return Phrase(f"!{closed[0].text}", layout.SIGN)
            case "neg" if operands[0].text.startswith("-"):
                return Phrase(f"-({operands[0].text})", layout.SIGN)
            case "where":
                test, first, second = closed[0], *(x.binding_at_least(layout.SUM) for x in operands[1:])
                pieces = [("", test, ""), ("? ", first, ""), (": ", second, "")]
                return Phrase(f"{test.text} ? {first.text} : {second.text}", COMPARISON, pieces)
        spelling = _C.spelling(part.operation)
        return _called(spelling, operands) if spelling else super().call(part, operands)

    def loop(self, loop: Node) -> Phrase:
        low, high = (self.phrase(end).binding_at_least(layout.SUM) for end in loop.args[1:])
        total, count, step = map(self.names.fresh, ("total", "count", "step"))
        index, lines, value = self.inside(loop)
        indent, inner = self.indent, self.indent + "    "
        first = _called("fmin", [low, joined(high, "+", Phrase("1.0"), layout.SUM)])
        declared = statement(inner, f"const double {index} = {step} + ", first, ";")
        self.lines += [
            *statement(indent, f"const double {count} = ", _called("terms_between", [low, high]), ";"),
            f"{indent}double {total} = 0.0 * {count};",
            f"{indent}for (double {step} = 0.0; {step} < fabs({count}); {step}++) {{",
            *(declared if loop.detail in loop.args[0].symbols else ()),
            *lines,
            *statement(inner, f"{total} += ", value, ";"),
            f"{indent}}}",
            f"{indent}if ({count} < 0.0) {total} = -{total};",
        ]
        return Phrase(total)


def c_text(definitions: Sequence[Definition], *, title: str, banner: str) -> str:
    own = [name for each in definitions for name in (each.name, f"{each.name}_at")]
    for name in own:
        taken = (
            name in _RESERVED
            or _ALSO_DEFINED.fullmatch(name)
            or _MACRO.fullmatch(name)
            or own.count(name) > 1
        )
        if taken or not name.isascii() or name.startswith("_"):
            raise InputError(f"A function in C cannot be called {name}. Rename that formula.")
    functions = [_function(each, own) for each in definitions]
    helpers = [text for name, text in _HELPERS.items() if any(f"{name}(" in code for _, code in functions)]
    advice = "Build it without -ffast-math, which would undo the order of its operations."
    parts = [
        f"// {one_line(banner)}\n{_comment([[title], [NO_GUARD, advice]])}",
        "#include <math.h>\n#include <stddef.h>",
        *helpers,
        *(f"{comment}\n{code}" for comment, code in functions),
    ]
    return "\n\n".join(parts) + "\n"


def _comment(paragraphs: Sequence[Sequence[str]]) -> str:
    """Users' text can neither end it, nor continue a line, nor hold a trigraph."""
    lines = []
    for paragraph in filter(None, paragraphs):
        for text in paragraph:
            harmless = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", one_line(text))
            lines += textwrap.wrap(harmless, layout.WIDTH - 3, subsequent_indent="    ")
        lines.append("")
    return "\n".join(["/*", *(f" * {line}".rstrip() for line in lines[:-1]), " */"])


def _listed(start: str, items: Sequence[str], end: str, indent: str = "") -> list[str]:
    *lines, last = layout.bracketed(indent, start, items, end)
    return [*lines[:-1], *(line.rstrip(",") for line in lines[-1:]), last]


def _function(definition: Definition, own: Sequence[str]) -> tuple[str, str]:
    """Its comment and its code: one function for a point, and one for arrays."""
    names = _Names(definition.arguments, {*_RESERVED, *own})
    inputs = list(names.arguments.values())
    outputs = [names.fresh(f"d_{names.arguments[x]}") for x in definition.wrt] or [names.fresh("out")]
    count, place = names.fresh("n"), names.fresh("i")
    graphs, labels = _C.spelled_out(definition)
    body, size = _Body(graphs, names, labels, Tables()), len(graphs) // len(outputs)
    unused = [name for x, name in names.arguments.items() if not any(x in graph.symbols for graph in graphs)]
    pointers = [f"double *{name}" for name in outputs]
    lines = [
        *_listed(f"static void {definition.name}_at(", [*(f"double {x}" for x in inputs), *pointers], ")"),
        "{",
    ]
    lines += [*(f"    (void){name};" for name in unused), *body.lines]
    for output, result in zip(outputs, definition.results(graphs), strict=True):
        for at, graph in enumerate(result):
            lines += statement(
                "    ", f"{output}[{at}] = " if size > 1 else f"*{output} = ", body.phrase(graph), ";"
            )
    offset = place if size == 1 else f"{size} * {place}"
    parameters = [f"size_t {count}", *(f"const double *{name}" for name in inputs), *pointers]
    passed = [*(f"{name}[{place}]" for name in inputs), *(f"{name} + {offset}" for name in outputs)]
    lines += ["}", "", *_listed(f"void {definition.name}(", parameters, ")"), "{"]
    lines += [f"    for (size_t {place} = 0; {place} < {count}; {place}++)"]
    lines += [*_listed(f"{definition.name}_at(", passed, ");", " " * 8), "}"]
    entries = [f"Each point fills {size} places of an output, row by row."] * (size > 1)
    return _comment([*definition.describe(names.arguments), entries]), "\n".join(lines)
