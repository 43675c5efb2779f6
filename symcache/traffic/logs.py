"""Access logs in the Common and Combined formats."""

import re
from collections.abc import Iterable, Sequence

from symcache.traffic.choices import Choices, NotInFileError
from symcache.traffic.tally import Tally
from symcache.traffic.text import Block, numbered_lines

# From the end of the time stamp to the end of the line. Starting with a literal lets the search skip ahead.
# A spreadsheet that saves a log doubles its quotes.
_REQUEST = re.compile(
    r"""\]\ ""?[A-Z][A-Z_-]*+\ (?!HTTP/)
    ( [^ ?"\\\n]++ (?: (?:\\.|\ (?!HTTP/)) [^ ?"\\\n]*+ )*+ )  # the path, which may have escapes and spaces
    [^"\\\n]*+ (?: \\. [^"\\\n]*+ )*+  # the query and the protocol
    ""?\ (?:[0-9]{3}|-)\ [0-9-] .*""",
    re.VERBOSE,
)


def is_log(sample: Sequence[str]) -> bool:
    return sum(1 for line in sample if _REQUEST.search(line)) > len(sample) / 20


def tally_log(blocks: Iterable[Block], choices: Choices) -> Tally:
    if choices.count_column or (choices.item or "path").lower() not in ("path", "url"):
        raise NotInFileError(
            f"An access log has no column {choices.count_column or choices.item!r}: "
            "each line is one request, and the item is its path. Name no column."
        )
    tally = Tally("an access log; the item is the path")
    for block in blocks:
        found = _REQUEST.findall(block.text)
        tally.counts.update(found)
        tally.accepted += len(found)
        if len(found) == block.lines:
            continue
        if tally.malformed:  # Only the first is shown, so the others need not be found.
            tally.malformed += sum(1 for line in block.text.split("\n") if line.strip()) - len(found)
        else:
            for number, line in numbered_lines([block]):
                if not _REQUEST.search(line) and line.strip():
                    tally.reject(number, line, "is not a request in the Common or Combined format")
    return tally
