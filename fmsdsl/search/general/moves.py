"""The compiled loop of the general annealing."""

from __future__ import annotations

from typing import NamedTuple

from fmsdsl.kernels.compiled import Array, chance, compiled, copy, pick, random_move, rearrange, tolerance
from fmsdsl.steering import conclude, objective, put, settle, violation

ASSIGNMENT, SEQUENCE, VARIABLE = range(3)
KIND, FIRST, ROWS, ALONG, ALONG_WIDTH = range(5)
SMOOTHING = 0.93
"""Of the moves drawn for a sequence that carries entries along, the share that change only those."""


class Space(NamedTuple):
    """A plan is one whole number for each *row*: an item's container, a position's member, an entry's steps."""

    blocks: Array
    """For each decision: its KIND, its FIRST row and how many ROWS, and where its part of `along` is."""
    block_of: Array
    options: Array
    """How many values each row can take."""
    cells_at: Array
    cells: Array
    """From `cells_at[row]` on, the cell of each option; for an entry of a var, its one cell."""
    along: Array
    """For each position of a sequence, the rows of the entries that are indexed by it, and so move with it."""
    movable: Array
    """Rows to draw a move from. A row may stand here several times."""


@compiled
def show(tape: Array, space: Space, shown: Array, row: int, value: int) -> None:
    """Put a row's value on the tape. `shown` has what is there."""
    at = space.cells_at[row]
    if space.blocks[space.block_of[row], KIND] == VARIABLE:
        put(tape, space.cells[at], value)
    elif shown[row] != value:
        if shown[row] >= 0:
            put(tape, space.cells[at + shown[row]], 0)
        put(tape, space.cells[at + value], 1)
    shown[row] = value


@compiled
def load(tape: Array, space: Space, shown: Array, state: Array) -> None:
    for row in range(len(state)):
        show(tape, space, shown, row, state[row])
    settle(tape)
    conclude(tape, True)


@compiled
def _smooth(space: Space, block: Array, state: Array, dice: Array, rows: Array, values: Array) -> int:
    """Let an entry keep its value for some positions longer, mostly in exchange for another that changed there."""
    along, width, count = space.along[block[ALONG] :], block[ALONG_WIDTH], block[ROWS]
    step = 2 * pick(dice, 2) - 1
    source = pick(dice, count - 1) + (step < 0)
    span, length, needed = 1 + int(tolerance(dice, 1.2)), 0, 0
    for _ in range(2 * width):
        line = pick(dice, width)
        value = state[along[source * width + line]]
        change = value - state[along[(source + step) * width + line]]
        if change == 0 or change * needed < 0:
            continue
        for t in range(source + step, min(max(source + step * (span + 1), -1), count), step):
            rows[length], values[length], length = along[t * width + line], value, length + 1
        if needed or chance(dice) < 0.15:
            break
        needed = -change
    return length


@compiled
def _propose(space: Space, state: Array, dice: Array, rows: Array, values: Array, spots: Array) -> int:
    """Write a random move into `rows` and `values`, and give its length."""
    row = space.movable[pick(dice, len(space.movable))]
    block = space.blocks[space.block_of[row]]
    first, count, roll = block[FIRST], block[ROWS], chance(dice)
    if block[KIND] == SEQUENCE and block[ALONG_WIDTH] and chance(dice) < SMOOTHING:
        return _smooth(space, block, state, dice, rows, values)
    if block[KIND] == SEQUENCE:
        move, low, high, size = random_move(dice, count, count if roll < 0.3 else 8)
        for t in range(low, high + 1):
            spots[t] = t
        rearrange(spots, move, low, high, size)
        length, width = 0, block[ALONG_WIDTH]
        for t in range(low, high + 1):
            if spots[t] != t:
                rows[length], values[length] = first + t, state[first + spots[t]]
                length += 1
                for k in range(block[ALONG], block[ALONG] + width):
                    rows[length], values[length] = space.along[k + t * width], state[space.along[k + spots[t] * width]]
                    length += 1
        return length
    rows[0], values[0] = row, pick(dice, space.options[row])
    other = first + pick(dice, count)
    if block[KIND] == ASSIGNMENT:
        if roll < 0.01:  # empty a container
            length = 0
            for item in range(first, first + count):
                if state[item] == state[row]:
                    rows[length], values[length] = item, state[first + pick(dice, count)]
                    length += 1
            return length
        if roll < 0.7:
            values[0] = state[other]
        rows[1], values[1] = other, state[row]
        return 2 if roll < 0.5 else 1
    if roll < 0.8:
        step = 1 if state[row] == 0 or (state[row] + 1 < space.options[row] and chance(dice) < 0.5) else -1
        values[0] = state[row] + step
        other = min(max(row + pick(dice, 41) - 20, first), first + count - 1)
        if roll < 0.4 and other != row and 0 <= state[other] - step < space.options[other]:
            rows[1], values[1] = other, state[other] - step
            return 2
    return 1


@compiled
def anneal(
    tape: Array,
    space: Space,
    state: Array,
    shown: Array,
    best: Array,
    record: Array,
    weights: Array,
    penalty: float,
    temperature: float,
    moves: int,
    dice: Array,
    scratch: Array,
) -> tuple[bool, float]:
    """Minimize `penalty * violation + weights . objectives`. `record` has the objectives of `best`.

    Gives whether `best` changed, and the share of the moves after which the rules held.
    """
    rows, values, spots = scratch[0], scratch[1], scratch[2]
    energy, improved, sound = 1e300, False, 0
    for turn in range(moves + 1):
        length = _propose(space, state, dice, rows, values, spots) if turn else 0
        for i in range(length):
            show(tape, space, shown, rows[i], values[i])
        settle(tape)
        new = penalty * violation(tape)
        for rank in range(len(weights)):
            new += weights[rank] * objective(tape, rank)
        if new <= energy or new - energy < tolerance(dice, temperature):
            conclude(tape, True)
            energy = new
            for i in range(length):
                state[rows[i]] = values[i]
            rank = 0
            while rank < len(weights) and objective(tape, rank) == record[rank]:
                rank += 1
            if violation(tape) == 0 and (objective(tape, rank) < record[rank]):
                improved = True
                copy(state, best, 0, len(state))
                for rank in range(len(record)):
                    record[rank] = objective(tape, rank)
        else:
            conclude(tape, False)
            for i in range(length):
                shown[rows[i]] = state[rows[i]]
        sound += violation(tape) == 0
    return improved, sound / (moves + 1)


@compiled
def sample(tape: Array, space: Space, state: Array, shown: Array, dice: Array, scratch: Array, changes: Array) -> None:
    """What random moves would do to each objective."""
    for turn in range(changes.shape[1]):
        length = _propose(space, state, dice, scratch[0], scratch[1], scratch[2])
        for rank in range(len(changes)):
            changes[rank, turn] = -objective(tape, rank)
        for i in range(length):
            show(tape, space, shown, scratch[0, i], scratch[1, i])
        settle(tape)
        for rank in range(len(changes)):
            changes[rank, turn] += objective(tape, rank)
        conclude(tape, False)
        for i in range(length):
            shown[scratch[0, i]] = state[scratch[0, i]]
