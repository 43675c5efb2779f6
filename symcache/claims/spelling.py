"""One spelling for what SymPy can write in several ways, and substitution that cannot run away."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp
from mpmath.libmp import prec_to_dps, to_str
from sympy.codegen import cfunctions
from sympy.logic.boolalg import BooleanFunction

from symcache.exact.evaluation import SingularError
from symcache.functions.arithmetic import OutOfReachError

# The signs of left − right that satisfy each relation.
ALLOWED_SIGNS = {"==": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}, "<=": {-1, 0}, "<": {-1}}

_BASIC_TERMS: dict[type, Callable[..., sp.Expr]] = {
    cfunctions.expm1: lambda x: sp.exp(x) - 1,
    cfunctions.log1p: lambda x: sp.log(1 + x),
    cfunctions.exp2: lambda x: 2**x,
    cfunctions.log2: lambda x: sp.log(x) / sp.log(2),
    cfunctions.log10: lambda x: sp.log(x) / sp.log(10),
    cfunctions.hypot: lambda x, y: sp.sqrt(x**2 + y**2),
    cfunctions.fma: lambda x, y, z: x * y + z,
    cfunctions.Sqrt: sp.sqrt,
    sp.UnevaluatedExpr: lambda x: x,
    sp.ceiling: lambda x: -sp.floor(-x, evaluate=False),
    sp.frac: lambda x: x - sp.floor(x, evaluate=False),
    sp.Mod: lambda x, y: x - y * sp.floor(x / y, evaluate=False),
    sp.Heaviside: lambda x, at_zero=sp.S.Half: sp.Piecewise((0, x < 0), (1, x > 0), (at_zero, True)),
    sp.KroneckerDelta: lambda i, j, *_: sp.Piecewise((1, sp.Eq(i, j)), (0, True)),
    sp.sinc: lambda x: sp.Piecewise((1, sp.Eq(x, 0)), (sp.sin(x) / x, True)),
}
_LARGEST_EXACT_BITS = 100_000
_LARGEST_EXACT_ARGUMENT = 200
_MOST_TERMS_WRITTEN_OUT = 200
_CHEAP_AT_ANY_SIZE = (sp.erf, sp.erfc)
# A double with more digits than this is more likely the result of arithmetic.
_MOST_DIGITS_TYPED = 12


def is_typed(number: sp.Float) -> bool:
    """0.1 was typed, and means 1/10. 0.30000000000000004 and 1/7.3 were rounded on their way here."""
    digits = prec_to_dps(number._prec)
    short = to_str(number._mpf_, digits)
    is_plausible = (
        number._prec > 53 or len(short.partition("e")[0].replace(".", "").strip("-0")) <= _MOST_DIGITS_TYPED
    )
    return is_plausible and sp.Float(short, precision=number._prec) == number


def exact_value(number: sp.Float) -> sp.Rational:
    return sp.Rational(to_str(number._mpf_, prec_to_dps(number._prec)) if is_typed(number) else number)


def with_typed_floats_exact(expression: Any) -> Any:
    return expression.xreplace(
        {each: exact_value(each) for each in expression.atoms(sp.Float) if is_typed(each)}
    )


@lru_cache(maxsize=4096)
def in_basic_terms(part: sp.Basic) -> sp.Basic | None:
    """The definition of a function that is only shorthand, or None for any other."""
    definition = _BASIC_TERMS.get(type(part))
    return definition(*map(with_typed_floats_exact, part.args)) if definition else None


def as_and_or(statement: Any, *, negated: bool = False) -> Any:
    """The statement as "and" and "or" of relations between numbers, with no relation evaluated on the way."""
    if isinstance(statement, sp.Not):
        return as_and_or(statement.args[0], negated=not negated)
    if isinstance(statement, sp.And | sp.Or):
        join = sp.And if isinstance(statement, sp.And) != negated else sp.Or
        return join(*(as_and_or(part, negated=negated) for part in statement.args))
    if isinstance(statement, BooleanFunction):
        names = {part: sp.Dummy() for part in statement.args}
        plain = sp.to_nnf(statement.func(*map(names.get, statement.args)), simplify=False)
        return _with_parts(plain, {name: part for part, name in names.items()}, negated)
    if statement.is_Relational and isinstance(statement.lhs, sp.MatrixBase):
        entries = (statement.func(*pair, evaluate=False) for pair in zip(*statement.args, strict=True))
        return as_and_or((sp.Or if isinstance(statement, sp.Ne) else sp.And)(*entries), negated=negated)
    return statement.negated if negated else statement


def relations_of(statement: sp.Basic) -> list[Any]:
    if statement.is_Relational:
        return [statement]
    return [relation for part in statement.args for relation in relations_of(part)]


def _with_parts(form: Any, parts: Mapping[sp.Dummy, sp.Basic], negated: bool) -> Any:
    if isinstance(form, sp.Not):
        return _with_parts(form.args[0], parts, not negated)
    if isinstance(form, sp.And | sp.Or):
        join = sp.And if isinstance(form, sp.And) != negated else sp.Or
        return join(*(_with_parts(each, parts, negated) for each in form.args))
    return as_and_or(parts.get(form, form), negated=negated)


def build(kind: Any, *arguments: sp.Basic) -> Any:
    """`kind(*arguments)`, unless SymPy would set about computing something like 2**(10**12) exactly."""
    if kind is sp.Pow and arguments[1].is_Rational:
        numbers = arguments[0].atoms(sp.Rational) - {sp.S.Zero, sp.S.One, sp.S.NegativeOne}
        size = max((number.p.bit_length() + number.q.bit_length() for number in numbers), default=0)
        too_large = size * abs(arguments[1].p) > _LARGEST_EXACT_BITS
    elif kind is sp.exp:
        logarithms = [term.as_coeff_Mul()[0] for term in sp.Add.make_args(arguments[0]) if term.has(sp.log)]
        too_large = any(each.is_Rational and abs(each.p) > _LARGEST_EXACT_ARGUMENT for each in logarithms)
    else:
        special = issubclass(kind, sp.Function) and ".elementary." not in kind.__module__
        too_large = (
            special
            and kind not in _CHEAP_AT_ANY_SIZE
            and any(each.is_Rational and abs(each) > _LARGEST_EXACT_ARGUMENT for each in arguments)
        )
    if too_large:
        raise OutOfReachError
    value = kind(*arguments)
    if value is sp.nan or value is sp.zoo or (value in (sp.oo, -sp.oo) and issubclass(kind, sp.Function)):
        raise SingularError
    # SymPy 1.14 takes (6*m + 2)**3/6 for an integer, and would drop a floor around it.
    if value.is_Mul and value.args[0].is_Rational and value.args[0].q > 1:
        has_even = any(each.is_even for each in value.args[1:])
        return sp.expand(value, power_exp=False, log=False) if has_even else value
    return value


def is_whole(part: sp.Expr) -> bool:
    """Whether it is an integer by its very form."""
    if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer and part.exp > 0):
        return all(map(is_whole, part.args))
    return not part.is_Pow and bool(part.is_integer)


def substitute(part: Any, values: Mapping[sp.Basic, sp.Expr]) -> Any:
    """Replace symbols all at once. Raises SingularError if that puts the expression on a pole."""
    if part in values:
        return values[part]
    if not part.args or not part.has(*values):
        return part
    if isinstance(part, sp.Piecewise):
        return build(sp.Piecewise, *(_branch(pair.expr, pair.cond, values) for pair in part.args))
    if isinstance(part, sp.Derivative | sp.Limit | sp.Subs) or hasattr(part, "limits"):
        return part.subs(values, simultaneous=True)
    return build(part.func, *(substitute(argument, values) for argument in part.args))


def written_out(expression: sp.Expr) -> sp.Expr:
    """With each short sum or product of a fixed length replaced by its terms."""

    def is_short(part: sp.Basic) -> bool:
        if not isinstance(part, sp.Sum | sp.Product):
            return False
        _, first, last = part.limits[-1]
        return (last - first).is_Integer and bool(-1 <= last - first < _MOST_TERMS_WRITTEN_OUT)

    def terms(series: Any) -> sp.Expr:
        *inner, (index, first, last) = series.limits
        body = series.func(series.function, *inner) if inner else series.function
        each = (written_out(substitute(body, {index: first + step})) for step in range(last - first + 1))
        return (sp.Add if isinstance(series, sp.Sum) else sp.Mul)(*each)

    return expression.replace(is_short, terms)


def _branch(branch: sp.Expr, condition: sp.Basic, values: Mapping[sp.Basic, sp.Expr]) -> sp.Tuple:
    try:
        condition = substitute(condition, values)
    except SingularError:
        # An earlier branch may be taken, so the whole is not known to be undefined.
        raise OutOfReachError from None
    try:
        return sp.Tuple(substitute(branch, values), condition)
    except SingularError:
        return sp.Tuple(sp.nan, condition)
