"""Runs one piece of solver work in a worker, so that the main process can end it at the deadline."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import TypeVar

from fmsdsl.common.deadline import Deadline
from fmsdsl.common.diagnostics import InputError, error
from fmsdsl.common.progress import progress
from fmsdsl.workers import Channel, Finished, Unsendable, Worker, receive, start_method, stop_all

T = TypeVar("T")


def last_result(work: Callable[[Callable[[T], None]], object], deadline: Deadline) -> T | None:
    """Runs the work, and gives the last thing that it told before it ended, time ran out or the user interrupted."""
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


def preload_solver() -> None:
    """Imports the solver in this process if workers are forked, so that they need not each import it."""
    if start_method() == "fork":
        import_module("fmsdsl.compile")


def unsendable(what: str, reason: Unsendable) -> InputError:
    remedy = "open files and connections inside the plug-in's function, or move it to a file and load that as a plug-in"
    return error(f"{what} cannot be sent to a process of its own: {reason}", remedy=remedy)
