"""Telling how a text file is encoded."""

import codecs
import re
import unicodedata

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "mac-roman", "gbk", "cp932", "cp949", "big5")
_OTHER_SPACES = re.compile(r"(?<=\d)[\udcca\udcff](?=\d{3})")
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}


def decoder_for(start: bytes) -> codecs.IncrementalDecoder:
    """The bytes of a legacy code page come through as surrogates, so that none has to be guessed."""
    wide = _wide_encoding(start[:4096])
    return codecs.getincrementaldecoder(wide or "utf-8")("replace" if wide else "surrogateescape")


def _wide_encoding(start: bytes) -> str | None:
    """The UTF-16 or UTF-32 codec of a file that starts so, or None where ASCII takes single bytes."""
    for mark, codec in _MARKS.items():
        if start.startswith(mark):
            return codec
    # Without a mark, the zero bytes of ASCII characters give the width and the byte order away.
    zeros = "".join("0" if start[offset::4].count(0) > len(start) / 16 else "x" for offset in range(4))
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}.get(zeros)


def legible(text: str) -> str:
    """Text with the bytes of a legacy code page taken as Western. Distinct texts stay distinct."""
    return text if text.isascii() else text.translate(_WESTERN)


def standard_spelling(item: str) -> str:
    """An accent is the same as one character, as two, or as a byte of the Western code page."""
    return item if item.isascii() else unicodedata.normalize("NFC", legible(item).replace("\xa0", " "))


def legible_number(text: str) -> str:
    """As `legible`, but among digits the no-break spaces of the Mac and DOS code pages are recognised too."""
    return text if text.isascii() else legible(_OTHER_SPACES.sub(" ", text))


def readings(text: str) -> list[str]:
    """What such text says in each common code page. Only a match with a known word tells which is right."""
    if legible(text) == text:
        return [text]
    data = text.encode("utf-8", "surrogateescape")
    return [data.decode(code_page, "replace") for code_page in _CODE_PAGES]
