"""generated/ is exactly what the derivations give, whatever the hash seed. This proves every claim too."""

import difflib
import itertools
import os
import subprocess
import sys
from pathlib import Path

import pytest

CHECKED_IN = Path(__file__).parents[2] / "generated"
ADVICE = "generated/ is out of date. Run `symcache derive` and commit the result."


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize("hash_seed", ["1", "2"])
def test_regenerating_gives_the_checked_in_bytes(hash_seed, tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "symcache", "derive", "--strict", "--out", tmp_path],
        env=os.environ | {"PYTHONHASHSEED": hash_seed},
        capture_output=True,
        errors="replace",
        timeout=900,
    )
    assert done.returncode == 0, f"`symcache derive` failed:\n{done.stderr}"
    fresh, kept = files_in(tmp_path), files_in(CHECKED_IN)
    assert sorted(kept) == sorted(fresh), ADVICE
    for name in sorted(fresh):
        if kept[name] != fresh[name]:
            old, new = (files[name].decode().splitlines(keepends=True) for files in (kept, fresh))
            changes = difflib.unified_diff(old, new, f"generated/{name}", f"with hash seed {hash_seed}")
            pytest.fail(f"{ADVICE}\n{''.join(itertools.islice(changes, 40))}", pytrace=False)
