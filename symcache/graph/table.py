"""What an entry in the table of functions holds. `symcache.functions` fills the table."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, Literal

import sympy as sp

from symcache.graph.nodes import Index, Node, Operand, as_node, node

Rule = Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Function:
    """All that is known of one function. Calling it on nodes or numbers makes a node.

    A rule marked (y, x…) gets the call's own node and then its operands; one marked (x…) gets the operands.
    Both give a node or a number. Errors are counted in roundings, of 2⁻⁵³ each.
    """

    name: str
    _: KW_ONLY
    sympy: Any = None
    """The class that lowers to it. An `inert` entry goes back to SymPy as a class that never simplifies."""
    inert: bool = False

    slopes: Sequence[Rule | None] = ()
    """(y, x…) The derivative in each argument."""
    through: Callable[[Node, Callable[[Node], Node]], Node] | None = None
    """In place of `slopes`, for a choice or a loop: its derivative, given a way to take its operands'."""

    real: Rule | None = None
    """(x…) Where real arguments give a real value, poles apart. None for everywhere."""
    singular: Rule | None = None
    """(x…) Where it has no value at all, as at a pole. A formula's limit is sought there."""
    jump: Rule | None = None
    """(x…) A quantity that is zero where the function jumps."""
    delicate: Callable[..., Iterable[Node]] | None = None
    """(x…) Quantities at and beside whose zeros an audit should look."""

    numpy: str | Callable[..., Any] | None = None
    """The float64 recipe: an operator, a name in `np.` or `special.`, or a function to copy into modules."""
    c: str | None = None
    jax: str | None = None
    trusted: Rule | None = None
    """(x…) Where the recipe keeps to `error` and `noise`. None for everywhere."""
    error: float | Rule = 1
    """(y, x…) The recipe's relative error."""
    noise: Rule | None = None
    """(y, x…) Its further absolute error, which a function needs beside its zeros."""
    gains: Sequence[Rule | None] = ()
    """(y, x…) Cheap bounds on the size of each slope, at the point and near it. By default, the slopes."""
    lipschitz: bool = False
    """Whether the gains hold however far the arguments move."""
    condition: float | None = None
    """For one argument, the most that |x·f′(x)/f(x)| ever is."""
    shape: Literal["rising", "falling", "valley"] | None = None
    """For one argument, over its real domain. A valley is even, and rises with |x|."""
    within: tuple[float, float] = (-math.inf, math.inf)
    underflows: bool = True
    """False if a value that is not zero is at least a quarter of the lesser of |x| and 2⁻⁶⁴."""

    ball: Callable[..., Any] | str = ""
    """Its value on Arb's balls, or the name of that method. Given `arb`s, it may give an `acb`, or NaN where
    the value is not real. Where `complex` is set it is also given `acb`s, for every argument at once."""
    mpmath: Callable[..., Any] | str = ""
    """(mp, x…) Its value in an mpmath context, or the name of that function."""
    rational: Callable[..., Any] | None = None
    """Its value on Fractions, if that is a Fraction."""
    complex: bool = True
    cost: Literal[0, 1, 2] = 0
    """An exact value takes: 0, microseconds; 1, up to a millisecond; 2, a quadrature."""
    rigorous: bool = True
    """Whether `ball` is an enclosure, and not an estimate."""

    examples: Sequence[tuple[float, float]] = ()
    """A range for each argument, over which the tests of the table try it. Whole ends mean whole numbers."""

    def __post_init__(self) -> None:
        TABLE[self.name] = self
        if isinstance(self.sympy, type):
            define(self.sympy, self)

    def __call__(self, *operands: Operand, index: Index | None = None) -> Node:
        return node(self.name, *map(as_node, operands), detail=index)

    @cached_property
    def form(self) -> Any:
        """What makes it in SymPy."""
        if self.sympy is not None and not self.inert:
            return self.sympy
        own = type(self.name, (sp.Function,), {})
        define(own, self)
        return own


TABLE: dict[str, Function] = {}
DEFINITIONS: dict[type, Callable[[Any, Any], Node]] = {}


def define(kind: type, definition: Callable[..., Operand]) -> None:
    """Lower a SymPy class by a function of its lowered arguments. A Tuple among them comes as a tuple."""

    def lowered(lower: Any, call: Any) -> Node:
        def operand(part: Any) -> Any:
            return tuple(map(operand, part)) if isinstance(part, sp.Tuple) else lower.part(part)

        return as_node(definition(*map(operand, call.args)))

    DEFINITIONS[kind] = lowered


def lowers(*kinds: type) -> Callable[[Callable[[Any, Any], Node]], Callable[[Any, Any], Node]]:
    """Lower SymPy classes, and their subclasses, by a function of the Lowering and the whole expression."""

    def register(lowered: Callable[[Any, Any], Node]) -> Callable[[Any, Any], Node]:
        DEFINITIONS.update(dict.fromkeys(kinds, lowered))
        return lowered

    return register


def entries(parts: Iterable[Node]) -> list[Function]:
    return [TABLE[part.operation] for part in parts if part.operation in TABLE]
