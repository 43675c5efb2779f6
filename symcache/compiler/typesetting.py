"""A SymPy expression as MathML that browsers draw without a script.

SymPy's own MathML printer will not do: it copies symbols' names into the markup unescaped, shows only the
first limit of a multiple sum, and cannot break a line.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Context, Decimal, Inexact
from html import escape
from itertools import islice
from typing import Any

import sympy as sp
from sympy.printing.pretty.pretty_symbology import greek_unicode
from sympy.printing.printer import Printer

from symcache.graph.domain import Range

_MOST_PARTS = 2000
_WRAPPING = "display:flex;flex-wrap:wrap;align-items:baseline;row-gap:.6em"
_NAME = re.compile(r"\\?([^\W\d_]+)(\d*)(?:_\{?\\?([\w,+-]+)\}?)?(?:\^\{?\\?([\w*+-]+)\}?)?")
_ACCENTS = {"bar": "‾", "hat": "^", "tilde": "~", "dot": "˙"}
_RELATIONS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥", "<": "<", ">": ">"}
_CONNECTIVES = {"And": "and", "Or": "or", "Implies": "⟹", "Equivalent": "⟺"}
_FENCES = {"Abs": "||", "floor": "⌊⌋", "ceiling": "⌈⌉", "Tuple": "()", "TupleArg": ("", "")}
_SPELLINGS = {
    "Pi": "π",
    "Exp1": "e",
    "ImaginaryUnit": "i",
    "EulerGamma": "γ",
    "Infinity": "∞",
    "LambertW": "W",
    "gamma": "Γ",
    "uppergamma": "Γ",
    "lowergamma": "γ",
    "zeta": "ζ",
    "beta": "B",
    "harmonic": "H",
    "Min": "min",
    "Max": "max",
    "asin": "arcsin",
    "acos": "arccos",
    "atan": "arctan",
}
_FAMILIES = {
    "besselj": "J",
    "bessely": "Y",
    "besseli": "I",
    "besselk": "K",
    "jn": "j",
    "yn": "y",
    "expint": "E",
    "polylog": "Li",
    "polygamma": "ψ",
    "legendre": "P",
    "chebyshevt": "T",
}


def equation(statement: sp.Basic) -> str:
    """A block of HTML that breaks at relations, then between terms, and scrolls where it cannot break."""
    if len(list(islice(sp.preorder_traversal(statement), _MOST_PARTS + 1))) > _MOST_PARTS:
        return "<div><i>Too long to show.</i></div>"
    sides: list[str] = []
    for piece in _Typesetter().pieces(statement):
        side = sides.pop() if piece.startswith((_operator("+"), _operator("−"))) else ""
        sides.append(f'{side}<math displaystyle="true" style="flex:none">{piece}</math>')
    inside = "".join(f'<div style="{_WRAPPING}">{side}</div>' for side in sides)
    return f'<div style="{_WRAPPING};overflow:auto hidden;padding:.4em 0">{inside}</div>'


def definition(left: sp.Basic, right: sp.Basic) -> str:
    return equation(sp.Eq(left, right, evaluate=False))


def inline(expression: sp.Basic) -> str:
    return f"<math>{_Typesetter().doprint(expression)}</math>"


def domain(ranges: Mapping[sp.Symbol, Range]) -> str:
    """Symbols that share a range are listed together."""
    typeset, groups = _Typesetter().doprint, dict[Range, list[sp.Symbol]]()
    for symbol, allowed in ranges.items():
        groups.setdefault(allowed, []).append(symbol)
    parts = []
    for allowed, symbols in groups.items():
        low, high = (_decimal(end) or typeset(end) for end in (allowed.low, allowed.high))
        brackets = re.sub(r"[^][()]", "", str(allowed))
        interval = _row(_plain(brackets[0]), low, _operator(","), high, _plain(brackets[-1]))
        if allowed.low.is_infinite and allowed.high.is_infinite:
            interval = _tag("mi", "ℤ" if allowed.integer else "ℝ")
        elif allowed.integer:
            interval = _row(_tag("mi", "ℤ"), _operator("∩"), interval)
        within = _operator("=") + low if allowed.low == allowed.high else _operator("∈") + interval
        parts.append(f"<math>{_operator(',').join(map(typeset, symbols))}{within}</math>")
    return ";&ensp;".join(parts)


def point(values: Mapping[sp.Symbol, Any]) -> str:
    typeset = _Typesetter().doprint
    return ",&ensp;".join(
        f"<math>{typeset(symbol)}{_operator('=')}{_decimal(value) or typeset(value)}</math>"
        for symbol, value in values.items()
    )


def plain_name(symbol: sp.Symbol) -> str:
    """The name with its Greek letters, for where MathML cannot go. It is not escaped."""
    return re.sub(r"\\?([A-Za-z]+)", lambda word: _greek(word[1]), symbol.name)


class _Typesetter(Printer):
    """Each method returns one element."""

    printmethod = "_typeset"

    def pieces(self, part: sp.Basic) -> list[str]:
        """Runs of elements, between which a line may break."""
        if part.is_Relational:
            left, (first, *rest) = self.pieces(part.lhs), self.pieces(part.rhs)
            return [*left, _operator(_RELATIONS[part.rel_op]) + _row(first), *rest]
        if _is_connective(part):
            word = f'<mo lspace=".6em" rspace=".6em">{_CONNECTIVES[type(part).__name__]}</mo>'
            pieces: list[str] = []
            for each in part.args:
                nested = _is_connective(each) and not isinstance(part, sp.Implies)
                nested |= isinstance(each, sp.Implies | sp.Equivalent)
                first, *rest = [_fenced(self._print(each))] if nested else self.pieces(each)
                pieces += [word + _row(first) if pieces else first, *rest]
            return pieces
        if not part.is_Add:
            return [self._print(part)]
        terms = [self._signed(term) for term in part.as_ordered_terms()]
        # A sum reads best if it does not begin with a minus sign.
        terms.insert(0, terms.pop(next((at for at, (minus, _) in enumerate(terms) if not minus), 0)))
        return [_with_sign(*terms[0]), *(_operator("+−"[minus]) + size for minus, size in terms[1:])]

    def _signed(self, term: sp.Basic) -> tuple[bool, str]:
        """Whether a product has a minus sign, and the rest of it."""
        minus, above, below = False, [], []
        for factor in term.as_ordered_factors() if term.is_Mul else [term]:
            if factor.is_Number and factor.is_extended_negative:
                minus, factor = not minus, -factor
            if factor.is_Rational and not (factor.q > 100 and _decimal(factor)):
                above += [sp.Integer(factor.p)] * (factor.p != 1)
                below += [sp.Integer(factor.q)] * (factor.q != 1)
            elif factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                root = factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False)
                below.append(root)
            else:
                above.append(factor)
        if below:
            return minus, _tag("mfrac", self._product(above, alone=True), self._product(below, alone=True))
        return minus, self._product(above, alone=False)

    def _product(self, factors: Sequence[sp.Basic], *, alone: bool) -> str:
        if not factors or (alone and len(factors) == 1):
            return self._print(factors[0]) if factors else "<mn>1</mn>"
        parts = []
        for before, factor in zip([None, *factors], factors, strict=False):
            if before is not None:
                # Side by side, words would run together, and a word before a bracket would be a function.
                dotted = _is_word(before) or _is_word(factor) or factor.as_base_exp()[0].is_Number
                dotted |= isinstance(factor, sp.hyper)
                parts.append(_operator("⋅") if dotted else '<mspace width=".16em"></mspace>')
            bracketed = factor.is_Add or factor.is_Mul or (_is_operator(factor) and factor != factors[-1])
            parts.append(_fenced(self._print(factor)) if bracketed else self._print(factor))
        return _row(*parts)

    def _tight(self, part: sp.Basic) -> str:
        """As the base of a power, or before a factorial sign."""
        bare = part.is_Symbol or part.is_NumberSymbol or (part.is_Integer and 0 <= part < 10**6)
        bare |= part.is_Function and not isinstance(part, sp.exp | sp.factorial | sp.Piecewise)
        return self._print(part) if bare else _fenced(self._print(part))

    def _operand(self, part: sp.Basic) -> str:
        """After the sign of an integral, a sum or a derivative."""
        loose = part.is_Add or part.could_extract_minus_sign()
        return _fenced(self._print(part)) if loose else self._print(part)

    def _list(self, parts: Iterable[sp.Basic]) -> str:
        return _operator(",").join(map(self._print, parts))

    def _print_Basic(self, part: sp.Basic) -> str:
        name = type(part).__name__
        if part.is_Add or part.is_Relational or _is_connective(part):
            return _row(*self.pieces(part))
        if isinstance(part, sp.core.function.AppliedUndef):
            return _row(_name(name), _fenced(self._list(part.args)))
        if name in _FENCES:
            return _fenced(self._list(part.args), _FENCES[name])
        if name in _FAMILIES:
            order, *rest = part.args
            return _row(
                _tag("msub", _letters(_FAMILIES[name]), self._print(order)), _fenced(self._list(rest))
            )
        if not part.args:
            return _letters(_SPELLINGS.get(name) or str(part))
        return _row(_letters(_SPELLINGS.get(name, name)), _fenced(self._list(part.args)))

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return _name(symbol.name)

    def _print_Mul(self, product: sp.Basic) -> str:
        return _with_sign(*self._signed(product))

    _print_NegativeInfinity = _print_Mul

    def _print_Rational(self, number: sp.Rational) -> str:
        if number.q == 1 and abs(number.p) >= 10**40 and not _decimal(number):
            return _row(_operator("≈"), _scientific(Context(prec=20).create_decimal(number.p)))
        if number.q == 1 or (number.q > 100 and _decimal(number)):
            return _decimal(number) or _with_sign(number.p < 0, f"<mn>{abs(number.p)}</mn>")
        return self._print_Mul(number)

    def _print_Float(self, number: sp.Float) -> str:
        return _scientific(Decimal(repr(float(number)) if number._prec == 53 else str(number)))

    def _print_Pow(self, power: sp.Pow) -> str:
        if power.exp.is_Rational and power.exp < 0:
            return self._print_Mul(power)
        if power.exp == sp.S.Half:
            return _tag("msqrt", self._print(power.base))
        return _tag("msup", self._tight(power.base), self._exponent(power.exp))

    def _exponent(self, exponent: sp.Basic) -> str:
        """A small fraction is set with a slash, since a stacked one would be too small to read."""
        above, below = sp.fraction(exponent)
        if below == 1 or sp.count_ops(above) > 2 or sp.count_ops(below) > 1:
            return self._print(exponent)
        top = _fenced(self._print(above)) if above.is_Add else self._print(above)
        return _row(top, _plain("/"), self._tight(below))

    def _print_exp(self, power: sp.exp) -> str:
        if sp.count_ops(power.exp) > 4:
            return _row(_letters("exp"), _fenced(self._print(power.exp)))
        return _tag("msup", _letters("e"), self._exponent(power.exp))

    def _print_factorial(self, part: sp.Basic) -> str:
        return _row(self._tight(part.args[0]), "<mo>!</mo>")

    def _print_binomial(self, part: sp.Basic) -> str:
        return _fenced(f'<mfrac linethickness="0">{"".join(map(self._print, part.args))}</mfrac>')

    def _print_hyper(self, part: sp.hyper) -> str:
        sizes = f"<mn>{len(part.bq)}</mn><mrow></mrow><mprescripts></mprescripts><mn>{len(part.ap)}</mn>"
        lists = _operator(";").join(map(self._list, (part.ap, part.bq, [part.argument])))
        return _row(_tag("mmultiscripts", _letters("F"), sizes, _row()), _fenced(lists))

    def _print_Not(self, part: sp.Basic) -> str:
        return _row("<mo>¬</mo>", _fenced(self._print(part.args[0])))

    def _print_Piecewise(self, part: sp.Piecewise) -> str:
        rows = (
            [
                self._print(value),
                _words("otherwise") if when == sp.true else _words("if ") + self._print(when),
            ]
            for value, when in part.args
        )
        return _fenced(_table(rows, "left"), ("{", ""))

    def _print_MatrixBase(self, matrix: sp.MatrixBase) -> str:
        return _fenced(_table((map(self._print, row) for row in matrix.tolist()), "center"), "[]")

    def _print_Indexed(self, part: sp.Indexed) -> str:
        return _tag("msub", self._print(part.base.label), _row(self._list(part.indices)))

    def _print_Derivative(self, part: sp.Derivative) -> str:
        def raised(base: str, order: sp.Basic) -> str:
            return base if order == 1 else _tag("msup", base, self._print(order))

        below = (_letters("∂") + raised(self._print(x), order) for x, order in part.variable_count)
        sign = _tag("mfrac", raised(_letters("∂"), part.derivative_count), _row(*below))
        return _row(sign, self._print(part.expr) if part.expr.is_Function else self._tight(part.expr))

    def _print_Integral(self, part: sp.Integral) -> str:
        signs = (
            _tag("msubsup", "<mo>∫</mo>", *([_row()] * (2 - len(ends))), *map(self._print, ends))
            for _, *ends in reversed(part.limits)
        )
        steps = (_words(" d") + self._print(limit[0]) for limit in part.limits)
        return _row(*signs, self._operand(part.function), *steps)

    def _print_Sum(self, part: sp.Sum) -> str:
        sign = "<mo>∏</mo>" if isinstance(part, sp.Product) else "<mo>∑</mo>"
        signs = (
            _tag("munderover", sign, self._assignments([index], [low]), self._print(high))
            for index, low, high in reversed(part.limits)
        )
        return _row(*signs, self._operand(part.function))

    _print_Product = _print_Sum

    def _print_Limit(self, part: sp.Limit) -> str:
        body, x, target, side = part.args
        end = self._print(target)
        if len(str(side)) == 1 and not target.is_infinite:
            end = _tag("msup", self._tight(target), _plain(str(side).replace("-", "−")))
        return _row(
            _tag("munder", "<mo>lim</mo>", _row(self._print(x), "<mo>→</mo>", end)), self._operand(body)
        )

    def _print_Root(self, part: sp.Basic) -> str:
        residual, unknown, interval = part.args
        place = self._print(unknown) + _operator("∈") + self._print(interval)
        return _fenced(place + _words(" such that ") + self._print(residual) + _operator("=") + "<mn>0</mn>")

    def _print_Subs(self, part: sp.Subs) -> str:
        return _tag(
            "msub", _fenced(self._print(part.expr), "[]"), self._assignments(part.variables, part.point)
        )

    def _assignments(self, symbols: Iterable[sp.Basic], values: Iterable[sp.Basic]) -> str:
        pairs = (self._print(x) + "<mo>=</mo>" + self._print(y) for x, y in zip(symbols, values, strict=True))
        return _row((_operator(",") + _words(" ")).join(pairs))


def _is_connective(part: sp.Basic) -> bool:
    return isinstance(part, sp.And | sp.Or | sp.Implies | sp.Equivalent)


def _is_operator(part: sp.Basic) -> bool:
    """Whether it would seem to act on a factor that follows it."""
    return isinstance(part, sp.Sum | sp.Product | sp.Derivative | sp.Limit)


def _is_word(factor: sp.Basic) -> bool:
    base = factor.as_base_exp()[0]
    return base.is_Symbol and not _short_name(base.name)


def _greek(word: str) -> str:
    return greek_unicode.get(word, word)


def _short_name(name: str) -> re.Match[str] | None:
    """One letter, perhaps with a subscript and a superscript, spelt as in Python or in TeX."""
    match = _NAME.fullmatch(name)
    return match if match and len(_greek(match[1])) == 1 else None


def _name(name: str) -> str:
    if not (match := _short_name(name)):
        numbered = re.fullmatch(r"(\w+)_(\d+)", name)
        return _tag("msub", *map(_letters, numbered.groups())) if numbered else _letters(name)
    letter, digits, below, above = match.groups()
    whole, scripts = _letters(_greek(letter)), [part for part in (digits, *(below or "").split("_")) if part]
    if scripts and scripts[0] in _ACCENTS:
        # Marked as an accent, a bar would touch its letter.
        whole = _tag("mover", whole, _plain(_ACCENTS[scripts.pop(0)]))
    if scripts:
        whole = _tag("msub", whole, _letters(",".join(map(_greek, scripts))))
    return _tag("msup", whole, _fenced(_letters(above))) if above else whole


def _decimal(number: sp.Basic) -> str | None:
    """A rational as a short decimal, if that is exact."""
    if not number.is_Rational:
        return None
    context = Context(prec=12)
    short = context.divide(number.p, number.q)
    return None if context.flags[Inexact] else _scientific(short)


def _scientific(number: Decimal) -> str:
    minus, digits, _ = number.as_tuple()
    first, *rest = list("".join(map(str, digits)).rstrip("0") or "0")
    if -4 <= number.adjusted() < 6 or not number:
        plain = f"{number.copy_abs():f}"
        return _with_sign(bool(minus), f"<mn>{plain.rstrip('0').rstrip('.') if '.' in plain else plain}</mn>")
    scale = _tag("msup", "<mn>10</mn>", _scientific(Decimal(number.adjusted())))
    mantissa = f"<mn>{first}{'.' * bool(rest)}{''.join(rest)}</mn>{_operator('×')}"
    return _with_sign(bool(minus), _row(mantissa * (first != "1" or bool(rest)), scale))


def _tag(name: str, *children: str) -> str:
    return f"<{name}>{''.join(children)}</{name}>"


def _row(*children: str) -> str:
    return _tag("mrow", *children)


def _letters(text: str) -> str:
    return _tag("mn" if text.isdigit() else "mi", escape(text))


def _words(text: str) -> str:
    return _tag("mtext", text.replace(" ", "&#160;"))


def _operator(sign: str) -> str:
    return f'<mo form="infix">{escape(sign)}</mo>'


def _plain(sign: str) -> str:
    return f'<mo stretchy="false" lspace="0" rspace="0">{sign}</mo>'


def _with_sign(minus: bool, size: str) -> str:
    return _row('<mo form="prefix">−</mo>', size) if minus else size


def _fenced(inside: str, fences: Sequence[str] = "()") -> str:
    # A browser pads a fence that could stretch, even round a single letter.
    tall = re.search("<(mfrac|mtable|munder|msubsup)", inside)
    left, right = ("" if not fence else _tag("mo", fence) if tall else _plain(fence) for fence in fences)
    return _row(left, _row(inside), right)


def _table(rows: Iterable[Iterable[str]], align: str) -> str:
    cell = f'<mtd style="text-align:{align};text-align:-webkit-{align};math-style:normal">{{}}</mtd>'
    return _tag("mtable", *(_tag("mtr", *map(cell.format, row)) for row in rows))
