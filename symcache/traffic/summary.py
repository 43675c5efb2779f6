"""From a tally to a `Popularity`, with what its user should know about it."""

import os
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from symcache.errors import InputError
from symcache.traffic.encodings import standard_spelling
from symcache.traffic.measured import Popularity, about_rare_items
from symcache.traffic.sources import Sources
from symcache.traffic.tally import Tally, quoted

_MOST_WARNINGS = 10
_FEW_MALFORMED = 20
_PLACEHOLDERS = ("-", "NULL", "null", "\\N", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "None", "undefined")
_REMAINDERS = ("(blank)", "(not set)", "(other)", "(others)", "Other", "Others", "other", "others")


def finish(tally: Tally) -> None:
    """Judge one file once it is read."""
    tally.warnings[:0] = _about_malformed_lines(tally)
    for item in [item for item in tally.counts if not item.isascii()]:
        if (standard := standard_spelling(item)) != item:
            tally.counts[standard] += tally.counts.pop(item)


def combined(tallies: Mapping[str, Tally], counts: Counter[str]) -> Tally:
    """One tally for these files, by name, which have these `counts` together."""
    if len(tallies) == 1:
        return replace(*tallies.values(), counts=counts)
    whole = Tally(counts=counts)
    forms: dict[str, list[str]] = {}
    for name, tally in tallies.items():
        if not tally.is_named:
            raise InputError(f"{name} does not name its items, so it cannot be added to other files.")
        forms.setdefault(tally.read_as, []).append(name)
        whole.warnings += [f"{name}: {warning}" for warning in tally.warnings]
        whole.malformed += tally.malformed
    if (more := len(whole.warnings) - _MOST_WARNINGS) > 1:
        whole.warnings[_MOST_WARNINGS:] = [f"There are {more:,} more warnings about single files."]
    whole.read_as = " + ".join(
        f"{len(names):,} files, each {form}" if len(names) > 1 else form for form, names in forms.items()
    )
    # A server's error log stands beside its access log, and quotes the requests that failed once more.
    errors = [name for name in tallies if "error" in os.path.basename(name).lower()]
    if 0 < len(errors) < len(tallies):
        whole.warnings.append(
            f"{errors[0]} was counted too. If it is an error log, name the files without it."
        )
    if len(forms) > 1:
        examples = ", and ".join(f"{names[0]} as {form.partition(';')[0]}" for form, names in forms.items())
        whole.warnings.append(
            f"The files were not all read alike: {examples}. Check that each holds requests."
        )
    return whole


def summarise(tally: Tally, unnamed: NDArray[np.int64], sources: Sources) -> Popularity:
    """`unnamed` holds the counts of further items."""
    if not 0 < (total := tally.counts.total() + int(unnamed.sum())) < 2**63:
        raise InputError(
            f"The counts add up to {'more than 9e18' if total else 0}. "
            f"Check the choice of columns: the file was read as {tally.read_as}."
        )
    counts = np.append(np.fromiter(tally.counts.values(), np.int64, len(tally.counts)), unnamed)
    counts = np.sort(counts[counts > 0])[::-1].copy()
    counts.flags.writeable = False
    warnings = *_about_placeholders(tally.counts), *_about_near_twins(tally.counts), *about_rare_items(counts)
    return Popularity(
        counts,
        warnings=(*tally.warnings, *warnings),
        read_as=tally.read_as,
        malformed_lines=tally.malformed,
        _path=sources,
    )


def _about_malformed_lines(tally: Tally) -> Iterator[str]:
    if not tally.malformed:
        return
    lines = f"{tally.malformed:,} malformed line{'s' * (tally.malformed > 1)}"
    found = f"{lines} of {tally.malformed + tally.accepted:,}. The first is {tally.first_malformed}."
    if not tally.accepted or tally.malformed > max(tally.accepted, _FEW_MALFORMED):
        raise InputError(f"Found {found} Mend or remove them. The file was read as {tally.read_as}.")
    yield f"Skipped {found}"


def _about_placeholders(counts: Counter[str]) -> Iterator[str]:
    for item in (*_PLACEHOLDERS, *_REMAINDERS):
        if counts[item]:
            yield (
                f"{quoted(item)} was counted as one item, with a count of {counts[item]:,}. "
                "If it stands for a missing name or for several items, delete its rows."
            )


def _about_near_twins(items: Iterable[str]) -> Iterator[str]:
    """Names that people typed may be one item twice. Paths and numbers that differ are different."""
    seen: dict[str, str] = {}
    for item in items:
        if "/" not in item and not item.isdecimal():
            plain = " ".join(unicodedata.normalize("NFKC", item).casefold().split()).rstrip(".")
            if (twin := seen.setdefault(plain, item)) != item:
                yield f"Similar items, such as {quoted(twin)} and {quoted(item)}, were counted apart."
                return
