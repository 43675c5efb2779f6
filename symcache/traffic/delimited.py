"""Lines of text as rows of cells: finding the separator, and surviving stray quotes."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from symcache.traffic import w3c
from symcache.traffic.cells import Row, is_blank, is_number, is_serial
from symcache.traffic.names import known_names

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
UNSEPARATED = "\0"  # Never left in the text, so each line is one cell.
TIME_OF_DAY = re.compile(r"\d:\d\d:\d\d")
_MOST_LINES_IN_A_ROW = 100


def find_separator(sample: Sequence[tuple[int, str]]) -> str:
    lines = [line for _, line in sample]
    if declared := re.fullmatch(r'"?sep=([\t;|,])"?', lines[0].strip(" "), re.IGNORECASE):
        return declared[1]
    if any(line.startswith(w3c.FIELDS) for line in lines):
        return "\t" if any("\t" in line for line in lines if not line.startswith("#")) else " "
    scores = {separator: _score(sample, separator) for separator in "\t;|,"}
    best = max(scores, key=scores.__getitem__)
    if any(scores[best]):
        return best
    return " " if _is_aligned_in_words(lines) else UNSEPARATED


def _score(sample: Sequence[tuple[int, str]], separator: str) -> tuple[int, int]:
    """How many column names the separator brings to light, and how many rows it gives one width."""
    table = [cells for _, cells in split_rows(sample, separator) if not is_blank(cells)]
    split = [cells for cells in table if len(cells) > 1]
    if not split:
        return 0, 0
    # Cut at its decimal comma, "2,5 MB" would yield the name "5 MB".
    names = max(known_names([cell for cell in cells if not cell[:1].isdecimal()]) for cells in split[:50])
    titles = min(table.index(split[0]), len(split), 20)
    # Many titles in a list have commas, and some end in a word like "Book": one name is too little to go on.
    if len(split) < (0.3 if names > 1 else 0.75) * (len(table) - titles):
        return 0, 0
    return names, max(Counter(map(len, split)).values())


def is_numbers_before_names(lines: Sequence[str]) -> bool:
    """Whether each line is a number, a space and a name of its own, as from `uniq -c`."""
    names = [match[1] for line in lines if (match := re.fullmatch(r" *\d+ (\S[^\t]*)", line))]
    if len(set(names)) < max(len(lines), 2):
        return False
    with_more_numbers = sum(any(map(is_number, re.split(r"[ ,;|]", name))) for name in names)
    return with_more_numbers <= len(names) / 2


def _is_aligned_in_words(lines: Sequence[str]) -> bool:
    """Whether spaces separate columns, as in a cache trace, and not the words of a name."""
    table = [line.split() for line in lines if not line.startswith("#")]
    if len(table) < 2:
        return False
    width, rows = Counter(map(len, table)).most_common(1)[0]
    columns = list(zip(*(cells for cells in table[1:] if len(cells) == width), strict=True))
    if width < 2 or rows < 0.9 * len(table):
        return False
    if any(all(map(TIME_OF_DAY.search, cells)) for cells in columns):
        return True
    if not any(all(map(is_number, cells)) for cells in columns):
        return False
    # Names such as "Film 3" repeat in a list. So do the rows of a trace, if its clock is coarse.
    return len(set(lines)) >= 0.9 * len(lines) or is_serial(columns[0])


def split_rows(lines: Iterable[tuple[int, str]], separator: str) -> Iterator[Row]:
    """A cell in quotes may span lines. A quote that never closes costs its own line, not the next ones."""
    unread = iter(lines)
    put_back: list[tuple[int, str]] = []
    current: list[tuple[int, str]] = []
    most_lines = 1 if separator == UNSEPARATED else _MOST_LINES_IN_A_ROW

    def feed() -> Iterator[str]:
        while len(current) < most_lines and (entry := put_back.pop() if put_back else next(unread, None)):
            current.append(entry)
            yield entry[1].strip(" ") + "\n"

    while True:
        try:
            for cells in csv.reader(feed(), delimiter=separator, skipinitialspace=True, strict=True):
                yield current[0][0], cells
                current.clear()
            return
        except csv.Error:
            number, line = current[0]
            put_back += reversed(current[1:])
            current.clear()
            yield number, _leniently_split(line, separator)


def _leniently_split(line: str, separator: str) -> list[str]:
    if line.count('"') % 2:
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
