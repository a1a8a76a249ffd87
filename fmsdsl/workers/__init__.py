"""Runs a piece of work in a process of its own, which can be killed at any moment, on every system.

A worker is forked where that is safe, and then shares all that is loaded. Anywhere else it is spawned: a new
Python starts, and gets the work pickled. Neither runs the caller's script again.
"""

from fmsdsl.workers.channel import Channel, Finished, Work
from fmsdsl.workers.cores import available_cores, usable_cores
from fmsdsl.workers.detached import detach
from fmsdsl.workers.inside import lower_priority
from fmsdsl.workers.worker import TICK, Unsendable, Worker, receive, start_method, stop_all

__all__ = [
    "TICK",
    "Channel",
    "Finished",
    "Unsendable",
    "Work",
    "Worker",
    "available_cores",
    "detach",
    "lower_priority",
    "receive",
    "start_method",
    "stop_all",
    "usable_cores",
]
