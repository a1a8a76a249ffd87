"""Repairs the vars that are indexed by position after a move in a sequence, before that move is judged.

Such entries suit the old neighbours, so by itself the move looks far worse than it is.
"""

from __future__ import annotations

from typing import Final

from fmsdsl.native.machine import Ints, Record, the
from fmsdsl.native.runtime.cells import cells, meter
from fmsdsl.native.runtime.constraints import constraints
from fmsdsl.native.runtime.evaluation import conclude, energy_change
from fmsdsl.native.runtime.randomness import coin, pick
from fmsdsl.native.runtime.rejection import ANY_CHANGE
from fmsdsl.native.runtime.sequences import Sequence, note_place, places
from fmsdsl.native.runtime.variables import extend_run_at, variables

WIDEN, NARROW = 0.05, -0.0005
"""The shares by which `largest_gain` changes after a repair that gains more than it, and after any other."""
AROUND_A_CUT = 2
"""The greatest distance from a cut at which a repair starts a move."""
TRADES_IN = 8
"""All but one in so many of a repair's moves are trades between two lines."""
EFFORT_A_STEP, CELLS_AN_EFFORT = 20, 4


class Repair(Record):
    decisions: Final[int]
    variable: Ints
    """For each of the decisions, its row in `variables`, or -1 if it is no var."""
    saved: Ints
    """All cells as they were before the move."""
    most_steps: int = 0
    largest_gain: float = 0.0
    """The most energy that a repair is thought able to gain."""


repair = the(Repair)


def repaired_change(s: Sequence, allowed: float) -> float:
    """Keeps a move and descends on the vars around its cuts. Gives the change in energy.

    If that is more than `allowed`, all is undone.
    """
    change, violated, steps = energy_change(ANY_CHANGE), constraints.violated, repair.most_steps
    if change > allowed + repair.largest_gain:
        conclude(False)
        return change
    for at in range(cells.size):
        repair.saved[at] = cells.kept[at]
    conclude(True)
    unrepaired, turn = change, 0
    while turn < steps and change > allowed and change - allowed <= (1 - turn / steps) * repair.largest_gain:
        turn += 1
        change += repair_step()
    repair.largest_gain *= 1 + (WIDEN if unrepaired - change > repair.largest_gain else NARROW)
    if change > allowed:
        for at in range(cells.size):
            cells.value[at] = cells.kept[at] = repair.saved[at]
        for position in range(s.rows):
            note_place(s, position)
        constraints.violated = violated
    meter.effort += cells.size // CELLS_AN_EFFORT + EFFORT_A_STEP * turn
    return change


def repair_step() -> float:
    """Tries one move of a var near a cut, and keeps it unless it is for the worse. Gives the change in energy."""
    row = repair.variable[pick(repair.decisions)]
    cut = places.cuts[pick(3)] + (pick(2 * AROUND_A_CUT + 1) - AROUND_A_CUT) * coin()
    if (
        row < 0
        or not 0 < cut < variables[row].line_length
        or not extend_run_at(variables[row], pick(TRADES_IN) > 0, cut)
    ):
        return 0.0
    change = energy_change(0.0)
    conclude(change <= 0)
    return min(change, 0.0)
