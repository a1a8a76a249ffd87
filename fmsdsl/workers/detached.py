"""Runs a piece of work in a process that outlives the one that starts it, and shares nothing with it."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from typing import Any, NoReturn

from fmsdsl.workers.inside import end_after
from fmsdsl.workers.worker import environment

_LAUNCH = "import os, sys; os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:])"
_LAUNCH_ON_WINDOWS = "import subprocess, sys; subprocess.Popen(sys.argv[1:], stdin=sys.stdin)"


def detach(work: Callable[[], object], seconds: float) -> None:
    """Starts the work and returns at once. Its process ends after so many seconds at the latest.

    A launcher stands between, so that the caller is left with no child to wait for.
    """
    from fmsdsl.workers.parcel import packed

    launch, options = _LAUNCH, dict[str, Any](start_new_session=True)
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        launch, options = _LAUNCH_ON_WINDOWS, {"creationflags": flags}
    start = "from fmsdsl.workers.detached import detached; detached()"
    command = [sys.executable, "-I", "-S", "-c", launch, sys.executable, "-P", "-c", start, str(seconds)]
    with tempfile.TemporaryFile() as parcel:
        pickle.dump(packed(work, with_registered=False), parcel)
        parcel.seek(0)
        nowhere = subprocess.DEVNULL
        subprocess.run(command, stdin=parcel, stdout=nowhere, stderr=nowhere, env=environment(), **options)


def detached() -> NoReturn:
    from fmsdsl.workers.parcel import unpacked

    try:
        end_after(float(sys.argv[1]), lambda: True)
        with unpacked(sys.stdin.buffer.read()) as work:
            work()
    finally:
        os._exit(0)
