"""Gets bounds and proofs from a stage's ground model. All of them pass the guard, and no other solver's counts."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from fmsdsl.common.deadline import Deadline, OutOfTime
from fmsdsl.common.diagnostics import Diagnostic, Fault
from fmsdsl.compile import Solver
from fmsdsl.evaluate import Number, Plan, Verdict, judge
from fmsdsl.ground import GroundModel
from fmsdsl.search import bounds
from fmsdsl.search.exact.lexicographic import ExactSearch
from fmsdsl.search.guard import Guard
from fmsdsl.search.guard.ground_model import ModelAudit
from fmsdsl.search.task import SharedIncumbent, Task
from fmsdsl.search.tuning import TUNING


def prove(
    task: Task,
    model: GroundModel,
    incumbent: SharedIncumbent,
    enough: Deadline | None = None,
    to_beat: Verdict | None = None,
    near: Plan | None = None,
) -> Iterator[Diagnostic]:
    """Runs the plain bounds, any solver that the user has named, and CP-SAT. It yields what the user is to be told."""
    audit = ModelAudit(task, model, to_beat, near)
    guard = Guard(task, incumbent, audit)
    _raise_plain_bounds(task, model, guard)
    if other := task.options.solver:
        unchecked = _Unchecked(task, incumbent)
        with suppress(Fault):  # it finds no plan, though there is one
            ExactSearch(task, model, unchecked, enough, other).run()
        if unchecked.has_claimed:
            yield Diagnostic(f"'{other}' claims a proof, which counts only if CP-SAT finds one too", severity="note")
    with task.deadline.enforced():
        audit.solver = Solver(model)
    ExactSearch(task, model, guard, enough).run(audit.solver)


def bound_plainly(task: Task, model: GroundModel, incumbent: SharedIncumbent) -> None:
    _raise_plain_bounds(task, model, Guard(task, incumbent, ModelAudit(task, model, None, None)))


def _raise_plain_bounds(task: Task, model: GroundModel, guard: Guard) -> None:
    with suppress(OutOfTime), task.deadline.share(TUNING.bounding_share).enforced():
        for bound in bounds.plain_bounds(model, task.stage):
            guard.raise_bound(bound, bounds.SOURCE)


class _Unchecked:
    """Stands between another solver and the incumbent: its plans count if they pass, and its bounds and proofs never.

    Solvers wrap round at 32 bits, work in floating point, or take the end of their time for a proof.
    """

    def __init__(self, task: Task, incumbent: SharedIncumbent) -> None:
        self._task, self._incumbent = task, incumbent
        self.has_claimed = False

    def offer(self, plan: Plan, source: str) -> None:
        if judge(self._task.known, self._task.stage, plan, explains=False).passed:
            self._incumbent.offer(plan, source)

    def current(self) -> Verdict | None:
        return self._incumbent.current()

    def raise_bound(self, bound: Number, source: str) -> None:
        pass

    def accept_proof(self, source: str) -> None:
        self.has_claimed = True
