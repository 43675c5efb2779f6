import gzip
import tracemalloc

import pytest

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
    monkeypatch.setattr(limits, "LARGEST_TEXT", 100_000)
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
        (b"BZh91AY&SY", "not with gzip"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Excel"),
        (b'{"url": "/a"}\n{"url": "/b"}\n', "JSON"),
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
