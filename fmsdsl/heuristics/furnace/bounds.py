"""How many layers and baskets any plan needs."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from fractions import Fraction
from typing import Any

CIRCLE = Fraction(785, 1000)
"""A little under the share of its square that a circle covers."""


def fewest_layers(data: dict[str, Any], outers: Counter[Any]) -> int:
    """Bounds the layers for rings of these diameters: by area, and for squares by how many of some size or more fit."""
    length, width = data["length"], data["width"]
    area = sum(outer**2 * count for outer, count in outers.items()) * (1 if data["shape"] == "square" else CIRCLE)
    fewest: int = math.ceil(Fraction(area) / (length * width))
    for size in outers if data["shape"] == "square" else ():
        large = sum(count for outer, count in outers.items() if outer >= size)
        fewest = max(fewest, -(-large // ((length // size) * (width // size))))
    return fewest


def fewest_baskets(data: dict[str, Any], clearance: int | Fraction | None) -> int:
    """Bounds the baskets however the rings are nested.

    The pieces of a part beyond the number that could hold one are on a layer themselves.

    Without a clearance, nothing is nested.
    """
    parts, families = data["parts"].values(), defaultdict[Any, Counter[Any]](Counter)
    for part in parts:
        hosts = sum(
            host["quantity"]
            for host in parts
            if clearance is not None
            and part["outer"] + 2 * clearance <= host["inner"]
            and (host["height"], host["material"]) == (part["height"], part["material"])
            and abs(host["recipe"] - part["recipe"]) <= 1
        )
        families[part["material"], part["height"]][part["outer"]] += max(0, part["quantity"] - hosts)
    heights = defaultdict[str, Fraction](Fraction)
    for (material, height), outers in families.items():
        heights[material] += height * fewest_layers(data, +outers)
    return sum(math.ceil(height / data["height"]) for height in heights.values())
