import gzip
import json

import duckdb
import pytest

PATHS = ["/a", "/b?x=1", "/a?y", "/c", "/a", "/b"] * 3
COMMON = '192.0.2.7 - - [01/May/2024:10:00:00 +0000] "GET @ HTTP/1.1" 200 5'
CADDY = {"request": {"headers": {"Referer": ["https://example.org/#"]}, "uri": "@"}, "status": 200}


def lines_of(record, prefix=""):
    template = prefix + json.dumps(record) + "\n"
    return "".join(template.replace("@", path).replace("#", str(n)) for n, path in enumerate(PATHS))


@pytest.mark.parametrize("prefix", ["", "May  1 10:00:00 edge web[8]: ", "{pod} stdout F "])
@pytest.mark.parametrize(
    "record",
    [
        CADDY,
        {"http_referer": "https://example.org/#", "request": "GET @ HTTP/1.1"},
        {"uri": "/index.php", "request_uri": "@", "upstream_uri": "/#"},
        {"ClientRequestReferer": "/#", "ClientRequestURI": "@", "CacheHits": 4, "EdgeResponseStatus": 200},
        {"RequestCount": "#", "RequestMethod": "GET", "RequestPath": "@"},
        {"resourceId": "/SUBSCRIPTIONS/#", "properties": {"requestUri": "https://example.org@"}},
        {"httpRequest": {"referer": "https://example.org/#", "requestUrl": "https://example.org@"}},
        {"log": {"file": {"path": "/var/log/#.log"}}, "url.path": "@", "http.route": "/:page"},
        {"it's/~": [{"cs-uri-stem": "@"}]},
        {"file": "server.go", "msg": "GET @ HTTP/1.1", "took": float("nan")},
        {"level": "info", "message": "GET @ 200 # ms"},
        {"log": COMMON + "\n", "stream": "stdout"},
        {"path": "/var/log/access.log", "message": COMMON},
        {"log": json.dumps(CADDY) + "\n", "stream": "stdout"},
        {"log": json.dumps({"request": "GET @ HTTP/1.1"})},
    ],
)
def test_the_path_is_found(read, record, prefix):
    result = read(lines_of(record, prefix))
    assert (result.counts.tolist(), result.warnings) == ([9, 6, 3], ())


def test_a_referrer_is_not_the_item(refusal):
    assert "Nothing says which field" in refusal(lines_of({"referrer_url": "@", "status": 200}))


def test_a_dotted_path_chooses(read, refusal):
    content = lines_of({"url": "/#", "a": {"b": "@"}})
    assert read(content, item="a.b").counts.tolist() == [9, 6, 3]
    assert "'a.b' (such as '/a')" in refusal(content, item="a.c")


def test_a_rival_is_named(read):
    assert "'url' (such as '/0')" in read(lines_of({"path": "@", "url": "/#"})).warnings[0]


def test_other_lines_are_counted_and_shown(read):
    result = read(lines_of(CADDY) + '\n{"msg": "stopping"}\n{"request": {"uri": "/a"\nbye\n')
    assert (result.requests, result.malformed_lines) == (18, 3)
    assert "line 20, which has no path in 'request.uri'" in result.warnings[0]


def test_records_may_hold_counts(read):
    content = '{"video_id": 7, "views": 50}\n{"video_id": 8, "views": 9.0}\n{"video_id": 7, "views": "1"}\n'
    assert read(content).counts.tolist() == [51, 9]
    assert read(content, count="none").counts.tolist() == [2, 1]
    spoiled = read(content + '{"video_id": 9, "views": "n/a"}\n{"video_id": 9, "views": Infinity}\n')
    assert (spoiled.counts.tolist(), spoiled.malformed_lines) == ([51, 9], 2)


def test_unnamed_numbers_beside_items_that_never_repeat(refusal):
    assert "--count" in refusal('{"url": "/a", "value": 50}\n{"url": "/b", "value": 9}\n')


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("columns", "counts"),
    [
        ("'nan'::DOUBLE AS took, '/from' || n AS referer, '/' || n % 3 // 2 || '?' || n AS url", [6, 3]),
        ("""{'uri': '/' || n % 3 // 2} AS "the ""request""\"""", [6, 3]),
        ("n % 3 // 2 AS video_id, now()::TIMESTAMP AS time", [6, 3]),
        ("n % 2 AS video_id, n AS views, 'a' AS title", [20, 16]),
        ("n % 2 AS video_id, 9 - n AS views", [25, 20]),
    ],
)
def test_parquet(read, tmp_path, columns, counts, pack):
    duckdb.sql(f"SELECT {columns} FROM range(9) AS r(n)").write_parquet(str(tmp_path / "table"))
    assert read(pack((tmp_path / "table").read_bytes())).counts.tolist() == counts
