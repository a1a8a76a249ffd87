"""SWTC, the paper's tool changes for a given order, and the local search on top of it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fmsdsl.heuristics.support import common_scale
from fmsdsl.heuristics.wear.jobs import KEPT, RENEWED, Jobs
from fmsdsl.kernels.compiled import Array, compiled, copy, ints, new_prng, pick, rearrange, zeros
from fmsdsl.kernels.cooling import LAST_WORD

if TYPE_CHECKING:
    from fmsdsl import Problem

NOT_USED = -1.0
CHAINS = 50_000
"""The number of random chains that LS(k) tries, since those of two changes or more are far too many to try all."""
STEPS_AN_OFFER = 20
NEVER_NEEDED, WORN_OUT = 1e18, 1e6
"""The removal scores of a tool that is never needed again and of one that is worn out: above any other."""


class Shop(NamedTuple):
    times: Array
    uses: Array
    """For each job and tool, the time of use, or NOT_USED."""
    tools_of: Array
    """For each job its tools in order, then -1."""
    lives: Array
    switch_times: Array
    capacity: int


def make_shop(jobs: Jobs, lives: Sequence[Any], scale: int = 1) -> Shop:
    """Puts the jobs in arrays, with lives and uses times `scale`: whole numbers subtract exactly, also in floats."""
    uses = np.full((len(jobs.names), len(jobs.tools)), NOT_USED)
    tools_of = zeros(len(jobs.names), 1 + max(map(len, jobs.uses), default=0)) - 1
    for job, own in enumerate(jobs.uses):
        uses[job, list(own)], tools_of[job, : len(own)] = [float(time * scale) for time in own.values()], list(own)
    times, switch_times = (np.array(numbers, dtype=float) for numbers in (jobs.times, jobs.switch_times))
    scaled = np.array([life * scale for life in lives], dtype=float)
    return Shop(times, uses, tools_of, scaled, switch_times, min(jobs.capacity, len(jobs.tools)))


def exact_shop(jobs: Jobs) -> Shop:
    return make_shop(jobs, jobs.lives, common_scale([*jobs.lives, *(t for uses in jobs.uses for t in uses.values())]))


def ktns_weight(removal: str, factor: float) -> float:
    """Gives the weight in (16), which covers all three rules. 2 stands for KTNS, which ignores the switch times."""
    return {"ktns": 2.0, "ktwl": 0.0}.get(removal, factor)


@compiled
def choose_removal(
    uses: Array, switch_times: Array, order: Array, t: int, held: Array, left: Array, weight: float
) -> int:
    """Chooses the tool to make room with. One that is not needed again goes first.

    Under KTWL and HYBRID the next is one that would not last through its next job, as the paper's text asks,
    and then the one with the highest (16), as its pseudocode has it.
    """
    chosen, highest = -1, -1e300
    for tool in range(len(held)):
        if not held[tool] or uses[order[t], tool] != NOT_USED:
            continue
        needed, worn, life = -1, len(order) - t, left[tool]
        for later in range(t + 1, len(order)):
            use = uses[order[later], tool]
            if use != NOT_USED:
                needed = later - t if needed < 0 else needed
                life -= use
                if life < 0 or weight > 1:
                    worn = later - t
                    break
        cost = switch_times[tool] + 1e-9
        if needed < 0:
            value = NEVER_NEEDED - math.sqrt(NEVER_NEEDED) * cost
        elif weight > 1:
            value = needed
        else:
            value = (WORN_OUT if life < 0 and worn == needed else weight * needed + (1 - weight) * worn) / cost
        if value > highest:
            chosen, highest = tool, value
    return chosen


@compiled
def _swtc(shop: Shop, order: Array, weight: float, held: Array, left: Array, magazine: Array) -> float:
    """Gives the sum of completion times. If `magazine` has rows, it gets what each tool is at each step."""
    uses, lives, switch_times = shop.uses, shop.lives, shop.switch_times
    clock, total, count = 0.0, 0.0, 0
    for tool in range(len(held)):
        held[tool] = 0
    for t in range(len(order)):
        for tool in shop.tools_of[order[t]]:
            if tool < 0:
                break
            if not held[tool]:
                if count == shop.capacity:
                    out = choose_removal(uses, switch_times, order, t, held, left, weight)
                    clock, held[out], count = clock + switch_times[out], 0, count - 1
                clock, held[tool], left[tool], count = clock + switch_times[tool], KEPT, lives[tool], count + 1
            elif left[tool] < uses[order[t], tool]:
                clock, left[tool], held[tool] = clock + 2 * switch_times[tool], lives[tool], RENEWED
            left[tool] -= uses[order[t], tool]
        clock += shop.times[order[t]]
        total += clock
        for tool in range(len(held) if len(magazine) else 0):
            magazine[t, tool], held[tool] = held[tool], min(held[tool], KEPT)
    return total


@compiled
def _best_change(
    shop: Shop,
    order: Array,
    weight: float,
    held: Array,
    left: Array,
    trial: Array,
    best: Array,
    depth: int,
    prng: Array,
) -> bool:
    """Puts the best neighbour in `best`, if one is better. Depth 1 tries every change, more depth random chains."""
    jobs, none = len(order), shop.tools_of[:0]
    least, found = _swtc(shop, order, weight, held, left, none), False
    for number in range(3 * jobs * jobs if depth == 1 else CHAINS):
        copy(order, trial, 0, jobs)
        for _ in range(depth):
            change = number if depth == 1 else pick(prng, 3 * jobs * jobs)
            move, a, b = change % 3, change // 3 % jobs, change // 3 // jobs
            if a < b or depth > 1:
                rearrange(trial, move, min(a, b), max(a, b), 1)
        cost = _swtc(shop, trial, weight, held, left, none) if a < b or depth > 1 else least
        if cost < least - 1e-9:
            least, found = cost, True
            copy(trial, best, 0, jobs)
    return found


class Swtc:
    def __init__(self, jobs: Jobs, removal: str, factor: float) -> None:
        self.jobs = jobs
        self.shop = exact_shop(jobs)
        self.times = self.shop.times
        self._arguments = ktns_weight(removal, factor), zeros(len(jobs.tools)), np.zeros(len(jobs.tools))

    def spt_order(self) -> Array:
        return ints(self.jobs.spt_order())

    def cost(self, order: Array) -> float:
        return _swtc(self.shop, order, *self._arguments, self.shop.tools_of[:0])

    def plan(self, order: Array) -> dict[str, Any]:
        magazine = zeros(len(order), len(self.jobs.tools))
        _swtc(self.shop, order, *self._arguments, magazine)
        return self.jobs.plan(order.tolist(), magazine.tolist())

    def descend(self, problem: Problem, order: Array, k: int) -> Iterator[Array]:
        """Runs LS(k), trying longer chains only where shorter ones fail. Yields now and then, and at the end."""
        prng, depth, steps = new_prng(problem.rng), 1, 0
        while depth <= k and problem.time_left() > 2 * LAST_WORD:
            better = order.copy()
            if _best_change(self.shop, order, *self._arguments, order.copy(), better, depth, prng):
                order, depth, steps = better, 1, steps + 1
                if steps % STEPS_AN_OFFER == 0:
                    yield order
            else:
                depth += 1
        yield order
