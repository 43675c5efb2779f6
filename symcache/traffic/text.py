"""A text file, plain or gzipped and in any encoding, as a stream of blocks of whole lines."""

import gzip
import io
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from symcache.errors import InputError
from symcache.traffic.choices import Progress
from symcache.traffic.encodings import decoder_for

LONGEST_LINE = 65_536
LARGEST_TEXT = 20 * 10**9
# Real logs shrink 10 to 30 times. Small files are exempt, since they do no harm.
LARGEST_EXPANSION = 200
EXEMPT_TEXT = 256 * 10**6
_CHUNKS_BETWEEN_CHECKS = 32

# Joined files have byte-order marks in the middle; old programs pad with NUL and end with Ctrl-Z.
_LITTER = "\ufeff\0\x1a"

FORMATS = "an access log, a list of items, CSV, TSV or xlsx"
_OTHER_FORMATS = {
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "compressed, but not with gzip. Unpack it",
    rb"PK\x03\x04|\x1f\x8b": "compressed twice. Unpack it",
    rb"(?s).{257}ustar[\0 ]": "a tar archive. Unpack it",
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as plain xlsx or CSV",
}


class Block(NamedTuple):
    """Lines joined by "\\n", with none after the last."""

    first_line: int
    lines: int
    text: str


def text_blocks(file: io.BufferedReader, progress: Progress | None) -> Iterator[Block]:
    """No line is longer than a chunk, so memory stays bounded whatever the file holds."""
    first_line, unfinished = 1, ""
    for text in _decoded(_chunks(file, progress)):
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
    for signature, description in _OTHER_FORMATS.items():
        if re.match(signature, start):
            raise InputError(f"The file is {description} first.")
    lines = io.IncrementalNewlineDecoder(decoder_for(start), translate=True)
    first = lines.decode(start)
    if len(re.findall(r"[\0-\x08\x0e-\x19]", first)) > 2 + len(first) / 20:
        raise InputError(f"The file is not text. Give {FORMATS}.")
    for text in chain([first], map(lines.decode, chunks)):
        yield re.sub(f"[{_LITTER}]", "", text) if any(mark in text for mark in _LITTER) else text
    yield lines.decode(b"", final=True)


def _chunks(file: io.BufferedReader, progress: Progress | None) -> Iterator[bytes]:
    size = os.fstat(file.fileno()).st_size
    source = _CountingReader(file)
    packed = file.peek(2).startswith(b"\x1f\x8b")
    chunks = _decompressed(source) if packed else iter(lambda: source.read(LONGEST_LINE), b"")
    may_be_a_bomb = packed and file.seekable()
    for number, chunk in enumerate(chunks):
        if may_be_a_bomb and number % _CHUNKS_BETWEEN_CHECKS == 0 and _is_repetitive(chunk):
            _decompress_ahead(file)
            may_be_a_bomb = False
        if progress and size:
            progress(source.consumed, size)
        yield chunk


class _CountingReader(io.RawIOBase):
    """Knows its position even in a pipe."""

    def __init__(self, file: io.BufferedReader) -> None:
        self._file = file
        self.consumed = 0

    def read(self, size: int = -1) -> bytes:
        data = self._file.read(size)
        self.consumed += len(data)
        return data


def _is_repetitive(chunk: bytes) -> bool:
    return len(chunk) > LARGEST_EXPANSION / 4 * len(zlib.compress(chunk))


def _decompress_ahead(file: io.BufferedReader) -> None:
    """Without parsing, a file that is past the limit gets there a hundred times sooner."""
    position = file.tell()
    file.seek(0)
    for _ in _decompressed(_CountingReader(file)):
        pass
    file.seek(position)


def _decompressed(source: _CountingReader) -> Iterator[bytes]:
    produced = 0
    try:
        with gzip.GzipFile(fileobj=source, mode="rb") as stream:
            while chunk := stream.read(LONGEST_LINE):
                produced += len(chunk)
                if produced > min(LARGEST_TEXT, max(EXEMPT_TEXT, LARGEST_EXPANSION * source.consumed)):
                    raise InputError(
                        f"The decompressed size is past the limit: {LARGEST_TEXT // 10**9} GB and, beyond "
                        f"{EXEMPT_TEXT // 10**6} MB, {LARGEST_EXPANSION} times the compressed size. "
                        "If you trust it, unpack it first: plain text has no limit."
                    )
                yield chunk
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"The gzip data are damaged or cut short ({error}). Copy the file again.") from None
