"""All that a searcher can say to the process that keeps the incumbent."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from fmsdsl.common.diagnostics import Diagnostic
from fmsdsl.evaluate import Number, Plan, Verdict
from fmsdsl.workers import Channel


@dataclass(frozen=True)
class Offer:
    """A whole plan that is meant to pass. If it does not, that is a fault."""

    plan: Plan
    source: str


@dataclass(frozen=True)
class Proposal:
    """A plan that may be partial, or break a rule. It is then sent for repair."""

    plan: Plan
    source: str


@dataclass(frozen=True)
class LowerBound:
    """No plan costs less in the stage's first objective; or, for the `whole` model, in the last stage's."""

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
    """The source whose broken plan it is about. It is withdrawn if that source finds a sound one."""


@dataclass(frozen=True)
class LogEntry:
    source: str
    name: str
    value: Any


@dataclass(frozen=True)
class IncumbentWanted:
    """The answer is its `Verdict`, or None."""


Message = Offer | Proposal | LowerBound | Proof | Note | LogEntry | IncumbentWanted


class RemoteIncumbent:
    """The incumbent, as a searcher in a worker reaches it."""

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
