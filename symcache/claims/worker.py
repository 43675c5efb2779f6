"""The process in which claims are decided. It serves one question after another until its input closes."""

import faulthandler
import gc
import os
import sys
import warnings

from symcache.claims.deciding import decide
from symcache.claims.question import Verdict
from symcache.claims.transport import GREETING, decode, encode, receive, send

_GRACE_SECONDS = 0.7


def serve() -> None:
    """Answer each question with a series of verdicts, each better than the last, and then None."""
    questions, answers = sys.stdin.buffer, os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, sys.stdout.fileno())
    os.dup2(nowhere, sys.stderr.fileno())
    warnings.simplefilter("ignore")
    sys.setrecursionlimit(4000)
    sys.set_int_max_str_digits(0)
    gc.freeze()
    gc.set_threshold(50_000)

    def reply(verdict: Verdict | None) -> None:
        send(answers, encode(verdict))

    answers.write(b"\n" + GREETING)
    answers.flush()
    while payload := receive(questions):
        sys.path[:], seconds, patient, wants_proof, body = decode(payload)
        # This ends the process even inside one endless integer operation, where no exception can reach.
        faulthandler.dump_traceback_later(seconds + _GRACE_SECONDS, file=nowhere, exit=True)
        decide(decode(body), seconds, patient, wants_proof, reply)
        faulthandler.cancel_dump_traceback_later()
        reply(None)
    os._exit(0)
