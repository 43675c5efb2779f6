"""Seeded points for any entry of the table of functions, and what its recipe and its gains do there."""

import math
import os
import zlib

import numpy as np
import sympy as sp
from flint import arb

import symcache.functions  # noqa: F401
from symcache.backends.arrays import Run
from symcache.exact.precision import working
from symcache.exact.truth import Truth
from symcache.functions.arithmetic import OutOfReachError
from symcache.functions.hypergeometric import hypergeometric
from symcache.graph.derivatives import differentiate
from symcache.graph.domain import ranges_of
from symcache.graph.nodes import as_node, symbol
from symcache.graph.table import TABLE

# SYMCACHE_TEST_SCALE=100 tries a hundred times the points.
SCALE = int(os.environ.get("SYMCACHE_TEST_SCALE", "1"))
SYMBOLS = sp.symbols("x1:8", real=True)
SUBNORMAL = 5e-324

hypergeometric(1, 2), hypergeometric(3, 2)
ENTRIES = {name: entry for name, entry in TABLE.items() if entry.examples and name != "nearest"}


def generator(name):
    return np.random.default_rng([zlib.crc32(name.encode()), SCALE])


def ordinary(rng, low, high, count):
    if isinstance(low, int):
        return rng.integers(low, high + 1, count).astype(float)
    return rng.uniform(low, high, count)


def awkward(rng, low, high, count, widest=300):
    """Wide magnitudes of both signs, and points at and beside zero, the ends, and multiples of a half."""
    plain, sign = ordinary(rng, low, high, count), rng.choice([-1, 1, 1, 1], count)
    if isinstance(low, int):
        large = np.rint(10 ** rng.uniform(0, 2.5, count)) if high else plain
        return np.where(rng.random(count) < 0.6, plain, large)
    nudge = rng.choice([-1, 1], count) * 10 ** rng.uniform(-16, -1, count) * (rng.random(count) < 0.6)
    kinds = [
        plain,
        sign * 10 ** rng.uniform(-2, 2, count),
        sign * 10 ** rng.uniform(0, 3, count),
        sign * 10 ** rng.uniform(-9, min(9, widest), count),
        sign * 10 ** rng.uniform(-300, widest, count),
        np.rint(2 * plain) / 2 + nudge,
        rng.choice([low, high, 0, 1], count) + nudge,
    ]
    return np.choose(rng.choice(7, count, p=[0.27, 0.25, 0.12, 0.1, 0.04, 0.15, 0.07]), kinds)


def points(entry, count, draw=awkward, **options):
    rng = generator(entry.name)
    return np.stack([draw(rng, *ends, count, **options) for ends in entry.examples], axis=1)


def call_of(entry):
    return entry(*map(symbol, SYMBOLS[: len(entry.examples)]))


def in_floats(part, at):
    return np.broadcast_to(Run(dict(zip(SYMBOLS, at.T, strict=False)))(as_node(part)), len(at))


def exact(part, point, **options):
    """The true value as a ball: None if there is none, and NaN if it is out of reach."""
    truth = Truth(part, ranges_of(SYMBOLS[: len(point)], None), **options)
    try:
        return truth.settle([float(x) if isinstance(x, float) else x for x in point]).ball
    except OutOfReachError:
        return arb.nan()


def trusted_points(entry, at):
    """Those where a kernel might use the recipe's value, that value, and its stated error in roundings."""
    call = call_of(entry)
    if entry.trusted:
        at = at[in_floats(entry.trusted(*call.args), at)]
    error = entry.error(call, *call.args) if callable(entry.error) else entry.error
    noise = entry.noise(call, *call.args) if entry.noise else 0
    with np.errstate(all="ignore"):
        got = in_floats(call, at)
        stated = np.abs(in_floats(error, at) * got) + np.abs(in_floats(noise, at))
        # A guard allows for underflow itself, and gives up where half of the digits are gone.
        usable = np.isfinite(stated) & (stated < 2.0**27 * np.abs(got) + 1e-200)
    return at[usable], got[usable], stated[usable] + 2 * SUBNORMAL * 2.0**53


def error_shares(entry, at):
    """The share of its stated error that the recipe uses at each point where it is trusted."""
    call = call_of(entry)
    for point, got, stated in zip(*trusted_points(entry, at), strict=True):
        truth = exact(call, point)
        if truth is None or not truth.is_nan():
            with working(200):
                share = math.inf if truth is None else float(abs(truth - got) * 2**53 / stated)
            yield share, tuple(map(float, point))


def gain_shares(entry, at, index):
    """The share of its gain that the true slope in one argument uses."""
    call = call_of(entry)
    rule = entry.gains[index] if index < len(entry.gains) else None
    if rule is None and entry.condition is None:
        return
    at, got, _ = trusted_points(entry, at)
    gain = rule(call, *call.args) if rule else entry.condition * call / call.args[0]
    for point, value, most in zip(at, got, np.abs(in_floats(gain, at)), strict=True):
        if np.isfinite(most) and abs(value) > 1e-200 and most > 1e-300:
            slope = exact(differentiate(call, SYMBOLS[index]), point, bits=24)
            if slope is not None and not slope.is_nan():
                yield float(abs(slope) / most), tuple(map(float, point))
