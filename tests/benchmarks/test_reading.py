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


@pytest.fixture
def log(tmp_path):
    weights = np.arange(1, CATALOGUE + 1) ** -0.8
    items = np.random.default_rng(0).choice(CATALOGUE, LINES, p=weights / weights.sum())
    path = tmp_path / "access.log"
    with path.open("w") as file:
        file.writelines(COMBINED.format(item % 256, item, 1000 + item) for item in items.tolist())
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
