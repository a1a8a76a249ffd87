"""The dynamic programme. A state is how many of each product are made, and it alone settles that step's cost.

Reading an order backwards mirrors every discrepancy, so the best way on from a state costs what the best way
to its mirror image does. That gives the bound on what is still to come.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fmsdsl.heuristics.levelling.guidance import Guidance
from fmsdsl.kernels.compiled import Array, compiled, ints, zeros

RECTANGULAR, QUADRATIC, EUCLIDEAN = range(3)
TOLERANCE = 1e-10
HASH_FACTOR = 6364136223846793005
"""A multiplier for hashing."""


class Level(NamedTuple):
    """What one unit of each product adds to each discrepancy, times the number of units; in two groups."""

    steps: Array
    split: int
    weights: Array
    measure: int


class Stage(NamedTuple):
    made: Array
    keys: Array
    costs: Array
    """The least cost of reaching each state, this step's included."""
    parents: Array
    products: Array


class Added(NamedTuple):
    """What a model's additions do to one step."""

    charges: Array
    """The added cost for each state and product, or an empty array."""
    marks: Array
    """For each state, a number for the last units that the additions look back to after this step; or an empty
    array.
    """
    own: float
    """The weight of the discrepancy: 1 if it counts besides, else 0."""


class Pass(NamedTuple):
    order: list[int] | None
    cost: float
    exact: bool
    """Whether the window never cut off a state that could have led to a better order."""
    stages: list[Stage]


class Programme:
    def __init__(self, demands: list[int], level: Level, keep_mix: bool) -> None:
        self.demands, self.level, self.keep_mix = ints(demands), level, keep_mix
        self.units = sum(demands)
        radices = [math.prod(d + 1 for d in demands[:i]) for i in range(len(demands) + 1)]
        self.has_true_keys = radices[-1] < 2**62
        """Whether each state has a key of its own. If not, they are told apart by a hash, and nothing is proven."""
        self.radices = (
            ints(radices[:-1]) if self.has_true_keys else np.random.default_rng(0).integers(2**62, size=len(demands))
        )
        self.least = np.zeros(self.units + 1)
        """For each stage, a bound on the cost up to it of any order that is as good as the best one known."""

    def run(
        self, window: int, best: float, time_left: Callable[[], float], guidance: Guidance | None = None
    ) -> Pass | None:
        """Makes one pass with this window, or gives None if the time runs out.

        Under `guidance` an order has no mirror image, and nothing is proven.
        """
        stage = Stage(np.zeros((1, len(self.demands)), np.int32), zeros(1), np.zeros(1), zeros(1), zeros(1))
        stages, lost, least, recent = [stage], math.inf, self.least.copy(), np.zeros((1, 0), np.int16)
        is_own = not guidance or guidance.keeps_objective
        for t in range(1, self.units + 1):
            ceiling = best * (1 + TOLERANCE) + TOLERANCE - is_own * self.least[max(0, self.units - t - 1)]
            added = Added(np.zeros((0, 0)), zeros(0), 1.0)
            if guidance:
                added = Added(guidance.charges(t - 1, recent), guidance.marks(recent), float(is_own))
            stage, cut = self._following(stage, t, ceiling, window, added)
            if guidance:
                recent = np.column_stack([recent[stage.parents], stage.products.astype(np.int16)])
                recent = recent[:, max(0, recent.shape[1] - guidance.reach) :]
            lost = min(lost, cut)
            if not len(stage.keys):
                return Pass(None, best, lost == math.inf, stages)
            if not time_left():
                return None
            least[t] = max(least[t], least[t - 1], min(lost, stage.costs.min()) * (1 - TOLERANCE))
            stages.append(stage)
        self.least = self.least if guidance else least
        order, state = [], 0
        for stage in reversed(stages[1:]):
            order.append(int(stage.products[state]))
            state = stage.parents[state]
        return Pass(order[::-1], float(stages[-1].costs[0]), lost == math.inf, stages)

    def _following(self, stage: Stage, t: int, ceiling: float, window: int, added: Added) -> tuple[Stage, float]:
        """Gives the best states one step on, and the least cost of those that the window cut off."""
        share = t * self.demands
        low, high = (share // self.units, -(-share // self.units)) if self.keep_mix else (0 * share, self.demands)
        most = len(stage.keys) * len(self.demands)
        new = Stage(stage.made, zeros(most), np.zeros(most), zeros(most), zeros(most))
        table = zeros(1 << (2 * most).bit_length()) - 1
        scratch = table, zeros(most), np.zeros(self.level.steps.shape[1])
        count = _expand(self.level, self.radices, low, high, ceiling, added, stage, new, *scratch)
        kept, cut = np.arange(count), math.inf
        if count > window:
            kept = np.argpartition(new.costs[:count], window)
            kept, cut = kept[:window], float(new.costs[kept[window]])
        made = stage.made[new.parents[kept]]
        made[np.arange(len(kept)), new.products[kept]] += 1
        return Stage(made, new.keys[kept], new.costs[kept], new.parents[kept], new.products[kept]), cut


@compiled
def _expand(
    level: Level,
    radices: Array,
    low: Array,
    high: Array,
    ceiling: float,
    added: Added,
    old: Stage,
    new: Stage,
    table: Array,
    marks: Array,
    gaps: Array,
) -> int:
    steps, count = level.steps, 0
    for state in range(len(old.keys)):
        behind = 0
        for column in range(len(gaps)):
            gaps[column] = 0
        for product in range(len(low)):
            behind += old.made[state, product] < low[product]
            for column in range(len(gaps)):
                gaps[column] += old.made[state, product] * steps[product, column]
        for product in range(len(low)):
            made = old.made[state, product]
            if made >= high[product] or behind > (made < low[product]):
                continue
            cost = old.costs[state] + (added.charges[state, product] if len(added.charges) else 0.0)
            mark = added.marks[state] * len(low) + product if len(added.marks) else 0
            for group in range(2):
                part = 0.0
                for column in range(level.split if group else 0, len(gaps) if group else level.split):
                    gap = gaps[column] + steps[product, column]
                    part += abs(gap) if level.measure == RECTANGULAR else gap * gap
                cost += added.own * level.weights[group] * (math.sqrt(part) if level.measure == EUCLIDEAN else part)
            if cost > ceiling or cost == math.inf:
                continue
            key = old.keys[state] + radices[product]
            slot = ((key * HASH_FACTOR + mark) * HASH_FACTOR >> 24) & (len(table) - 1)
            while table[slot] >= 0 and (new.keys[table[slot]] != key or marks[table[slot]] != mark):
                slot = (slot + 1) & (len(table) - 1)
            if table[slot] < 0:
                table[slot], new.keys[count], marks[count], new.costs[count] = count, key, mark, math.inf
                count += 1
            if cost < new.costs[table[slot]]:
                new.costs[table[slot]], new.parents[table[slot]], new.products[table[slot]] = cost, state, product
    return count
