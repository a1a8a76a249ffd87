"""The arrays and the model's functions, which stand here only by name until the engine binds them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])
_UNBOUND: Any = None

UNDEFINED = -(2**63)
"""In a cell that has no value."""

# By cell.
cell = _UNBOUND
"""Under the move that is being tried."""
kept = _UNBOUND
"""Before it."""
mark = _UNBOUND
"""The era, or move, in which it was last worked out."""
changed = _UNBOUND
"""From a family's first cell on, the list of its cells that this move has changed."""
price = _UNBOUND
"""Of a rule's instance, for each unit that it is broken by."""
usual_price = _UNBOUND
anchor = _UNBOUND
"""Two for each instance: cells of decisions that it reads."""

# By a decision's cell.
head = after = before = _UNBOUND
"""The items of each container, as a list that is linked both ways and ends in -1."""
stands = _UNBOUND
"""A position of each member of a sequence, before this move."""
options = _UNBOUND
"""How many values an entry of a var has."""
recent = _UNBOUND
"""`MEMORY` for each item or member: the containers that it has lately been in, or the members that came after it."""
earlier_at = earlier = later_at = later = _UNBOUND
"""For each item or member, those that must come before and after it: `earlier[earlier_at[at]:earlier_at[at + 1]]`."""
family_of = _UNBOUND
best = _UNBOUND
saved = _UNBOUND
"""All cells before a move that is followed by others."""
MEMORY = 16

# By family.
first = count = _UNBOUND
"""Its first cell, and the length of its list in `changed`."""
low = high = _UNBOUND
"""The run of its cells that this move has worked out again."""
work = _UNBOUND
"""How many it has ever worked out."""
watched = _UNBOUND
"""The families of rules' instances; then those that have the terms of an objective."""

# By decision, each with these fields.
shape = _UNBOUND
FAMILY, FIRST, ROWS = range(3)
OTHER_FAMILY, OTHER_FIRST, OTHERS = range(3, 6)
"""The sizes of an assignment's containers, or the positions of a sequence's members."""
OPEN, MAY_STAY_OUT, POSITIONS_READ, HAS_REPEATS, HAS_PRECEDENCES, IS_EXCLUSIVE = range(6, 12)
MOVABLE_AT, MOVABLE, LINES_AT, LINES, LINE_LENGTH = range(12, 17)
LEADER, SLOTS_FIRST, FIELDS = range(17, 20)
"""Of a sequence for each container: where its assignment's fields start, and the first cell of its lists."""
movable = _UNBOUND
"""The rows that no rule holds in place."""
lines = _UNBOUND
"""Entries of vars that differ only in a position: `lines[LINES_AT + position * LINES + line]` is a cell."""

# Of a timetable, by task.
start_cell = origin = release = latest_start = mode_cell = mode_decision = modes_at = _UNBOUND
choices_at = mode_choices = _UNBOUND
"""The containers that its item may be in."""
arcs_at = arc_task = arc_lags = lags = _UNBOUND
"""Two lists for each: those before it, and those after it. A lag is `lags[arc_lags[arc] + the earlier one's mode]`."""
mode_now = place_of = step_of = dragged = _UNBOUND
# By mode, and by mode and pool.
lengths = is_barred = is_pooled = machines_at = machines = amounts = room_beside = _UNBOUND
# By machine, and by step of the pools' load.
machine_free = machine_last = step_start = next_step = step_load = freed_by = _UNBOUND
# Of the tabu search. A task's *own* head and tail leave out the tasks ahead of it and behind it on its machine.
heads = tails = own_head = own_tail = task_ahead = task_behind = length_now = machine_now = lag_now = _UNBOUND
path = best_order = best_mode = machine_first = tabu_until = _UNBOUND
TASKS = FIXED_SPANS = MACHINES = POOLS = TIMETABLE = 0
ORDER = TIMES = CAUSES = LAST_TASK = 0
"""Cells. A cause is the task that one waits for, plus `TASKS` if that is for a resource; or -1."""

# By sum of the objective, if a move in a sequence can be judged by its seams.
seam_gain = seam_weight = _UNBOUND
"""What it gains at the cuts of this move, and what one unit of it adds to the energy."""
SEAM_SUMS = REACH = 0

# By cell of the recurrence that ends in the objective, if there is one.
on_path = _UNBOUND
"""`tally[PATH]` on its critical path."""
HAS_PATH = False

# By objective.
weight = record = _UNBOUND
"""What one unit of it counts for, and its cost in the `best` plan."""

# By neighbourhood: a kind of move on one decision.
kind_of = decision_of = tried = taken = spent = earned = _UNBOUND
menu = _UNBOUND
"""Neighbourhoods to draw from, each as often as it deserves."""

# Single numbers.
tally = _UNBOUND
ERA, DICE, OVERFLOWED, BROKEN, NEWLY_BROKEN, TROUBLES, EFFORT, UNTIL_PRICING, WAS_SOUND, TALLIES = range(10)
MOVES, SOUND_MOVES, WATCHED, SETTLING, STEPS, TABU_STEPS, TABU_BEST, TABU_STALE, TALLIES = range(TALLIES, TALLIES + 9)
EXCHANGE_BY_SEAMS, REVERSAL_BY_SEAMS, PATH, DELAY, TALLIES = range(TALLIES, TALLIES + 5)
gauge = _UNBOUND
PENALTY, LARGEST_GAIN, RISE, FALL, RELIEF, CHEAPEST, LARGEST_SETTLING, ALLOWED, DELAY_WEIGHT, GAUGES = range(10)
trouble = _UNBOUND
"""Cells of watched families that were not 0 when they were last seen."""
MOST_TROUBLES = 4096
exponential = _UNBOUND
"""Evenly spaced quantiles of the exponential distribution."""
cuts = _UNBOUND
"""The three positions at which the last move in a sequence gave a member a new neighbour."""
queue = _UNBOUND
"""The order in which a first plan is built."""

# What the model has, so that no code is made for the rest.
OBJECTIVES = RULE_FAMILIES = CELLS = DECISION_CELLS = DECISIONS = PRICING_INTERVAL = 0
HAS_ASSIGNMENT = HAS_SEQUENCE = HAS_LISTS = HAS_VARIABLE = False
COUNTS_WORK = HAS_LINES = MAY_SETTLE = HAS_ORDER = READS_POSITIONS = False


def seldom(function: F) -> F:
    return function


def inline(function: F) -> F:
    return function


def bits(x: float) -> int:
    raise NotImplementedError


def real(bits: int) -> float:
    raise NotImplementedError


def update_rules() -> None:
    """Follows a move through all that the rules read."""


def update_objectives() -> None:
    """And then through the rest."""


def refresh_all() -> None:
    """Works out every cell from the decisions' own."""


def add_seam(cut: int, since: int, is_new: bool) -> None:
    """To `seam_gain`, the terms across a cut that start at `since` or later: plus the new, or minus the old."""


def trace_path() -> None:
    """After a move that is kept."""


def conclude_all(keep: bool) -> None:
    """Calls `conclude_family` for each."""


def cost(rank: int, is_new: bool) -> float:
    """An objective, signed so that less is better: under this move, or before it. Not a number if it has no value."""
    raise NotImplementedError


def ask_evaluator(part: int) -> float:
    """The slow path: a rule's breaches or an objective's value, from Python."""
    raise NotImplementedError
