"""One job in a process of its own, so that no crash, plug-in or full memory reaches the others.

The job comes pickled on standard input, and its outcome goes out as JSON. When standard input is closed,
whoever asked has gone, and the process ends with all its workers.
"""

from __future__ import annotations

import json
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import asdict, replace
from time import monotonic
from typing import IO, Any

from fmsdsl.diagnostics import InputError
from fmsdsl.limits import limited
from fmsdsl.pipeline import solve
from fmsdsl.sweeps.cases import Job

Outcome = dict[str, Any]
"""A result's JSON with its `notes`; or the status `error`, with the `error` and the `exit_code` of such a run."""

GRACE = 60
"""Seconds past its time limit after which a job is taken to hang, as a plug-in's function can make it."""


def failure(message: str, exit_code: int = 4) -> Outcome:
    return {"status": "error", "objective": None, "verified": False, "error": message, "exit_code": exit_code}


def run_job(job: Job, cores: Collection[int] = (), on_start: Callable[[IO[bytes]], object] = id) -> Outcome:
    """`on_start` gets the pipe whose closing ends the job."""
    command = [sys.executable, "-P", "-c", f"import {__name__} as solver; solver.main()"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True) as process:
        assert process.stdin and process.stdout
        on_start(process.stdin)
        with suppress(OSError, ValueError):  # it has ended already, or been called off
            process.stdin.write(pickle.dumps((job, cores)))
            process.stdin.flush()
        answer = process.stdout.readline()
    return (
        json.loads(answer) if answer.endswith(b"\n") else failure(f"its process ended with code {process.returncode}")
    )


def main() -> None:
    started, answers = monotonic(), os.dup(1)
    os.dup2(2, 1)
    job, cores = pickle.load(sys.stdin.buffer)
    if hasattr(os, "register_at_fork"):  # or a worker would keep the pipe open after a crash
        os.register_at_fork(after_in_child=lambda: os.dup2(2, answers))
    threading.Thread(target=_end_when_left_alone, daemon=True).start()
    if hasattr(signal, "alarm"):
        signal.alarm(min(int(job.request.options.time_limit) + GRACE, 2**31 - 1))
    with open(answers, "w", encoding="utf-8") as out:
        print(json.dumps(_outcome(job, cores, started)), file=out)
    os._exit(0)


def _outcome(job: Job, cores: Collection[int], started: float) -> Outcome:
    request = job.request
    if cores and hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, cores)
    elif request.options.workers is None:
        request = replace(request, options=replace(request.options, workers=len(cores) or 1))
    try:
        with limited(asdict(job.limits)), job.intake.in_force():
            result = solve(request, started)
    except InputError as refusal:
        return failure(str(refusal), 2)
    except Exception as fault:
        return failure(f"a fault in fmsdsl: {type(fault).__name__}: {fault}")
    return result.to_dict() | {"notes": list(map(str, result.notes))}


def _end_when_left_alone() -> None:
    os.read(0, 1)
    if hasattr(os, "killpg"):
        os.killpg(0, signal.SIGKILL)
    os._exit(1)
