"""Reading an access log, beside the few lines of Python that people write for it.

SYMCACHE_LOG_LINES sets the length of the log.
"""

import json
import os
import re
import subprocess
import sys
import time
from collections import Counter

import duckdb
import numpy as np
import pytest

import symcache as sc

LINES = int(os.environ.get("SYMCACHE_LOG_LINES", 500_000))
CATALOGUE = 1_000_000
COMBINED = (
    '203.0.113.{0} - - [17/May/2025:10:05:03 +0000] "GET /video/{1}/segment.mp4 HTTP/1.1" 200 {2} '
    '"https://example.org/watch" "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0"\n'
)
USUAL_PATTERN = re.compile(r'\S+ \S+ \S+ \[[^\]]+\] "\S+ ([^ ?]+)[^"]*" \d{3} \S+')
JSON = (
    '{{"level": "info", "ts": 1700000000.{0}, "msg": "handled request", "request": {{"remote_ip": '
    '"203.0.113.{0}", "method": "GET", "uri": "/video/{1}/segment.mp4?v={0}", "headers": {{"User-Agent": '
    '["Mozilla/5.0 (X11; Linux x86_64)"]}}}}, "size": {2}, "status": 200}}\n'
)


@pytest.fixture
def log(tmp_path, request):
    template = getattr(request, "param", COMBINED)
    weights = np.arange(1, CATALOGUE + 1) ** -0.8
    items = np.random.default_rng(0).choice(CATALOGUE, LINES, p=weights / weights.sum())
    path = tmp_path / "access.log"
    with path.open("w") as file:
        file.writelines(template.format(item % 256, item, 1000 + item) for item in items.tolist())
    yield path
    path.unlink()


def test_beside_a_regex(race, log):
    def peer():
        with log.open() as file:
            counts = Counter(match[1] for line in file if (match := USUAL_PATTERN.match(line)))
        return sorted(counts.values(), reverse=True)

    fit, counts = race(
        "read and fit an access log", ours=lambda: sc.fit(log), peer=peer, peer_name="a regex on each line"
    )
    assert fit.counts.tolist() == counts


@pytest.mark.parametrize("log", [JSON], indirect=True, ids=["json"])
def test_beside_duckdb(race, log):
    def peer():
        paths = (
            "SELECT split_part(request.uri, '?', 1) AS path FROM read_json(?, format = 'newline_delimited')"
        )
        with duckdb.connect() as connection:
            return connection.execute(
                f"SELECT count(*) AS n FROM ({paths}) GROUP BY path", [str(log)]
            ).fetchnumpy()

    fit, counts = race(
        "read and fit a JSON log", ours=lambda: sc.fit(log), peer=peer, peer_name="DuckDB's count", target=0.5
    )
    assert fit.counts.tolist() == sorted(counts["n"], reverse=True)


def test_whole_process(log, capsys):
    start, before = time.perf_counter(), os.times()
    output = subprocess.check_output([sys.executable, "-m", "symcache", "fit", log, "--json"])
    elapsed, after = time.perf_counter() - start, os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    result = json.loads(output)
    assert result["requests"] == LINES
    with capsys.disabled():
        print(
            f"\n{LINES:,} lines, {log.stat().st_size / 1e9:.2f} GB, {result['files']:,} items: "
            f"{elapsed:.1f} s ({cpu:.1f} s of CPU), {LINES / elapsed:,.0f} lines a second"
        )
