"""A text file, in any encoding, as a stream of blocks of whole lines."""

import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from symcache.errors import InputError
from symcache.traffic.encodings import decoder_for
from symcache.traffic.packing import CHUNK, compression_of

LONGEST_LINE = CHUNK

# Joined files have byte-order marks in the middle; old programs pad with NUL and end with Ctrl-Z.
LITTER = "\ufeff\0\x1a"

FORMATS = "an access log, JSON lines, a list of items, CSV, TSV, xlsx or Parquet"
_OTHER_FORMATS = {
    rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18": "packed, but not as gzip, bzip2, xz, zstd or zip. Unpack it",
    rb"(?s).{257}ustar[\0 ]": "a tar archive. Unpack it",
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as plain xlsx or CSV",
}


class Block(NamedTuple):
    """Lines joined by "\\n", with none after the last."""

    first_line: int
    lines: int
    text: str


def text_blocks(chunks: Iterator[bytes]) -> Iterator[Block]:
    """No line is longer than a chunk, so memory stays bounded whatever the file holds."""
    first_line, unfinished = 1, ""
    for text in _decoded(chunks):
        if len(unfinished) + len(text.partition("\n")[0]) > LONGEST_LINE:
            raise InputError(
                f"Line {first_line:,} is longer than the limit of {LONGEST_LINE:,} characters. "
                f"Give {FORMATS}, with one request or item on each line."
            )
        lines = text.count("\n")
        finished, _, unfinished = (unfinished + text).rpartition("\n")
        if finished.strip():
            yield Block(first_line, lines, finished)
        first_line += lines
    if unfinished.strip():
        yield Block(first_line, 1, unfinished)


def numbered_lines(blocks: Iterable[Block]) -> Iterator[tuple[int, str]]:
    return chain.from_iterable(enumerate(block.text.split("\n"), block.first_line) for block in blocks)


def _decoded(chunks: Iterator[bytes]) -> Iterator[str]:
    start = next(chunks, b"")
    if compression_of(start):
        raise InputError("The file is compressed twice. Unpack it first.")
    for signature, description in _OTHER_FORMATS.items():
        if re.match(signature, start):
            raise InputError(f"The file is {description} first.")
    lines = io.IncrementalNewlineDecoder(decoder_for(start), translate=True)
    first = lines.decode(start)
    if len(re.findall(r"[\0-\x08\x0e-\x19]", first)) > 2 + len(first) / 20:
        raise InputError(f"The file is not text. Give {FORMATS}.")
    for text in chain([first], map(lines.decode, chunks)):
        yield re.sub(f"[{LITTER}]", "", text) if any(mark in text for mark in LITTER) else text
    yield lines.decode(b"", final=True)
