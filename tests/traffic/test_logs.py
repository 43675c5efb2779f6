import gzip
import tracemalloc

import pytest

from symcache.traffic import engine, packing
from symcache.traffic import text as limits


def entry(request="GET /a HTTP/1.1", host="10.0.0.1", rest="200 5"):
    return f'{host} - - [17/May/2015:10:05:03 +0000] "{request}" {rest}\n'


@pytest.mark.parametrize(
    "line",
    [
        entry("GET /a?page=2 HTTP/1.1"),
        entry('GET /a?q=\\"x\\" HTTP/1.1'),
        entry("HEAD /a HTTP/2.0"),
        entry("GET /a"),
        entry(host="2001:db8::1"),
        entry(host="site.example:443 [2001:db8::1]"),
        entry(rest="304 -"),
        entry(rest='200 5 "-" "agent [x] \\"GET /b HTTP/1.1\\" 200 5" 0.013'),
    ],
)
def test_the_item_is_the_path(read, line):
    result = read(entry() + line + entry("GET /b HTTP/1.1") * 3)
    assert (result.counts.tolist(), result.malformed_lines) == ([3, 2], 0)


def test_paths_that_differ_stay_apart(read):
    paths = ["/a b", "/a c", '/a\\"b', "/A", "/a", "http://one.example/a", "http://two.example/a"]
    assert read("".join(entry(f"GET {path} HTTP/1.1") for path in paths)).files == len(paths)


def test_malformed_lines_are_counted_across_blocks(read):
    bad = [entry("-", rest="408 -"), entry("\\x16\\x03\\x01"), entry()[:55] + "\n", "restarting\n"]
    result = read(entry() * 3000 + "\n" + "".join(line + entry() * 1000 for line in bad))
    assert (result.requests, result.malformed_lines) == (7000, 4)
    assert "4 malformed lines of 7,004. The first is line 3,002" in result.warnings[0]


def test_a_log_has_no_columns(read, refusal):
    assert read(entry(), item="path").requests == 1
    assert "no column 'views'" in refusal(entry(), count="views")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_progress_reaches_the_size_on_disk(read, pack):
    reports = []
    content = pack(entry().encode() * 5000)
    read(content, progress=lambda *report: reports.append(report))
    assert len(reports) > 2
    assert reports == sorted(reports)
    assert reports[-1] == (len(content), len(content))


@pytest.mark.parametrize("template", [entry("GET /{0}?visit={1} HTTP/1.1"), "2024-01-01 10:00:00.{1},/{0}\n"])
def test_memory_does_not_grow_with_the_lines(read, template):
    def peak(lines):
        content = "".join(template.format(line % 50, line) for line in range(lines)).encode()
        tracemalloc.start()
        try:
            assert read(content).requests == lines
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(48_000) < peak(12_000) + 200_000


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_limit_on_a_line(read, refusal, pack):
    assert read(pack(b"/a\n" + b"x" * limits.LONGEST_LINE + b"\n/a\n")).requests == 3
    message = refusal(pack(b"/a\n" + b"x" * (limits.LONGEST_LINE + 1) + b"\n/a\n"))
    assert "Line 2 is longer than the limit of 65,536" in message


def test_a_gzip_bomb_is_refused_before_any_line_is_read(refusal):
    reports = []
    bomb = gzip.compress(b"/a\n" * 2**20) * 3000
    assert "past the limit" in refusal(bomb, progress=lambda *report: reports.append(report))
    assert reports == []


def test_a_bomb_behind_ordinary_lines_is_refused_soon_after_them(refusal):
    reports = []
    ordinary = gzip.compress("".join(f"/{n}\n" for n in range(300_000)).encode(), 1)
    bomb = gzip.compress((b"/" + b"a" * 1000 + b"\n") * 3000) * 3000
    assert "past the limit" in refusal(ordinary + bomb, progress=lambda *report: reports.append(report))
    assert 0 < len(reports) * limits.LONGEST_LINE < 5_000_000


def test_a_repetitive_file_within_the_limit_is_read_whole(read):
    assert read(gzip.compress(entry().encode() * 50_000) * 2).counts.tolist() == [100_000]


def test_the_limit_on_decompressed_size(refusal, monkeypatch):
    monkeypatch.setattr(packing, "LARGEST_TEXT", 100_000)
    assert "past the limit" in refusal(gzip.compress("".join(f"/{n}\n" for n in range(30_000)).encode()))


