"""Annealing at a fixed number of groups.

Where jobs share few components, the excess over capacity guides well. Where they share many, moving one job
seldom frees a component and the excess is flat; there a second term helps, which rewards a group for each
component that it is close to being rid of. Which is better shows only in the run, so runs differ in its weight.
"""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fmsdsl.heuristics.grouping.shop import Shop
from fmsdsl.heuristics.grouping.state import COMPONENT, KIND, WEIGHT, Grouping, Machine, State, hiboxes
from fmsdsl.heuristics.support import Plans
from fmsdsl.kernels.compiled import Array, chance, compiled, copy, ints, new_prng, pick, tolerance, zeros
from fmsdsl.kernels.cooling import Rounds, cool
from fmsdsl.steering import conclude, objective, put_choice, settle, violation

if TYPE_CHECKING:
    from fmsdsl import Problem

STYLES = ((0.0, 0.9, 0.2), (1.0, 1.0, 0.15), (0.3, 0.9, 0.15))
"""The settings of each style of run: the second term's weight, and the first and last temperature, in mean widths."""
PENALTY = 3
"""The penalty for breaking an added rule, in mean widths."""
HOT_FOR_AIMS, COLD_FOR_AIMS = 0.7, 0.03
EARLIER_OBJECTIVES = 30.0
"""The factor by which each objective weighs more than the next."""
MEMORY = 1 << 18
FEWER_GROUPS, OTHER_AIMS = Rounds(0.1, 1.35), Rounds(0.1, 1.25)
FEWEST_ROUNDS, FEWEST_FOR_AIMS, SHORTEST = 4, 6, 0.8
"""The fewest runs that the time must allow; and the least share of its round that one takes, so copies drift apart."""
FAILURES, MORE_GROUPS = 2, 5
"""The failures without a feasible plan after which groups are added; and the groups for each of which one is."""
OTHER_GROUP, SINGLE_MOVE = 0.3, 0.4
"""The chances of trying an unused group while a rule is broken; and of moving one job in place of swapping two."""
TIGHTEN, SLACKEN, SAMPLES = 1.05, 0.95, 60
HASH_FACTOR, HASH_STEP = 6364136223846793005, 1442695040888963407


def search(problem: Problem, shop: Shop, first: list[int] | None) -> Plans:
    if len(shop.jobs) > 1:
        annealer = Annealer(problem, shop, first)
        yield from annealer.follow_objectives() if problem.steering.has_objective else annealer.use_fewer()


