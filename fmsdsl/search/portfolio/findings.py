"""Gathers what the searchers of one stage say: the incumbent, the plans that wait for repair, and the notes."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any, assert_never

from fmsdsl.common.diagnostics import Diagnostic
from fmsdsl.data import is_whole
from fmsdsl.evaluate import Number, Plan
from fmsdsl.evaluate.values import show
from fmsdsl.passes.symmetry import renumbered
from fmsdsl.search.incumbent import Incumbent
from fmsdsl.search.messages import LogEntry, LowerBound, Note, Offer, Proof, Proposal
from fmsdsl.search.task import Task


class Findings:
    def __init__(self, task: Task, endless: Collection[str]) -> None:
        """What was noted of an `endless` heuristic's broken plans is withdrawn once it has a feasible one."""
        self.task = task
        self._endless = endless
        self.incumbent = Incumbent(task)
        self.logs: dict[str, dict[str, Any]] = {}
        self._whole_bounds: dict[str, Number] = {}
        self.to_repair: dict[str, tuple[Plan, str | None]] = {}
        """Each source's newest plan that is to be repaired, and the rule that it breaks if it is whole."""
        self.near: Plan | None = None
        """The newest of all the plans that were to be repaired."""
        self.feasible: set[str] = set()
        """The sources whose newest proposal passed."""
        self.ended_by: str | None = None
        """The option that ended the search, if one did: `gap` or `patience`."""
        self._notes: dict[tuple[str | None, str], Diagnostic] = {}

    def enter(self, message: Offer | Proposal | LowerBound | Proof | Note | LogEntry) -> None:
        match message:
            case Offer(plan, source):
                self.incumbent.offer(plan, source)
            case Proposal(plan, source):
                self._consider(plan, source)
            case LowerBound(cost, source, whole):
                if whole:
                    self._whole_bounds[source] = cost
                if not whole or self.task.is_last:
                    self.incumbent.raise_bound(cost, source)
            case Proof(source):
                self.incumbent.accept_proof(source)
            case Note(diagnostic, about):
                self._notes.setdefault((about, diagnostic.message), diagnostic)
            case LogEntry(source, name, value):
                self.logs.setdefault(source, {})[name] = value
            case _:
                assert_never(message)

    def whole_bounds(self) -> dict[str, Number]:
        """Gives each source's bound on the last stage's objective, whatever the stages decide, unless it is refuted."""
        return {source: bound for source, bound in self._whole_bounds.items() if source not in self.incumbent.refuted}

    def whole_gap(self) -> float:
        """Gives the gap to a bound on the whole model, which a later stage's own bound is not."""
        if self.task.stage.number == 1:
            return self.incumbent.gap
        return self.incumbent.gap_to(max(self.whole_bounds().values(), default=None))

    def notes(self) -> list[Diagnostic]:
        """Gives what the user is to be told. Broken plans are not worth telling of if no plan exists."""
        incumbent = self.incumbent
        is_infeasible = incumbent.is_proven and not incumbent.best
        notes = [note for (about, _), note in self._notes.items() if not (about and is_infeasible)]
        for source, costs in incumbent.refuted.items():
            bound, cost = (show(-n if self.task.stage.objectives[0].maximize else n) for n in costs)
            message = f"'{source}' stated the bound {bound}, which a checked plan beats with {cost}; it is dropped"
            notes.append(Diagnostic(message, None, f"that is a fault in '{source}': please report it", "warning"))
        for source, (_, violation) in self.to_repair.items():
            if violation and not is_infeasible:
                notes.append(Diagnostic(f"a plan from '{source}' was dropped: {violation}", severity="note"))
        return notes

    def _consider(self, plan: Plan, source: str) -> None:
        task, violation = self.task, None
        if is_whole(task.known, task.stage, plan):
            verdict = self.incumbent.consider(renumbered(task.known, task.stage, plan), source)
            if verdict.passed:
                self.to_repair.pop(source, None)
                self.feasible.add(source)
                if source in self._endless:
                    self._notes = {key: note for key, note in self._notes.items() if key[0] != source}
                return
            violation = str(verdict.violations[0])
        if not (violation and self.incumbent.source == source):  # one that has the incumbent needs no help
            self.to_repair[source], self.near = (plan, violation), plan
            self.feasible.discard(source)
