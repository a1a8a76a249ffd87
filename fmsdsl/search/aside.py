"""Runs one piece of solver work beside the main process, which can end it at the deadline."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import TypeVar

from fmsdsl.deadline import Deadline
from fmsdsl.diagnostics import Fault
from fmsdsl.progress import progress
from fmsdsl.search.workers import TICK, Link, Worker

T = TypeVar("T")


def latest(work: Callable[[Callable[[T], None]], object], deadline: Deadline) -> T | None:
    """The last thing that the work had told when it ended, the time ran out, or the user interrupted."""
    import_module("fmsdsl.compile")
    found: T | None = None

    def run(link: Link) -> None:
        work(lambda value: link.tell("found", value))

    worker = Worker("aside", run, deadline)
    try:
        with suppress(KeyboardInterrupt):
            while deadline.left():
                progress().tick()
                if not worker.connection.poll(min(TICK, deadline.left())):
                    continue
                method, [value] = worker.connection.recv()
                if method == "found":
                    found = value
                elif value:
                    raise value
                else:
                    break
    except EOFError:
        raise Fault("the solver's process ended without a word") from None
    finally:
        worker.stop()
    return found
