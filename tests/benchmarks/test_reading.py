"""Reading an access log, beside the few lines of Python that people write for it.

SYMCACHE_LOG_LINES sets the length of the log.
"""

import os
import re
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


def test_access_log(race, log, capsys):
    seconds = []

    def ours():
        start = time.process_time()
        counts = sc.fit(log).counts.tolist()
        seconds.append(time.process_time() - start)
        return counts

    def peer():
        with log.open() as file:
            counts = Counter(match[1] for line in file if (match := USUAL_PATTERN.match(line)))
        return sorted(counts.values(), reverse=True)

    counts, expected = race(
        "fit an access log", ours=ours, peer=peer, peer_name="a regex on each line, no fit"
    )
    assert counts == expected
    with capsys.disabled():
        print(
            f"\n{LINES:,} lines, {len(counts):,} items: {LINES / min(seconds):,.0f} lines a second of CPU time"
        )
