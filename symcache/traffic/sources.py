"""The files that a user means by a name, a folder, a pattern or a list of them."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path

from symcache.errors import InputError

Sources = Path | tuple[Path, ...]


def is_standard_input(path: Path) -> bool:
    return str(path) == "-" and not path.exists()


def anchored(sources: Sources, folder: Path) -> Sources:
    """The same sources, with those that are relative taken from `folder`."""
    if isinstance(sources, tuple):
        return tuple(path if is_standard_input(path) else folder / path for path in sources)
    return sources if is_standard_input(sources) else folder / sources


def shown(sources: Sources) -> str:
    first, *others = sources if isinstance(sources, tuple) else [sources]
    name = "standard input" if is_standard_input(first) else str(first)
    return f"{name} and {len(others):,} more" if others else name


def files_of(sources: Sources) -> list[Path]:
    """Each file once. What a folder or a pattern holds comes oldest first, as far as names tell."""
    found: dict[str, Path] = {}
    for source in sources if isinstance(sources, tuple) else [sources]:
        for path in _expanded(source):
            found.setdefault(os.path.realpath(path), path)
    return list(found.values())


def by_rotation(name: object) -> tuple[object, ...]:
    """A key that sorts log.2.gz, log.1, log; and log-20240501, log-20240502, log."""
    plain = re.sub(r"\.(?:gz|bz2|xz|zst)$", "", str(name))
    if numbered := re.fullmatch(r"(.*\D)\.(\d{1,4})", plain):
        return _in_natural_order(numbered[1]), -int(numbered[2])
    if dated := re.fullmatch(r"(.*?)[-._](\d{4}-?\d\d-?\d\d[-_\dT]*)(\.\w+)?", plain):
        return _in_natural_order(dated[1] + (dated[3] or "")), 0, dated[2]
    return _in_natural_order(plain), 1


def _in_natural_order(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def _expanded(source: Path) -> Iterable[Path]:
    if os.path.isdir(source):
        root, pattern, fault = source, "**", "the folder holds no file"
    elif re.search(r"[*?[]", str(source)) and not os.path.lexists(source):
        root = next(folder for folder in source.parents if os.path.isdir(folder))
        pattern, fault = str(source.relative_to(root)), "no file has or matches that name"
    else:
        return [source]
    paths = [root / name for name in glob.glob(pattern, root_dir=root, recursive=True)]
    if not (files := sorted(filter(os.path.isfile, paths), key=by_rotation)):
        raise InputError(f"Cannot read {source}: {fault}. Check the path.")
    return files
