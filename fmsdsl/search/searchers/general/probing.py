"""Learns about a model by trying it, so that its wording does not matter. A wrong guess costs time and no more."""

from __future__ import annotations

import math
import random
from itertools import permutations
from typing import NamedTuple

import numpy as np

from fmsdsl.common.deadline import Deadline
from fmsdsl.native import Engine
from fmsdsl.native.layouts import AssignmentLayout
from fmsdsl.native.runtime.memory import FIELDS

SAMPLES, MOST_PAIRS = 400, 4000
LATER_OBJECTIVES = 0.02
"""What a usual change in an objective counts for, beside one in the objective before it."""
USUAL = 0.3
"""The quantile of the changes that counts as a usual one."""


def calibrate(engine: Engine, rng: random.Random, deadline: Deadline) -> float:
    """Sets weights and prices so that a usual change of the first objective, or of a breach, is 1.

    Gives a change in the energy of which all that were seen in the objectives are multiples, or else 0.
    """
    families, neighbourhoods = [*engine.costs, *engine.breaches], len(engine.space.neighbourhoods)
    changes: list[list[float]] = [[] for _ in families]
    for _ in range(SAMPLES * bool(neighbourhoods)):
        if deadline.left() and engine.code.try_move(rng.randrange(neighbourhoods)):
            found = list(np.subtract(engine.cost(is_new=True), engine.cost()))
            found += [np.abs(engine.values(f) - engine.values(f, engine.kept)).max() for f in engine.breaches]
            for own, change in zip(changes, found, strict=True):
                own += [abs(change)] * bool(abs(change) > 0)
            engine.code.conclude(False)
    engine.raise_trouble()
    usual = [float(np.quantile(own, USUAL)) if own else 1.0 for own in changes]
    for rank in range(len(engine.costs)):
        engine.weight[rank] = LATER_OBJECTIVES**rank / usual[rank]
    for family, size in zip(engine.breaches, usual[len(engine.costs) :], strict=True):
        engine.usual_price[family.first : family.first + family.size] = 1 / size
    engine.price[:] = engine.usual_price
    pairs = zip(engine.costs, changes, engine.weight, strict=False)
    grains = (
        math.gcd(*(round(x * cost.value.scale) for x in own if x < 1e15))
        / cost.value.scale
        * weight
        * (not cost.value.is_real)
        for cost, own, weight in pairs
        if own
    )
    return float(min(grains, default=0))


class Count(NamedTuple):
    decision: int
    is_all_that_matters: bool


def counted_containers(engine: Engine, rng: random.Random) -> Count | None:
    """The assignment whose containers the first objective counts, however that is worded.

    Its items are dealt at random to the first k containers, and the objective must rise with k, and with nothing
    else by as much.
    """
    loaded, found = engine.decided(), None
    for number, layout in enumerate(engine.space.layouts if not engine.lowering.timetable else ()):
        if engine.costs and isinstance(layout, AssignmentLayout) and layout.decision.target.numbered:
            items = layout.family.size
            most = min(items, len(layout.containers))
            counts = sorted({max(1, most // 3), max(1, most // 3) + 1, max(1, most - 1), most})
            costs = []
            for count in counts if most > 1 else ():
                for _ in range(3):
                    dealt = rng.sample([item % count for item in range(items)], items)
                    engine.load([dealt if k == number else cells for k, cells in enumerate(loaded)])
                    costs.append(engine.cost()[0])
            rises = (min(costs[k : k + 3]) > max(costs[k - 3 : k]) for k in range(3, len(costs), 3))
            if found is None and len(costs) > 3 and all(rises):
                found = Count(number, len(engine.costs) == 1 and len(set(costs)) == len(counts))
    engine.load(loaded)
    return found


def is_exclusive(engine: Engine, number: int, rng: random.Random) -> bool:
    """Whether no two items can share a container, however that is worded. Then all moves are swaps."""
    layout, loaded = engine.space.layouts[number], engine.decided()
    if not (isinstance(layout, AssignmentLayout) and 1 < layout.family.size <= len(layout.containers)):
        return False
    if layout.is_listed or engine.lowering.timetable:  # an item cannot be moved by itself
        return False
    items = range(layout.family.size)
    engine.load([items if k == number else cells for k, cells in enumerate(loaded)])
    pairs = (
        permutations(items, 2) if len(items) ** 2 < MOST_PAIRS else (rng.sample(items, 2) for _ in range(MOST_PAIRS))
    )
    found = all(engine.code.penalty_of_sending(number * FIELDS, item, other) > 0 for item, other in pairs)
    engine.load(loaded)
    return found
