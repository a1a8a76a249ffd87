"""Moves on the entries of a var."""

from __future__ import annotations

from typing import Final

from fmsdsl.native.machine import Ints, Record, every, shared, the
from fmsdsl.native.runtime.cells import cells, enter_again, families
from fmsdsl.native.runtime.conflicts import cell_in_conflict
from fmsdsl.native.runtime.decisions import Decision, decisions
from fmsdsl.native.runtime.moves import move
from fmsdsl.native.runtime.randomness import DRAWS, coin, direction, draw, exponential, pick

PARTNER_TRIES = 12
HALVINGS = 8
"""The mean number of times that the range of a step is cut."""
USUAL_DISTANCE = 8
"""The mean distance from an entry to one that is near it."""


class Variable(Decision):
    """A var, whose rows are entries. A *line* is a series of entries that differ only in a position or a period."""

    lines_at: Final[int]
    lines: Final[int]
    line_length: Final[int]


class Entries(Record):
    options: Ints
    """The number of values that each entry has, by its cell."""
    lines: Ints
    """The cells of the lines. A decision `d` has each at `d.lines_at + position * d.lines + line`."""


variables, entries = every(Variable), the(Entries)


@move(Variable)
def step_entry(v: Variable) -> bool:
    """Raises or lowers an entry."""
    at = pick_entry(v)
    return set_entry(v, at, cells.value[at] + any_step(at))


@move(Variable)
def redraw_entry(v: Variable) -> bool:
    """Gives an entry any of its values."""
    at = pick_entry(v)
    return set_entry(v, at, int(draw() / DRAWS * entries.options[at]))


@move(Variable)
def transfer(v: Variable, is_swap: bool) -> bool:
    """Adds to one entry what it takes from another; with `is_swap`, just so much that they change values."""
    at = pick_entry(v)
    step = any_step(at)
    other = at + int(exponential() * USUAL_DISTANCE + 1) * direction() if coin() else pick_entry(v)
    if other == at or not v.first <= other < v.first + v.rows:
        return False
    if is_swap:
        step = cells.value[other] - cells.value[at]
    return (
        0 <= cells.value[other] - step < entries.options[other]
        and set_entry(v, at, cells.value[at] + step)
        and set_entry(v, other, cells.value[other] - step)
    )


@move(Variable, when=lambda v, trades: v.lines)
def extend_run(v: Variable, trades: bool) -> bool:
    """Lets a line keep its value for more positions; with `trades`, at the expense of another line."""
    return extend_run_at(v, trades, 1 + pick(v.line_length - 1))


def extend_run_at(v: Variable, trades: bool, cut: int) -> bool:
    """Carries a line's value on across a cut at which it changes: for a few positions, or until it comes back."""
    way = direction()
    position = cut - (way < 0)
    here, back = v.lines_at + position * v.lines, -way * v.lines
    line = pick(v.lines)
    for _ in range(v.lines):
        line = line + 1 if line + 1 < v.lines else 0
        if on_line(here + line) != on_line(here + back + line):
            break
    wanted, had = on_line(here + back + line), on_line(here + line)
    other = -1
    for turn in range(PARTNER_TRIES * trades):  # best one that changes the other way just there
        candidate = pick(v.lines)
        if on_line(here + candidate) == wanted and candidate != line:
            other = candidate
            if on_line(here + back + candidate) != wanted or turn > PARTNER_TRIES // 2:
                break
    if wanted == had or (trades and other < 0):
        return False
    for _ in range(v.line_length if coin() else 1 + int(exponential())):
        if not 0 <= position < v.line_length or on_line(here + line) != had:
            break
        set_entry(v, entries.lines[here + line], wanted)
        if trades:
            set_entry(v, entries.lines[here + other], had)
        position, here = position + way, here - back
    return families.count[v.family] > 0


def on_line(place: int) -> int:
    return cells.value[entries.lines[place]]


@shared
def pick_entry(v: Variable) -> int:
    """Gives the cell of an entry to move. Half the time that is one in a conflict."""
    at = cell_in_conflict()
    return at if 0 <= at - v.first < v.rows else v.first + decisions.movable[v.movable_at + pick(v.movable)]


def set_entry(v: Variable, at: int, value: int) -> bool:
    """Sets an entry, if the value is new and one that it may have. Gives whether it is."""
    if value == cells.value[at] or not 0 <= value < entries.options[at]:
        return False
    enter_again(v.family, v.first, at - v.first, value)
    return True


@shared
def any_step(at: int) -> int:
    """Gives a step up or down for an entry, which is as likely to be within 1..10 as within 10..100."""
    size, value = entries.options[at], cells.value[at]
    while size > 1 and pick(HALVINGS):
        size >>= 1 + pick(3)
    step = 1 + int(draw() / DRAWS * (size - 1))
    return -step if value + step >= entries.options[at] or (value >= step and coin()) else step
