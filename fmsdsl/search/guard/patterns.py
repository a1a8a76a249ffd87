"""Audits the patterns: whatever a container may hold by the evaluator must be a pattern, at no higher cost."""

from __future__ import annotations

import random
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, zip_longest
from typing import Any

from fmsdsl.common.diagnostics import InputError
from fmsdsl.evaluate import Plan, Verdict, judge
from fmsdsl.evaluate.values import Set
from fmsdsl.evaluate.verdict import broken
from fmsdsl.passes.patterns import Coverable
from fmsdsl.passes.projection import Projection
from fmsdsl.passes.shortcuts import Mismatch, Shortcut
from fmsdsl.patterns import Contents, Generation
from fmsdsl.search.guard.incumbent import Claim
from fmsdsl.search.guard.samples import Samples
from fmsdsl.search.task import Task


class PatternAudit:
    """Single containers try the tables against the projected rules. Whole plans try the projection too."""

    def __init__(self, task: Task, coverable: Coverable, contents: Contents, generation: Generation) -> None:
        self._task, self._contents, self._cost_of = task, contents, generation.cost_of
        self._name, self._rng = coverable.assignment.name, random.Random(task.options.seed)
        self._container = next(iter(task.known.value(coverable.assignment.containers)))
        projection = Projection(task.known.program, coverable.stage, coverable.assignment, Set([self._container]))
        self._projected = projection.stage(coverable.stage.rules, coverable.stage.objectives[0])

    def __call__(self, claim: Claim) -> Iterator[None]:
        plans = self._plans(claim.best.plan) if claim.best else ()
        for items, plan in zip_longest(chain(self._refused_twins(), self._fillings()), plans):
            with suppress(InputError):  # the evaluator cannot judge it, and would say so if it were offered
                self._try_container(items)
                if plan:
                    self._try_plan(judge(self._task.known, self._task.stage, plan, explains=False), claim)
            yield

    def _plans(self, best: Plan) -> Iterator[Plan]:
        return chain([best], Samples(self._task.known, self._task.stage, self._rng).around([best]))

    def _refused_twins(self) -> list[list[Any]]:
        """Gives two items of each kind that may not share a container, the smallest first, as the most suspect."""
        kinds = sorted(zip(self._contents.tables.sizes.tolist(), self._contents.kinds, strict=True))
        return [items[:2] for _, items in kinds if items[1:] and self._cost_of(items[:2]) is None]

    def _fillings(self) -> Iterator[list[Any]]:
        """Fills a container at random until it is refused, and gives it before and after the last item."""
        items = list(chain(*self._contents.kinds))
        while True:
            self._rng.shuffle(items)
            count = next((k for k in range(2, len(items)) if self._cost_of(items[:k]) is None), len(items))
            yield from (items[:count], items[: count - 1])

    def _try_container(self, items: Collection[Any]) -> None:
        known, plan, cost = self._task.known, {self._name: dict.fromkeys(items, self._container)}, self._cost_of(items)
        if cost is None:
            evaluator = known.under(plan, self._projected.number)
            if any(next(broken(evaluator, rule, explains=False), None) for rule in self._projected.rules):
                return
        verdict = judge(known, replace(self._projected, rules=()), plan, explains=False)
        if verdict.passed and cost is None:
            raise Mismatch("it refuses what a container may hold", Shortcut.PATTERNS)
        if (
            verdict.passed
            and cost is not None
            and self._contents.cheapest + self._contents.unit * cost > verdict.cost[0]
        ):
            raise Mismatch("it overrates what a container costs", Shortcut.PATTERNS)

    def _try_plan(self, verdict: Verdict, claim: Claim) -> None:
        if not verdict.passed:
            return
        held = self._task.known.under(verdict.plan, self._task.stage.number).contents(self._name).values()
        costs = list(map(self._cost_of, held))
        if None in costs or self._contents.base + self._contents.unit * sum(filter(None, costs)) > verdict.cost[0]:
            raise Mismatch("it refuses or overrates a checked plan", Shortcut.PATTERNS)
        if claim.is_beaten_by(verdict, self._task.ceiling):
            raise Mismatch("a checked plan beats its bound", Shortcut.PATTERNS)
