"""`check`: a verdict on an equation or an inequality.

The work is done in another process, kept for the next call. That is the one way to stop a runaway on every
platform and from any thread, and it leaves the caller's mpmath precision alone.
"""

import atexit
import os
import subprocess
import sys
import time
from contextlib import suppress

import sympy as sp

from symcache.claims.question import Question, Verdict, make_question
from symcache.claims.transport import GREETING, decode, encode, receive, send
from symcache.errors import InputError, SymcacheError
from symcache.graph.domain import Domain

_SECONDS = 8.5
_PATIENT_SECONDS = 120
_SETTLED = "SymPy reduced it to True as it was written. Pass evaluate=False to have it checked."
_START = "import sys; sys.path[:] = sys.argv[1:]; from symcache.claims.worker import serve; serve()"


def check(statement: sp.Basic, *, domain: Domain | None = None) -> Verdict:
    """Prove or refute a relation, or several joined by & and |, within about ten seconds.

    Symbols are real, and range over their assumptions and `domain`, which maps each to (low, high).
    """
    return answer(make_question(statement, domain))


def answer(question: Question, *, patient: bool = False, wants_proof: bool = True) -> Verdict:
    """A patient answer waits out a slow machine. Unless it `wants_proof`, it soon settles for support."""
    if question.statement is sp.true:
        return Verdict("proved", None, _SETTLED, "sympy")
    started = time.monotonic()
    try:
        body = encode(question)
    except Exception as error:
        raise InputError(
            f"The claim holds an object that cannot be copied to the checker: {error}."
        ) from error
    worker = _idle_worker() or _Worker()
    seconds = _PATIENT_SECONDS if patient else max(_SECONDS - (time.monotonic() - started), _SECONDS / 2)
    request = encode((_search_path(), seconds, patient, wants_proof, body))
    verdict = Verdict("undecided", None, "The checker stopped before it could evaluate the claim.")
    finished = False
    try:
        with suppress(OSError):
            send(worker.questions, request)
        while not finished and (payload := receive(worker.answers)):
            finished = (better := decode(payload)) is None
            verdict = verdict if finished else better
    finally:
        if finished:
            _idle.append(worker)
        else:
            worker.stop()
    return verdict


class _Worker:
    def __init__(self) -> None:
        try:
            self.process = subprocess.Popen(
                [sys.executable, "-c", _START, *_search_path()],
                cwd=sys.prefix,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                # SymPy's route to an answer follows the order of its sets.
                env={**os.environ, "PYTHONHASHSEED": "0", "OPENBLAS_NUM_THREADS": "1"},
            )
        except OSError as error:
            raise SymcacheError(
                f"check needs a second Python process, and cannot start one: {error}."
            ) from error
        assert self.process.stdin and self.process.stdout
        self.questions, self.answers = self.process.stdin, self.process.stdout
        try:
            # Start-up hooks may print, so the greeting is looked for and not assumed to come first.
            if GREETING not in iter(self.answers.readline, b""):
                raise SymcacheError(
                    f"check needs a second process, but {sys.executable} cannot import symcache."
                )
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self.answers.close()
        with suppress(OSError):
            self.questions.close()


_idle: list[_Worker] = []
# A forked child must not talk to its parent's workers, nor have them collected while they run.
_inherited: list[_Worker] = []


def _idle_worker() -> _Worker | None:
    with suppress(IndexError):
        while (worker := _idle.pop()).process.poll() is not None:
            worker.stop()
        return worker
    return None


def _search_path() -> list[str]:
    try:
        return [os.path.abspath(entry) for entry in sys.path]
    except FileNotFoundError:  # The working folder has been deleted.
        return [entry for entry in sys.path if os.path.isabs(entry)]


@atexit.register
def _stop_workers() -> None:
    while worker := _idle_worker():
        worker.stop()


def _disown_workers() -> None:
    _inherited.extend(_idle)
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_workers)
