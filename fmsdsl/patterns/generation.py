"""Gets a bound by column generation, and plans by dives through its linear program.

The linear program only suggests what each kind is worth. Any values give a bound, and that is worked out exactly.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import islice
from time import monotonic
from typing import Any

import numpy as np

from fmsdsl.common.deadline import Deadline
from fmsdsl.evaluate import Number
from fmsdsl.kernels.compiled import Array, ints
from fmsdsl.patterns.contents import Contents
from fmsdsl.patterns.master import Master, Solution
from fmsdsl.patterns.pricing import Found, Pricing

FINENESS = 2**28
"""The rough cost, in the pricing, of the dearest container with a lone item."""
FEWEST_NODES, MORE_NODES = 10_000, 4
"""A pricing is cut short after so many nodes. If it then has found nothing, the next gets so many times more."""
SHORTFALL = 4
"""The cost of leaving an item uncovered, in dearest containers with a lone item."""
TOLERANCE = 1e-6
EAGERNESS = 3
"""A dive takes a pattern with a chance that goes with this power of its use."""
BACKTRACK = 0.3
"""The mean share of its steps that a dive takes back when it cannot beat the best plan."""


class Generation:
    def __init__(self, contents: Contents) -> None:
        self._contents, self._demands = contents, contents.demands
        self._pricing = Pricing(contents.tables, contents.tape, self._demands)
        self._cheapest, self._dearest = int(self._pricing.lone_costs.min()), max(int(self._pricing.lone_costs.max()), 1)
        self._scale = max(FINENESS // self._dearest, 1)
        self._master = Master(np.full(len(self._demands), SHORTFALL * self._dearest))
        self._kind_of = {item: kind for kind, items in enumerate(contents.kinds) for item in items}
        self.least = 0
        """The least that the patterns of any plan cost."""
        self.has_converged = False

    def cost_of(self, items: Iterable[Any]) -> int | None:
        """Gives what the pricing charges for a container with just these items, or None if it refuses them."""
        return self._pricing.cost_of([self._kind_of[item] for item in items])

    def bounds(self, deadline: Deadline) -> Iterator[Number]:
        """Yields ever higher bounds on the model's objective. The first is the items' total size over the capacity."""
        tables, demands, nodes = self._contents.tables, self._demands, FEWEST_NODES
        capacity = max(int(tables.capacities[tables.knapsack]), 1)
        shares = [self._scale * self._cheapest * size // capacity for size in tables.sizes.tolist()]
        yield from self._raised(ints(shares) * bool(tables.knapsack), 0)
        while deadline.left() and (solution := self._master.solve(demands)):
            if self.least >= math.ceil(solution.cost - TOLERANCE):
                self.has_converged = True
                return
            began, (values, found) = monotonic(), self._priced(solution, demands, nodes)
            if found.most_gain is not None:
                yield from self._raised(values, found.most_gain)
            if not self._master.add(found.counts, found.costs):
                self.has_converged = found.most_gain is not None
                if self.has_converged or MORE_NODES * (monotonic() - began) > deadline.left():
                    return
                nodes *= MORE_NODES

    def plans(
        self, deadline: Deadline, rng: random.Random, best: Callable[[], Number | None]
    ) -> Iterator[dict[Any, int]]:
        """Yields plans, each as the container of every item. `best` gives the cost to beat."""
        master, contents, steps = self._master, self._contents, list[Array]()
        while deadline.left():
            taken = np.concatenate([ints([]), *steps])
            left, spent = (self._demands - master.counts[taken].sum(axis=0)).clip(0), int(master.costs[taken].sum())
            to_beat = (
                math.inf if (cost := best()) is None else math.ceil((cost - contents.base) / Fraction(contents.unit))
            )
            solution = self._converged(left, deadline) if left.any() else None
            if not left.any() and spent < to_beat and len(taken) <= contents.containers:
                yield self._plan(master.counts[taken])
            if solution and solution.uses.any() and spent + solution.cost - TOLERANCE <= to_beat - 1:
                steps.append(self._step(solution.uses, rng))
            elif steps:
                del steps[-1 - int(rng.expovariate(1) * BACKTRACK * len(steps)) :]
            else:
                return

    def _priced(self, solution: Solution, demands: Array, nodes: int) -> tuple[Array, Found]:
        values = ints(np.floor(solution.values.clip(0, SHORTFALL * self._dearest) * self._scale))
        return values, self._pricing(values, self._scale, demands, nodes)

    def _raised(self, values: Array, most_gain: int) -> Iterator[Number]:
        """Raises the bound. A plan's patterns are worth all the items, and none is worth `most_gain` over its cost."""
        contents, worth = self._contents, sum(map(int.__mul__, values.tolist(), self._demands.tolist()))
        least = Fraction(worth - most_gain * min(contents.containers, int(self._demands.sum())), self._scale)
        if self._cheapest:
            least = max(least, Fraction(worth * self._cheapest, self._scale * self._cheapest + most_gain))
        if math.ceil(least) > self.least:
            self.least = math.ceil(least)
            yield contents.base + contents.unit * self.least

    def _converged(self, demands: Array, deadline: Deadline) -> Solution | None:
        while (solution := self._master.solve(demands)) and deadline.left():
            found = self._priced(solution, demands, FEWEST_NODES)[1]
            if not self._master.add(found.counts, found.costs):
                break
        return solution

    def _step(self, uses: Array, rng: random.Random) -> Array:
        """Takes a dive's next step: a pattern, as often as it is wholly used, or else once."""
        [pattern] = rng.choices(range(len(uses)), (uses.clip(0) ** EAGERNESS).tolist())
        return np.full(max(1, math.floor(uses[pattern] + TOLERANCE)), pattern)

    def _plan(self, patterns: Array) -> dict[Any, int]:
        waiting = [iter(items) for items in self._contents.kinds]
        return {
            item: container
            for container, counts in enumerate(patterns, 1)
            for kind in np.flatnonzero(counts)
            for item in islice(waiting[kind], counts[kind])
        }
