"""Running a derivation file, the project's or a user's, and finding the Derivation that it defines."""

import importlib
import sys
import traceback
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType

from symcache.authoring.derivation import Contents, Derivation, Erratum, contents_of
from symcache.errors import InputError, SymcacheError

_PROJECT = "symcache.derivations"


def project_folder() -> Path:
    return Path(importlib.import_module(_PROJECT).__path__[0]).resolve()


def project_files() -> list[Path]:
    return sorted(path for path in project_folder().glob("*.py") if not path.name.startswith(("_", ".")))


def is_project_file(path: Path) -> bool:
    return path.resolve().parent == project_folder()


def project_errata() -> list[Erratum]:
    """The errata of the project's derivations. A file that records none is not run."""
    files = [path for path in project_files() if b".erratum(" in path.read_bytes()]
    return [erratum for path in files for erratum in load(path).errata]


def load(path: Path) -> Contents:
    """Run the file. Whatever goes wrong in it becomes an InputError with its file and line."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give a derivation's Python file.") from None
    try:
        # Standard output is for results, which may be JSON; and paths stay relative to where the user is.
        with redirect_stdout(sys.stderr), chdir(Path.cwd()):
            if is_project_file(path):
                module = importlib.import_module(f"{_PROJECT}.{path.stem}")
            else:
                with _importing_from(path.resolve().parent):
                    module = run_source(source, path)
    except (Exception, SystemExit) as error:
        raise InputError(describe_fault(error, path)) from error
    derivations = dict.fromkeys(value for value in vars(module).values() if isinstance(value, Derivation))
    own = [c for c in map(contents_of, derivations) if Path(c.place.file).resolve() == path.resolve()]
    if not own:
        raise InputError(f'{path} defines no Derivation. Add one at the top level: d = Derivation("Title").')
    if len(own) > 1:
        lines = " and ".join(str(contents.place.line) for contents in own)
        raise InputError(f"{path}, lines {lines}: a file defines one Derivation. Give each its own file.")
    return own[0]


def run_source(source: bytes, path: Path) -> ModuleType:
    """Run the source as a module. An import could take stale bytecode in its place."""
    module = ModuleType(f"<{path.stem}>")
    module.__file__ = str(path)
    # Dataclasses look their module up while they are being defined.
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    finally:
        sys.modules.pop(module.__name__, None)
    return module


def describe_fault(error: BaseException, path: Path) -> str:
    """The error, after the last line that ran in the file or in one beside it."""
    if isinstance(error, SyntaxError) and _is_beside(error.filename or str(path), path):
        place = f"{error.filename or path}, line {error.lineno or 1}"
        advice = ". Save the file as UTF-8." if "'utf-8'" in error.msg or "null bytes" in error.msg else ""
        return f"{place}: {type(error).__name__}: {error.msg}{advice}"
    near = [frame for frame in traceback.extract_tb(error.__traceback__) if _is_beside(frame.filename, path)]
    place = f"{near[-1].filename}, line {near[-1].lineno}" if near else str(path)
    kind = "" if isinstance(error, SymcacheError) else f"{type(error).__name__}: "
    return f"{place}: {kind}{str(error).strip()}"


def _is_beside(filename: str, path: Path) -> bool:
    # A name such as <string> is no file, though it would resolve into the working directory.
    return not filename.startswith("<") and Path(filename).resolve().parent == path.resolve().parent


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    """Let a file import its neighbours, and forget them afterwards: another folder may use their names."""
    known, cached = set(sys.modules), sys.dont_write_bytecode
    # Last on the path, so that a derivation called queue.py hides nothing from the libraries.
    sys.path.append(str(folder))
    sys.dont_write_bytecode = True
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.dont_write_bytecode = cached
        sys.path.pop(max(index for index, entry in enumerate(sys.path) if entry == str(folder)))
        for name in set(sys.modules) - known:
            home = folder / name.partition(".")[0]
            file = Path(getattr(sys.modules[name], "__file__", None) or "")
            if home.name != "symcache" and (file == home.with_suffix(".py") or file.is_relative_to(home)):
                del sys.modules[name]
