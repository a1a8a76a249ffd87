"""Layers in baskets."""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

from fmsdsl.heuristics.furnace.patterns import Family, Pattern, improve
from fmsdsl.heuristics.support import common_scale

if TYPE_CHECKING:
    from fmsdsl import Problem

PATIENCE = 300
MOST_STEPS = 1500

Layer = tuple[Any, Any, int, int]
"""Material, height, and lowest and highest recipe."""


class Stacking:
    def __init__(self, height: Any, layers: dict[Any, Layer]) -> None:
        self.height = height
        self._kinds = defaultdict[Any, dict[Any, list[Any]]](lambda: defaultdict(list))
        """For each material, the layers of each kind."""
        for name, (material, *kind) in layers.items():
            self._kinds[material][tuple(kind)].append(name)

    @classmethod
    def of_loads(cls, data: dict[str, Any]) -> Stacking:
        loads = data["loads"].items()
        return cls(
            data["height"], {n: (d["materials"], d["height"], min(d["recipes"]), max(d["recipes"])) for n, d in loads}
        )

    @classmethod
    def of_given_layers(cls, data: dict[str, Any]) -> Stacking:
        layers = data["layers"].items()
        return cls(data["height"], {n: (d["material"], d["height"], d["recipe"], d["recipe"]) for n, d in layers})

    @classmethod
    def of_layers(cls, data: dict[str, Any], layer_of: dict[str, int]) -> Stacking:
        layers: dict[int, Layer] = {}
        for name, layer in layer_of.items():
            piece = data["pieces"][name]
            *_, low, high = layers.get(layer, (piece["low_recipe"], piece["high_recipe"]))
            layers[layer] = (
                piece["material"],
                piece["height"],
                min(low, piece["low_recipe"]),
                max(high, piece["high_recipe"]),
            )
        return cls(data["height"], layers)

    def fewest_baskets(self) -> int:
        return sum(map(self._fewest, self._kinds.values()))

    def _fewest(self, kinds: dict[Any, list[Any]]) -> int:
        """By height; and by how many layers of at least some height fit."""
        by_height: int = math.ceil(
            sum(Fraction(height * len(names)) for (height, *_), names in kinds.items()) / self.height
        )
        taller = {h: sum(len(names) for (height, *_), names in kinds.items() if height >= h) for h, *_ in kinds}
        return max(by_height, *(math.ceil(n / max(1, int(self.height // height))) for height, n in taller.items()))

    def search(self, problem: Problem, patience: int = PATIENCE) -> Iterator[dict[Any, int]]:
        families = []
        for kinds in self._kinds.values():
            heights, demands = [height for height, *_ in kinds], [len(names) for names in kinds.values()]
            scale, alone = common_scale([self.height, *heights]), [([(k, None)], n) for k, n in enumerate(demands)]
            sizes = [float(height / self.height) for height in heights]
            family = Family(sizes, [kind[1:] for kind in kinds], demands, self._fewest(kinds), list(alone))
            make = partial(
                _best_stack, [int(height * scale) for height in heights], int(self.height * scale), problem.rng
            )
            family.try_again(make, problem.rng)
            families.append((family, make))
        yield self._baskets([family for family, _ in families])
        for gained in improve(families, problem.rng, problem.time_left, patience):
            if gained:
                yield self._baskets([family for family, _ in families])

    def _baskets(self, families: list[Family]) -> dict[Any, int]:
        baskets, number = dict[Any, int](), 0
        for family, kinds in zip(families, self._kinds.values(), strict=True):
            waiting = [iter(names) for names in kinds.values()]
            for pattern, times in family.best:
                for _ in range(times):
                    number += 1
                    baskets |= {next(waiting[kind]): number for kind, _ in pattern}
        return baskets


def _best_stack(heights: list[int], room: int, rng: random.Random, values: list[float], allowed: list[int]) -> Pattern:
    """A knapsack by branch and bound, cut short after some steps."""
    kinds = sorted(
        (k for k, n in enumerate(allowed) if n), key=lambda k: -values[k] / heights[k] * rng.uniform(1, 1.0001)
    )
    best, most = [kinds[0]], 0.0
    pending: list[tuple[int, int, float, list[int]]] = [(0, room, 0.0, [])]
    for _ in range(MOST_STEPS + len(kinds)):
        if not pending:
            break
        position, free, worth, taken = pending.pop()
        if worth > most:
            best, most = taken, worth
        if position < len(kinds):
            kind = kinds[position]
            if worth + free * values[kind] / heights[kind] > most:
                for count in range(min(allowed[kind], free // heights[kind]) + 1):
                    pending.append(
                        (
                            position + 1,
                            free - count * heights[kind],
                            worth + count * values[kind],
                            taken + [kind] * count,
                        )
                    )
    return [(kind, None) for kind in best]
