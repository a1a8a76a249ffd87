"""Line feeding as a generalised assignment: what each part costs, and ties up, in each size of container."""

from __future__ import annotations

from fractions import Fraction
from typing import Any


def circulating(part: dict[str, Any], container: str, horizon: int) -> list[int]:
    """Counts the containers that a part keeps on their round, in each period."""
    lead, fill = part["lead_time"][container], part["fill"][container]
    return [-(-part["demand"][t] * lead.numerator // (fill * lead.denominator)) for t in range(1, horizon + 1)]


class Tables:
    """The problem in numbers: `cost[i][k]` is the paper's h, and `need[i][k][t]` its w."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.parts, self.sizes, horizon = data["parts"], data["containers"], data["horizon"]
        self.cost = [[_cost(part, k, size, horizon) for k, size in self.sizes.items()] for part in self.parts.values()]
        self.need = [[circulating(part, size, horizon) for size in self.sizes] for part in self.parts.values()]
        self.fleet = [[size["available"]] * horizon for size in self.sizes.values()]
        self.is_empty = not (self.parts and self.sizes and horizon)

    def plan(self, chosen: list[int]) -> dict[str, Any]:
        names = list(self.sizes)
        return {"container": {part: names[size] for part, size in zip(self.parts, chosen, strict=True)}}


def _cost(part: dict[str, Any], name: str, size: dict[str, Any], horizon: int) -> int | Fraction:
    """Gives a part's cost of holding and handling in one size of container, by (10) and (11)."""
    stock = held = trips = 0
    for t in range(1, horizon + 1):
        more = max(0, -((stock - part["demand"][t]) // part["fill"][name]))
        stock += more * part["fill"][name] - part["demand"][t]
        held, trips = held + stock, trips + more
    cost: int | Fraction = held * part["holding_cost"] + trips * size["handling_cost"]
    return cost
