"""From a tally to a `Popularity`, with what its user should know about it."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from symcache.errors import InputError
from symcache.traffic.encodings import legible
from symcache.traffic.measured import Popularity
from symcache.traffic.tally import Tally, quoted

MOST_SEEN_ONCE = 0.1
_FEW_MALFORMED = 20
_PLACEHOLDERS = ("-", "NULL", "null", "\\N", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "None", "undefined")
_REMAINDERS = ("(blank)", "(not set)", "(other)", "(others)", "Other", "Others", "other", "others")


def summarise(tally: Tally, path: Path) -> Popularity:
    warnings = [*_about_malformed_lines(tally), *tally.warnings]
    _merge_spellings(tally.counts)
    if not 0 < (total := tally.counts.total()) < 2**63:
        raise InputError(
            f"The counts add up to {'more than 9e18' if total else 0}. "
            f"Check the choice of columns: the file was read as {tally.read_as}."
        )
    counts = np.fromiter(tally.counts.values(), np.int64, len(tally.counts))
    counts = np.sort(counts[counts > 0])[::-1].copy()
    counts.flags.writeable = False
    warnings += _about_placeholders(tally.counts)
    warnings += _about_near_twins(tally.counts)
    warnings += _about_items_seen_once(counts)
    return Popularity(
        counts,
        warnings=tuple(warnings),
        read_as=tally.read_as,
        malformed_lines=tally.malformed,
        _path=path.absolute(),
    )


def _about_malformed_lines(tally: Tally) -> Iterator[str]:
    if not tally.malformed:
        return
    lines = f"{tally.malformed:,} malformed line{'s' * (tally.malformed > 1)}"
    found = f"{lines} of {tally.malformed + tally.accepted:,}. The first is {tally.first_malformed}."
    if not tally.accepted or tally.malformed > max(tally.accepted, _FEW_MALFORMED):
        raise InputError(f"Found {found} Mend or remove them. The file was read as {tally.read_as}.")
    yield f"Skipped {found}"


def _merge_spellings(counts: Counter[str]) -> None:
    """An accent is the same as one character, as two, or as a byte of the Western code page."""
    for item in [item for item in counts if not item.isascii()]:
        if (standard := unicodedata.normalize("NFC", legible(item).replace("\xa0", " "))) != item:
            counts[standard] += counts.pop(item)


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


def _about_items_seen_once(counts: NDArray[np.int64]) -> Iterator[str]:
    share = np.count_nonzero(counts == 1) / counts.sum()
    if share > MOST_SEEN_ONCE:
        yield (
            f"{share:.0%} of the requests are for items seen only once. About that share of future "
            "requests will be for items that the trace lacks, so it overstates the hit probability. "
            "Use a longer trace."
        )
