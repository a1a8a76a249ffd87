"""Moves on the entries of a var. Each gives whether it has changed anything."""

from __future__ import annotations

from fmsdsl.native.runtime.cells import draw, enter_again, pick, pick_row, spread
from fmsdsl.native.runtime.memory import *

STEP, JUMP, TRANSFER, SWAP_ENTRIES, STRETCH, TRADE = range(6)
"""To `STRETCH` lets an entry keep its value for more positions. To `TRADE` does that at another's expense."""
VARIABLE_MOVES, LINE_MOVES = range(4), (STRETCH, TRADE)
PARTNERS = 12
DRAWS = 2**31
HALVINGS, NEIGHBOURS = 8, 8
"""How often, on average, the range of a step is cut; and how far off a near entry is."""


def set_entry(d: int, at: int, value: int) -> bool:
    if value == cell[at] or not 0 <= value < options[at]:
        return False
    enter_again(shape[d + FAMILY], shape[d + FIRST], at - shape[d + FIRST], value)
    return True


def any_step(at: int) -> int:
    """Up or down, and as likely to be within 1..10 as within 10..100."""
    size = options[at]
    while size > 1 and pick(HALVINGS):
        size >>= 1 + pick(3)
    step = 1 + int(draw() / DRAWS * (size - 1))
    return -step if cell[at] + step >= options[at] or (cell[at] >= step and draw() & 1) else step


def move_in_variable(d: int, kind: int) -> bool:
    start, at = shape[d + FIRST], shape[d + FIRST] + pick_row(d)
    if HAS_LINES and kind >= STRETCH:
        return stretch(d, kind == TRADE, 1 + pick(shape[d + LINE_LENGTH] - 1))
    if kind == JUMP:
        return set_entry(d, at, int(draw() / DRAWS * options[at]))
    step = any_step(at)
    if kind == STEP:
        return set_entry(d, at, cell[at] + step)
    other = at + int(spread() * NEIGHBOURS + 1) * (2 * (draw() & 1) - 1) if draw() & 1 else start + pick_row(d)
    if other == at or not start <= other < start + shape[d + ROWS]:
        return False
    if kind == SWAP_ENTRIES:
        step = cell[other] - cell[at]
    return (
        0 <= cell[other] - step < options[other]
        and set_entry(d, at, cell[at] + step)
        and set_entry(d, other, cell[other] - step)
    )


def stretch(d: int, trades: bool, cut: int) -> bool:
    """From a place where a line changes, its old value goes on: for a few positions, or until it comes back."""
    width, length = shape[d + LINES], shape[d + LINE_LENGTH]
    way = 2 * (draw() & 1) - 1
    position = cut - (way < 0)
    here, back = shape[d + LINES_AT] + position * width, -way * width
    line = pick(width)
    for _ in range(width):
        line = line + 1 if line + 1 < width else 0
        if cell[lines[here + line]] != cell[lines[here + back + line]]:
            break
    wanted, had = cell[lines[here + back + line]], cell[lines[here + line]]
    other = -1
    for turn in range(PARTNERS * trades):  # best one that changes the other way just there
        candidate = pick(width)
        if cell[lines[here + candidate]] == wanted and candidate != line:
            other = candidate
            if cell[lines[here + back + candidate]] != wanted or turn > PARTNERS // 2:
                break
    if wanted == had or (trades and other < 0):
        return False
    for _ in range(length if draw() & 1 else 1 + int(spread())):
        if not 0 <= position < length or cell[lines[here + line]] != had:
            break
        set_entry(d, lines[here + line], wanted)
        if trades:
            set_entry(d, lines[here + other], had)
        position, here = position + way, here - back
    return int(count[shape[d + FAMILY]]) > 0
