"""A worker, as the process that starts it sees it."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe, wait
from time import monotonic
from typing import Any, Literal, TypeVar

from fmsdsl.common.diagnostics import Fault, error, listing
from fmsdsl.workers.audit import Audit, Calls
from fmsdsl.workers.channel import Finished, Work
from fmsdsl.workers.inside import kill_with_descendants, serve
from fmsdsl.workers.lifeline import Lifeline

TICK = 0.05
"""The seconds that the main process waits for a message before it looks around."""
GRACE = 10
"""The seconds past its time after which a worker ends itself."""
MOST_HANDLES = 60
"""The most connections in one wait. On Windows, Python 3.11 refuses more than 63."""

StartMethod = Literal["fork", "spawn"]
W = TypeVar("W", bound="Worker")


class Unsendable(Exception):
    """The work holds something that cannot be pickled, such as an open file, and there is no fork to do without."""


def start_method() -> StartMethod:
    """Chooses between fork and spawn.

    A fork copies only its own thread, and so any lock that another holds. macOS's own libraries have threads.
    """
    chosen = os.environ.get("FMSDSL_START_METHOD", "")
    if chosen not in ("", "fork", "spawn"):
        raise error(f"FMSDSL_START_METHOD cannot be '{chosen}'", remedy="set it to fork or spawn, or leave it unset")
    is_safe = sys.platform != "darwin" and threading.active_count() == 1
    return "fork" if hasattr(os, "fork") and (chosen == "fork" or (is_safe and not chosen)) else "spawn"


class Worker:
    def __init__(self, work: Work, seconds: float, method: StartMethod | None = None) -> None:
        self.connection, far_end = Pipe()
        self.exit_code: int | None = None
        self.audit = Audit()
        self._started = monotonic()
        self._spawned: subprocess.Popen[bytes] | None = None
        with far_end:
            parcel = _parcel(work, self.audit) if (method or start_method()) == "spawn" else None
            if parcel is None:
                self.pid = self._fork(work, far_end, seconds + GRACE)
            else:
                self._spawned = _spawn(far_end, seconds + GRACE)
                self.pid = self._spawned.pid
        self._lifeline = Lifeline(self.pid)
        if parcel:
            with suppress(OSError):  # it has died, which `receive` finds
                self.connection.send_bytes(parcel)

    def age(self) -> float:
        return monotonic() - self._started

    def processor_seconds(self) -> float:
        return self._measured(lambda process: sum(process.cpu_times()[:2]))

    def megabytes(self) -> float:
        return self._measured(lambda process: process.memory_info().rss / 2**20)

    def _measured(self, measure: Callable[[Any], float]) -> float:
        import psutil

        with suppress(psutil.Error):
            process = psutil.Process(self.pid)  # on Windows, a virtual environment's Python starts the real one
            return sum(map(measure, [process, *(process.children() if sys.platform == "win32" else ())]))
        return 0

    def answer(self, reply: object) -> None:
        with suppress(OSError):  # it has died since it asked, which `receive` finds
            self.connection.send(reply)

    def _fork(self, work: Work, far_end: Connection, lifetime: float) -> int:
        parent = os.getpid()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # about threads, such as NumPy's idle ones
            pid = os.fork()
        with suppress(OSError):  # by both, so that it leads a group whichever runs first
            os.setpgid(pid, pid)
        if not pid:
            self.connection.close()
            serve(work, far_end, parent, lifetime)
        return pid

    def _kill(self) -> None:
        self.connection.close()
        if self.exit_code is None:
            with suppress(OSError):
                kill_with_descendants(self.pid)

    def _reap(self) -> None:
        self._lifeline.cut()
        if self._spawned:
            self.exit_code = self._spawned.wait()
        elif self.exit_code is None:
            self.exit_code = 0
            with suppress(ChildProcessError):
                self.exit_code = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])


def receive(workers: Collection[W], seconds: float = TICK) -> Iterator[tuple[W, Any]]:
    """Yields one message from each worker that sends one within that time."""
    ready = _ready([worker.connection for worker in workers], seconds)
    for worker in list(workers):
        if worker.connection in ready and not worker.connection.closed:
            try:
                message = worker.connection.recv()
            except (EOFError, OSError):
                message = Finished(Fault("its process ended without a word"))
            if isinstance(message, Calls):
                worker.audit.hear(message)
            else:
                yield worker, message


def _ready(connections: list[Connection], seconds: float) -> list[object]:
    """Waits on each batch for its share of the time, and on none once a connection is ready."""
    batches = [connections[at : at + MOST_HANDLES] for at in range(0, len(connections) or 1, MOST_HANDLES)]
    ready: list[object] = []
    for batch in batches:
        ready += wait(batch, 0 if ready else seconds / len(batches))
    return ready


def stop_all(workers: Iterable[Worker]) -> None:
    """Kills workers with whatever they have started, and returns once they are gone."""
    workers = list(workers)
    for worker in workers:
        worker._kill()
    for worker in workers:
        worker._reap()


def _parcel(work: Work, audit: Audit) -> bytes | None:
    """Pickles the work. Gives None if it or its plug-ins' state cannot be pickled, and a fork is the lesser evil."""
    from fmsdsl.workers.parcel import packed

    try:
        parcel = packed(work, audit)
    except Exception as failure:
        if hasattr(os, "fork"):
            return None
        raise Unsendable(f"{type(failure).__name__}: {failure}") from None
    if parcel.lost and hasattr(os, "fork"):
        return None
    if parcel.lost and not parcel.is_audited:
        audit.doubt = f"a plug-in reads {listing(parcel.lost)}, which cannot be sent to a process of its own"
    return pickle.dumps(parcel)


def _spawn(far_end: Connection, lifetime: float) -> subprocess.Popen[bytes]:
    handle, options = far_end.fileno(), dict[str, Any]()
    if sys.platform == "win32":
        os.set_handle_inheritable(handle, True)
        options["startupinfo"] = subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]})
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    else:
        options |= {"pass_fds": [handle], "process_group": 0}
    start = "from fmsdsl.workers.inside import spawned; spawned()"
    command = [sys.executable, "-P", "-c", start, str(handle), str(os.getpid()), str(lifetime)]
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, env=environment(), **options)


def environment() -> dict[str, str]:
    """Gives the variables with which a new Python finds the modules that this one does."""
    paths = os.pathsep.join(os.path.abspath(path) for path in sys.path if isinstance(path, str))
    return os.environ | {"PYTHONPATH": paths}
