"""One set of counts gives one result, whatever its form and however it was saved."""

import gzip
import random
import re

import pytest

COUNTS = {
    "Café": 1234567,
    "Über, und": 45000,
    'The "Best"': 1200,
    "Total Recall": 987,
    "naïve; art": 12,
    "Zoë": 3,
}
REQUESTS = {"/café.png": 9, "/b/c": 5, "/a,b": 4, "/d": 2}


def table(separator=",", number=str, header=("title", "views"), quote_all=False):
    def cell(text):
        needs_quotes = quote_all or separator.strip(" ") in text or '"' in text
        return '"' + text.replace('"', '""') + '"' if needs_quotes else text

    rows = [header, *((item, number(count)) for item, count in COUNTS.items())]
    return "".join(separator.join(map(cell, row)) + "\n" for row in rows if row)


def grouped(mark, decimals=""):
    return lambda count: f"{count:,}".replace(",", mark) + decimals


def trace(template, header=""):
    items = [item for item, count in REQUESTS.items() for _ in range(count)]
    random.Random(1).shuffle(items)
    return header + "".join(template.format(item=item, n=n) + "\n" for n, item in enumerate(items))


COMMON = '10.0.0.{n} - - [17/May/2015:10:05:{n:02} +0000] "GET {item} HTTP/1.1" 200 512'
FORMS = {
    "common log": (trace(COMMON), REQUESTS),
    "combined log": (
        trace(COMMON + ' "http://x.example/a?b" "Mozilla/5.0 (X11; Linux), like Gecko"'),
        REQUESTS,
    ),
    "list": (trace("{item}"), REQUESTS),
    "list with a header": (trace("{item}", "url\n"), REQUESTS),
    "csv of requests": (trace('2024-05-17 10:05:{n:02},"{item}",200', "time,url,status\n"), REQUESTS),
    "tsv of requests": (trace("{item}\tu{n}", "path\tuser\n"), REQUESTS),
    "csv of counts": (table(), COUNTS),
    "tsv of counts": (table("\t"), COUNTS),
    "counts without a header": (table(header=()), COUNTS),
}
SAVINGS = {
    "as it is": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows code page": lambda text: text.encode("cp1252"),
    "dos code page": lambda text: text.encode("cp850") + b"\x1a",
    "old mac": lambda text: text.replace("\n", "\r").encode("mac-roman"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip of utf-16": lambda text: gzip.compress(text.encode("utf-16")),
    "no last line end": lambda text: text.rstrip().encode(),
    "blank rows": lambda text: ("\n\n" + text.replace("\n", "\n\n", 3) + " \n\n").encode(),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("form", FORMS)
def test_every_form_in_every_encoding(read, form, saving):
    text, expected = FORMS[form]
    result = read(SAVINGS[saving](text))
    assert result.counts.tolist() == list(expected.values())
    assert result.warnings == ()


TOTAL = sum(COUNTS.values())
LAYOUTS = {
    "semicolons": table(";"),
    "bars": table("|"),
    "a space after each comma": table(", "),
    "every cell quoted": table(quote_all=True),
    "declared separator": "sep=;\n" + table(";"),
    "thousands commas": table(number=grouped(",")),
    "thousands commas between semicolons": table(";", grouped(",")),
    "thousands commas without quotes": table(number=grouped("_")).replace("_", ","),
    "thousands points": table(";", grouped(".")),
    "thousands points and a decimal comma": table(";", grouped(".", ",00")),
    "thousands spaces": table(";", grouped(" ")),
    "narrow no-break spaces": table(";", grouped("\u202f")),
    "no-break spaces in a code page": table(";", grouped("\xa0")).encode("cp1252"),
    "apostrophes": table(";", grouped("'")),
    "decimal zeros": table(number="{:.1f}".format),
    "three decimal zeros": table(number="{:.3f}".format),
    "exponents": table(number="{:.6E}".format),
    "title": "Views in May\n" + table(),
    "title with a comma": "Views, May 2024\n\n" + table(),
    "title with a comma over semicolons": "Views, May 2024\nNorth, South\n" + table(";", grouped(",")),
    "title padded by a spreadsheet": "Views in May,\n,\n" + table(),
    "export details": "# Site: x.example\nExported:,2024-05-17\nBy:,reports\n\n" + table(),
    "upper-case header": table(header=("TITLE", "VIEWS")),
    "header in words": table(header=(" Video Title ", "Number of Views")),
    "header from pandas": table(header=("", "count")),
    "empty rows of separators": table().replace("\n", "\n,\n"),
    "empty last column": table().replace("\n", ",\n"),
    "total": table() + f"Total,{TOTAL}\n",
    "grand total": table(number=grouped(",")) + f'\nGRAND TOTAL:,"{TOTAL:,}"\n\n',
    "total in German": table(";", grouped(".")) + f"Summe;{grouped('.')(TOTAL)}\n",
    "total in a Cyrillic code page": table().encode("cp1251", "replace")
    + f"Итого,{TOTAL}\n".encode("cp1251"),
    "total without a label": table() + f",{TOTAL}\n",
    "total without a number": table() + "Total,\n",
    "total at the top": table().replace("\n", f"\nTotal,{TOTAL}\n", 1),
    "everything at once": (
        "Mai;\n;\n" + table(";", grouped("."), ("TITLE", "VIEWS")) + f";\nTotal;{TOTAL}"
    ).encode("utf-16"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_of_counts(read, layout):
    result = read(LAYOUTS[layout])
    assert result.counts.tolist() == list(COUNTS.values())
    assert result.warnings == ()


@pytest.mark.parametrize("layout", [name for name in LAYOUTS if not re.search("words|pandas", name)])
def test_naming_the_columns_changes_nothing(read, layout):
    assert read(LAYOUTS[layout], item="Title", count="views").counts.tolist() == list(COUNTS.values())


@pytest.mark.parametrize("form", ["list", "list with a header", "csv of requests", "tsv of requests"])
@pytest.mark.parametrize(
    ("above", "below"), [("Requests in May\n\n", ""), ("May report\n", ""), ("", "Total\n")]
)
def test_title_and_total_around_requests(read, form, above, below):
    assert read(above + FORMS[form][0] + below).counts.tolist() == list(REQUESTS.values())


@pytest.mark.parametrize("form", ["common log", "list with a header", "csv of requests", "csv of counts"])
def test_two_exports_joined(read, form):
    text, expected = FORMS[form]
    result = read(gzip.compress(text.encode("utf-8-sig")) * 2)
    assert result.counts.tolist() == [2 * count for count in expected.values()]


@pytest.mark.parametrize(
    ("code_page", "names"),
    [("cp1251", "Имя Дом Дым"), ("cp932", "名前 表 ソ"), ("gbk", "名称 视频 电影"), ("cp1252", "Größe é è")],
)
def test_a_code_page_keeps_items_apart_and_columns_findable(read, code_page, names):
    column, first, second = names.split()
    text = f"a,{column}\nx,{first}\ny,{second}\nx,{first}\n"
    assert read(text.encode(code_page), item=column).counts.tolist() == [2, 1]


def test_an_accent_is_one_letter_however_it_is_stored(read):
    assert read("café\ncafe\u0301\ntea\n".encode() + "café\n".encode("cp1252")).counts.tolist() == [3, 1]


@pytest.mark.parametrize("saving", SAVINGS)
def test_names_in_another_language_under_a_title(read, saving):
    result = read(SAVINGS[saving]("Bericht, Mai\n\n" + table(header=("Sendung", "Abrufe"))))
    assert result.counts.tolist() == list(COUNTS.values())
    assert "'Abrufe' was taken for the counts" in result.warnings[0]
