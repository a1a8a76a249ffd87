"""The loop of the annealing. Its energy is the weighted objectives, plus each breach at its price."""

from __future__ import annotations

from fmsdsl.native.runtime.assignments import move_in_assignment
from fmsdsl.native.runtime.cells import (
    conclude,
    draw,
    is_too_late,
    keep_timetable,
    link_all,
    note_trouble,
    pick,
    spread,
)
from fmsdsl.native.runtime.lists import move_in_lists
from fmsdsl.native.runtime.memory import *
from fmsdsl.native.runtime.schedules import derive_starts, move_in_schedule
from fmsdsl.native.runtime.sequences import SETTLED, move_in_sequence
from fmsdsl.native.runtime.variables import move_in_variable, stretch

ANY_CHANGE = 1e300
DEAREST = 1e6
"""Times its usual price, the most that an instance's can become."""
WIDEN, NARROW, FADE = 0.05, -0.0005, 0.99
"""How the largest gains that have been seen follow the run: from settling, up and down; and from any move."""
AROUND_A_CUT, TRADES_IN = 2, 8
"""Settling stays within so many positions of a cut, and all but one in so many of its moves are trades."""
TO_PROPOSE, TO_JUDGE, CELLS_AN_EFFORT = 4, 20, 4
"""The effort that is booked for a move, besides that of its updates."""


@seldom
def refresh() -> None:
    """After the decisions' cells have been written from outside, and all others set to 0."""
    link_all()
    if TASKS:
        derive_starts()
        keep_timetable()
        conclude_all(True)
    for at in range(DECISION_CELLS):
        kept[at] = cell[at]
    tally[BROKEN] = 0
    refresh_all()
    conclude(True)


def propose(neighbourhood: int) -> bool:
    d, kind = decision_of[neighbourhood], kind_of[neighbourhood]
    if TASKS and d < 0:
        return move_in_schedule(kind)
    if HAS_LISTS and shape[d + SLOTS_FIRST]:
        return move_in_lists(d, kind)
    if HAS_ASSIGNMENT and shape[d + OPEN]:
        has_moved = move_in_assignment(d, kind)
        if TASKS and has_moved:
            derive_starts()
        return has_moved
    if HAS_SEQUENCE and shape[d + OTHERS]:
        return move_in_sequence(d, kind)
    if HAS_VARIABLE:
        return move_in_variable(d, kind)
    return False


def objectives_change() -> float:
    update_objectives()
    change = 0.0
    for rank in range(OBJECTIVES):
        difference = cost(rank, True) - cost(rank, False)
        if difference == difference:  # both have a value
            change += weight[rank] * difference
    return change


def energy_change(allowed: float) -> float:
    """It gives up after the rules if no gain in the objectives that has been seen could make up for them."""
    update_rules()
    if RULE_FAMILIES and gauge[PENALTY] > allowed + gauge[LARGEST_GAIN]:
        return float(gauge[PENALTY])
    change = objectives_change()
    if HAS_PATH and is_too_late():
        return ANY_CHANGE
    gauge[LARGEST_GAIN] = max(gauge[LARGEST_GAIN], -change)
    return float(gauge[PENALTY] + change)


