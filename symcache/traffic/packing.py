"""The bytes that a file holds, out of any compression or zip archive, within limits on their size."""

import io
import re
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import IO, Any

from symcache.errors import InputError
from symcache.traffic.sources import by_rotation, is_standard_input

CHUNK = 65_536
LARGEST_TEXT = 20 * 10**9
# Real logs shrink 10 to 30 times. Small files are exempt, since they do no harm.
LARGEST_EXPANSION = 200
EXEMPT_TEXT = 256 * 10**6
_CHUNKS_BETWEEN_CHECKS = 32

ZIP = b"PK\x03\x04"
# Each one's signature, and the module whose `open` reads it.
_COMPRESSIONS = {
    "gzip": (rb"\x1f\x8b", "gzip"),
    "bzip2": (rb"BZh\d(?:1AY|\x17rE)", "bz2"),
    "xz": (rb"\xfd7zXZ", "lzma"),
    "zstd": (
        rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
        "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd",
    ),
}


@dataclass
class Meter:
    """How much of one file on disk has been read, and how much has come out of it."""

    report: Callable[[int], None]
    consumed: int = 0
    produced: int = 0

    def produce(self, size: int) -> None:
        self.produced += size
        require_modest(self.produced, self.consumed)


@dataclass(frozen=True)
class Stream:
    """`chunks` begins with `start`. `path` is a regular file that holds just these bytes, if there is one."""

    member: str
    start: bytes
    chunks: Iterator[bytes]
    path: Path | None
    meter: Meter

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """For a format that cannot be read from front to back."""
        if self.path:
            yield self.path
            return
        with tempfile.TemporaryDirectory(prefix="symcache") as folder:
            with (copy := Path(folder, "copy")).open("wb") as file:
                file.writelines(self.chunks)
            yield copy


def require_modest(size: int, packed: int) -> None:
    if size > min(LARGEST_TEXT, max(EXEMPT_TEXT, LARGEST_EXPANSION * packed)):
        raise InputError(
            f"The decompressed size is past the limit: {LARGEST_TEXT // 10**9} GB and, beyond "
            f"{EXEMPT_TEXT // 10**6} MB, {LARGEST_EXPANSION} times the compressed size. "
            "If you trust it, unpack it first: plain text has no limit."
        )


def compression_of(start: bytes) -> str | None:
    return next((name for name, (signature, _) in _COMPRESSIONS.items() if re.match(signature, start)), None)


def streams(path: Path, report: Callable[[int], None]) -> Generator[Stream, None, None]:
    """One stream, or one for each member of a zip archive. `report` is told how many bytes have been read."""
    meter, regular = Meter(report), path if path.is_file() else None
    with nullcontext(_standard_input()) if is_standard_input(path) else path.open("rb") as file:
        stream = _unpacked("", _metered(file, meter), regular, meter)
        if not stream.start.startswith(ZIP):
            yield stream
            return
        with stream.on_disk() as place:
            yield from _members(place, stream)


def _standard_input() -> IO[bytes]:
    if not hasattr(sys.stdin, "buffer"):
        raise InputError("Standard input is closed. Pipe a log into it, or name a file.")
    return sys.stdin.buffer


def _metered(file: IO[bytes], meter: Meter) -> Iterator[bytes]:
    while chunk := file.read(CHUNK):
        meter.consumed += len(chunk)
        yield chunk


def _unpacked(member: str, chunks: Iterator[bytes], path: Path | None, meter: Meter) -> Stream:
    start = next(chunks, b"")
    if compression := compression_of(start):
        chunks = _decompressed(compression, chain([start], chunks), meter)
        chunks, path = _looking_ahead(chunks, compression, path) if path else chunks, None
        start = next(chunks, b"")
    return Stream(member, start, _reported(chain([start], chunks), meter), path, meter)


def _reported(chunks: Iterator[bytes], meter: Meter) -> Iterator[bytes]:
    for chunk in chunks:
        meter.report(meter.consumed)
        yield chunk


def _decompressed(compression: str, chunks: Iterator[bytes], meter: Meter) -> Iterator[bytes]:
    opener = import_module(_COMPRESSIONS[compression][1]).open
    with _damage_reported(compression), opener(io.BufferedReader(_Joined(chunks))) as file:
        while chunk := file.read(CHUNK):
            meter.produce(len(chunk))
            yield chunk


def _looking_ahead(chunks: Iterator[bytes], compression: str, path: Path) -> Iterator[bytes]:
    """Without parsing, a file that is past the limit gets there a hundred times sooner."""
    for number, chunk in enumerate(chunks):
        if number % _CHUNKS_BETWEEN_CHECKS == 0 and _is_repetitive(chunk):
            with path.open("rb") as file:
                meter = Meter(lambda _: None)
                for _ in _decompressed(compression, _metered(file, meter), meter):
                    pass
            yield chunk
            yield from chunks
            return
        yield chunk


def _is_repetitive(chunk: bytes) -> bool:
    return len(chunk) > LARGEST_EXPANSION / 4 * len(zlib.compress(chunk))


def _members(path: Path, whole: Stream) -> Iterator[Stream]:
    """By the sizes that the archive declares, past which `zipfile` never reads."""
    with _damage_reported("zip or xlsx"):
        archive = zipfile.ZipFile(path)
    with archive:
        if any(name.startswith("xl/") or name == "mimetype" for name in archive.namelist()):
            yield Stream("", whole.start, iter(()), path, whole.meter)
            return
        members = [part for part in archive.infolist() if not re.search(r"/$|(^|/)\.[^./]", part.filename)]
        if any(part.flag_bits & 1 or part.compress_type > zipfile.ZIP_DEFLATED for part in members):
            raise InputError("The zip archive has a password, or an unusual compression. Unpack it first.")
        meter = whole.meter
        require_modest(
            sum(part.file_size for part in members), path.stat().st_size if whole.path else meter.consumed
        )
        meter.consumed *= not whole.path
        for part in sorted(members, key=lambda part: by_rotation(part.filename)):
            yield _unpacked(part.filename, _member(archive, part, meter, bool(whole.path)), None, meter)


def _member(archive: zipfile.ZipFile, part: zipfile.ZipInfo, meter: Meter, metered: bool) -> Iterator[bytes]:
    with _damage_reported("zip"), archive.open(part) as file:
        while chunk := file.read(CHUNK):
            meter.consumed += metered * len(chunk) * part.compress_size // part.file_size
            yield chunk


@contextmanager
def _damage_reported(kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # Each library has errors of its own, and some use OSError or EOFError.
        raise InputError(
            f"The {kind} data cannot be read: they are damaged or cut short ({error}). Copy the file again."
        ) from None


class _Joined(io.RawIOBase):
    """Chunks as a file."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = chunks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(rest))
        buffer[:size], self._rest = rest[:size], rest[size:]
        return size
