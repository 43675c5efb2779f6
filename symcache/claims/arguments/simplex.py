"""Linear programming in exact fractions, since a proof cannot rest on a solver's tolerance."""

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction


def weights_for(columns: Sequence[Mapping], target: Mapping[Hashable, Fraction]) -> list[Fraction] | None:
    """Weights ≥ 0 with which the columns add up to the target, by the first phase and Bland's rule."""
    keys = dict.fromkeys(key for column in (*columns, target) for key in column)
    rows = [[Fraction(column.get(key, 0)) for column in (*columns, target)] for key in keys]
    rows = [[-entry for entry in row] if row[-1] < 0 else row for row in rows]
    basis = [len(columns) + place for place in range(len(rows))]
    costs = [sum(column, Fraction(0)) for column in zip(*rows, strict=True)]
    while (
        costs[-1]
        and (entering := next((j for j, cost in enumerate(costs[:-1]) if cost > 0), None)) is not None
    ):
        *_, leaving = min(
            (row[-1] / row[entering], basis[i], i) for i, row in enumerate(rows) if row[entering] > 0
        )
        pivot = [entry / rows[leaving][entering] for entry in rows[leaving]]
        *rows, costs = (
            [a - row[entering] * b if b else a for a, b in zip(row, pivot, strict=True)]
            if row[entering]
            else row
            for row in (*rows, costs)
        )
        rows[leaving], basis[leaving] = pivot, entering
    values = {column: row[-1] for column, row in zip(basis, rows, strict=True)}
    return None if costs[-1] else [values.get(place, Fraction(0)) for place in range(len(columns))]
