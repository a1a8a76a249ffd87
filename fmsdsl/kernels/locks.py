"""Locks between processes, which the system releases when their holder ends."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

RETRY = 0.05


@contextmanager
def locked(path: Path, patience: float = 0) -> Iterator[bool]:
    """Yields False if another process still holds the lock after so many seconds. Without locks, it yields True."""
    end, is_ours = time.monotonic() + patience, True
    with ExitStack() as stack:
        with suppress(OSError):
            file = stack.enter_context(path.open("ab"))
            while not (is_ours := _take(file.fileno())) and time.monotonic() < end:
                time.sleep(RETRY)
        yield is_ours


def _take(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True
