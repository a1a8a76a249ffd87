"""Layers in baskets."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from fmsdsl.heuristics.furnace.patterns import Cover, Family, Maker, improve, numbered, worth_offering
from fmsdsl.heuristics.support import common_scale

if TYPE_CHECKING:
    from fmsdsl import Problem
    from fmsdsl.heuristics.furnace.guidance import Guidance

PATIENCE = 300

Layer = tuple[Any, Any, int, int]
"""A layer's material, height, and lowest and highest recipe."""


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
        """Bounds the number of baskets by total height, and by how many layers of at least some height fit."""
        by_height: int = math.ceil(
            sum(Fraction(height * len(names)) for (height, *_), names in kinds.items()) / self.height
        )
        taller = {h: sum(len(names) for (height, *_), names in kinds.items() if height >= h) for h, *_ in kinds}
        return max(by_height, *(math.ceil(n / max(1, int(self.height // height))) for height, n in taller.items()))

    def first_fit(self) -> dict[Any, int]:
        """Puts each layer, by recipe and then tallest first, in the first basket that takes it. It needs no numba."""
        baskets, opened = dict[Any, int](), 0
        for kinds in self._kinds.values():
            own: dict[int, tuple[Any, int]] = {}  # each basket's room, and its lowest recipe
            for kind in sorted(kinds, key=lambda kind: (kind[1], -kind[0])):
                height, low, high = kind[:3]
                for layer in kinds[kind]:
                    fitting = (
                        number for number, (room, lowest) in own.items() if height <= room and high <= lowest + 1
                    )
                    number = baskets[layer] = next(fitting, opened + 1)
                    room, lowest = own.get(number, (self.height, low))
                    own[number], opened = (room - height, lowest), max(opened, number)
        return baskets

    def search(self, problem: Problem, table: str | None, patience: int = PATIENCE) -> Iterator[dict[Any, int]]:
        """Yields better and better baskets, steered by added rules if the layers are those of a `table`.

        A basket with a fixed layer gets no others.
        """
        from fmsdsl.heuristics.furnace.guidance import Guidance
        from fmsdsl.heuristics.furnace.stacks import Stacker

        fixed, makers, members = problem.fixed["basket"] if table else {}, list[tuple[Family, Maker]](), []
        for own in self._kinds.values():
            kinds = {kind: free for kind, names in own.items() if (free := [one for one in names if one not in fixed])}
            if kinds:
                guidance = Guidance(problem, "basket", table, kinds) if table and problem.has_additions else None
                kinds = guidance.kinds if guidance else kinds
                scale = common_scale([self.height, *(height for height, *_ in kinds)])
                heights = [int(height * scale) for height, *_ in kinds]
                makers.append(
                    (self._family(kinds, guidance), Stacker(heights, int(self.height * scale), problem.rng, guidance))
                )
                members.append(list(kinds.values()))
        families = [family for family, _ in makers]
        for family, make in makers:
            family.try_again(make, problem.rng)
        for _ in worth_offering(families, improve(makers, problem.rng, problem.time_left, patience)):
            yield fixed | {layer: basket for layer, basket, _ in numbered(families, members, set(fixed.values()))}

    def _family(self, kinds: dict[Any, list[Any]], guidance: Guidance | None) -> Family:
        sizes, demands = [float(height / self.height) for height, *_ in kinds], [len(names) for names in kinds.values()]
        recipes, alone = [kind[1:3] for kind in kinds], Cover(([(kind, None)], n) for kind, n in enumerate(demands))
        family = Family(sizes, recipes, demands, self._fewest(kinds), alone)
        return guidance.steered(family) if guidance else family
