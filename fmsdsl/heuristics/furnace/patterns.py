"""Sequential value correction: cover a demand with repeated patterns, again and again.

Each kind of item has a value, and each pattern is the most valuable one that can be found from what is left.
An item that ends up in a poor pattern gains value, so that next time it is placed while there is still choice.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

Pattern = list[tuple[int, Any]]
"""The kind of each item, and where it lies."""
Cover = list[tuple[Pattern, int]]
Maker = Callable[[list[float], list[int]], Pattern]
"""From the value of each kind, and how many of each may be used, a pattern."""


@dataclass
class Family:
    """Kinds of item that may share a container if together they span at most two recipes."""

    sizes: Sequence[float]
    """As shares of a container."""
    recipes: Sequence[tuple[int, int]]
    demands: Sequence[int]
    least: int
    best: Cover
    values: list[float] = field(default_factory=list)

    def containers(self) -> int:
        return sum(times for _, times in self.best)

    def try_again(self, make: Maker, rng: random.Random) -> bool:
        """Gives whether it found a cover with fewer containers."""
        values = self.values = self.values or list(self.sizes)
        left, cover, sums = list(self.demands), Cover(), [0.0] * len(values)
        while any(left):
            pattern = max(
                (make(values, allowed) for allowed in self._by_band(left)),
                key=lambda pattern: sum(values[kind] for kind, _ in pattern),
            )
            kinds = [kind for kind, _ in pattern]
            times = min(left[kind] // kinds.count(kind) for kind in set(kinds))
            times = max(1, round(times * rng.uniform(0.3, 1)))
            worth = sum(values[kind] for kind in kinds)
            for kind in kinds:
                left[kind] -= times
                sums[kind] += times * values[kind] / worth
            cover.append((pattern, times))
        pace = rng.uniform(0.05, 0.4)
        self.values = [
            (1 - pace) * value + pace * total / demand + 0.002 * size * rng.uniform(-1, 2)
            for value, total, demand, size in zip(values, sums, self.demands, self.sizes, strict=True)
        ]
        self.values = [max(value, size / 100) for value, size in zip(self.values, self.sizes, strict=True)]
        if rng.random() < 0.05:
            self.values = [size ** rng.uniform(1, 1.2) for size in self.sizes]
        improved = sum(times for _, times in cover) < self.containers()
        self.best = cover if improved else self.best
        return improved

    def _by_band(self, left: list[int]) -> list[list[int]]:
        """What is left within the recipes r and r + 1, for each r that is the lowest of something left."""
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
    while failures < patience and (open_ := [(f, make) for f, make in families if f.containers() > f.least]):
        gained = [family.try_again(make, rng) for family, make in open_ if time_left() > 1]
        if not gained:
            return
        failures = 0 if any(gained) else failures + 1
        yield any(gained)
