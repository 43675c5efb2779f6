import os
import subprocess
import sys
from importlib.metadata import version

import pytest

from symcache.cli.app import COMMANDS


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_explains_itself(cli, command):
    outcome = cli(command, "--help")
    assert outcome.status == 0
    assert f"symcache {command}" in outcome.out


def test_version(cli):
    assert cli("--version").out == f"symcache {version('symcache')}\n"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this platform has no /dev/full")
@pytest.mark.parametrize("options", [[], ["--json"]])
def test_a_full_disk_is_an_error_without_a_traceback(options):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "symcache", "plan", "city", *options]
        outcome = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert outcome.returncode == 1
    assert outcome.stderr.startswith("error: No space left")
    assert outcome.stderr.count("\n") == 1
