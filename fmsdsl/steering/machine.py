"""Runs a tape. Everything in it is addressed by its offset; address 0 stands for a cell that nothing reads."""

from __future__ import annotations

import math

from fmsdsl.kernels.compiled import Array, call_at, compiled

# The head of a tape. ERA counts the calls of `conclude`, so that a move saves each instruction only once.
VIOLATION, OBJECTIVES, BUCKETS, WAITING, SHALLOWEST, TRAIL, TRAIL_END, ERA, HEAD = range(1, 10)

# The fields of an instruction. TOTAL is its constant plus its weighted inputs, and is kept up to date.
KIND, TOTAL, VALUE, OUTPUTS, OUTPUTS_END, INPUTS, INPUTS_END, DEPTH, NEXT, SAVED, FIELDS = range(11)

SUM, AT_MOST_ZERO, IS_ZERO, EXCESS, ROOT, MAXIMUM, PRODUCT, QUOTIENT, ASK = range(9)

IDLE = -1
ONE_VIOLATION = 1 << 20
"""The amount that a rule instance adds to the violation if it is only just broken."""


@compiled
def _save(tape: Array, at: int) -> None:
    if tape[at + SAVED] != tape[ERA]:
        tape[at + SAVED] = tape[ERA]
        end = tape[TRAIL_END]
        tape[end], tape[end + 1], tape[end + 2] = at, tape[at + TOTAL], tape[at + VALUE]
        tape[TRAIL_END] = end + 3


@compiled
def put(tape: Array, cell: int, value: int) -> None:
    """Gives a cell a value."""
    if cell == 0 or tape[cell + VALUE] == value:
        return
    _save(tape, cell)
    change, tape[cell + VALUE] = value - tape[cell + VALUE], value
    for edge in range(tape[cell + OUTPUTS], tape[cell + OUTPUTS_END], 2):
        at = tape[edge]
        _save(tape, at)
        tape[at + TOTAL] += tape[edge + 1] * change
        if tape[at + NEXT] == IDLE:
            bucket = tape[BUCKETS] + tape[at + DEPTH]
            tape[at + NEXT], tape[bucket] = tape[bucket], at
            tape[WAITING] += 1
            tape[SHALLOWEST] = min(tape[SHALLOWEST], tape[at + DEPTH])


@compiled
def put_choice(tape: Array, cells: Array, row: int, old: int, new: int) -> None:
    """Moves an item from one container to another, or gives a position another member. `old` is -1 at first."""
    if old != new:
        put(tape, cells[row, old] if old >= 0 else 0, 0)
        put(tape, cells[row, new], 1)


@compiled
def decide(tape: Array, cell: int, value: int) -> None:
    """Fixes a cell of a partial tape: both the cell, which is its least value, and the next, which is its most."""
    if cell:
        put(tape, cell, value)
        put(tape, cell + FIELDS, value)


@compiled
def reopen(tape: Array, cell: int) -> None:
    if cell:
        put(tape, cell, 0)
        put(tape, cell + FIELDS, tape[cell + FIELDS + TOTAL])


@compiled
def decide_choice(tape: Array, cells: Array, row: int, chosen: int) -> None:
    """Gives an item a container, or a position a member; or with -1, leaves that open again."""
    for column in range(cells.shape[1]):
        if chosen < 0:
            reopen(tape, cells[row, column])
        else:
            decide(tape, cells[row, column], int(column == chosen))


@compiled
def decide_all(tape: Array, cells: Array, value: int) -> None:
    for cell in cells:
        decide(tape, cell, value)


@compiled
def close(tape: Array, cells: Array) -> None:
    """Fixes each of these cells that is still open at its lowest value."""
    for cell in cells:
        decide(tape, cell, tape[cell + VALUE])


@compiled
def mark_ruled_out(tape: Array, cells: Array, values: Array, found: Array) -> None:
    before = violation(tape)
    for k in range(len(cells)):
        decide(tape, cells[k], values[k])
        settle(tape)
        found[k] = violation(tape) > before
        conclude(tape, False)


@compiled
def settle(tape: Array) -> None:
    """Propagates the changed cells to all that depends on them, shallow instructions first."""
    depth = tape[SHALLOWEST]
    while tape[WAITING]:
        at = tape[tape[BUCKETS] + depth]
        if at == 0:
            depth += 1
            continue
        tape[tape[BUCKETS] + depth], tape[at + NEXT] = tape[at + NEXT], IDLE
        tape[WAITING] -= 1
        kind, value, inputs = tape[at + KIND], tape[at + TOTAL], tape[at + INPUTS]
        if kind == AT_MOST_ZERO:
            value = 1 if value <= 0 else 0
        elif kind == IS_ZERO:
            value = 1 if value == 0 else 0
        elif kind == EXCESS:  # its one input is the size of a usual step
            value = 0 if value <= 0 else ONE_VIOLATION // 4 + int(min(value / tape[inputs], 1e4) * ONE_VIOLATION)
        elif kind == ROOT:
            root = int(math.sqrt(max(value, 0)))
            value = root - 1 if root * root > value else root
        elif kind == MAXIMUM:
            value = tape[tape[inputs] + VALUE]
            for i in range(inputs + 1, tape[at + INPUTS_END]):
                value = max(value, tape[tape[i] + VALUE])
        elif kind == PRODUCT:
            value = tape[tape[inputs] + VALUE] * tape[tape[inputs + 1] + VALUE]
        elif kind == QUOTIENT:
            value = tape[tape[inputs] + VALUE] // max(tape[tape[inputs + 1] + VALUE], 1)
        elif kind == ASK:  # its first input is the address of a function
            value = call_at(tape[inputs], 0)
        put(tape, at, value)
    tape[SHALLOWEST] = 1 << 40


@compiled
def conclude(tape: Array, keep: bool) -> None:
    """Keeps the changes since the last call, or takes them back. The tape must be settled."""
    for saved in range(tape[TRAIL], 0 if keep else tape[TRAIL_END], 3):
        at = tape[saved]
        tape[at + TOTAL], tape[at + VALUE] = tape[saved + 1], tape[saved + 2]
    tape[TRAIL_END] = tape[TRAIL]
    tape[ERA] += 1


@compiled
def violation(tape: Array) -> float:
    """Gives 0 if the rules hold; else about 1 for each broken instance, and more the further it is off."""
    return float(tape[tape[VIOLATION] + VALUE]) / ONE_VIOLATION


@compiled
def objective(tape: Array, rank: int) -> float:
    """Gives an objective in units of its own, signed so that less is better; or 0 if the tape has no such."""
    if rank >= tape[tape[OBJECTIVES]]:
        return 0.0
    return float(tape[tape[tape[OBJECTIVES] + 1 + rank] + VALUE])
