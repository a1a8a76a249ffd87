"""The table of the paper: a row for each demand, a column for each grade, and the pieces on hand below."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from fmsdsl.heuristics.support import Plans
from fmsdsl.kernels.compiled import Array, compiled, ints, zeros

if TYPE_CHECKING:
    from fmsdsl import Problem


@compiled
def _hand_out(rows: Array, accepts: Array, wanted: Array, on_hand: Array, drawn: Array, for_real: bool) -> int:
    """Hands out pieces row by row, from the left (step 3.2). Takes them off `on_hand`, and gives their number."""
    handed = 0
    for row in rows:
        left = wanted[row]
        for grade in accepts[row]:
            if grade < 0 or left == 0:
                break
            pieces = min(left, on_hand[grade])
            left, on_hand[grade], handed = left - pieces, on_hand[grade] - pieces, handed + pieces
            if for_real:
                drawn[row, grade] += pieces
        if for_real:
            wanted[row] = left
    return handed


def fill_table(problem: Problem, sort: str) -> Plans:
    grades, types, demands = (problem.followed.data[name] for name in ("grades", "glass_types", "demands"))
    yields = [ints([glass["yields"][grade] for grade in grades]) for glass in types.values()]
    accepts = zeros(len(demands), len(grades)) - 1
    for row, demand in enumerate(demands.values()):
        accepts[row, : len(demand["accepts"])] = [i for i, grade in enumerate(grades) if grade in demand["accepts"]]
    wanted, bins = ints([demand["quantity"] for demand in demands.values()]), (accepts >= 0).sum(axis=1)
    on_hand, drawn, made = ints([grade["stock"] for grade in grades.values()]), np.zeros_like(accepts), list[str]()

    def open_rows() -> Array:
        keys = {"more_pieces": -wanted, "fewer_pieces": wanted, "more_bins": -bins, "fewer_bins": bins}
        rows = np.argsort(keys.get(sort, 0 * bins), kind="stable")
        return rows[wanted[rows] > 0]

    _hand_out(open_rows(), accepts, wanted, on_hand, drawn, True)
    while len(rows := open_rows()):
        trials = []
        for index, lot in enumerate(yields):
            rest = on_hand + lot
            trials.append((-_hand_out(rows, accepts, wanted, rest, drawn, False), rest.sum(), index))
        handed, _, index = min(trials, default=(0, 0, 0))  # step 5, with its two rules for ties
        if not handed or not problem.time_left():
            return
        on_hand += yields[index]
        _hand_out(rows, accepts, wanted, on_hand, drawn, True)
        made.append(list(types)[index])
    problem.log("lots_in_order", made)
    draw = {
        name: {g: int(n) for g, n in zip(grades, row, strict=True) if n}
        for name, row in zip(demands, drawn, strict=True)
    }
    yield {"lots": Counter(made), "draw": draw}
