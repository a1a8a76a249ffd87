"""Runs one piece of solver work in a worker, so that the main process can end it at the deadline."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar

from fmsdsl.common.deadline import Deadline
from fmsdsl.common.diagnostics import InputError
from fmsdsl.common.progress import progress
from fmsdsl.search.searchers import preload_solver, unsendable
from fmsdsl.workers import Channel, Finished, Unsendable, Worker, receive, stop_all

T = TypeVar("T")


def last_result(work: Callable[[Callable[[T], None]], object], deadline: Deadline) -> T | None:
    """The last thing that the work had told when it ended, the time ran out, or the user interrupted."""
    preload_solver()
    found: T | None = None
    try:
        worker = Worker(partial(_telling, work), deadline.left())
    except Unsendable as reason:
        raise unsendable("the model", reason) from None
    try:
        with suppress(KeyboardInterrupt):
            while deadline.left():
                progress().tick()
                for _, message in receive([worker]):
                    if warning := worker.audit.objection():
                        raise InputError(replace(warning, severity="error"))
                    if not isinstance(message, Finished):
                        found = message
                    elif message.failure:
                        raise message.failure
                    else:
                        return found
    finally:
        stop_all([worker])
    return found


def _telling(work: Callable[[Callable[[T], None]], object], channel: Channel) -> None:
    work(channel.send)
