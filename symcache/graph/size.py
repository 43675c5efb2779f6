"""The limit on an expression's size, tested before any other work."""

import sympy as sp

from symcache.errors import InputError

MAX_OPERATIONS = 20_000
MAX_DEPTH = 200


def require_modest_size(expression: sp.Basic) -> None:
    """Refuse an expression with too many distinct operations or too deep a nesting, without recursing."""
    depths: dict[int, int] = {}
    # A Matrix makes its args afresh, and an id is only unique while its object lives.
    alive = []
    operations = 0
    pending: list[tuple[sp.Basic, tuple[sp.Basic, ...] | None]] = [(expression, None)]
    while pending:
        part, children = pending.pop()
        if children is not None:
            depths[id(part)] = 1 + max((depths[id(child)] for child in children), default=0)
            if depths[id(part)] > MAX_DEPTH:
                raise InputError(f"A formula may nest {MAX_DEPTH} levels deep. Split this one into several.")
        elif id(part) not in depths:
            alive.append(children := part.args)
            operations += max(len(children) - 1, 1) if children else 0
            if operations > MAX_OPERATIONS:
                raise InputError(
                    f"A formula may have {MAX_OPERATIONS:,} operations, and this one has more. "
                    "Split it into several, or write repeated terms as a Sum."
                )
            pending.append((part, children))
            pending.extend((child, None) for child in children)
