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

SAMPLES, MOST_PAIRS = 400, 4000
LATER_OBJECTIVES = 0.02
"""The weight of a usual change in an objective, beside one in the objective before it."""
USUAL = 0.3
"""The quantile of the changes that counts as a usual one."""


def calibrate(engine: Engine, rng: random.Random, deadline: Deadline) -> float:
    """Sets the weights so that a usual change of the first objective, or of a violation, is 1.

    Gives a change in the energy of which all that were seen in the objectives are multiples, or else 0.
    """
    families, neighbourhoods = [*engine.costs, *engine.violations], len(engine.space.neighbourhoods)
    changes: list[list[float]] = [[] for _ in families]
    for _ in range(SAMPLES * bool(neighbourhoods)):
        if deadline.left() and engine.code.try_move(rng.randrange(neighbourhoods)):
            found = list(np.subtract(engine.cost(is_new=True), engine.cost()))
            found += [np.abs(engine.values(f) - engine.values(f, engine.cells.kept)).max() for f in engine.violations]
            for own, change in zip(changes, found, strict=True):
                own += [abs(change)] * bool(abs(change) > 0)
            engine.code.conclude(False)
    engine.raise_pending_error()
    usual = [float(np.quantile(own, USUAL)) if own else 1.0 for own in changes]
    for rank in range(len(engine.costs)):
        engine.objectives.weight[rank] = LATER_OBJECTIVES**rank / usual[rank]
    for family, size in zip(engine.violations, usual[len(engine.costs) :], strict=True):
        engine.constraints.usual_weight[family.first : family.first + family.size] = 1 / size
    engine.constraints.weight[:] = engine.constraints.usual_weight
    pairs = zip(engine.costs, changes, engine.objectives.weight, strict=False)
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
    """Finds the assignment whose containers the first objective counts, however that is worded.

    Its items are dealt at random to the first k containers, and the objective must rise with k, and with nothing
    else by as much.
    """
    loaded, found = engine.decided(), None
    for number, layout in enumerate(engine.space.layouts if not engine.lowering.schedule else ()):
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
    """Tells whether no two items can share a container, however that is worded. Then all moves are swaps."""
    layout, loaded = engine.space.layouts[number], engine.decided()
    if not (isinstance(layout, AssignmentLayout) and 1 < layout.family.size <= len(layout.containers)):
        return False
    if number not in engine.independent:
        return False
    items = range(layout.family.size)
    engine.load([items if k == number else cells for k, cells in enumerate(loaded)])
    pairs = (
        permutations(items, 2) if len(items) ** 2 < MOST_PAIRS else (rng.sample(items, 2) for _ in range(MOST_PAIRS))
    )
    found = all(engine.code.penalty_of_sending(engine.space.records[number], item, other) > 0 for item, other in pairs)
    engine.load(loaded)
    return found
