"""Draws plans to try a shortcut on. They have the right shape, whether or not they keep the rules."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fmsdsl.evaluate import Evaluator, Plan
from fmsdsl.evaluate.values import Steps
from fmsdsl.evaluate.verdict import misshapen
from fmsdsl.program import declarations as p
from fmsdsl.program.types import BOOL

Usable = Mapping[str, Mapping[Any, Sequence[Any]]]
"""The containers that a shortcut leaves to each item, by assignment."""


class Samples:
    def __init__(self, known: Evaluator, stage: p.Stage, rng: random.Random, usable: Usable | None = None) -> None:
        self._known, self._stage, self._rng, self._usable = known, stage, rng, usable or {}

    def around(self, seeds: Sequence[Plan]) -> Iterator[Plan]:
        """Gives neighbours of the seeds and random plans in turn, without end."""
        while True:
            for seed in seeds:
                yield (neighbour := self.neighbour(seed))
                yield self.neighbour(neighbour)
            yield self.completed({})

    def completed(self, given: Plan) -> Plan:
        """Gives a plan that is random wherever the given one is open or out of shape."""
        plan = Plan()
        for decision in self._stage.decisions:
            own, drawn = given.get(decision.name), self._drawn(decision, plan)
            if isinstance(decision, p.Variable) and own:
                own = drawn | own
            is_in_shape = own is not None and not misshapen(self._known, self._stage, plan | {decision.name: own})
            plan[decision.name] = own if is_in_shape else drawn
        return plan

    def neighbour(self, plan: Plan) -> Plan:
        """Gives a plan with one small change in one decision, and its lists brought in line with that."""
        if not self._stage.decisions:
            return plan
        decision = self._rng.choice(self._stage.decisions)
        changed = plan | {decision.name: self._changed(decision, plan[decision.name])}
        lists = (one for one in self._stage.decisions if isinstance(one, p.Lists))
        return changed | {one.name: self._lists(one, changed) for one in lists}

    def _drawn(self, decision: p.Decision, plan: Plan) -> Any:
        known = self._known
        if isinstance(decision, p.Assignment):
            drawn = ((item, self._container(decision, item)) for item in known.value(decision.items))
            return {item: container for item, container in drawn if container is not None}
        if isinstance(decision, p.Sequence):
            return self._shuffled(list(Counter(known.copies(decision)).elements()))
        if isinstance(decision, p.Lists):
            return {container: self._shuffled(own) for container, own in self._lists(decision, plan).items()}
        assert isinstance(decision, p.Variable)
        domains = known.domains(decision).items()
        return {key: _value(decision, steps, self._rng.randrange(steps.count)) for key, steps in domains}

    def _changed(self, decision: p.Decision, chosen: Any) -> Any:
        rng = self._rng
        if isinstance(decision, p.Sequence):
            return self._reordered(chosen)
        if isinstance(decision, p.Lists):
            return chosen | {to: self._reordered(chosen[to]) for to in self._some(chosen, 1)}
        if isinstance(decision, p.Variable):
            domains, changed = self._known.domains(decision), dict(chosen)
            for key in self._some(domains, rng.choice((1, 2))):
                steps = domains[key]
                near = min(max(steps.steps_to(chosen[key]) + rng.choice((-1, 1)), 0), steps.count - 1)
                changed[key] = _value(decision, steps, rng.choice((near, near, rng.randrange(steps.count))))
            return changed
        assert isinstance(decision, p.Assignment)
        items = self._some(self._known.value(decision.items), rng.choice((1, 2)))
        targets = [chosen.get(item) for item in reversed(items)]  # two items are swapped, and one is moved
        if len(items) == 1:
            anywhere = self._some(self._known.value(decision.containers), 1)
            targets = [rng.choice([self._container(decision, items[0]), *anywhere])]
        return {item: to for item, to in (chosen | dict(zip(items, targets, strict=True))).items() if to is not None}

    def _container(self, assignment: p.Assignment, item: Any) -> Any:
        usable = self._usable.get(assignment.name, {}).get(item) or self._known.value(assignment.containers)
        stays_out = assignment.optional and self._rng.random() < 1 / 3
        return None if stays_out or not usable else self._some(usable, 1)[0]

    def _lists(self, lists: p.Lists, plan: Plan) -> dict[Any, list[Any]]:
        """Gives each container's items, in the order that the plan has for them as far as it has one."""
        holders = (self._known.plan | plan)[lists.assignment.name]
        listed = (item for own in plan.get(lists.name, {}).values() for item in own if item in holders)
        ordered: dict[Any, list[Any]] = {container: [] for container in self._known.value(lists.assignment.containers)}
        for item in dict.fromkeys([*listed, *holders]):
            ordered[holders[item]].append(item)
        return ordered

    def _reordered(self, order: list[Any]) -> list[Any]:
        if len(order) < 2:
            return order
        a, b = sorted(self._rng.sample(range(len(order)), 2))
        first, *between, last = order[a : b + 1]
        stretches = [last, *between, first], [*between, last, first], [last, first, *between]
        return [*order[:a], *self._rng.choice(stretches), *order[b + 1 :]]

    def _shuffled(self, members: list[Any]) -> list[Any]:
        return self._rng.sample(members, len(members))

    def _some(self, members: Any, count: int) -> list[Any]:
        return self._rng.sample(members if isinstance(members, Sequence) else list(members), min(count, len(members)))


def _value(variable: p.Variable, steps: Steps, count: int) -> Any:
    return bool(steps[count]) if variable.type == BOOL else steps[count]
