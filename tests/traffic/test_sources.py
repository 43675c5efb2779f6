import bz2
import gzip
import io
import json
import lzma
import sys
import zipfile
from importlib import import_module
from itertools import pairwise

import pytest

import symcache as sc
from symcache.traffic import packing
from symcache.traffic.sources import by_rotation

zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")


def log(*paths):
    return "".join(
        f'::1 - - [01/May/2024:10:00:00 +0000] "GET {path} HTTP/1.1" 200 5\n' for path in paths
    ).encode()


def zipped(*contents):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("__MACOSX/._access.log", bytes(range(256)))
        for number, content in enumerate(contents):
            archive.writestr(f"logs/access.log.{number}", content)
    return buffer.getvalue()


def zipped_gzip(content):
    return zipped(gzip.compress(content))


each_packing = pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, zstd.compress, zipped, zipped_gzip]
)


@each_packing
def test_each_compression_is_read_from_a_file_and_a_pipe(read, cli, monkeypatch, pack):
    content = pack(log("/a", "/b", "/a") * 1000)
    assert read(content).counts.tolist() == [2000, 1000]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert json.loads(cli("fit", "-", "--json").out)["requests"] == 3000


@each_packing
def test_each_compression_may_be_cut_short(refusal, pack):
    assert "cut short" in refusal(pack(log(*(f"/{n}" for n in range(300))))[:-30])


@each_packing
@pytest.mark.parametrize("limit", ["LARGEST_TEXT", "EXEMPT_TEXT"])
def test_each_compression_has_the_limits(refusal, monkeypatch, pack, limit):
    monkeypatch.setattr(packing, limit, 100_000)
    assert "past the limit" in refusal(pack(b"/a\n" * 300_000))


def test_the_members_of_an_archive_share_one_limit(refusal, monkeypatch):
    monkeypatch.setattr(packing, "LARGEST_TEXT", 100_000)
    assert "past the limit" in refusal(zipped(*[gzip.compress(b"/a\n" * 20_000)] * 2))


@pytest.fixture
def folder(tmp_path):
    (logs := tmp_path / "logs [old]").mkdir()
    (logs / "access.log").write_bytes(b"")
    (logs / "access.log.1").write_bytes(log("/a", "/é"))
    (logs / "access.log.2.gz").write_bytes(gzip.compress(log("/a", "/e\u0301", "/a", "/c")))
    (logs / ".hidden").write_bytes(bytes(range(256)))
    return logs


def test_several_files_count_as_one(folder):
    files = sorted(folder.glob("a*"))
    for sources in (folder, folder / "access*", files, [folder, str(files[1])]):
        result = sc.fit(sources)
        assert result.counts.tolist() == [3, 2, 1]
        assert result.read_as.startswith("2 files")


def test_an_error_log_in_the_folder_is_pointed_out(folder):
    (folder / "error.log").write_text(
        '2024/05/01 10:00:00 [error] 7#7: not found, request: "GET /a HTTP/1.1"\n'
    )
    assert "error.log was counted too" in sc.fit(folder).warnings[0]


def test_formats_may_be_mixed_with_a_warning(folder):
    (folder / "views.csv").write_text("url,views\n/c,10\n/d,1\n")
    result = sc.fit(folder)
    assert result.counts.tolist() == [11, 3, 2, 1]
    assert "views.csv as a table" in result.warnings[0]


@pytest.mark.parametrize("value", ['"*.[1g]*"', '["access.log.1", "access.log.2.gz"]'])
def test_a_scenario_names_several_files(cli, folder, value):
    text = cli("example", "city").out.replace("# popularity =", f"popularity = {value} #")
    (path := folder / "city.toml").write_text(text)
    assert sc.Scenario.load(path).popularity.counts.tolist() == [3, 2, 1]
    outcome = cli("sweep", path, "--vary", "price=1:2:2", "--out", folder / "access.log.1")
    assert "would overwrite" in outcome.err


@pytest.mark.parametrize(
    "names",
    [
        ["a.log.10.gz", "a.log.2.gz", "a.log.1", "a.log"],
        ["a.log-20231231.xz", "a.log-20240101", "a.log"],
        ["a-2024-01-09.log.gz", "a-2024-01-10.log", "a.log"],
        ["part9.json", "part10.json"],
    ],
)
def test_rotated_names_sort_oldest_first(names):
    assert all(by_rotation(older) < by_rotation(newer) for older, newer in pairwise(names))
