"""Defines the searchers. Each runs in a worker, loads what it needs there, and speaks in `messages`."""

from __future__ import annotations

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Protocol

from fmsdsl.common.deadline import OutOfTime
from fmsdsl.common.diagnostics import Diagnostic, InputError
from fmsdsl.evaluate import Plan
from fmsdsl.ground import PastLimit, TooLarge
from fmsdsl.passes import Shortcut, formulate
from fmsdsl.passes.patterns import coverable
from fmsdsl.plugins import Chosen
from fmsdsl.search.messages import Note, RemoteIncumbent
from fmsdsl.search.searchers.hook import run_heuristic
from fmsdsl.search.searchers.roles import Role
from fmsdsl.search.task import Task
from fmsdsl.search.tuning import TUNING
from fmsdsl.workers import TICK, Channel, lower_priority


class Searcher(Protocol):
    """A searcher must be fit to pickle. It may be killed at any moment, so it tells what it finds as soon as it can."""

    def run(self, channel: Channel) -> None: ...


@dataclass(frozen=True)
class HeuristicSearcher:
    task: Task
    chosen: Chosen
    copy: int

    def run(self, channel: Channel) -> None:
        run_heuristic(self.task, self.chosen, self.copy, channel)


@dataclass(frozen=True)
class SolverSearcher:
    """Runs CP-SAT on the whole stage. It is the one searcher that can prove any model."""

    task: Task
    rival: Role | None
    """The searcher that could use the solver's cores."""
    near: Plan | None = None
    """A plan that was proposed and has not passed, such as the start plan."""

    def run(self, channel: Channel) -> None:
        incumbent = RemoteIncumbent(channel)
        if self.rival:
            lower_priority(after=TUNING.at_full_priority if self.task.choices() <= TUNING.few_choices else 0)
        try:
            try:
                self._solve(channel, self._most_nodes(bool(incumbent.current())))
            except TooLarge:
                if self.rival is not Role.GENERAL or self._sees_a_plan(incumbent):
                    self._bound_by_objective(incumbent)
                    raise
                self._solve(channel, math.inf)
        except PastLimit as refusal:
            if self.rival is not Role.HEURISTIC and not incumbent.current():
                raise
            channel.send(Note(replace(refusal.diagnostics[0], severity="note")))
        except TooLarge:
            if self.rival is Role.GENERAL:
                message = "this is too large for the solver to bound in the time that there is"
                channel.send(Note(Diagnostic(message, None, "'fmsdsl compile' shows which rule makes it so", "note")))

    def _most_nodes(self, has_plan: bool) -> float:
        """Gives the largest model that is worth compiling, which is limited beside a search that scales better."""
        left, choices = self.task.deadline.left(), self.task.choices()
        if self.rival is Role.HEURISTIC and has_plan:
            return max(TUNING.small_model, TUNING.nodes_a_second * left)
        if self.rival is Role.GENERAL and choices > TUNING.few_choices:
            return max(TUNING.small_model, TUNING.nodes_a_second * left) + 2 * min(
                choices, TUNING.choices_a_second * left
            )
        return math.inf

    def _sees_a_plan(self, incumbent: RemoteIncumbent) -> bool:
        patience = self.task.deadline.share(TUNING.waiting_share)
        while not incumbent.current() and patience.left():
            time.sleep(TICK)
        return incumbent.current() is not None

    def _bound_by_objective(self, incumbent: RemoteIncumbent) -> None:
        """Bounds the objective without the rules, which may make a model that is too large small enough."""
        from fmsdsl.search.searchers.proving import bound_plainly

        task, stage = self.task, replace(self.task.stage, rules=(), objectives=self.task.stage.objectives[:1])
        is_wanted = self.rival is not Role.HEURISTIC and not coverable(task.known.program, task.stage)
        with suppress(TooLarge, InputError, OutOfTime), task.deadline.share(2 * TUNING.bounding_share).enforced():
            if is_wanted and stage.objectives:
                model = formulate(task.known, stage.without(Shortcut.SYMMETRY), most_nodes=TUNING.nodes_to_bound)
                bound_plainly(replace(task, stage=stage, ceiling=None), model, incumbent)

    def _solve(self, channel: Channel, most_nodes: float) -> None:
        from fmsdsl.search.exact.lexicographic import ground_whole
        from fmsdsl.search.searchers.families import solve_families
        from fmsdsl.search.searchers.proving import prove

        task, incumbent = self.task, RemoteIncumbent(channel)
        if task.ceiling is None and not task.options.solver and (note := solve_families(task, incumbent, most_nodes)):
            channel.send(Note(note))
        model = ground_whole(task, to_beat := incumbent.current(), most_nodes)
        on_trial = self.rival is Role.HEURISTIC and len(model.graph.nodes) > TUNING.small_model
        enough = task.deadline.share(TUNING.trial_share) if on_trial else None
        for note in prove(task, model, incumbent, enough, to_beat, self.near):
            channel.send(Note(note))


@dataclass(frozen=True)
class PatternSearcher:
    task: Task

    def run(self, channel: Channel) -> None:
        from fmsdsl.search.searchers.patterns import cover

        cover(self.task, RemoteIncumbent(channel))


@dataclass(frozen=True)
class RepairSearcher:
    """Completes a partial plan, or changes a broken one as little as it can."""

    task: Task
    source: str
    plan: Plan
    violation: str | None
    """The rule that the plan breaks, if the plan is whole."""

    def run(self, channel: Channel) -> None:
        from fmsdsl.search.repair import complete, repair

        lower_priority()
        incumbent, source = RemoteIncumbent(channel), self.source
        share = 1 if self.task.options.warmstart_only else TUNING.repair_share
        task = replace(self.task, deadline=self.task.deadline.share(share))
        if self.violation or complete(task, self.plan, lambda whole: incumbent.offer(whole, f"{source}, completed")):
            flaw = self.violation or "no plan that keeps the rules agrees with it"
            message = f"a plan from '{source}' went to the solver for repair: {flaw}"
            channel.send(Note(Diagnostic(message, severity="note"), about=source))
            repair(task, self.plan, lambda whole: incumbent.offer(whole, f"{source}, repaired"))


@dataclass(frozen=True)
class GeneralSearcher:
    """Runs the search that needs no heuristic."""

    task: Task
    copy: int
    near: Plan | None
    """A plan to start from while there is none that keeps the rules."""

    def run(self, channel: Channel) -> None:
        from fmsdsl.search.searchers.general import search

        if note := search(self.task, self.copy, self.near, RemoteIncumbent(channel)):
            channel.send(Note(note))
