"""The time that a line of a log gives."""

import re
from contextlib import suppress
from datetime import UTC, datetime

_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
_CLOCK = r"(?P<clock>\d\d:\d\d:\d\d(?:[.,]\d+)?) ?(?P<zone>[-+]\d\d:?\d\d\b)?"
_DATES = (
    rf"(?P<day>\d\d)/(?P<month>{'|'.join(_MONTHS)})/(?P<year>\d{{4}}):{_CLOCK}",
    rf"(?P<year>\d{{4}})[-/](?P<month>\d\d)[-/](?P<day>\d\d)[T\s,;]{_CLOCK}",
)
# The time since 1970, in seconds or their parts: under a clock's name in JSON, or as Squid starts a line.
_EPOCH = r'(?i)(?:"\w*(?:ts|time|timestamp|msec)"\s*:\s*"?|^(?=\d{10}\.\d))([12]\d{9})\.?(\d*)'


def time_in(line: str) -> float | None:
    """In seconds since 1970. A time without a zone is taken for UTC."""
    for pattern in _DATES:
        if found := re.search(pattern, line):
            month = _MONTHS.index(found["month"]) + 1 if found["month"] in _MONTHS else int(found["month"])
            text = f"{found['year']}-{month:02}-{found['day']}T{found['clock']}{found['zone'] or ''}"
            with suppress(ValueError):
                moment = datetime.fromisoformat(text)
                return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    found = re.search(_EPOCH, line)
    return float(f"{found[1]}.{found[2]}") if found else None
