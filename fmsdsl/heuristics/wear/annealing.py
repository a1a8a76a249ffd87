"""Annealing over the order of the jobs, for the least sum of completion times.

The state is a whole plan: the order, and the magazine after each step. A move works the tool changes out
again from just before it, with a little chance in the choice of the tool to take out, and only until the
magazine is once more what it was, or the move is far behind.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import cycle, islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fmsdsl.heuristics import orders
from fmsdsl.heuristics.orders import Guide, show_magazine, show_order
from fmsdsl.heuristics.support import Plans
from fmsdsl.heuristics.wear.jobs import KEPT, RENEWED, Jobs
from fmsdsl.heuristics.wear.swtc import NOT_USED, Shop, exact_shop, make_shop
from fmsdsl.kernels.compiled import (
    BACK,
    FORWARD,
    Array,
    chance,
    compiled,
    copy,
    ints,
    new_prng,
    pick,
    random_move,
    rearrange,
    tolerance,
    zeros,
)
from fmsdsl.kernels.cooling import Rounds
from fmsdsl.steering import conclude, objective, settle, violation

if TYPE_CHECKING:
    from fmsdsl import Problem

HOT, COLD = 0.32, 0.02
"""The first and the last temperature, in mean switch times times the number of jobs."""
QUANTILES = (0.35, 0.2, 0.5, 0.1)
EMPTY = -1
LOOKAHEAD = 2
"""The steps, for each place of the magazine, in which a tool must be needed to be worth keeping."""
MOST_DRAWS = 8
HOPELESS = 1.3
"""The mean switch times, for each tool of a mean job, that a move may fall behind before it is given up."""
SHORTEST_LOOKAHEAD, NOISE = 8, 0.3
FAR_MOVE, NEAR = 0.75, 20
"""The chance that a move may go anywhere, and the positions within which it stays otherwise."""
REDONE_BEFORE = 4
"""The most steps before a move that are worked out again, since they look ahead to it."""
SWAPS_A_UNIT = 4
"""The number of swaps of neighbours whose change is the unit of temperature under another objective."""
ROUNDS, CUBE_A_SECOND = Rounds(0.1, 8), 2000
"""The lengths of the runs. The longest has a second for so much of the cube of the number of jobs."""
STAND_IN_ROUNDS, STAND_IN_CUBE_A_SECOND, MOST_CYCLES = Rounds(0.05, 1.6), 200_000, 40


class Solution(NamedTuple):
    """A running order with its tool changes.

    Row t + 1 is the magazine after step t: the tool in each place, the life it has left, and if it was renewed.
    """

    order: Array
    tools: Array
    left: Array
    renewed: Array
    cost: Array
    """What the tool changes before each step add to the sum of completion times."""


class Annealer:
    def __init__(self, problem: Problem, jobs: Jobs, shop: Shop) -> None:
        self.shop = shop
        order, shape = ints(jobs.spt_order()), (len(jobs.names) + 1, shop.capacity)
        self.guide, self.prng, self.best_cost = (
            orders.guide_for(problem, problem.steering, order),
            new_prng(problem.rng),
            np.array([np.inf]),
        )
        self.current, self.trial, self.best = (
            Solution(order.copy(), zeros(*shape) + EMPTY, np.zeros(shape), zeros(*shape), np.zeros(len(order)))
            for _ in range(3)
        )
        self.unit = len(order) * max(float(shop.switch_times.mean()), float(shop.times.mean()) / 100, 1e-9)
        self.margin = HOPELESS * float(shop.switch_times.mean() * (shop.uses != NOT_USED).sum(axis=1).mean())
        if self.guide and self.guide.has_objective:
            self.margin = np.inf
            self._step(0.0, 0.0, 0)
            self.unit = SWAPS_A_UNIT * orders.usual_change(self.guide, order)

    def run(self, seconds: float, afresh: bool = False) -> Iterator[None]:
        self.best_cost[0] = np.inf if afresh else self.best_cost[0]
        self._step(0.0, 0.0, 0)
        return orders.anneal(self.guide, self._step, HOT * self.unit, COLD * self.unit, seconds)

    def _step(self, penalty: float, temperature: float, moves: int) -> bool:
        plans = self.current, self.trial, self.best
        return _anneal(
            self.shop, self.guide, *plans, self.best_cost, self.margin, penalty, temperature, moves, self.prng
        )


def search(problem: Problem, jobs: Jobs) -> Plans:
    if len(jobs.names) < 2 or not any(jobs.uses):
        return
    annealer = Annealer(problem, jobs, exact_shop(jobs))
    best = annealer.best
    for seconds in ROUNDS.lengths(problem.time_left, len(jobs.names) ** 3 / CUBE_A_SECOND):
        for _ in annealer.run(seconds):
            magazine = zeros(len(jobs.names), len(jobs.tools) + 1)
            np.put_along_axis(magazine, best.tools[1:], np.where(best.renewed[1:], RENEWED, KEPT), axis=1)
            yield jobs.plan(best.order.tolist(), magazine[:, :EMPTY].tolist())


def search_with_stand_ins(problem: Problem, jobs: Jobs) -> Plans:
    if len(jobs.names) < 2 or not any(jobs.uses):
        return
    annealer = Annealer(problem, jobs, make_shop(jobs, [0] * len(jobs.tools)))
    longest = STAND_IN_ROUNDS.first + len(jobs.names) ** 3 / STAND_IN_CUBE_A_SECOND
    lengths = STAND_IN_ROUNDS.lengths(problem.time_left, longest)
    for share, seconds in zip(
        islice(cycle(QUANTILES), problem.copy, MOST_CYCLES * len(QUANTILES)), lengths, strict=False
    ):
        lives = [life.quantile(share) for life in jobs.lives]
        annealer.shop.lives[:] = np.maximum(lives, annealer.shop.uses.max(axis=0))
        if list(annealer.run(seconds, afresh=True)):
            yield {"order": jobs.named(annealer.best.order.tolist())}


@compiled
def _place_to_clear(
    uses: Array, switch_times: Array, order: Array, t: int, tools: Array, left: Array, prng: Array
) -> int:
    """Picks an empty place; else that of a tool that will not last its next use; else of a cheap and long idle one."""
    chosen, highest, ahead = -1, -1.0, max(SHORTEST_LOOKAHEAD, LOOKAHEAD * tools.shape[1])
    for place in range(tools.shape[1]):
        tool = tools[t + 1, place]
        if tool == EMPTY:
            return place
        if uses[order[t], tool] != NOT_USED:
            continue
        later, end = t + 1, min(len(order), t + ahead)
        while later < end and uses[order[later], tool] == NOT_USED:
            later += 1
        useless = later == end or uses[order[later], tool] > left[t + 1, place]
        value = (2.0 * ahead if useless else later - t) * (1 + NOISE * chance(prng)) / (switch_times[tool] + 1e-9)
        if value > highest:
            chosen, highest = place, value
    return chosen


@compiled
def _missing(tools_of: Array, job: int, tools: Array, row: int) -> int:
    """Counts how many of a job's tools the magazine lacks."""
    missing = 0
    for tool in tools_of[job]:
        if tool < 0:
            break
        missing += 1
        for place in range(tools.shape[1]):
            missing -= tools[row, place] == tool
    return missing


