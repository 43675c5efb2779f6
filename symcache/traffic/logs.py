"""Where the request stands in a line of an access log, and how the engine takes its path.

The patterns mean the same to Python, which tries them on a sample, and to DuckDB, which reads the log.
"""

import re
from collections.abc import Sequence

from symcache.traffic.engine import STANDARD, TIDIED, UNLITTERED, Recipe, literal

_METHOD = "[A-Z][A-Z_-]*"
_USUAL_METHOD = "(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS|PURGE)"
TARGET = "(?:/|https?://)"
_QUOTED_TEXT = r'(?:[^"\\]|\\.)'
# A spreadsheet that saves a log doubles its quotes.
COMMON = rf'\] ""?{_METHOD} [^ ?"\\]{_QUOTED_TEXT}*""? (?:[0-9]{{3}}|-) [0-9-]'
QUOTED = (
    rf'{COMMON}|(?:^|[^\\])"(?:{_METHOD} [^ ?"\\]{_QUOTED_TEXT}* HTTP/[0-9.]+'
    rf'|{_USUAL_METHOD} {TARGET}{_QUOTED_TEXT}*)"'
)
# What nearly every line looks like. It leaves no choice at any byte, which makes it four times as quick.
_PLAIN = r'^[^"\\]*"[A-Z]+ ([/a-z][!#->@-\[\]-~]*)(?:\?[^ "\\]*)? HTTP/[0-9.]+"'
_BARE = rf"""\b{_USUAL_METHOD}"?(?: +| (?:path|uri|url)[=:])"?({TARGET}[^\s"'?]*)"""
REQUEST_LINE = rf"^{_METHOD} (\S.* HTTP/[0-9.]+|{TARGET}\S*)\s*$"


def _extract(text: str, pattern: str, group: int = 1) -> str:
    return f"regexp_extract({text}, {literal(pattern)}, {group})"


def _path_in(target: str) -> str:
    """From a request's target, which may have spaces, and its protocol."""
    return STANDARD.format(f"split_part(split_part(' ' || {target}, ' HTTP/', 1), '?', 1)[2:]")


_ANY_TARGET = _extract(_extract(UNLITTERED.format("before"), QUOTED, 0), rf'"{_METHOD} ({_QUOTED_TEXT}+)')
_FROM_QUOTES = _extract("text", _PLAIN), f"CASE WHEN text <> '' THEN text ELSE {_path_in(_ANY_TARGET)} END"
FROM_REQUEST_LINE = (_path_in(_extract("text", REQUEST_LINE)),)
FROM_TARGET = (
    "CASE WHEN contains(text, '?') THEN split_part(text, '?', 1) ELSE text END",
    f"CASE WHEN strlen(text) = length(text) THEN text ELSE {TIDIED.format('text')} END",
)


def share(pattern: str, lines: Sequence[str]) -> float:
    return sum(1 for line in lines if re.search(pattern, line)) / max(len(lines), 1)


def is_log(lines: Sequence[str], pattern: str = COMMON) -> bool:
    return share(pattern, lines) > 1 / 20


def quoted_requests(lines: Sequence[str]) -> Recipe | None:
    steps: tuple[str, ...] = _FROM_QUOTES
    if not is_log(lines, QUOTED):
        if not is_log([line.replace('\\"', '"') for line in lines], QUOTED):
            return None
        steps = ("""replace(text, '\\"', '"')""", *steps)
    return Recipe("an access log; the item is the path", steps, "holds no quoted request")


def bare_requests(lines: Sequence[str]) -> Recipe | None:
    """A method and a path with no quotes around them, as application servers and some proxies write."""
    steps = (_extract(TIDIED.format("text"), _BARE),)
    recipe = Recipe("an access log; the item is the path after the method", steps, "holds no request")
    return recipe if is_log(lines, _BARE) else None
