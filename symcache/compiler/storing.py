"""Graphs as plain data, for a pickle: a row for each node, which names its operands by their rows."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from symcache.graph.nodes import Index, Node, constant, node
from symcache.graph.table import TABLE
from symcache.graph.walking import postorder

Rows = list[tuple[str, tuple[int, ...], Any]]


def stored(roots: Sequence[Node]) -> tuple[Rows, list[int]]:
    parts = postorder(roots)
    places = {part: place for place, part in enumerate(parts)}
    rows = [(part.operation, tuple(places[x] for x in part.args), _plain(part.detail)) for part in parts]
    return rows, [places[root] for root in roots]


def _plain(detail: Any) -> Any:
    return [detail.name, detail.assumptions0] if isinstance(detail, Index) else detail


def restored(rows: Rows, roots: list[int]) -> list[Node] | None:
    """None if the table no longer has one of the operations."""
    parts: list[Node] = []
    for operation, operands, detail in rows:
        if operation not in ("symbol", "constant", *TABLE):
            return None
        if isinstance(detail, float | Fraction):
            parts.append(constant(detail))
        else:
            detail = Index(detail[0], **detail[1]) if isinstance(detail, list) else detail
            parts.append(node(operation, *(parts[place] for place in operands), detail=detail))
    return [parts[place] for place in roots]
