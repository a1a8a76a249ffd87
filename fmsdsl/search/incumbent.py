"""The best plan so far. Every plan, whoever found it, comes in through the evaluator."""

from __future__ import annotations

from time import monotonic

from fmsdsl.evaluate import Evaluator, Number, Plan, Verdict, judge
from fmsdsl.typecheck.program import Stage


class Incumbent:
    def __init__(self, known: Evaluator, stage: Stage) -> None:
        self.known = known
        self.stage = stage
        self.best: Verdict | None = None
        self.bound: Number | None = None
        """No plan costs less in the first objective."""
        self.settled = False
        """It is proven that no plan is better than the best; or, if there is none, that none exists."""
        self.interrupted = False
        self.seconds_to_judge = 0.0

    def offer(self, plan: Plan) -> Verdict:
        started = monotonic()
        verdict = judge(self.known, self.stage, plan)
        self.seconds_to_judge = monotonic() - started
        if verdict.passed and (self.best is None or verdict.cost < self.best.cost):
            self.best = verdict
        return verdict

    def raise_bound(self, bound: Number) -> None:
        self.bound = bound if self.bound is None else max(self.bound, bound)
