"""Keeps the best plan and the best bounds so far. Every plan, whoever found it, comes in through the evaluator."""

from __future__ import annotations

import math
from collections.abc import Collection
from fractions import Fraction
from time import monotonic

from fmsdsl.common.diagnostics import Fault
from fmsdsl.common.moments import DAY
from fmsdsl.common.progress import Standing, progress
from fmsdsl.evaluate import Number, Plan, Verdict, judge
from fmsdsl.evaluate.plain import typed
from fmsdsl.passes.shortcuts import Mismatch, Shortcut
from fmsdsl.passes.symmetry import renumbered
from fmsdsl.program.types import is_moment
from fmsdsl.search.task import Difference, Task


class Incumbent:
    def __init__(self, task: Task) -> None:
        self.task = task
        self.best: Verdict | None = None
        self.source: str | None = None
        self.refuted: dict[str, tuple[Number, Number]] = {}
        """Each source whose bound a plan has beaten, with that bound and that plan's cost. It is not believed again."""
        self.front: list[Verdict] = []
        """With `--pareto`, the plans that no other beats in both objectives."""
        self.seconds_to_judge = 0.0
        self.improved_at = 0.0
        self._bounds: dict[str, Number] = {}
        self._has_proof = False

    @property
    def bound(self) -> Number | None:
        return max(self._bounds.values(), default=None)

    @property
    def gap(self) -> float:
        return self.gap_to(self.bound)

    def gap_to(self, bound: Number | None) -> float:
        """Gives how far a bound is below the first objective's cost, as a share of it, or of a day for a date."""
        if not (self.best and self.best.cost) or bound is None:
            return math.inf
        cost = self.best.cost[0]
        size = DAY if is_moment(self.task.stage.objectives[0].body.type) else max(cost, -cost)
        return float(Fraction(cost - bound) / size) if cost - bound < 10**9 * size else 0 if cost <= bound else math.inf

    @property
    def is_proven(self) -> bool:
        if self._has_proof or not self.best:
            return self._has_proof
        if self.bound is None:
            return not self.best.cost
        return len(self.best.cost) == 1 and self.best.cost[0] <= self.bound

    def consider(self, plan: Plan, source: str) -> Verdict:
        """Judges a whole plan, and keeps it if it is the best."""
        if self.best and plan == self.best.plan:
            return self.best
        started, task = monotonic(), self.task
        verdict = judge(task.known, task.stage, plan)
        self.seconds_to_judge = monotonic() - started
        if verdict.passed:
            self.admit(verdict, source)
        return verdict

    def admit(self, verdict: Verdict, source: str) -> None:
        task = self.task
        if task.options.pareto and not any(_covers(other, verdict) for other in self.front):
            self.front = [other for other in self.front if not _covers(verdict, other)] + [verdict]
        counts = task.ceiling is None or verdict.cost[1] < task.ceiling
        if counts and (self.best is None or verdict.cost < self.best.cost):
            self.best, self.source, self.improved_at = verdict, source, monotonic()
            self._drop_beaten_bounds()

    def offer(self, plan: Plan, source: str) -> None:
        known, stage = self.task.known, self.task.stage
        verdict = self.consider(renumbered(known, stage, plan), source)
        if not verdict.passed and verdict.plan != plan and judge(known, stage, plan, explains=False).passed:
            if not all(isinstance(violation.rule, Difference) for violation in verdict.violations):
                raise Mismatch(f"once its plan is renumbered, {verdict.violations[0]}", Shortcut.SYMMETRY)
        elif not verdict.passed:
            raise Fault(f"the evaluator refuses the plan of {source}: {verdict.violations[0]}")

    def current(self) -> Verdict | None:
        return self.best

    def raise_bound(self, bound: Number, source: str) -> None:
        if source not in self.refuted:
            self._bounds[source] = max(bound, self._bounds.get(source, bound))
            self._drop_beaten_bounds()

    def withdraw_bounds(self, but: Collection[str]) -> None:
        self._bounds = {source: bound for source, bound in self._bounds.items() if source in but}

    def accept_proof(self, source: str) -> None:
        self._has_proof |= source not in self.refuted

    def show_progress(self, is_compiling: bool = False) -> None:
        """Updates the progress line. A stage's own bound says nothing of the whole model, so it is not shown."""
        task, best, staged = self.task, self.best, len(self.task.known.program.stages) > 1
        phase, bound = (f"stage {task.stage.name}", None) if staged else ("searching", self.bound)
        phase += " and compiling" * is_compiling
        if task.ceiling is not None:
            progress().enter("tracing the front")
        elif aim := next(iter(task.stage.objectives), None):
            value, signed = best.objectives[aim.name] if best else None, -bound if bound and aim.maximize else bound
            progress().update(
                Standing(0, phase, aim.name, typed(value, aim.body.type), typed(signed, aim.body.type), self.source)
            )
        else:
            progress().update(Standing(phase=phase, source=self.source))

    def _drop_beaten_bounds(self) -> None:
        for source, bound in list(self._bounds.items()):
            if self.best and self.best.cost[0] < bound:
                self.refuted[source] = self._bounds.pop(source), self.best.cost[0]


def _covers(a: Verdict, b: Verdict) -> bool:
    return all(x <= y for x, y in zip(a.cost, b.cost, strict=True))