@compiled
def _promising_move(tools_of: Array, order: Array, tools: Array, prng: Array) -> tuple[int, int, int, int]:
    """Draws a few random moves, and gives the one that takes its jobs to where most of their tools are."""
    chosen, fewest = (0, 0, 0, 0), 1 << 30
    for _ in range(1 + pick(prng, MOST_DRAWS)):
        move, low, high, block = random_move(prng, len(order), len(order) if chance(prng) < FAR_MOVE else NEAR)
        later = _missing(tools_of, order[low], tools, high + 1)
        sooner = _missing(tools_of, order[high - block + 1 if move == BACK else high], tools, low)
        missing = 2 * later if move == FORWARD else 2 * sooner if move == BACK else later + sooner
        if missing < fewest:
            chosen, fewest = (move, low, high, block), missing
    return chosen


@compiled
def _anneal(
    shop: Shop,
    guide: Guide | None,
    current: Solution,
    trial: Solution,
    best: Solution,
    best_cost: Array,
    margin: float,
    penalty: float,
    temperature: float,
    moves: int,
    prng: Array,
) -> bool:
    """Makes moves, and says whether it found a new best. With no moves, it works out the whole plan afresh."""
    times, uses, tools_of, lives, switch_times, places = shop
    order, tools, left, renewed, cost = trial
    old_order, old_tools, old_left, _, old_cost = current
    steps, improved, total = len(order), False, 0.0
    for t in range(steps):
        total += old_cost[t] + times[old_order[t]] * (steps - t)
    for _ in range(max(moves, 1)):
        move, low, high, block = _promising_move(tools_of, old_order, old_tools, prng)
        start, limit = max(0, low - pick(prng, REDONE_BEFORE)), tolerance(prng, temperature)
        if moves:
            rearrange(order, move, low, high, block)
        else:
            start, low, high, limit = 0, 0, steps - 1, 1e300
        change, t, same, bearable = 0.0, start, False, limit
        if guide is not None:
            bearable += penalty * violation(guide.tape)
        for moved in range(low, high + 1):
            change += (times[order[moved]] - times[old_order[moved]]) * (steps - moved)
        for place in range(places):
            tools[t, place], left[t, place] = old_tools[t, place], old_left[t, place]
        while t < steps and not same and change <= bearable + margin * (steps - t + 3):
            job, spent = order[t], 0.0
            for place in range(places):
                tools[t + 1, place], left[t + 1, place], renewed[t + 1, place] = tools[t, place], left[t, place], 0
            for n in range(tools_of.shape[1]):
                tool, place = tools_of[job, n], 0
                if tool < 0:
                    break
                while place < places and tools[t + 1, place] != tool:
                    place += 1
                if place == places:
                    place = _place_to_clear(uses, switch_times, order, t, tools, left, prng)
                    spent += switch_times[tool] + (
                        switch_times[tools[t + 1, place]] if tools[t + 1, place] != EMPTY else 0
                    )
                    tools[t + 1, place], left[t + 1, place] = tool, lives[tool]
                elif left[t + 1, place] < uses[job, tool]:
                    spent, left[t + 1, place], renewed[t + 1, place] = spent + 2 * switch_times[tool], lives[tool], 1
                left[t + 1, place] -= uses[job, tool]
            cost[t] = spent * (steps - t)
            change += cost[t] - old_cost[t]
            t += 1
            same = t > high
            for place in range(places if same else 0):
                match = 0
                while match < places and old_tools[t, match] != tools[t, place]:
                    match += 1
                if match == places or old_left[t, match] != left[t, place]:
                    same = False
                    break
        whole = same or t == steps
        accepted, value, is_feasible = whole and change <= limit, total + change, True
        if guide is not None and whole:
            accepted = _is_accepted(guide, current, trial, start, t, change, penalty, limit)
            value, is_feasible = objective(guide.tape, 0) if guide.has_objective else value, violation(guide.tape) == 0
        if not accepted:
            copy(old_order, order, low, high + 1)
            continue
        _copy_steps(trial, current, start, t)
        total += change
        if moves and value < best_cost[0] - 1e-9 and is_feasible:
            best_cost[0], improved = value, True
            _copy_steps(current, best, 0, steps)
    return improved


