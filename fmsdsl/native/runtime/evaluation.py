"""Judges a move, and keeps it or takes it back. The *energy* is the weighted objectives plus the penalties."""

from __future__ import annotations

from typing import Final

from fmsdsl.native.machine import Floats, Record, seldom, the
from fmsdsl.native.runtime.assignments import assignments, conclude_assignment, refresh_assignment
from fmsdsl.native.runtime.cells import cells, families
from fmsdsl.native.runtime.conflicts import note_new_conflicts
from fmsdsl.native.runtime.constraints import constraints
from fmsdsl.native.runtime.lists import all_lists, keep_lists
from fmsdsl.native.runtime.model import conclude_all, cost, refresh_all, trace_path, update_objectives, update_rules
from fmsdsl.native.runtime.rejection import ANY_CHANGE, critical_path, is_too_late
from fmsdsl.native.runtime.sequences import keep_sequence, refresh_sequence, sequences
from fmsdsl.native.schedules.placement import derive_starts, keep_schedule, schedule


class Objectives(Record):
    count: Final[int]
    weight: Floats
    """What one unit of each objective adds to the energy."""
    largest_gain: float = 0.0
    """The most energy that a move has lately gained in the objectives."""


objectives = the(Objectives)


@seldom
def refresh() -> None:
    """Works out all else, after the decisions' cells have been written from outside and the others set to 0."""
    for assignment in assignments:
        refresh_assignment(assignment)
    for sequence in sequences:
        refresh_sequence(sequence)
    if schedule.tasks:
        derive_starts()
        keep_schedule()
        conclude_all(True)
    for at in range(cells.decided):
        cells.kept[at] = cells.value[at]
    constraints.violated = 0
    refresh_all()
    conclude(True)


def objectives_change() -> float:
    """Propagates a move through the objectives, and gives what they add to the energy."""
    update_objectives()
    change = 0.0
    for rank in range(objectives.count):
        difference = cost(rank, True) - cost(rank, False)
        if difference == difference:  # both have a value
            change += objectives.weight[rank] * difference
    return change


def energy_change(allowed: float) -> float:
    """Propagates a move, and gives what it adds to the energy.

    It gives up after the rules if no gain in the objectives that has been seen could bring that down to `allowed`.
    """
    update_rules()
    if constraints.count and constraints.penalty > allowed + objectives.largest_gain:
        return constraints.penalty
    change = objectives_change()
    if critical_path.exists and is_too_late():
        return ANY_CHANGE
    objectives.largest_gain = max(objectives.largest_gain, -change)
    return constraints.penalty + change


def conclude(keep: bool) -> None:
    """Keeps the move, which must have been propagated to the end; or takes it back, however far it was."""
    for assignment in assignments:
        conclude_assignment(assignment, keep)
    if keep:
        for sequence in sequences:
            keep_sequence(sequence)
        for lists in all_lists:
            keep_lists(lists)
        if schedule.tasks and families.high[schedule.family]:
            keep_schedule()
        note_new_conflicts()
    conclude_all(keep)
    if critical_path.exists:
        critical_path.delay = 0
        if keep:
            trace_path()
    constraints.violated += keep * constraints.newly_violated
    constraints.newly_violated, constraints.penalty = 0, 0.0
    cells.now += 1
