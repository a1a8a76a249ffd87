"""Builds a first plan, by putting items or members one by one where they cost least.

Each function takes on the part start..stop-1: of the items in `decisions.queue`, or of a sequence's positions.
"""

from __future__ import annotations

from fmsdsl.native.machine import seldom
from fmsdsl.native.runtime.assignments import Assignment, earliest, latest, send
from fmsdsl.native.runtime.cells import cells
from fmsdsl.native.runtime.constraints import constraints
from fmsdsl.native.runtime.decisions import decisions
from fmsdsl.native.runtime.evaluation import conclude, energy_change
from fmsdsl.native.runtime.model import update_rules
from fmsdsl.native.runtime.randomness import pick
from fmsdsl.native.runtime.rejection import ANY_CHANGE
from fmsdsl.native.runtime.sequences import Sequence, exchange


@seldom
def penalty_of_sending(a: Assignment, item: int, container: int) -> float:
    send(a, item, container)
    update_rules()
    penalty = constraints.penalty
    conclude(False)
    return penalty


@seldom
def first_fit(a: Assignment, start: int, stop: int, used: int) -> int:
    """Sends each item to the first container that takes it, the k-th from the k-th. Gives how many are then used."""
    for turn in range(start, stop):
        container = min(earliest(a, decisions.queue[turn]), used)
        while container < used and penalty_of_sending(a, decisions.queue[turn], container) > 0:
            container += 1
        used = max(used, container + 1)
        send(a, decisions.queue[turn], container)
        energy_change(ANY_CHANGE)
        conclude(True)
    return used


@seldom
def best_fit(a: Assignment, most: int, start: int, stop: int) -> None:
    """Sends each item to the best of `most` containers that are tried."""
    for turn in range(start, stop):
        item, least = decisions.queue[turn], 0.0
        chosen, lowest = cells.value[a.first + item], earliest(a, item)
        among = latest(a, item) - lowest + 1
        for attempt in range(min(among, most)):
            container = lowest + (attempt if among <= most else pick(among))
            send(a, item, container)
            change = energy_change(least)
            conclude(False)
            if change < least:
                chosen, least = container, change
        send(a, item, chosen)
        energy_change(ANY_CHANGE)
        conclude(True)


@seldom
def best_insertion(s: Sequence, most: int, start: int, stop: int) -> None:
    """Moves the member at each position to the best of `most` earlier ones."""
    for position in range(start, stop):
        chosen, least = position, 0.0
        for attempt in range(min(position, most)):
            target = attempt if position <= most else pick(position)
            if exchange(s, target, position, position + 1, True):
                change = energy_change(least)
                conclude(False)
                if change < least:
                    chosen, least = target, change
        if exchange(s, chosen, position, position + 1, True):
            energy_change(ANY_CHANGE)
            conclude(True)