@compiled
def _is_accepted(
    guide: Guide, current: Solution, trial: Solution, start: int, stop: int, change: float, penalty: float, limit: float
) -> bool:
    """Weighs a change of these steps under the model's own rules and objective, and leaves the tape at the outcome."""
    tape = guide.tape
    broken, aim = violation(tape), objective(tape, 0)
    if change - penalty * broken > limit and not guide.has_objective:
        return False
    show_order(guide, current.order, trial.order, start, stop - 1)
    for t in range(start, stop if guide.reads_magazine else 0):
        _show_step(guide, current, trial, t)
    settle(tape)
    worse = objective(tape, 0) - aim if guide.has_objective else change
    accepted = worse + penalty * (violation(tape) - broken) <= limit
    conclude(tape, accepted)
    return accepted


@compiled
def _show_step(guide: Guide, old: Solution, new: Solution, t: int) -> None:
    for tool in old.tools[t + 1]:
        if tool != EMPTY:
            show_magazine(guide, t, tool, False, False)
    for place in range(new.tools.shape[1]):
        if new.tools[t + 1, place] != EMPTY:
            show_magazine(guide, t, new.tools[t + 1, place], True, new.renewed[t + 1, place] > 0)


@compiled
def _copy_steps(source: Solution, target: Solution, start: int, stop: int) -> None:
    for t in range(start, stop):
        target.order[t], target.cost[t] = source.order[t], source.cost[t]
        for place in range(source.tools.shape[1]):
            target.tools[t + 1, place] = source.tools[t + 1, place]
            target.left[t + 1, place] = source.left[t + 1, place]
            target.renewed[t + 1, place] = source.renewed[t + 1, place]
