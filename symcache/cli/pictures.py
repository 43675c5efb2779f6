"""Saving a Matplotlib figure, without a display and without harming an earlier file."""

from pathlib import Path

from matplotlib.figure import Figure

from symcache.atomic import replacing
from symcache.errors import InputError

_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def require_picture_name(path: Path) -> None:
    """For use before the long work whose result the picture shows."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(
            f"Cannot tell a picture format from {path}. End its name with {', '.join(_SUFFIXES)}."
        )


def save_picture(figure: Figure, path: Path) -> None:
    require_picture_name(path)
    with replacing(path) as scratch:
        figure.savefig(scratch, format=path.suffix[1:].lower(), dpi=150)
