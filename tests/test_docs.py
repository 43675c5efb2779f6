"""Every example of the manual runs, page by page, in an empty folder; and every relative link resolves.

- A `python`, `toml` or `csv` block whose first line is `# name.ext` is saved as that file, without that line.
- Every other `python` block runs, in one namespace for the page.
- In a `sh` block, each line that starts with `symcache ` runs and must exit 0, or N after `# exits N`.
"""

import importlib
import re
import shlex
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^ *```(?P<language>\w*)\n(?P<text>.*?)^ *```$", re.DOTALL | re.MULTILINE)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@dataclass
class Block:
    language: str
    text: str
    line: int


def blocks_of(page):
    text = page.read_text(encoding="utf-8")
    for fence in FENCE.finditer(text):
        line = text.count("\n", 0, fence.start("text")) + 1
        yield Block(fence["language"], textwrap.dedent(fence["text"]), line)


def prose_of(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def run_examples(page, cli):
    namespace = {"__name__": "__main__"}
    for block in blocks_of(page):
        named = re.match(r"# ([\w./-]+\.\w+)\n", block.text)
        if named and block.language in ("python", "toml", "csv"):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(block.text[named.end() :], encoding="utf-8")
        elif block.language == "python":
            importlib.invalidate_caches()
            # The padding makes a traceback point at the page's own line.
            exec(compile("\n" * (block.line - 1) + block.text, str(page), "exec"), namespace)
        elif block.language == "sh":
            run_commands(block, cli)


def run_commands(block, cli):
    for line in block.text.replace("\\\n", " ").splitlines():
        if line.startswith("symcache "):
            expected = re.search(r"# exits (\d)", line)
            outcome = cli(*shlex.split(line, comments=True)[1:])
            assert outcome.status == (int(expected[1]) if expected else 0), f"{line}\n{outcome.err}"


def broken_links(page):
    prose = re.sub(r"`[^`\n]*`", "", prose_of(page))
    for link in re.findall(r"\]\(([^)\s]+)[^)]*\)", prose) + re.findall(r'(?:src|href)="([^"]+)"', prose):
        parts = urlsplit(link)
        target = page.parent / unquote(parts.path) if parts.path else page
        if parts.scheme:
            continue
        if not target.exists() or (parts.fragment and unquote(parts.fragment) not in anchors_of(target)):
            yield link


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)$", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    """The working directory, from which examples may import what they have written."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    known = set(sys.modules)
    yield tmp_path
    for name in set(sys.modules) - known:
        top = name.partition(".")[0]
        if (tmp_path / top).is_dir() or any(tmp_path.rglob(f"{top}.py")):
            del sys.modules[name]


@each_page
def test_examples_run(page, cli, empty_folder):
    run_examples(page, cli)


@each_page
def test_links_resolve(page):
    assert list(broken_links(page)) == []


@pytest.mark.parametrize(
    "text",
    [
        "```python\nx = 1\n```\n\n```python\nassert x == 2\n```\n",
        "```python\n# two.py\nx = 2\n```\n\n```python\nimport two\nassert two.x == 1\n```\n",
        "```sh\nsymcache plan \\\n  nowhere.toml\n```\n",
        "```sh\nsymcache --help  # exits 1\n```\n",
    ],
)
def test_a_wrong_example_is_noticed(text, cli, empty_folder):
    (page := empty_folder / "page.md").write_text(text)
    with pytest.raises(AssertionError):
        run_examples(page, cli)


def test_a_broken_link_is_noticed(tmp_path):
    (page := tmp_path / "page.md").write_text(
        "# A `good` title\n[a](page.md#a-good-title) [b](#bad) ![c](gone.png) [d](https://x.org) `f[0](x)`"
    )
    assert list(broken_links(page)) == ["#bad", "gone.png"]
