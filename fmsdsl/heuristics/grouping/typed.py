"""The algorithms of Knuutila, Hirvikorpi, Johnsson and Nevalainen, "Grouping PCB Assembly Jobs with Feeders of
Several Types", sections 3 and 4."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fmsdsl.heuristics.grouping.shop import Shop
from fmsdsl.heuristics.grouping.state import Grouping, Machine, State, move
from fmsdsl.heuristics.support import Plans
from fmsdsl.kernels.compiled import Array, compiled, new_prng, pick, zeros

if TYPE_CHECKING:
    from fmsdsl import Problem

MAX, MIN, AVG1, AVG2 = range(4)
R1, R2, R3 = range(3)
SLACK = 5
"""The paper's "small constant" b of rule M3, in slots."""


@compiled
def _over_types(amounts: Array, less: Array, load: Array, rule: int) -> float:
    """Gives one figure for `max(0, amounts - less)` over the types of feeder. A type *occurs* if it has a load."""
    most, least, total, occurring = 0, 1 << 60, 0, 0
    for kind in range(len(amounts)):
        if load[kind]:
            amount = max(0, amounts[kind] - less[kind])
            most, least, total, occurring = max(most, amount), min(least, amount), total + amount, occurring + 1
    if rule == MAX or not occurring:
        return float(most)
    return float(least) if rule == MIN else total / (occurring if rule == AVG1 else len(amounts))


@compiled
def _for_each(amounts: Array, less: Array, loads: Array, rule: int, figures: Array) -> None:
    for pair in range(len(figures)):
        figures[pair] = _over_types(amounts[pair], less, loads[pair], rule)


@compiled
def _size(state: State, group: int, limits: Array, rule: int) -> float:
    return _over_types(state.load[group], limits, state.load[group], rule)


@compiled
def _fits(machine: Machine, state: State, group: int) -> bool:
    return _size(state, group, machine.capacities, MAX) == 0


@compiled
def _best_move(
    machine: Machine, state: State, limits: Array, rule: int, repair: int, tabu: Array, now: int, prng: Array
) -> tuple[float, int, int]:
    """Chooses a move by the paper's SELECTMOVE. One that empties a group comes first, even if it is tabu.

    Before the tabu search (`now` 0) it moves jobs out of groups that do not fit; in it, between any that do.
    """
    best, groups = (-1e18, -1, -1), len(state.size)
    for job in range(len(state.group)):
        source = state.group[job]
        if now == 0 and _fits(machine, state, source):
            continue
        before, start = _size(state, source, limits, rule), pick(prng, groups)
        for turn in range(groups):  # R2 does not mind where the job goes, and so takes a random group
            target = (start + turn) % groups
            if target == source or state.size[target] == 0:
                continue
            increase = -_size(state, target, limits, rule)
            move(machine, state, job, target)
            increase += _size(state, target, limits, rule)
            decrease = before - _size(state, source, limits, rule)
            value = -increase if repair == R1 else decrease if repair == R2 else decrease - increase
            allowed = now == 0 or (
                _fits(machine, state, target) and (tabu[job, target] < now or not state.size[source])
            )
            value = value if state.size[source] else 1e18
            move(machine, state, job, source)
            if allowed and value > best[0]:
                best = (value, job, target)
    return best


@compiled
def _best_swap(
    machine: Machine, state: State, limits: Array, rule: int, tabu: Array, now: int
) -> tuple[float, int, int]:
    """Chooses a swap by the paper's SELECTSWAP, and gives its gain and its two jobs."""
    best = (-1e18, -1, -1)
    for one in range(len(state.group)):
        for other in range(one):
            a, b = state.group[one], state.group[other]
            if a == b or (now == 0 and _fits(machine, state, a) and _fits(machine, state, b)):
                continue
            gain = _size(state, a, limits, rule) + _size(state, b, limits, rule)
            move(machine, state, one, b)
            move(machine, state, other, a)
            gain -= _size(state, a, limits, rule) + _size(state, b, limits, rule)
            fresh = tabu[one, b] < now and tabu[other, a] < now
            if gain > best[0] and (now == 0 or (fresh and _fits(machine, state, a) and _fits(machine, state, b))):
                best = (gain, one, other)
            move(machine, state, one, a)
            move(machine, state, other, b)
    return best


