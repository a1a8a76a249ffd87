"""One job in a process of its own, so that no crash, plug-in or full memory reaches the others."""

from __future__ import annotations

import json
import os
from collections.abc import Collection
from dataclasses import asdict, replace
from functools import partial
from threading import Event
from time import monotonic
from typing import Any

from fmsdsl.common.diagnostics import InputError
from fmsdsl.common.files import with_slashes
from fmsdsl.common.limits import limited
from fmsdsl.pipeline import Request, solve
from fmsdsl.sweeps.cases import Job
from fmsdsl.workers import Channel, Finished, Worker, available_cores, receive, stop_all, usable_cores

Outcome = dict[str, Any]
"""A result's JSON with its `notes`; or the status `error`, with the `error` and the `exit_code` of such a run."""

GRACE = 50
"""The seconds past its time limit after which a job is taken to hang, as a plug-in's function can make it."""


def failure(message: str, exit_code: int = 4) -> Outcome:
    return {"status": "error", "objective": None, "verified": False, "error": message, "exit_code": exit_code}


def run_job(job: Job, cores: Collection[int] = (), called_off: Event | None = None) -> Outcome:
    """Solves a job in a worker, which is spawned since jobs are run from threads."""
    worker = Worker(partial(_solve, job, cores), job.request.options.time_limit + GRACE, "spawn")
    try:
        while not (called_off and called_off.is_set()):
            for _, message in receive([worker]):
                if not isinstance(message, Finished):
                    outcome: Outcome = message
                    return outcome
                stop_all([worker])
                return failure(f"its process ended with code {worker.exit_code}")
    finally:
        stop_all([worker])
    return failure("it was called off")


def _solve(job: Job, cores: Collection[int], channel: Channel) -> None:
    started, request = monotonic(), _portable(job.request)
    if cores and hasattr(os, "sched_setaffinity") and usable_cores() == len(available_cores()):
        os.sched_setaffinity(0, cores)  # under a quota, the cores are the host's and not ours to pick
    elif request.options.workers is None:
        request = replace(request, options=replace(request.options, workers=len(cores) or 1))
    try:
        with limited(asdict(job.limits)), job.intake.in_force():
            result = solve(request, started)
    except InputError as refusal:
        channel.send(failure(str(refusal), 2))
    except Exception as fault:
        channel.send(failure(f"a fault in fmsdsl: {type(fault).__name__}: {fault}"))
    else:
        channel.send(json.loads(result.to_json()) | {"notes": list(map(str, result.notes))})


def _portable(request: Request) -> Request:
    """Spells a request's paths with slashes, since it may come from Windows.

    What a file names is found from that file's folder, which must be a folder here too.
    """
    data = [with_slashes(source) if isinstance(source, str) else source for source in request.data]
    return replace(request, model=with_slashes(request.model), data=data, plugins=[*map(with_slashes, request.plugins)])
