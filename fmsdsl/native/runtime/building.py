"""Builds a first plan, by putting the items or members of `queue[start:stop]` one by one where they cost least."""

from __future__ import annotations

from fmsdsl.native.runtime.annealing import ANY_CHANGE, energy_change
from fmsdsl.native.runtime.assignments import earliest, latest, send
from fmsdsl.native.runtime.cells import conclude, pick
from fmsdsl.native.runtime.memory import *
from fmsdsl.native.runtime.sequences import exchange


@seldom
def penalty_of_sending(d: int, item: int, container: int) -> float:
    send(d, item, container)
    update_rules()
    penalty = float(gauge[PENALTY])
    conclude(False)
    return penalty


@seldom
def first_fit(d: int, start: int, stop: int, used: int) -> int:
    """The k-th item is alone in the k-th container, and goes to the first that takes it. Gives how many are used."""
    for turn in range(start, stop):
        container = min(earliest(d, queue[turn]), used)
        while container < used and penalty_of_sending(d, queue[turn], container) > 0:
            container += 1
        used = max(used, container + 1)
        send(d, queue[turn], container)
        energy_change(ANY_CHANGE)
        conclude(True)
    return used


@seldom
def best_fit(d: int, most: int, start: int, stop: int) -> None:
    """Of `most` containers that are tried for each item."""
    for turn in range(start, stop):
        item, least = queue[turn], 0.0
        chosen, lowest, among = (
            cell[shape[d + FIRST] + item],
            earliest(d, item),
            latest(d, item) - earliest(d, item) + 1,
        )
        for attempt in range(min(among, most)):
            container = lowest + (attempt if among <= most else pick(among))
            send(d, item, container)
            change = energy_change(least)
            conclude(False)
            if change < least:
                chosen, least = container, change
        send(d, item, chosen)
        energy_change(ANY_CHANGE)
        conclude(True)


@seldom
def best_insertion(d: int, most: int, start: int, stop: int) -> None:
    """The member at each position goes to the best of `most` earlier ones."""
    for position in range(start, stop):
        chosen, least = position, 0.0
        for attempt in range(min(position, most)):
            target = attempt if position <= most else pick(position)
            if exchange(d, target, position, position + 1, True):
                change = energy_change(least)
                conclude(False)
                if change < least:
                    chosen, least = target, change
        if exchange(d, chosen, position, position + 1, True):
            energy_change(ANY_CHANGE)
            conclude(True)
