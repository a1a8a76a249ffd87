"""Ends a worker's process group when the process that started it dies, even by SIGKILL.

A thread in the worker cannot be relied on for this, since native code may hold the interpreter's lock for good.
"""

from __future__ import annotations

import os
import subprocess
import sys
from contextlib import suppress

_WRITE_ENDS: set[int] = set()


class Lifeline:
    """A shell in a worker's group, which kills the group when a pipe closes that only this process can write to."""

    def __init__(self, group: int) -> None:
        self._shell: subprocess.Popen[bytes] | None = None
        read_end, self._write_end = os.pipe()
        _WRITE_ENDS.add(self._write_end)
        with suppress(OSError):  # there is no shell, or the worker has ended already
            if sys.platform != "win32":
                command, nowhere = ["/bin/sh", "-c", "read line; kill -s KILL 0"], subprocess.DEVNULL
                self._shell = subprocess.Popen(
                    command, stdin=read_end, stdout=nowhere, stderr=nowhere, process_group=group
                )
        os.close(read_end)

    def cut(self) -> None:
        if self._write_end in _WRITE_ENDS:
            _WRITE_ENDS.remove(self._write_end)
            os.close(self._write_end)
        self._write_end = -1
        if self._shell:
            self._shell.kill()
            self._shell.wait()


def _let_go() -> None:
    """Closes the parent's lifelines in a forked process, which must not keep them open."""
    while _WRITE_ENDS:
        os.close(_WRITE_ENDS.pop())


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_let_go)
