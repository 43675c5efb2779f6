"""Telling how a text file is encoded."""

import codecs

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def wide_encoding(start: bytes) -> str | None:
    """The UTF-16 or UTF-32 codec of a file that starts so, or None where ASCII takes single bytes."""
    for mark, codec in _MARKS.items():
        if start.startswith(mark):
            return codec
    # Without a mark, the zero bytes of ASCII characters give the width and the byte order away.
    zeros = tuple(start[offset::4].count(0) > len(start) / 16 for offset in range(4))
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get(zeros)
