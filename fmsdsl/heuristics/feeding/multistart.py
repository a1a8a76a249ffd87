"""The two phases of GRASP."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from fmsdsl.heuristics.feeding.tables import Tables
from fmsdsl.heuristics.support import Plans
from fmsdsl.kernels.compiled import Array, compiled, ints, new_prng, pick, zeros

if TYPE_CHECKING:
    from fmsdsl import Problem


def search(problem: Problem, tables: Tables, iterations: int, alpha_low: float, alpha_high: float) -> Plans:
    cost, need, fleet = np.array(tables.cost, dtype=float), ints(tables.need), ints(tables.fleet)
    pairs = np.argsort(cost, axis=None, kind="stable")
    prng, least = new_prng(problem.rng), math.inf
    for _ in range(iterations):
        chosen, free, alpha = zeros(len(cost)) - 1, fleet.copy(), problem.rng.uniform(alpha_low, alpha_high)
        if _construct(cost, need, pairs, alpha, chosen, free, prng, zeros(3, cost.size)):
            _descend(cost, need, chosen, free)
            if (total := cost[np.arange(len(cost)), chosen].sum()) < least:
                least = total
                yield tables.plan(chosen.tolist())
        if not problem.time_left():
            return


@compiled
def _fits(need: Array, free: Array, part: int, size: int, leaving: int) -> bool:
    for t in range(free.shape[1]):
        if need[part, size, t] > free[size, t] + (need[leaving, size, t] if leaving >= 0 else 0):
            return False
    return True


@compiled
def _move(need: Array, chosen: Array, free: Array, part: int, size: int) -> None:
    for t in range(free.shape[1]):
        if chosen[part] >= 0:
            free[chosen[part], t] += need[part, chosen[part], t]
        free[size, t] -= need[part, size, t]
    chosen[part] = size


@compiled
def _construct(
    cost: Array, need: Array, pairs: Array, alpha: float, chosen: Array, free: Array, prng: Array, scratch: Array
) -> bool:
    """Builds a plan as in section 3.1, and says whether all parts found a container.

    `pairs` has every (part, size) by rising cost.
    """
    parts, sizes = cost.shape
    candidates, cheapest, seen = scratch[0], scratch[1], scratch[2]
    for step in range(1, parts + 1):
        count = open_parts = 0
        for pair in pairs:
            part = pair // sizes
            if chosen[part] < 0 and _fits(need, free, part, pair % sizes, -1):
                candidates[count], count = pair, count + 1
                if seen[part] != step:
                    seen[part], cheapest[open_parts], open_parts = step, pair, open_parts + 1
        if open_parts <= parts - step:
            return False
        low, median = cost.flat[candidates[0]], cost.flat[cheapest[open_parts // 2]]
        while cost.flat[candidates[count - 1]] > low + alpha * (median - low):
            count -= 1
        pair = candidates[pick(prng, count)]
        _move(need, chosen, free, pair // sizes, pair % sizes)
    return True


@compiled
def _descend(cost: Array, need: Array, chosen: Array, free: Array) -> None:
    """Makes the best substitution or, where there is no room for one, swap, until none gains (section 3.2)."""
    while True:
        gain, best = 1e-9, (-1, -1, -1)
        for part in range(len(chosen)):
            own = chosen[part]
            for size in range(cost.shape[1]):
                saved = cost[part, own] - cost[part, size]
                if size == own:
                    continue
                if _fits(need, free, part, size, -1):
                    if saved > gain:
                        gain, best = saved, (part, size, -1)
                    continue
                for other in range(len(chosen)):
                    both = saved + cost[other, size] - cost[other, own]
                    promising = chosen[other] == size and both > gain
                    if promising and _fits(need, free, part, size, other) and _fits(need, free, other, own, part):
                        gain, best = both, (part, size, other)
        part, size, other = best
        if part < 0:
            return
        if other >= 0:
            _move(need, chosen, free, other, chosen[part])
        _move(need, chosen, free, part, size)
