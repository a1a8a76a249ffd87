"""Defines all that a searcher can say to the process that keeps the incumbent."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from fmsdsl.common.diagnostics import Diagnostic
from fmsdsl.evaluate import Number, Plan, Verdict
from fmsdsl.workers import Channel


@dataclass(frozen=True)
class Offer:
    """An offer is a whole plan that is meant to pass. If it does not, that is a fault."""

    plan: Plan
    source: str


@dataclass(frozen=True)
class Proposal:
    """A proposal is a plan that may be partial or break a rule, and is then sent for repair."""

    plan: Plan
    source: str


@dataclass(frozen=True)
class LowerBound:
    """No plan costs less in the stage's first objective; or in the last stage's, for a bound on the `whole` model."""

    cost: Number
    source: str
    whole: bool = False


@dataclass(frozen=True)
class Proof:
    """No plan is better than the incumbent; or, if there is none, none exists."""

    source: str


@dataclass(frozen=True)
class Note:
    diagnostic: Diagnostic
    about: str | None = None
    """The source whose broken plan the note is about. The note is withdrawn if that source finds a feasible one."""


@dataclass(frozen=True)
class LogEntry:
    source: str
    name: str
    value: Any


@dataclass(frozen=True)
class IncumbentWanted:
    """Asks for the incumbent's `Verdict`, which is None if there is no plan yet."""


Message = Offer | Proposal | LowerBound | Proof | Note | LogEntry | IncumbentWanted


class RemoteIncumbent:
    """Stands for the incumbent in a worker, and passes each call on to the main process."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel

    def offer(self, plan: Plan, source: str) -> None:
        self._channel.send(Offer(plan, source))

    def current(self) -> Verdict | None:
        best: Verdict | None = self._channel.ask(IncumbentWanted())
        return best

    def raise_bound(self, bound: Number, source: str) -> None:
        self._channel.send(LowerBound(bound, source))

    def accept_proof(self, source: str) -> None:
        self._channel.send(Proof(source))
