"""What a worker's process does, from its start to its end."""

from __future__ import annotations

import _thread
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing import connection as connections
from typing import NoReturn

from fmsdsl.common.deadline import OutOfTime
from fmsdsl.common.diagnostics import Fault, InputError
from fmsdsl.workers.channel import Channel, Finished, Work

IS_WINDOWS = os.name == "nt"
WATCH_EVERY = 0.2


def spawned() -> NoReturn:
    """Runs a spawned worker. It reads the work before any heavy import, since the sender waits until then."""
    handle, parent, lifetime = int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])
    connection = getattr(connections, "PipeConnection" if IS_WINDOWS else "Connection")(handle)
    if not IS_WINDOWS:
        os.set_inheritable(handle, False)
    try:
        parcel = connection.recv_bytes()
    except (EOFError, OSError):
        os._exit(1)
    serve(partial(_unpacked, parcel), connection, parent, lifetime)


def _unpacked(parcel: bytes, channel: Channel) -> None:
    from fmsdsl.workers.parcel import unpacked

    with unpacked(parcel) as work:
        work(channel)


def serve(work: Work, connection: connections.Connection, parent: int, lifetime: float) -> NoReturn:
    try:
        _detach(parent, lifetime)
        channel = Channel(connection)
        failure = _failure(work, channel)
        with suppress(OSError, ValueError):
            sys.stderr.flush()
        channel.send(Finished(failure))
    finally:
        os._exit(0)


def _failure(work: Work, channel: Channel) -> BaseException | None:
    try:
        work(channel)
    except OutOfTime:
        pass
    except (InputError, Fault, MemoryError, RecursionError) as raised:
        return raised
    except Exception as raised:
        if os.environ.get("FMSDSL_TRACEBACK"):
            traceback.print_exc()
        return Fault(f"{type(raised).__name__}: {raised}")
    return None


def _detach(parent: int, lifetime: float) -> None:
    """Leaves Ctrl-C to the main process and standard output to the result, and has an orphaned worker end itself."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(OSError):  # a program with a window may have neither
        os.dup2(2, 1)
    sys.stdout = sys.stderr
    end_after(lifetime, _lives(parent))


def end_after(lifetime: float, parent_lives: Callable[[], bool]) -> None:
    """Has this process end itself after so many seconds, or as soon as its parent is gone."""
    if hasattr(signal, "alarm"):  # in case a library's loop keeps the watching thread from running
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(int(min(lifetime + 2, 2**31 - 1)))
    # Not through `threading`: this one only sleeps, and must not count as a reason against forking.
    _thread.start_new_thread(_watch, (parent_lives, time.monotonic() + lifetime))


def _lives(parent: int) -> Callable[[], bool]:
    if not IS_WINDOWS:
        return lambda: os.getppid() == parent
    import psutil

    return psutil.Process(parent).is_running


def _watch(parent_lives: Callable[[], bool], end: float) -> None:
    """Kills this process once its parent is gone or its time is over.

    It reads no pipe, since on Windows that would hang the import of NumPy (numpy issue 24290).
    """
    while parent_lives() and time.monotonic() < end:
        time.sleep(WATCH_EVERY)
    with suppress(OSError):
        kill_with_descendants(os.getpid())
    os._exit(1)


def kill_with_descendants(pid: int) -> None:
    """Kills a worker and the programs that it has started. Where there are process groups, a worker leads one."""
    if not IS_WINDOWS:
        os.killpg(pid, signal.SIGKILL)
        return
    import psutil

    with suppress(psutil.Error):
        for process in (*psutil.Process(pid).children(recursive=True), psutil.Process(pid)):
            with suppress(psutil.Error):
                process.kill()


def lower_priority(after: float = 0) -> None:
    """Lowers this worker's priority, so that a solver's many threads together weigh about as much as one other worker.

    It takes effect once the worker has had `after` seconds of processor time.
    """
    if after:
        _thread.start_new_thread(_lower_priority_after, (after,))
    elif sys.platform != "win32":
        with suppress(OSError):  # by the group, since on Linux each thread has a priority of its own
            os.setpriority(os.PRIO_PGRP, os.getpid(), os.nice(0) + 9)
    else:
        import psutil

        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)


def _lower_priority_after(seconds: float) -> None:
    while time.process_time() < seconds:
        time.sleep(WATCH_EVERY)
    lower_priority()
