"""Points to try, made from the values of each symbol. Every sequence is fixed by the claim alone."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product

import sympy as sp

from symcache.claims.hunting import values
from symcache.claims.question import Point
from symcache.claims.region import Region

Choices = Mapping[sp.Symbol, Sequence[sp.Expr]]


def plain_points(region: Region, count: int) -> Iterator[Point]:
    choices = {symbol: values.plain_values(symbol, region) for symbol in region}
    if all(choices.values()):
        yield {symbol: each[0] for symbol, each in choices.items()}
        yield {symbol: each[place % len(each)] for place, (symbol, each) in enumerate(choices.items())}
    yield from combinations(choices, count)


def extreme_points(region: Region, count: int) -> Iterator[Point]:
    """One symbol at a time at its extremes, and then several at once."""
    plain = {symbol: values.plain_values(symbol, region) for symbol in region}
    extreme = {symbol: values.extreme_values(symbol, region) for symbol in region}
    if not all(plain.values()):
        return
    draw = random.Random(1)
    for symbol, each in extreme.items():
        for value in thinned(each, count // len(region)):
            yield {other: draw.choice(plain[other]) for other in region} | {symbol: value}
    if len(region) > 1:
        yield from combinations({symbol: extreme[symbol] + plain[symbol] for symbol in region}, count // 2)


def random_points(region: Region, count: int) -> Iterator[Point]:
    draw = random.Random(2)
    for _ in range(count):
        point = {symbol: values.random_value(symbol, region, draw) for symbol in region}
        if None not in point.values():
            yield point


def marked_points(statement: sp.Basic, region: Region, count: int) -> Iterator[Point]:
    """At and between the break points that each symbol has on its own."""
    marks = {symbol: values.break_points(statement, symbol, region) for symbol in region}
    plain = {symbol: values.plain_values(symbol, region)[:2] for symbol in region}
    exact = {symbol: values.admitted(symbol, region, marks[symbol]) or plain[symbol] for symbol in region}
    if len(region) > 1:
        yield from combinations(exact, count // 2)
    near = {symbol: values.around(marks[symbol], symbol, region) or plain[symbol] for symbol in region}
    yield from combinations(near, count)


def whole_points(region: Region, count: int) -> Iterator[Point]:
    """Every combination of the smallest whole numbers, for the symbols that take no others."""
    if not (whole := [symbol for symbol in region if symbol.is_integer]):
        return
    reach = math.ceil(count ** (1 / len(whole)))
    choices = {symbol: values.plain_values(symbol, region) for symbol in region}
    for symbol in whole:
        start = min(choices[symbol], key=abs, default=0)
        near = (start + sign * sp.Integer(step) for step in range(reach) for sign in (1, -1))
        choices[symbol] = values.admitted(symbol, region, near)[:reach]
    draw = random.Random(3)
    if all(choices.values()):
        for point in islice(product(*(choices[symbol] for symbol in whole)), 2 * count):
            yield {s: draw.choice(choices[s]) for s in region} | dict(zip(whole, point, strict=True))


def all_points(region: Region, most: int) -> list[Point] | None:
    """The whole region, if it has no more points than `most`."""
    choices = {}
    for symbol, interval in region.items():
        if interval.low == interval.high:
            choices[symbol] = [interval.low]
        elif symbol.is_integer and interval.high - interval.low < most:
            whole = map(sp.Integer, range(interval.low, interval.high + 1))
            choices[symbol] = [value for value in whole if region.admits(symbol, value)]
        else:
            return None
    return list(combinations(choices, most)) if math.prod(map(len, choices.values())) <= most else None


def combinations(choices: Choices, count: int) -> Iterator[Point]:
    """All of them if there are few. Otherwise a sample, in which each value appears about equally often."""
    if math.prod(map(len, choices.values())) <= count or len(choices) == 1:
        rows = islice(product(*choices.values()), count)
        yield from (dict(zip(choices, row, strict=True)) for row in rows)
        return
    draw = random.Random(4)
    decks: dict[sp.Symbol, list[sp.Expr]] = {symbol: [] for symbol in choices}
    for _ in range(count):
        for symbol, deck in decks.items():
            deck += [] if deck else draw.sample(list(choices[symbol]), len(choices[symbol]))
        yield {symbol: deck.pop() for symbol, deck in decks.items()}


def thinned(items: Sequence[sp.Expr], count: int) -> list[sp.Expr]:
    """At most `count` of the items, in their order."""
    return [
        items[place] for place in sorted(random.Random(5).sample(range(len(items)), min(count, len(items))))
    ]
