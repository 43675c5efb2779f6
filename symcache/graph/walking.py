"""Traversals that visit a shared subexpression once. SymPy's own visit it once for every path to it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Protocol, Self, TypeVar

import sympy as sp


class HasArgs(Protocol):
    @property
    def args(self) -> Sequence[Self]: ...


Part = TypeVar("Part", bound=HasArgs)


def postorder(roots: Iterable[Part], children: Callable[[Part], Sequence[Part]] | None = None) -> list[Part]:
    """Each distinct part of the roots, after its own parts."""
    seen: set[Part] = set()
    order: list[Part] = []
    open_parts: list[Part] = []
    pending = [iter(roots)]
    while pending:
        for part in pending[-1]:
            if part not in seen:
                seen.add(part)
                if inner := children(part) if children else part.args:
                    open_parts.append(part)
                    pending.append(iter(inner))
                    break
                order.append(part)
        else:
            pending.pop()
            if open_parts:
                order.append(open_parts.pop())
    return order


def transform(root: sp.Basic, rebuild: Callable[[sp.Basic, list[sp.Basic]], sp.Basic]) -> sp.Basic:
    """Rebuild from the leaves up: `rebuild` gets each part with its already rebuilt arguments."""
    done: dict[sp.Basic, sp.Basic] = {}
    for part in postorder([root]):
        done[part] = rebuild(part, [done[argument] for argument in part.args])
    return done[root]


def with_arguments(part: sp.Basic, arguments: Sequence[sp.Basic]) -> sp.Basic:
    if tuple(arguments) == part.args:
        return part
    # Max and Min would refuse a constant that they cannot compare, such as a kept one.
    return (
        part.func(*arguments, evaluate=False) if isinstance(part, sp.Max | sp.Min) else part.func(*arguments)
    )


def substitute(root: sp.Basic, replacements: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    return transform(
        root,
        lambda part, arguments: (
            replacements[part] if part in replacements else with_arguments(part, arguments)
        ),
    )


def symbols_by_part(root: sp.Basic) -> dict[sp.Basic, frozenset[sp.Symbol]]:
    """The free symbols of every part."""
    found: dict[sp.Basic, frozenset[sp.Symbol]] = {}
    for part in postorder([root]):
        if part.is_Symbol or hasattr(part, "bound_symbols"):
            found[part] = frozenset(part.free_symbols)
        else:
            found[part] = frozenset().union(*(found[argument] for argument in part.args))
    return found


def symbols_in(root: sp.Basic) -> frozenset[sp.Symbol]:
    return symbols_by_part(root)[root]


def written_size(root: sp.Basic) -> int:
    """The number of parts when written out in full, which is what SymPy's own algorithms pay for."""
    sizes: dict[sp.Basic, int] = {}
    for part in postorder([root]):
        sizes[part] = 1 + sum(sizes[argument] for argument in part.args)
    return sizes[root]
