"""Defines what every searcher is given, and how it reports."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum
from typing import Protocol

from fmsdsl.common.deadline import Deadline
from fmsdsl.evaluate import Evaluator, Number, Plan, Verdict
from fmsdsl.program.declarations import Assignment, Lists, Rule, Sequence, Stage
from fmsdsl.search.options import Options


class Difference(Rule):
    """A rule that asks for another plan. It is meant for plans whose like containers are numbered as the solver's."""


@dataclass(frozen=True)
class Task:
    known: Evaluator
    """The evaluator that has the data, and the decisions of the stages before."""
    stage: Stage
    deadline: Deadline
    options: Options
    ceiling: Number | None = None
    """The cost in the second objective that a plan must stay below, while a Pareto front is traced."""
    ahead: tuple[Rule, ...] = ()
    """Rules of the next stage that an earlier plan for this one has made impossible to keep."""

    @property
    def is_last(self) -> bool:
        return self.stage.number == len(self.known.program.stages)

    def without(self, *shortcuts: Enum) -> Task:
        return replace(self, stage=self.stage.without(*shortcuts))

    def choices(self) -> int:
        """Counts the pairs of a member and a place in the stage's assignments and sequences."""
        known, pairs = self.known, 0
        for decision in self.stage.decisions:
            if isinstance(decision, Assignment):
                pairs += len(known.value(decision.items)) * len(known.value(decision.containers))
            elif isinstance(decision, Sequence):
                pairs += len(copies := known.copies(decision)) * sum(copies.values())
            elif isinstance(decision, Lists):
                pairs += len(known.value(decision.assignment.items)) ** 2
        return pairs


LOCAL_SEARCH, NEIGHBOURHOODS = "local search", "neighbourhood search"


class SharedIncumbent(Protocol):
    """The incumbent, as a searcher sees it. It may be in another process."""

    def offer(self, plan: Plan, source: str) -> object:
        """Hands in a whole plan that is meant to pass."""

    def current(self) -> Verdict | None: ...

    def raise_bound(self, bound: Number, source: str) -> None:
        """States that no plan costs less than this in the first objective."""

    def accept_proof(self, source: str) -> None:
        """States that no plan is better than the current one, or that none exists if there is none."""
