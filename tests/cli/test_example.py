import re

import pytest

from symcache import Scenario


@pytest.mark.parametrize("name", ["city", "market", "paper"])
def test_an_example_loads_as_itself(cli, tmp_path, name):
    path = tmp_path / "mine.toml"
    assert cli("example", name, "--out", path).status == 0
    assert path.read_text() == cli("example", name).out
    assert Scenario.load(path).numeric() == Scenario.load(name).numeric()


def test_the_keys_in_comments_work_when_uncommented(cli, tmp_path):
    (tmp_path / "views.csv").write_text("url,views\n/a,5\n/b,2\n")
    (tmp_path / "mine.toml").write_text(re.sub(r"(?m)^# (?=\w+ = )", "", cli("example").out))
    assert Scenario.load(tmp_path / "mine.toml").files == 2


def test_a_file_is_overwritten_only_by_force(cli, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text("my work")
    refused = cli("example", "--out", path)
    assert (refused.status, path.read_text()) == (2, "my work")
    assert "--force" in refused.err
    assert cli("example", "--out", path, "--force").status == 0
    assert "[radio]" in path.read_text()


def test_an_unknown_name(cli):
    assert "--out mine.toml" in cli("example", "mine.toml").err
    assert "Did you mean city?" in cli("example", "citty").err
