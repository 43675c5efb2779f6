import os

import pytest

from symcache.atomic import replacing
from symcache.errors import InputError


def test_an_interrupted_write_leaves_the_earlier_file_and_nothing_else(tmp_path):
    (target := tmp_path / "plans.csv").write_text("earlier")
    with pytest.raises(KeyboardInterrupt), replacing(target) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("plans.csv", "earlier")]


@pytest.mark.skipif(os.name != "posix", reason="links and modes differ elsewhere")
def test_a_link_and_a_mode_survive(tmp_path):
    (target := tmp_path / "plans.csv").touch(0o600)
    (link := tmp_path / "latest.csv").symlink_to(target)
    with replacing(link) as scratch:
        scratch.write_text("new")
    assert (link.is_symlink(), target.read_text(), target.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a regular file"), replacing(tmp_path):
        pass


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="this platform has no /dev/fd")
def test_an_open_stream_is_not_replaced(tmp_path):
    with open(tmp_path / "log", "w") as log, pytest.raises(InputError), replacing(f"/dev/fd/{log.fileno()}"):
        pass
