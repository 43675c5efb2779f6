"""The keys of a scenario: where each belongs, what it measures and which values it admits."""

import difflib
from collections.abc import Iterable
from typing import Any

from symcache.errors import InputError
from symcache.planner.keys import Key, NumericKey, PopularityKey
from symcache.planner.units import Kind


def _power(name: str, table: str, meaning: str, examples: str, **limits: Any) -> NumericKey:
    return NumericKey(
        name, table, meaning, unit="W", kind=Kind.POWER, examples=examples, decibels=True, **limits
    )


def _time(name: str, table: str, meaning: str) -> NumericKey:
    return NumericKey(name, table, meaning, unit="s", kind=Kind.TIME, examples='"160 ms" or "2 s"')


def _fraction(name: str, table: str, meaning: str) -> NumericKey:
    return NumericKey(name, table, meaning, kind=Kind.RATIO, examples='"5 %"', high=1)


def _count(name: str, table: str, meaning: str, **limits: Any) -> NumericKey:
    return NumericKey(name, table, meaning, low=1, from_low=True, whole=True, **limits)


# fmt: off
KEYS: dict[str, Key] = {key.name: key for key in [
    _power("tx_power", "radio", "a site's transmit power", '"40 dBm" or "10 W"'),
    _power("noise_power", "radio", "the noise power at a receiver", '"-100 dBm"', from_low=True),
    NumericKey("path_loss", "radio", "the path-loss exponent", low=2),
    NumericKey("sinr_threshold", "radio", "the least SINR that counts as covered",
               kind=Kind.RATIO, examples='"10 dB"', decibels=True),
    NumericKey("bandwidth", "radio", "the operator's whole spectrum",
               unit="Hz", kind=Kind.FREQUENCY, examples='"200 MHz"'),
    _count("subchannels", "radio", "the parts that the spectrum is split into"),
    Key("coverage", "radio", "the model of coverage",
        choices=("approximate", "exact", "interference"), default="approximate"),
    NumericKey("user_density", "demand", "users for each unit of area",
               unit="1/m^2", kind=Kind.DENSITY, examples='"2000 / km^2"'),
    _fraction("activity", "demand", "the share of users who are active at once"),
    _count("files", "demand", "the files in the catalogue", high=1e12),
    NumericKey("file_size", "demand", "the size of one file",
               unit="bit", kind=Kind.DATA, examples='"1 MB" (bytes) or "8 Mbit" (bits)'),
    NumericKey("zipf_exponent", "demand", "how steeply popularity falls with rank", from_low=True),
    PopularityKey("popularity", "demand", "the path of a log or a table of requests"),
    Key("popularity_item", "demand", "the column that names the item"),
    Key("popularity_count", "demand", "the column that holds the counts"),
    Key("popularity_sheet", "demand", "the workbook's sheet"),
    Key("popularity_estimate", "demand", "how counts become shares of future requests",
        choices=("observed", "predicted"), default="observed"),
    Key("policy", "demand", "which files a cache keeps", choices=("popular", "lru"), default="popular"),
    Key("load", "demand", "the model of a site's load", choices=("mean", "typical"), default="mean"),
    _count("servers", "backhaul", "the servers of the backhaul queue"),
    NumericKey("arrival_rate", "backhaul", "the rate of requests at that queue",
               unit="1/s", kind=Kind.FREQUENCY, examples='"30 / s"', from_low=True),
    _time("service_time", "backhaul", "a server's mean time for one request"),
    NumericKey("arrival_cv", "backhaul", "the coefficient of variation of interarrival times", from_low=True),
    NumericKey("service_cv", "backhaul", "the coefficient of variation of service times", from_low=True),
    _time("deadline", "target", "the delay at which a request is late"),
    _fraction("late_probability", "target", "the share of requests that may be late"),
    NumericKey("price", "cost", "the price of one file cached at one site"),
    NumericKey("site_price", "cost", "the price of one site", from_low=True, required=False, default=0.0),
    NumericKey("power_price", "provider", "the price of one watt", from_low=True, required=False),
    _power("circuit_power", "provider", "a site's power besides transmission", '"200 W"',
           from_low=True, required=False),
    NumericKey("price_cap", "provider", "the highest price that the provider may ask", required=False),
]}
# fmt: on
NUMERIC_KEYS = {name: key for name, key in KEYS.items() if isinstance(key, NumericKey)}


def key_named(name: str) -> Key:
    if name in KEYS:
        return KEYS[name]
    raise InputError(f"{name!r} is not a scenario key. {suggestion(name.rpartition('.')[2], KEYS)}")


def numeric_key(name: str) -> NumericKey:
    if key_named(name).name not in NUMERIC_KEYS:
        raise InputError(
            f"Only a numeric key can vary, and {name} is not one. Use {', '.join(NUMERIC_KEYS)}."
        )
    return NUMERIC_KEYS[name]


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the known names, or else lists them."""
    known = list(known)
    name = name[:80].lower()
    nearest = difflib.get_close_matches(name, known, n=1, cutoff=0.75)
    nearest = nearest or [other for other in known if name in other.split("_")]
    nearest = nearest or difflib.get_close_matches(name, known, n=1)
    return f"Did you mean {' or '.join(nearest)}?" if nearest else f"Choose from {', '.join(known)}."