@pytest.mark.parametrize(
    ("content", "mention"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n\r\n", "empty"),
        (b",,\n,,\n", "empty"),
        (b"url,views\n", "no rows"),
        (bytes(range(256)) * 20, "not text"),
        (bytes(5000), "not text"),
        (gzip.compress(entry().encode() * 100)[:-12], "cut short"),
        (gzip.compress(gzip.compress(b"/a\n")), "compressed twice"),
        (b"7z\xbc\xaf\x27\x1c", "not as gzip"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Excel"),
        (b'[{"url": "/a"}, {"url": "/b"}]', "one record a line"),
        (b'{\n "a": [\n {"url": "/a"}\n ],\n "request": "GET /a HTTP/1.1",\n "b": 1\n}', "one record a line"),
        (b"PAR1\x15" + bytes(50), "Parquet data cannot be read"),
        (b"<!DOCTYPE html>\n<title>Not found</title>\n", "HTML"),
        (b"May 17 10:05:03 host a: up\nMay 17 10:05:04 host b: went down again\n", "several fields"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_popularity_file(refusal, content, mention):
    assert mention in refusal(content)


def test_a_log_below_many_other_lines_is_not_taken_for_a_list(refusal):
    request = '10.0.0.1 - - [10/Oct/2024:13:55:{0:02} +0000] "GET /{0} HTTP/1.1" 200 5\n'
    assert "ends as an access log" in refusal("starting\n" * 1500 + "".join(map(request.format, range(50))))


def test_a_dash_stands_for_a_missing_status(read):
    result = read('10.0.0.1 - - [10/Oct/2024:13:55:00 +0000] "GET /a HTTP/1.1" - -\n' * 2)
    assert (result.counts.tolist(), result.read_as) == ([2], "an access log; the item is the path")


PATHS = ["/a", "/b?x=1", "/a?y", "/c", "/a", "/b"] * 3


@pytest.mark.parametrize(
    "template",
    [
        'May  1 10:00:00 edge haproxy[8]: 192.0.2.7:4 web pool/one 0/0/1 200 512 {x|y} "GET @ HTTP/1.1"',
        'https 2024-05-01T10:00:00Z app/edge 200 34 "GET https://example.org:443@ HTTP/2.0" "curl" - -',
        '[2024-05-01T10:00:00.000Z] "GET @ HTTP/2" 200 - 0 512 "-" "curl"',
        '"example.org" "https://example.org/from" "POST @ HTTP/1.0" 200 {"url": 5}',
        'time=2024-05-01T10:00:00Z msg="192.0.2.7 \\"GET @ HTTP/1.1\\" 200"',
        '2024-05-01 10:00:00,"GET @ HTTP/1.1",200',
        '"GET @ HTTP/1.1"',
        '[GIN] 2024/05/01 - 10:00:00 | 200 | 1.2ms | 192.0.2.7 | GET      "@"',
        '2024-05-01T10:00:00 app[router]: at=info method=GET path="@" host=example.org status=200',
    ],
)
def test_a_request_anywhere_in_a_line(read, template):
    result = read("".join(template.replace("@", path) + "\n" for path in PATHS))
    assert (result.counts.tolist(), result.warnings) == ([9, 6, 3], ())


@pytest.mark.parametrize(
    "table",
    [
        'request,hits\n"GET /a HTTP/1.1",70\n"GET /b HTTP/1.1",5\n',
        '"GET /a HTTP/1.1",70\n"GET /b HTTP/1.1",5\n',
        '  70 "GET /a HTTP/1.1"\n   5 "GET /b HTTP/1.1"\n',
    ],
)
def test_counts_of_quoted_requests_are_a_table(read, table):
    assert read(table).counts.tolist() == [70, 5]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("ends", [["\n"], ["\r\n"], ["\n", "\r\n", "\r"]])
def test_a_large_log_is_read_like_a_small_one(read, monkeypatch, encoding, ends):
    monkeypatch.setattr(engine, "SPOOL", 100_000)
    lines = [entry(f"GET /{'aé'[n % 2]}{n % 3 // 2} HTTP/1.1").strip() for n in range(3000)]
    lines[2500:2500] = [" ", "restarting"]
    result = read("".join(line + ends[n % len(ends)] for n, line in enumerate(lines)).encode(encoding))
    assert result.counts.tolist() == [1000, 1000, 500, 500]
    assert "1 malformed line of 3,001. The first is line 2,502" in result.warnings[0]


def test_w3c_fields_may_change(read):
    result = read(
        "#Software: IIS\n#Fields: date time cs-method cs-uri-stem sc-status sc-substatus sc-win32-status\n"
        + "".join(f"2024-05-01 10:00:00 GET /{n % 2} 200 {n % 3} 0\n" for n in range(10))
        + "#Date: 2024-05-02\n#Fields: date time s-ip cs-method cs-uri sc-status time-taken\n"
        + "".join(f"2024-05-02 10:00:00 192.0.2.1 GET /1?v={n} 200 7\n" for n in range(20))
    )
    assert (result.counts.tolist(), result.warnings) == ([25, 5], ())


def test_a_spreadsheets_rounding_is_forgiven(read, refusal):
    assert read("url,views\n/a,7.000000000000001\n/b,2.9999999999999996\n").counts.tolist() == [7, 3]
    assert "not a whole number" in refusal("url,views\n/a,7.0000001\n/b,3\n")
