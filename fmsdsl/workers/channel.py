"""A worker's end of the line to the process that started it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from fmsdsl.common.deadline import OutOfTime
from fmsdsl.workers.audit import unsent_calls


@dataclass(frozen=True)
class Finished:
    """The last message of every worker. If its process has died, the other end makes it up."""

    failure: BaseException | None = None


class Channel:
    """A worker's way to send messages and ask questions. Once nobody listens, it raises `OutOfTime`."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def send(self, message: object) -> None:
        try:
            if calls := unsent_calls():  # first, since they decide whether the message is believed
                self._connection.send(calls)
            self._connection.send(message)
        except OSError:
            raise OutOfTime from None

    def ask(self, question: object) -> Any:
        self.send(question)
        try:
            return self._connection.recv()
        except (EOFError, OSError):
            raise OutOfTime from None


Work = Callable[[Channel], object]
