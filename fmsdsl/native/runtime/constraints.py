"""Constraint weighting: each instance of a rule has a weight, and its violation times that weight is its penalty.

See Morris, "The Breakout Method for Escaping from Local Minima".
"""

from __future__ import annotations

from typing import Final

from fmsdsl.native.machine import Floats, Ints, Record, real, the
from fmsdsl.native.runtime.cells import cells, families

HEAVIEST = 1e6
"""The most that a weight can become, as a multiple of its usual one."""


class Constraints(Record):
    count: Final[int]
    family: Ints
    """The families whose cells are violations. There are `count` of them."""
    weight: Floats
    """The penalty for each unit of violation, by cell."""
    usual_weight: Floats
    violated: int = 0
    """The number of instances that were violated before this move."""
    newly_violated: int = 0
    """What this move adds to that number."""
    penalty: float = 0.0
    """What this move adds to the sum of the penalties."""

    interval: Final[int]
    """The number of moves between two updates of the weights."""
    until_update: int = 0
    rise: float = 0.0
    """The share by which an update raises the weight of a violated instance."""
    fall: float = 0.0
    """The share by which an update lowers the weight of any other."""
    relief: float = 0.0
    """The share by which an update lowers every weight, if a plan since the last one was feasible."""
    was_feasible: bool = False
    lightest: float = 0.0
    """The least that a weight can become, as a multiple of its usual one."""


constraints = the(Constraints)


def penalise(family: int, start: int) -> None:
    """Adds the changes in a family of violations to the move's penalty."""
    penalty, violated, listed = 0.0, 0, families.count[family]
    for turn in range(listed + families.high[family] - families.low[family]):
        at = start + (families.changed[start + turn] if turn < listed else families.low[family] + turn - listed)
        penalty += constraints.weight[at] * (real(cells.value[at]) - real(cells.kept[at]))
        violated += (cells.value[at] != 0) - (cells.kept[at] != 0)
    constraints.penalty += penalty
    constraints.newly_violated += violated


def update_weights() -> None:
    """Raises the weight of what stays violated. While plans are feasible all fall, so the search is not walled in."""
    relief = constraints.relief * constraints.was_feasible
    for turn in range(constraints.count):
        family = constraints.family[turn]
        for at in range(families.first[family], families.first[family + 1]):
            factor = 1 + (constraints.rise if cells.value[at] else -constraints.fall) - relief
            weight, usual = constraints.weight[at] * factor, constraints.usual_weight[at]
            constraints.weight[at] = min(max(weight, constraints.lightest * usual), HEAVIEST * usual)
    constraints.was_feasible = False