def settled_change(d: int, allowed: float) -> float:
    """Keeps a move in a sequence, and lets vars settle around its cuts. If that is not enough, all is undone.

    Such entries suit the old neighbours, so by itself the move looks far worse than it is.
    """
    change, broken, effort = energy_change(ANY_CHANGE), tally[BROKEN], tally[SETTLING]
    if change > allowed + gauge[LARGEST_SETTLING]:
        conclude(False)
        return change
    for at in range(CELLS):
        saved[at] = kept[at]
    conclude(True)
    unsettled, turn = change, 0
    while turn < effort and change > allowed and change - allowed <= (1 - turn / effort) * gauge[LARGEST_SETTLING]:
        turn += 1
        other, cut = (
            FIELDS * pick(DECISIONS),
            cuts[pick(3)] + (pick(2 * AROUND_A_CUT + 1) - AROUND_A_CUT) * (draw() & 1),
        )
        if (
            shape[other + OTHERS] == 0
            and 0 < cut < shape[other + LINE_LENGTH]
            and stretch(other, pick(TRADES_IN) > 0, cut)
        ):
            step = energy_change(0.0)
            conclude(step <= 0)
            change += min(step, 0.0)
    gauge[LARGEST_SETTLING] *= 1 + (WIDEN if unsettled - change > gauge[LARGEST_SETTLING] else NARROW)
    if change > allowed:
        for at in range(CELLS):
            cell[at] = kept[at] = saved[at]
        for position in range(shape[d + ROWS]):
            stands[shape[d + OTHER_FIRST] + cell[shape[d + FIRST] + position]] = position
        tally[BROKEN] = broken
    tally[EFFORT] += CELLS // CELLS_AN_EFFORT + TO_JUDGE * turn
    return change


def is_record() -> bool:
    """Then it becomes the `best`."""
    if tally[BROKEN]:
        return False
    rank = 0
    while rank < OBJECTIVES and cost(rank, False) == record[rank]:
        rank += 1
    if (cost(rank, False) if rank < OBJECTIVES else 0.0) >= record[rank]:
        return False
    for rank in range(OBJECTIVES):
        record[rank] = cost(rank, False)
    record[OBJECTIVES] = 0.0
    for at in range(DECISION_CELLS):
        best[at] = cell[at]
    return True


def reprice() -> None:
    """What stays broken gets dearer. While plans are sound, all get cheaper, so that the search is not walled in."""
    for family in range(RULE_FAMILIES):
        for at in range(first[watched[family]], first[watched[family] + 1]):
            factor = 1 + (gauge[RISE] if cell[at] else -gauge[FALL]) - gauge[RELIEF] * tally[WAS_SOUND]
            price[at] = min(max(price[at] * factor, gauge[CHEAPEST] * usual_price[at]), DEAREST * usual_price[at])
    tally[WAS_SOUND] = 0
    gauge[LARGEST_GAIN] *= FADE


def find_troubles() -> None:
    """Broken instances, and the few terms of an objective that cost anything."""
    tally[TROUBLES] = 0
    for family in range(tally[WATCHED]):
        for at in range(first[watched[family]], first[watched[family] + 1]):
            if cell[at]:
                note_trouble(at)


def anneal(moves: int, temperature: float, stops_at_record: bool) -> bool:
    """Gives whether there is a new `best`."""
    improved = False
    for _ in range(moves):
        neighbourhood = menu[draw() & 1023]
        tally[EFFORT] = TO_PROPOSE
        allowed = gauge[ALLOWED] = temperature * spread()
        if propose(neighbourhood):
            if MAY_SETTLE and kind_of[neighbourhood] & SETTLED:
                change = settled_change(decision_of[neighbourhood], allowed)
            else:
                change = energy_change(allowed)
                conclude(change <= allowed)
            tally[MOVES] += 1
            tally[EFFORT] += TO_JUDGE
            if change <= allowed:
                taken[neighbourhood] += 1
                earned[neighbourhood] += min(abs(change) / temperature, 1.0)
                if is_record():
                    improved = True
                    if stops_at_record:
                        break
        tried[neighbourhood] += 1
        spent[neighbourhood] += tally[EFFORT]
        tally[WAS_SOUND] |= tally[BROKEN] == 0
        tally[SOUND_MOVES] += tally[BROKEN] == 0
        tally[UNTIL_PRICING] -= 1
        if tally[UNTIL_PRICING] <= 0:
            tally[UNTIL_PRICING] = PRICING_INTERVAL
            reprice()
            find_troubles()
    gauge[ALLOWED] = ANY_CHANGE
    return improved


@seldom
def try_move(neighbourhood: int) -> bool:
    """A move that is followed to the end, for whoever wants to look at it before `conclude`."""
    if not propose(neighbourhood):
        return False
    update_rules()
    objectives_change()
    return True
