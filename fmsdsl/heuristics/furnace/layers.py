"""Rings on layers. All lengths are in steps of the model's grid."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from fmsdsl.heuristics.furnace.bounds import fewest_layers
from fmsdsl.heuristics.furnace.patterns import Cover, Family, improve, numbered, worth_offering
from fmsdsl.heuristics.support import Plans, common_scale

if TYPE_CHECKING:
    from fmsdsl import Problem
    from fmsdsl.heuristics.furnace.guidance import Guidance

PATIENCE = 600
SECONDS_A_PIECE = 0.003
"""The seconds between two offers, for each piece, since a large plan takes a while to judge."""
PLACES = "left", "front"

Kinds = dict[Any, list[str]]
"""The pieces of each diameter, lowest recipe and highest recipe."""


def families_of(pieces: dict[str, Any]) -> list[Kinds]:
    """Groups the pieces that may share a layer."""
    families = defaultdict[Any, Kinds](lambda: defaultdict(list))
    for name, piece in pieces.items():
        kinds = families[piece["material"], piece["height"]]
        kinds[piece["outer"], piece["low_recipe"], piece["high_recipe"]].append(name)
    return list(families.values())


def layers_needed(data: dict[str, Any], kinds: Kinds) -> int:
    return fewest_layers(data, Counter(outer for (outer, *_), names in kinds.items() for _ in names))


class Layering:
    """The search for layers. A layer that holds a fixed piece gets no others."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        data = self.data = problem.followed.data
        self.round = data["shape"] == "circle"
        outers = {piece["outer"] for piece in data["pieces"].values()} | ({Fraction(1, 100)} if self.round else set())
        scale = common_scale(outers)
        self.grid = Fraction(math.gcd(*(int(outer * scale) for outer in outers)) or 1, scale)
        self.length, self.width = data["length"] // self.grid, data["width"] // self.grid
        self._kinds = families_of(
            {name: piece for name, piece in data["pieces"].items() if name not in problem.fixed["layer"]}
        )
        self._guidances: list[Guidance | None] = [None] * len(self._kinds)
        if problem.has_additions:
            from fmsdsl.heuristics.furnace.guidance import Guidance

            guidances = [Guidance(problem, "layer", "pieces", kinds, PLACES) for kinds in self._kinds]
            self._guidances, self._kinds = list(guidances), [guidance.kinds for guidance in guidances]

    def search(self) -> Plans:
        outers = [[int(outer / self.grid) for outer, *_ in kinds] for kinds in self._kinds]
        families = list(map(self._family, outers, self._kinds, self._guidances))
        for _ in worth_offering(families, self._turns(families, outers), SECONDS_A_PIECE * len(self.data["pieces"])):
            yield self._plan(families)

    def _turns(self, families: list[Family], outers: list[list[int]]) -> Iterator[bool]:
        from fmsdsl.heuristics.furnace.packing import Packer

        problem = self.problem
        makers = [
            Packer(own, self.length, self.width, self.round, problem.rng, guidance)
            for own, guidance in zip(outers, self._guidances, strict=True)
        ]
        yield from improve(list(zip(families, makers, strict=True)), problem.rng, problem.time_left, PATIENCE)

    def _family(self, outers: list[int], kinds: Kinds, guidance: Guidance | None) -> Family:
        demands, least = [len(names) for names in kinds.values()], layers_needed(self.data, kinds)
        sizes, recipes = [outer**2 / (self.length * self.width) for outer in outers], [kind[1:3] for kind in kinds]
        family = Family(sizes, recipes, demands, least, self._in_rows(outers, demands))
        return guidance.steered(family) if guidance else family

    def _in_rows(self, outers: list[int], demands: list[int]) -> Cover:
        """Gives a first cover, with each kind in rows on layers of its own."""
        cover = Cover()
        for kind, (outer, demand) in enumerate(zip(outers, demands, strict=True)):
            across = self.width // outer
            count = min(demand, across * (self.length // outer))
            full = [(kind, (k // across * outer, k % across * outer)) for k in range(count)]
            cover += [(full, demand // count), *[(full[: demand % count], 1)] * (demand % count > 0)]
        return cover

    def _plan(self, families: list[Family]) -> dict[str, Any]:
        layer, left, front = (dict(self.problem.fixed[name]) for name in ("layer", *PLACES))
        for piece, number, (x, y) in numbered(
            families, [list(kinds.values()) for kinds in self._kinds], set(layer.values())
        ):
            layer[piece], left[piece], front[piece] = number, x * self.grid, y * self.grid
        return {"layer": layer, "left": left, "front": front}
