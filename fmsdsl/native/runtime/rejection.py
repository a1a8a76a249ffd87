"""Rejects a move in a sequence before it is propagated in full: by delta evaluation, or by the critical path.

`native.deltas` and `native.critical` write the model's side of each, and say when it is right.
"""

from __future__ import annotations

from typing import Final

from fmsdsl.native.machine import Floats, Ints, Record, the
from fmsdsl.native.runtime.cells import cells, meter
from fmsdsl.native.runtime.constraints import constraints
from fmsdsl.native.runtime.model import add_cut

ANY_CHANGE = 1e300


class Acceptance(Record):
    threshold: float = ANY_CHANGE
    """The most that the present move may add to the energy, and still be kept."""


class Delta(Record):
    """Delta evaluation: the change in an objective, from the terms alone that reach across a move's cuts."""

    sums: Final[int]
    """The number of sums in the objective, or 0 if it cannot be evaluated so."""
    reach: Final[int]
    """The greatest distance from a term's first position to its last."""
    gain: Floats
    """What each sum gains at the cuts of this move."""
    weight: Floats
    """What one unit of each sum adds to the energy."""
    judges_exchanges: bool = False
    judges_reversals: bool = False


class CriticalPath(Record):
    """A critical path through the recurrence that ends in the objective."""

    exists: Final[bool]
    stamp: Ints
    """For each cell of the recurrence, the time stamp of the last path that it was on."""
    now: int = 0
    """The time stamp of the present path."""
    delay: int = 0
    """The most that this move has delayed a cell of the path."""
    weight: float = 0.0
    """What one unit of delay adds to the energy."""


acceptance, delta, critical_path = the(Acceptance), the(Delta), the(CriticalPath)


def is_too_late() -> bool:
    return not constraints.violated and critical_path.weight * critical_path.delay > acceptance.threshold


def delays_path(start: int, low: int, high: int) -> bool:
    """Tells whether these cells, which only follow the move, already show that it costs more than is allowed."""
    for row in range(low, high):
        if critical_path.stamp[row] == critical_path.now:
            critical_path.delay = max(critical_path.delay, cells.value[start + row] - cells.kept[start + row])
    return is_too_late()


def fails_by_delta(order: int, length: int, start: int, middle: int, stop: int) -> bool:
    """Tells whether an exchange costs too much; or a reversal, where `middle` is `stop`.

    The sequence has `length` cells from `order` on. Only the members next to a cut are laid, and then put back.
    """
    is_reversal = middle == stop
    if not (delta.judges_reversals if is_reversal else delta.judges_exchanges) or start == 0 or stop == length:
        return False
    cut = stop if is_reversal else start + stop - middle
    for number in range(delta.sums):
        delta.gain[number] = 0.0
    add_cut(start, 0, False)
    add_cut(middle, start, False)
    add_cut(stop, middle, False)
    for turn in range(min(delta.reach, cut - start)):
        lay(order, start + turn, stop - 1 - turn if is_reversal else middle + turn)
        lay(order, cut - 1 - turn, start + turn if is_reversal else stop - 1 - turn)
    for turn in range(min(delta.reach, stop - cut)):
        lay(order, cut + turn, start + turn)
        lay(order, stop - 1 - turn, middle - 1 - turn)
    add_cut(start, 0, True)
    add_cut(cut, start, True)
    add_cut(stop, cut, True)
    for turn in range(min(delta.reach, stop - start)):
        put_back(order + start + turn)
        put_back(order + stop - 1 - turn)
        put_back(order + max(cut - 1 - turn, start))
        put_back(order + min(cut + turn, stop))
    change = 0.0
    for number in range(delta.sums):
        change += delta.weight[number] * delta.gain[number]
    meter.effort += 8 * delta.reach
    fails = constraints.violated == 0 and change > acceptance.threshold  # or else a rule might make up for it
    meter.moves += fails
    return fails


def lay(order: int, position: int, origin: int) -> None:
    cells.value[order + position] = cells.kept[order + origin]


def put_back(at: int) -> None:
    cells.value[at] = cells.kept[at]