class Annealer:
    def __init__(self, problem: Problem, shop: Shop, first: list[int] | None) -> None:
        self.problem = problem
        self.jobs = shop.jobs
        self.grouping = Grouping(shop, first)
        self.tape, count = problem.steering.tape, len(shop.jobs)
        self.cells, self.shown = problem.steering.cells("setup", shop.jobs, range(1, count + 1)), zeros(count) - 1
        self.usable, self.over = zeros(0), zeros(count)
        self.unit = float(np.mean(shop.weights or [1])) or 1.0
        self.crowding = np.diff(1 - 1 / np.sqrt(np.arange(count + 2) + 1), prepend=0)
        self.memory = zeros(MEMORY, 2 + len(shop.boxes)) if shop.has_boxes else None
        self.prng, self.style = new_prng(problem.rng), problem.copy

    def use_fewer(self) -> Plans:
        problem, count, failures = self.problem, len(self.grouping.groups()) - (self.tape is None), 0
        for seconds in FEWER_GROUPS.lengths(problem.time_left, problem.time_left() / FEWEST_ROUNDS):
            if best := self._best():
                if len(set(best)) <= count:
                    count = len(set(best)) - 1
                    self.grouping.assign(best)
            elif failures > FAILURES:  # the added rules may need more groups
                count, failures = min(len(self.jobs), count + 1 + count // MORE_GROUPS), 0
            if not count:
                return
            if self._make_fit(count, seconds):
                yield self.grouping.plan()
                count = len(self.grouping.groups()) - 1
            else:
                failures += 1

    def follow_objectives(self) -> Plans:
        """Anneals on the model's own objectives. No count of groups is known to be good, so it stays near the
        best's.
        """
        problem, rng = self.problem, self.problem.rng
        for seconds in OTHER_AIMS.lengths(problem.time_left, problem.time_left() / FEWEST_FOR_AIMS):
            if best := self._best():
                self.grouping.assign(best)
            count = len(self.grouping.groups())
            count = min(len(self.jobs), max(1, count + rng.choice((-1, -1, 0, 0, 1, 1 + count // 2))))
            if self._make_fit(count, seconds):
                yield self.grouping.plan()
                yield from self._improve(seconds)

    def _best(self) -> list[int] | None:
        best = self.problem.best()
        return [best["setup"][job] - 1 for job in self.jobs] if best else None

    def _make_fit(self, count: int, seconds: float) -> bool:
        """Scatters all but the heaviest groups, and searches until everything fits again."""
        state, rng = self.grouping.state, self.problem.rng
        named = self._named_groups()
        kept = sorted(self.grouping.groups(), key=lambda group: (group not in named, -state.load[group].sum()))
        usable = [*kept, *sorted(set(range(len(self.jobs))) - set(kept))][:count]
        if self.tape is not None and violation(self.tape) and rng.random() < OTHER_GROUP:  # a rule may name it
            usable[-1] = rng.choice(sorted(set(range(len(self.jobs))) - set(usable[:-1])))
        self.usable = ints(usable)
        self.grouping.assign([group if group in usable else rng.choice(usable) for group in state.group.tolist()])
        weight, hot, cold = STYLES[self.style % len(STYLES)]
        for temperature, moves in cool(hot * self.unit, cold * self.unit, seconds * rng.uniform(SHORTEST, 1)):
            if self._step(weight, np.zeros(0), np.array([np.inf]), temperature, moves):
                return True
        self.style += 1
        return False

    def _named_groups(self) -> set[int]:
        """Finds the groups that an added rule tells from an unused one. They are the last to be closed."""
        tape, groups = self.tape, self.grouping.groups()
        if tape is None:
            return set()
        _show(Guide(tape, self.cells, self.shown), self.grouping.state.group)
        before, named = violation(tape), set()
        for group, spare in product(groups, sorted(set(range(len(self.jobs))) - set(groups))[-1:]):
            for job in self.grouping.jobs(group):
                put_choice(tape, self.cells, job, group, spare)
            settle(tape)
            if violation(tape) > before:
                named.add(group)
            conclude(tape, False)
        return named

    def _improve(self, seconds: float) -> Plans:
        """Anneals on one of the objectives. Their pull slackens for as long as the groups do not fit."""
        assert self.tape is not None
        sizes = self._usual_changes()
        focus = self.problem.rng.randrange(len(sizes))
        aims = np.array([self.unit * EARLIER_OBJECTIVES ** (focus - rank) / size for rank, size in enumerate(sizes)])
        best_cost, pull, plan = np.array([np.inf]), 1.0, None
        for temperature, moves in cool(HOT_FOR_AIMS * self.unit, COLD_FOR_AIMS * self.unit, seconds):
            if self._step(0.0, pull * aims, best_cost, temperature, moves):
                plan = self.grouping.plan()
            is_feasible = self.over.sum() == 0 and violation(self.tape) == 0
            was, pull = pull, min(1.0, pull * TIGHTEN) if is_feasible else pull * SLACKEN
            best_cost *= pull / was
        if plan:
            yield plan

    def _usual_changes(self) -> list[float]:
        """Measures by how much moving one job tends to change each objective."""
        assert self.tape is not None
        tape, rng, ranks = self.tape, self.problem.rng, range(len(self.problem.steering.model.goals))
        before, changes = [objective(tape, rank) for rank in ranks], []
        for job in rng.choices(range(len(self.jobs)), k=SAMPLES):
            put_choice(tape, self.cells, job, self.shown[job], rng.choice(self.usable))
            settle(tape)
            changes.append([abs(objective(tape, rank) - before[rank]) for rank in ranks])
            conclude(tape, False)
        return [float(np.median([size for size in sizes if size] or [1])) for sizes in zip(*changes, strict=True)]

    def _step(self, crowding: float, aims: Array, best_cost: Array, temperature: float, moves: int) -> bool:
        grouping, weights = self.grouping, Weights(crowding * self.crowding, PENALTY * self.unit, aims)
        guide = None if self.tape is None else Guide(self.tape, self.cells, self.shown)
        scratch = self.over, self.memory, grouping.work
        return _anneal(
            grouping.machine,
            grouping.state,
            self.usable,
            guide,
            weights,
            best_cost,
            temperature,
            moves,
            self.prng,
            *scratch,
        )


class Guide(NamedTuple):
    tape: Array
    cells: Array
    shown: Array
    """The group that the tape has for each job."""


class Weights(NamedTuple):
    """The weights of the terms that are added to the excess over capacity."""

    crowding: Array
    penalty: float
    aims: Array


@compiled
def _show(guide: Guide, group: Array) -> None:
    """Brings the tape up to this grouping."""
    for job in range(len(group)):
        put_choice(guide.tape, guide.cells, job, guide.shown[job], group[job])
        guide.shown[job] = group[job]
    settle(guide.tape)
    conclude(guide.tape, True)


@compiled
def _aim(tape: Array, aims: Array) -> float:
    total = 0.0
    for rank in range(len(aims)):
        total += aims[rank] * objective(tape, rank)
    return total


@compiled
def _excess(machine: Machine, state: State, group: int, memory: Array | None, work: Array) -> int:
    """Gives a group's excess over capacity. The search for its boxes is cached by a hash of the load."""
    load, mounted = state.load[group], state.mounted[group]
    if memory is None:
        over = 0
        for kind in range(len(load)):
            over += max(0, load[kind] - machine.capacities[kind])
        return over
    key = 1
    for kind in range(len(load)):
        key = (key + load[kind]) * HASH_FACTOR + HASH_STEP
    row = memory[(key >> 40) & (len(memory) - 1)]
    if row[0] != key:
        row[0], row[1] = key, hiboxes(machine, load, mounted, work)
        copy(mounted, row[2:], 0, len(mounted))
    else:
        copy(row[2:], mounted, 0, len(mounted))
    return int(row[1])


@compiled
def _anneal(
    machine: Machine,
    state: State,
    usable: Array,
    guide: Guide | None,
    weights: Weights,
    best_cost: Array,
    temperature: float,
    moves: int,
    prng: Array,
    over: Array,
    memory: Array | None,
    work: Array,
) -> bool:
    """Makes moves, and gives True once all groups fit, the added rules hold, and the aims are below `best_cost`."""
    starts, needs = machine.starts, machine.needs
    group, counts, load = state.group, state.wanted, state.load
    crowding, penalty, aims = weights
    jobs, total, broken, aim = len(group), 0, 0.0, 0.0
    if guide is not None:
        _show(guide, group)
        broken, aim = violation(guide.tape), _aim(guide.tape, aims)
    for g in range(jobs):
        over[g] = 0
    for g in usable:
        over[g] = _excess(machine, state, g, memory, work)
        total += over[g]
    for _ in range(moves if len(usable) > 1 else 0):
        if total == 0 and broken == 0 and aim < best_cost[0] - 1e-9:
            break
        one, other = pick(prng, jobs), pick(prng, jobs)
        a, b = group[one], group[other]
        if a == b or chance(prng) < SINGLE_MOVE:
            b, other = usable[pick(prng, len(usable) - 1)], -1
            b = usable[-1] if b == a else b
        change = 0.0
        for turn in range(1 + (other >= 0)):
            job, source, target = (other, b, a) if turn else (one, a, b)
            for row in range(starts[job], starts[job + 1]):
                c, kind, weight = needs[row, COMPONENT], needs[row, KIND], needs[row, WEIGHT]
                leaving, there = counts[source, c], counts[target, c]
                counts[source, c], counts[target, c] = leaving - 1, there + 1
                load[source, kind] -= weight * (leaving == 1)
                load[target, kind] += weight * (there == 0)
                change += weight * (crowding[there + 1] - crowding[leaving])
        over_a, over_b = _excess(machine, state, a, memory, work), _excess(machine, state, b, memory, work)
        change += over_a + over_b - over[a] - over[b]
        limit = tolerance(prng, temperature)
        accepted = change - penalty * broken <= limit or len(aims) > 0
        if guide is not None and accepted:
            tape, cells, shown = guide
            put_choice(tape, cells, one, a, b)
            if other >= 0:
                put_choice(tape, cells, other, b, a)
            settle(tape)
            accepted = change + penalty * (violation(tape) - broken) + _aim(tape, aims) - aim <= limit
            conclude(tape, accepted)
            broken, aim = violation(tape), _aim(tape, aims)
            if accepted:
                shown[one] = b
            if accepted and other >= 0:
                shown[other] = a
        for turn in range(1 + (other >= 0)):
            job, source, target = (other, b, a) if turn else (one, a, b)
            if accepted:
                group[job] = target
                state.size[source] -= 1
                state.size[target] += 1
                continue
            for row in range(starts[job], starts[job + 1]):
                c, kind, weight = needs[row, COMPONENT], needs[row, KIND], needs[row, WEIGHT]
                load[target, kind] -= weight * (counts[target, c] == 1)
                load[source, kind] += weight * (counts[source, c] == 0)
                counts[target, c] -= 1
                counts[source, c] += 1
        if accepted:
            total += over_a + over_b - over[a] - over[b]
            over[a], over[b] = over_a, over_b
    for g in usable:  # this also gives each group its boxes again
        total += _excess(machine, state, g, memory, work) - over[g]
    found = total == 0 and broken == 0 and aim < best_cost[0] - 1e-9
    best_cost[0] = aim if found else best_cost[0]
    return found
