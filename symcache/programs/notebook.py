"""A solution as HTML tables, for notebooks."""

from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from symcache.programs.numeric.constants import Values

if TYPE_CHECKING:
    from symcache.programs.solution import Solution

_MOST_SYMBOLS, _MOST_COLUMNS, _ROWS_AT_EACH_END = 30, 8, 5


def instance_html(solution: "Solution", values: Values) -> str:
    parts = [f"<p><strong>{solution.status}</strong>: {_text(solution.explanation)}</p>"]
    if np.isnan(solution.objective):
        return _block(parts)
    rows = [("objective", solution.objective)]
    rows += [("bound", solution.bound)] if np.isfinite(solution.bound) else []
    parts.append(_table(["", "value"], [*rows, *_first(list(solution.variables.items()))]))
    if values:
        slopes = [(p, values[p][0], _number(float(solution.sensitivities[p]), 4)) for p in values]
        parts.append(_table(["parameter", "value", "sensitivity"], _first(slopes)))
    return _block(parts)


def batch_html(solution: "Solution", values: Values) -> str:
    shape, statuses = np.shape(solution.status), np.ravel(solution.status)
    varying = [(symbol, array) for symbol, array in values.items() if (array[1:] != array[:1]).any()]
    columns = [*varying[:_MOST_COLUMNS], ("status", statuses), ("objective", solution.objective)]
    columns += islice(solution.variables.items(), _MOST_COLUMNS)
    left_out = sum(max(len(symbols) - _MOST_COLUMNS, 0) for symbols in (varying, solution.variables))

    def index(at: int) -> str:
        return ", ".join(map(str, np.unravel_index(at, shape)))

    places = range(len(statuses))
    shown = sorted({*places[:_ROWS_AT_EACH_END], *places[-_ROWS_AT_EACH_END:]})
    rows = [[index(at), *(np.ravel(array)[at] for _, array in columns)] for at in shown]
    if len(shown) < len(places):
        rows.insert(_ROWS_AT_EACH_END, ["⋮"] * (1 + len(columns)))
    counts = Counter(statuses.tolist())
    summary = ", ".join(f"{count:,} {status}" for status, count in counts.most_common()) or "none"
    parts = [f"<p><strong>Solutions of shape {shape}</strong>: {summary}</p>"]
    parts.append(_table(["", *(name for name, _ in columns)], rows))
    parts += [f"<p>Columns not shown: {left_out:,}</p>"] if left_out else []
    for status in counts:
        at = int((statuses == status).argmax())
        parts.append(f"<p><strong>{status}</strong>, as at [{index(at)}]: ")
        parts.append(f"{_text(np.ravel(solution.explanation)[at])}</p>")
    return _block(parts)


def _first(rows: list) -> list:
    hidden = len(rows) - _MOST_SYMBOLS
    return [*rows[:_MOST_SYMBOLS], [f"{hidden:,} more", *"…" * (len(rows[0]) - 1)]] if hidden > 0 else rows


def _table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    head = "".join(f"<th>{_text(name)}</th>" for name in header)
    body = "".join(
        f"<tr><th>{_text(name)}</th>{''.join(f'<td>{_text(cell)}</td>' for cell in cells)}</tr>"
        for name, *cells in rows
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _block(parts: list[str]) -> str:
    """The classes keep MathJax from typesetting a name that holds dollar signs."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _text(cell: object) -> str:
    return _number(cell, 7) if isinstance(cell, float) else escape(str(cell))


def _number(value: float, digits: int) -> str:
    if np.isnan(value):
        return "–"
    return f"{value:.0f}" if abs(value) < 1e15 and value % 1 == 0 else f"{value:.{digits}g}"
