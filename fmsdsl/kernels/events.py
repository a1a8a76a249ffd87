"""Tells a listener when numba compiles a loop. Importing this does not load numba."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Compiling:
    """A loop is not in the cache, and its caller waits until it is compiled."""

    module: str
    name: str
    signature: bytes
    """The types of its arguments, pickled, so that the listener needs no numba."""


@dataclass(frozen=True)
class Ready:
    """A loop has been compiled, or loaded from the cache."""


LISTENERS: list[Callable[[Compiling | Ready], object]] = []


def announce(event: Compiling | Ready) -> None:
    for listener in LISTENERS:
        listener(event)
