"""Messages between `check` and its worker process."""

import pickle
from collections.abc import Callable
from io import BytesIO
from typing import IO, Any

import cloudpickle
import sympy as sp
from sympy.core.function import Application
from sympy.core.operations import AssocOp
from sympy.core.relational import Relational

GREETING = b"ready\n"


def encode(message: object) -> bytes:
    buffer = BytesIO()
    _Pickler(buffer).dump(message)
    return buffer.getvalue()


def send(stream: IO[bytes], payload: bytes) -> None:
    stream.write(len(payload).to_bytes(8) + payload)
    stream.flush()


def receive(stream: IO[bytes]) -> bytes | None:
    """The next payload, or None if the other process has gone."""
    size = int.from_bytes(stream.read(8))
    payload = stream.read(size)
    return payload if size and len(payload) == size else None


def decode(payload: bytes) -> Any:
    return pickle.loads(payload)


class _Pickler(cloudpickle.Pickler):
    """cloudpickle carries a user's own functions. Left alone, SymPy would evaluate each part on arrival."""

    def reducer_override(self, part: Any) -> Any:
        if isinstance(part, Application | AssocOp | Relational | sp.Pow):
            return _as_written, (type(part), part.args)
        return super().reducer_override(part)


def _as_written(kind: Callable[..., sp.Basic], arguments: tuple[sp.Basic, ...]) -> sp.Basic:
    if kind in (sp.Add, sp.Mul):
        return kind._from_args(arguments)  # type: ignore[attr-defined]
    try:
        return kind(*arguments, evaluate=False)
    except TypeError:
        return kind(*arguments)
