"""Runs a searcher beside the main one, which keeps the incumbent and answers its calls.

A forked process shares everything that is loaded, has a core to itself, and can be stopped at any
moment. Where there is no fork, a thread has to do; it ends at its next call after it is stopped.
"""

from __future__ import annotations

import math
import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from multiprocessing.connection import Connection, Pipe
from time import monotonic
from typing import Any

from fmsdsl.deadline import Deadline, OutOfTime
from fmsdsl.diagnostics import Diagnostic, Fault, InputError
from fmsdsl.evaluate import Number, Plan, Verdict

CAN_FORK = hasattr(os, "fork")
TICK = 0.05
"""Seconds that the main process waits for word before it looks around."""
GRACE = 10
"""Seconds past the deadline after which a process ends itself, should the main one have been killed."""


class Link:
    """A worker's end of the line: each method calls the one of the same name in the portfolio."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def tell(self, method: str, *arguments: Any) -> None:
        try:
            self._connection.send((method, arguments))
        except OSError:
            raise OutOfTime from None

    def current(self) -> Verdict | None:
        self.tell("current")
        try:
            best: Verdict | None = self._connection.recv()
        except (EOFError, OSError):
            raise OutOfTime from None
        return best

    def offer(self, plan: Plan, source: str) -> None:
        self.tell("offer", plan, source)

    def raise_bound(self, bound: Number, source: str) -> None:
        self.tell("raise_bound", bound, source)

    def settle(self, source: str) -> None:
        self.tell("settle", source)

    def note(self, diagnostic: Diagnostic, about: str | None = None) -> None:
        self.tell("note", diagnostic, about)


class Worker:
    def __init__(self, name: str, work: Callable[[Link], None], deadline: Deadline) -> None:
        self.name = name
        self._started = monotonic()
        self.has_offered = False
        self.connection, far_end = Pipe()
        self._pid = 0
        if not CAN_FORK:
            threading.Thread(target=copy_context().run, args=(_work, work, far_end), daemon=True).start()
            return
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # about threads, such as NumPy's idle ones
            self._pid = os.fork()
        if not self._pid:
            try:
                self.connection.close()
                _detach(deadline)
                _work(work, far_end)
            finally:
                os._exit(0)
        far_end.close()

    def age(self) -> float:
        return monotonic() - self._started

    def stop(self) -> None:
        self.connection.close()
        if self._pid:
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(self._pid, signal.SIGKILL)
                os.waitpid(self._pid, 0)
            self._pid = 0


def give_way() -> None:
    """Let the solver's many threads together weigh about as much as one heuristic."""
    if threading.current_thread() is threading.main_thread():
        os.nice(9)


def _detach(deadline: Deadline) -> None:
    """Ctrl-C is for the main process, and standard output for the result."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(min(math.ceil(deadline.left()) + GRACE, 2**31 - 1))
    os.dup2(2, 1)
    sys.stdout = sys.stderr


def _work(work: Callable[[Link], None], connection: Connection) -> None:
    link, failure = Link(connection), None
    try:
        work(link)
    except OutOfTime:
        pass
    except (InputError, Fault, MemoryError, RecursionError) as raised:
        failure = raised
    except Exception as raised:
        if os.environ.get("FMSDSL_TRACEBACK"):
            traceback.print_exc()
        failure = Fault(f"{type(raised).__name__}: {raised}")
    with suppress(OutOfTime):
        link.tell("done", failure)
