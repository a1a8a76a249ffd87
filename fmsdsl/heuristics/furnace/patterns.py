"""Sequential value correction: cover a demand with repeated patterns, again and again.

Each kind of item has a value, and each pattern is the most valuable one that can be found from what is left.
An item that ends up in a poor pattern gains value, so that next time it is placed while there is still choice.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from time import monotonic
from typing import Any

Pattern = list[tuple[int, Any]]
"""The kind of each item, and where it lies."""
Cover = list[tuple[Pattern, int]]
Maker = Callable[[list[float], list[int]], Pattern]
"""A function that makes a pattern from the value of each kind, and how many of each may be used."""

BROKEN = 1000.0
"""The cost of a pattern that breaks an added rule, where a plain container costs 1."""
DEAREST = 2.0
"""The most of a pattern's cost that is passed on to its items."""
FEWEST_REPEATS = 0.3
"""The least share of its possible repeats with which a pattern is used."""
PACE = 0.05, 0.4
"""The least and the most share by which the values move towards what the last cover says."""
NOISE, LEAST_VALUE = 0.002, 0.01
"""The noise on an item's value, and its least value, as shares of its size."""
FRESH_START, STEEPEST = 0.05, 1.2
"""The chance that the values start again from the sizes, and the highest power to which those are raised."""
LAST_SECOND = 1
TURNS_BEFORE_REPAIR = 10
"""The turns without a feasible cover after which one that breaks an added rule is offered, for repair."""


@dataclass
class Family:
    """Kinds of item that may share a container if together they span at most two recipes."""

    sizes: Sequence[float]
    """The size of each kind, as a share of a container."""
    recipes: Sequence[tuple[int, int]]
    demands: Sequence[int]
    least: float
    best: Cover
    cost: Callable[[Pattern], float] = lambda pattern: 1
    values: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.best_cost = sum(self.cost(pattern) * times for pattern, times in self.best)

    def try_again(self, make: Maker, rng: random.Random) -> bool:
        """Builds one more cover and corrects the values by it. Says whether it is the cheapest so far."""
        values = self.values = self.values or list(self.sizes)
        left, cover, sums, total = list(self.demands), Cover(), [0.0] * len(values), 0.0
        while any(left):
            patterns = (make(values, allowed) for allowed in self._by_band(left))
            rated = ((pattern, sum(values[kind] for kind, _ in pattern), self.cost(pattern)) for pattern in patterns)
            pattern, worth, cost = max(rated, key=lambda one: one[1] / one[2])
            kinds = [kind for kind, _ in pattern]
            times = min(left[kind] // kinds.count(kind) for kind in set(kinds))
            times = max(1, round(times * rng.uniform(FEWEST_REPEATS, 1)))
            for kind in kinds:
                left[kind] -= times
                sums[kind] += times * values[kind] / worth * min(cost, DEAREST)
            cover.append((pattern, times))
            total += times * cost
        self._correct([own / demand for own, demand in zip(sums, self.demands, strict=True)], rng)
        if is_better := total < self.best_cost:
            self.best, self.best_cost = cover, total
        return is_better

    def _correct(self, shares: list[float], rng: random.Random) -> None:
        pace = rng.uniform(*PACE)
        self.values = [
            max((1 - pace) * value + pace * share + NOISE * size * rng.uniform(-1, 2), LEAST_VALUE * size)
            for value, share, size in zip(self.values, shares, self.sizes, strict=True)
        ]
        if rng.random() < FRESH_START:
            self.values = [size ** rng.uniform(1, STEEPEST) for size in self.sizes]

    def _by_band(self, left: list[int]) -> list[list[int]]:
        """Gives what is left within the recipes r and r + 1, for each r that is the lowest of something left."""
        bands = sorted({low for (low, _), count in zip(self.recipes, left, strict=True) if count})
        return [
            [n if r <= low and high <= r + 1 else 0 for n, (low, high) in zip(left, self.recipes, strict=True)]
            for r in bands
        ]


def improve(
    families: Sequence[tuple[Family, Maker]], rng: random.Random, time_left: Callable[[], float], patience: float
) -> Iterator[bool]:
    """Yields after each turn through the families whether one gained. Ends when all meet their bounds."""
    failures = 0
    while failures < patience and (open_ := [(f, make) for f, make in families if f.best_cost > f.least]):
        gained = [family.try_again(make, rng) for family, make in open_ if time_left() > LAST_SECOND]
        if not gained:
            return
        failures = 0 if any(gained) else failures + 1
        yield any(gained)


def worth_offering(families: Sequence[Family], turns: Iterable[bool], pause: float = 0) -> Iterator[None]:
    """Yields when the best covers are new, at most once in `pause` seconds. `turns` says which turns gained."""
    offered, is_new = -math.inf, False
    for turn, has_gained in enumerate(chain([True], turns)):
        is_new |= has_gained
        if is_new and monotonic() > offered + pause:
            is_feasible = all(family.cost(pattern) < BROKEN for family in families for pattern, _ in family.best)
            if is_feasible or turn >= TURNS_BEFORE_REPAIR:
                yield
                offered, is_new = monotonic(), False
    if is_new:
        yield


def numbered(
    families: Sequence[Family], members: Sequence[Sequence[Sequence[Any]]], taken: set[int]
) -> Iterator[tuple[Any, int, Any]]:
    """Yields each item of the best covers with its container and place. `members` has each family's items, by kind."""
    number = 0
    for family, kinds in zip(families, members, strict=True):
        waiting = [iter(names) for names in kinds]
        for pattern, times in family.best:
            for _ in range(times):
                number += 1
                while number in taken:
                    number += 1
                yield from ((next(waiting[kind]), number, place) for kind, place in pattern)
