"""Stands between a searcher and the incumbent, and has each claim audited as far as its budget goes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from time import monotonic, thread_time

from fmsdsl.evaluate import Number, Plan, Verdict, judge
from fmsdsl.search.task import SharedIncumbent, Task

FREE_SECONDS, FREE_CHECKS = 0.02, 30
"""The processor time, or else the number of checks, for the first claim and for each that could end the run."""
SHARE, MOST_CHECKS = 0.015, 300
"""The share of the time that has passed which all claims together get besides."""


@dataclass(frozen=True)
class Claim:
    """A claim says that no plan costs less than `cost`, objective by objective."""

    source: str
    cost: tuple[Number | float, ...]
    """The least cost, which is infinite where there is said to be no plan."""
    best: Verdict | None = field(compare=False)
    """The incumbent, or the plan that is about to be."""
    is_proof: bool
    seconds: float = field(compare=False)
    """The processor time that its audit may take."""

    def is_beaten_by(self, verdict: Verdict, ceiling: Number | None) -> bool:
        counts = verdict.passed and (ceiling is None or verdict.cost[1] < ceiling)
        return counts and verdict.cost[: len(self.cost)] < self.cost


Audit = Callable[[Claim], Iterator[None]]
"""Makes one check at each step, the most telling first, and raises `Mismatch` if one fails."""


class Guard:
    def __init__(self, task: Task, incumbent: SharedIncumbent, audit: Audit) -> None:
        self._task, self._incumbent, self._audit = task, incumbent, audit
        self._objective = replace(task.stage, rules=(), objectives=task.stage.objectives[:1])
        self._began, self._spent = monotonic(), 0.0
        self._bound: tuple[Number, str] | None = None
        """The highest bound that was passed on, and its source."""
        self._last: Claim | None = None

    def current(self) -> Verdict | None:
        return self._incumbent.current()

    def offer(self, plan: Plan, source: str) -> None:
        """A plan that meets the bound ends the run, so the bound is audited once more, beside that plan."""
        known, stage = self._task.known, self._task.stage
        if self._bound and judge(known, self._objective, plan, explains=False).cost <= self._bound[:1]:
            self._check(self._bound[1], self._bound[:1], judge(known, stage.without_simulation(), plan, explains=False))
        self._incumbent.offer(plan, source)

    def raise_bound(self, bound: Number, source: str) -> None:
        if self._bound is None or bound > self._bound[0]:
            self._check(source, (bound,), self.current())
            self._bound = bound, source
            self._incumbent.raise_bound(bound, source)

    def accept_proof(self, source: str) -> None:
        best = self.current()
        self._check(source, best.cost if best else (math.inf,), best, is_final=True)
        self._incumbent.accept_proof(source)

    def _check(
        self, source: str, cost: tuple[Number | float, ...], best: Verdict | None, is_final: bool = False
    ) -> None:
        """The first claim and every proof are audited; any other claim, once the time for that has been earned."""
        is_proof = is_final or bool(best and best.cost[: len(cost)] <= cost)
        earned, is_due = SHARE * (monotonic() - self._began) - self._spent, self._last is None or is_proof
        claim = Claim(source, cost, best, is_proof, max(earned, 0) + FREE_SECONDS * is_due)
        if claim == self._last or not (is_due or earned > FREE_SECONDS):
            return
        self._last, began = claim, thread_time()
        with self._task.deadline.enforced():
            for checks, _ in enumerate(self._audit(claim), 1):
                with_next = (thread_time() - began) * (checks + 1) / checks
                if with_next > (claim.seconds if checks < FREE_CHECKS else earned) or checks == MOST_CHECKS:
                    break
        self._spent += thread_time() - began