class Search:
    def __init__(self, problem: Problem, similarity: str, merge: str = "m3", repair: str = "r1") -> None:
        self.problem = problem
        self.shop = Shop(problem.followed)
        self.rule = ("max", "min", "avg1", "avg2").index(similarity)
        self.merge = merge
        self.repair = ("r1", "r2", "r3").index(repair)
        self.prng = new_prng(problem.rng)
        self._tabu = zeros(len(self.shop.jobs), len(self.shop.jobs))
        """For each job and group, the last step at which the job may not go back there."""

    def greedy(self) -> Grouping:
        grouping = Grouping(self.shop)
        while True:
            first, second, similarity, _, loads = self._pairs(grouping)
            fitting = np.flatnonzero((loads <= grouping.machine.capacities).all(axis=1))
            if not len(fitting):
                return grouping
            pair = fitting[np.argmax(similarity[fitting])]
            grouping.merge(first[pair], second[pair])

    def local(self, grouping: Grouping, iterations: int) -> Plans:
        while self._repaired(grouping, iterations):
            yield grouping.plan()
            first, second, similarity, excess, loads = self._pairs(grouping)
            if not len(first):
                return
            keys = {
                "m1": [-similarity],
                "m2": [loads.sum(axis=1)],
                "m3": [excess, -similarity, np.maximum(excess, SLACK)],
            }
            pair = np.lexsort(keys[self.merge])[0]
            grouping.merge(first[pair], second[pair])

    def restarts(self, iterations: int, seconds: float) -> Plans:
        stop, grouping, fewest = max(0, self.problem.time_left() - seconds), self.greedy(), len(self.shop.jobs) + 1
        while True:
            for plan in self.local(grouping, iterations):
                fewest = min(fewest, len(grouping.groups()))
                yield plan
            if self.problem.time_left() <= stop or fewest <= 1:
                return
            grouping.assign([self.problem.rng.randrange(fewest - 1) for _ in self.shop.jobs])

    def tabu(self, tenure: int, seconds: float) -> Plans:
        """Runs the paper's tabu search. No group has an excess in it, so the rules weigh whole loads instead."""
        stop, grouping = max(0, self.problem.time_left() - seconds), self.greedy()
        machine, state, now = grouping.machine, grouping.state, 0
        nothing, fewest = 0 * machine.capacities, len(grouping.groups())
        yield grouping.plan()
        while self.problem.time_left() > stop and fewest > 1:
            now += 1
            value, job, target = _best_move(machine, state, nothing, self.rule, self.repair, self._tabu, now, self.prng)
            steps = [(job, target)]
            if value < 1e18 and (job < 0 or self.problem.rng.random() < 0.5):
                _, one, other = _best_swap(machine, state, nothing, self.rule, self._tabu, now)
                steps = [(one, state.group[other]), (other, state.group[one])] if one >= 0 else steps
            for job, target in steps:
                if job >= 0:
                    self._tabu[job, state.group[job]] = now + tenure
                    grouping.move(job, target)
            if len(grouping.groups()) < fewest:
                fewest -= 1
                yield grouping.plan()

    def _pairs(self, grouping: Grouping) -> tuple[Array, Array, Array, Array, Array]:
        """Gives every two groups, their similarity, and their excess and load together."""
        first, second, common = grouping.pairs()
        loads, capacities = (
            grouping.state.load[first] + grouping.state.load[second] - common,
            grouping.machine.capacities,
        )
        similarity, excess = np.zeros((2, len(first)))
        _for_each(common, 0 * capacities, loads, self.rule, similarity)
        _for_each(loads, capacities, loads, self.rule, excess)
        return first, second, similarity, excess, loads

    def _repaired(self, grouping: Grouping, iterations: int) -> bool:
        machine, state = grouping.machine, grouping.state
        for _ in range(iterations):
            if (state.load <= machine.capacities).all() or not self.problem.time_left():
                break
            if self.problem.rng.random() < 0.5:
                _, job, target = _best_move(
                    machine, state, machine.capacities, self.rule, self.repair, self._tabu, 0, self.prng
                )
                steps = [(job, target)]
            else:
                _, one, other = _best_swap(machine, state, machine.capacities, self.rule, self._tabu, 0)
                steps = [(one, state.group[other]), (other, state.group[one])]
            for job, target in steps:
                if job >= 0:
                    grouping.move(job, target)
        return bool((state.load <= machine.capacities).all())
