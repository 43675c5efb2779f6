"""Writing a file so that a failure leaves the earlier one intact."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from symcache.errors import InputError

_STREAM = re.compile(r"/dev/(std(in|out|err)|fd/\d+)|/proc/.*")


@contextmanager
def replacing(destination: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes `destination` if the block succeeds."""
    target = Path(os.path.realpath(destination))
    # /dev/stdout resolves to whatever file the shell has opened, which is not ours to replace.
    is_stream = _STREAM.fullmatch(os.path.abspath(destination))
    if is_stream or (os.path.exists(target) and not os.path.isfile(target)):
        raise InputError(f"Cannot write {destination}: it is not a regular file. Give a file name.")
    scratch = target.with_name(f".{target.stem}.{os.urandom(4).hex()}.partial{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
        try:
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            os.replace(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"Cannot write {destination}: {reason}. Choose another path.") from error
