"""Rings on layers. All lengths are in steps of the model's grid."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from fractions import Fraction
from time import monotonic
from typing import TYPE_CHECKING, Any

from fmsdsl.heuristics.furnace.bounds import fewest_layers
from fmsdsl.heuristics.furnace.patterns import Cover, Family, improve
from fmsdsl.heuristics.support import Plans, common_scale

if TYPE_CHECKING:
    from fmsdsl import Problem

PATIENCE = 600
OFFER_EVERY = 3.0


class Layering:
    def __init__(self, data: dict[str, Any]) -> None:
        self.data = data
        self.round = data["shape"] == "circle"
        outers = {piece["outer"] for piece in data["pieces"].values()} | ({Fraction(1, 100)} if self.round else set())
        scale = common_scale(outers)
        self.grid = Fraction(math.gcd(*(int(outer * scale) for outer in outers)) or 1, scale)
        self.length, self.width = data["length"] // self.grid, data["width"] // self.grid
        kinds = defaultdict[Any, dict[Any, list[str]]](lambda: defaultdict(list))
        for name, piece in data["pieces"].items():
            kinds[piece["material"], piece["height"]][piece["outer"], piece["low_recipe"], piece["high_recipe"]].append(
                name
            )
        self._kinds = list(kinds.values())
        """For each family, the pieces of each kind."""
        self.families = [
            sum((Counter({key[0]: len(names)}) for key, names in of.items()), Counter[Any]()) for of in self._kinds
        ]

    def search(self, problem: Problem) -> Plans:
        outers = [[int(outer / self.grid) for outer, *_ in kinds] for kinds in self._kinds]
        families = [
            Family(
                [outer**2 / (self.length * self.width) for outer in own],
                [(low, high) for _, low, high in kinds],
                [len(names) for names in kinds.values()],
                fewest_layers(self.data, counted),
                self._in_rows(own, [len(names) for names in kinds.values()]),
            )
            for own, kinds, counted in zip(outers, self._kinds, self.families, strict=True)
        ]
        yield self._plan(families)
        from fmsdsl.heuristics.furnace.packing import Packer

        makers = [Packer(own, self.length, self.width, self.round, problem.rng) for own in outers]
        offered, unseen = 0.0, False
        for gained in improve(list(zip(families, makers, strict=True)), problem.rng, problem.time_left, PATIENCE):
            unseen |= gained
            if unseen and monotonic() > offered + OFFER_EVERY * len(self.data["pieces"]) / 1000:
                yield self._plan(families)
                offered, unseen = monotonic(), False
        if unseen:
            yield self._plan(families)

    def _in_rows(self, outers: list[int], demands: list[int]) -> Cover:
        """Each kind on layers of its own."""
        cover = Cover()
        for kind, (outer, demand) in enumerate(zip(outers, demands, strict=True)):
            across = self.width // outer
            count = min(demand, across * (self.length // outer))
            full = [(kind, (k // across * outer, k % across * outer)) for k in range(count)]
            cover += [(full, demand // count), *[(full[: demand % count], 1)] * (demand % count > 0)]
        return cover

    def _plan(self, families: list[Family]) -> dict[str, Any]:
        layer, left, front, number = {}, {}, {}, 0
        for family, kinds in zip(families, self._kinds, strict=True):
            waiting = [iter(names) for names in kinds.values()]
            for pattern, times in family.best:
                for _ in range(times):
                    number += 1
                    for kind, (x, y) in pattern:
                        piece = next(waiting[kind])
                        layer[piece], left[piece], front[piece] = number, x * self.grid, y * self.grid
        return {"layer": layer, "left": left, "front": front}
