"""Finds the patterns whose items are worth most above their cost, by branch and bound. All numbers are whole."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fmsdsl.kernels.compiled import Array, compiled, ints, zeros
from fmsdsl.steering.machine import close, conclude, decide, objective, reopen, settle, violation

AMPLE = 2**40
"""The capacity of load 0, which is the cost."""
FINEST_KNAPSACK = 2048
"""The most steps in the knapsack's capacity. Sizes are rounded down to them, so that the bound stays one."""
MOST_FOUND = 60


class Tables(NamedTuple):
    starts: Array
    """Where each kind's entries start in the next three arrays, which are sorted by load."""
    loads: Array
    groups: Array
    weights: Array
    capacities: Array
    knapsack: int
    """The load that bounds what can still be gained."""
    sizes: Array


class Tape(NamedTuple):
    tape: Array
    places: Array
    starts: Array
    """Where each kind's items start in `places`."""
    least: int
    """The least value of the tape's objective, from which costs are counted."""


class Found(NamedTuple):
    counts: Array
    """How many of each kind each pattern holds."""
    costs: Array
    most_gain: int | None
    """The most that any pattern gains, or None if the search was cut short."""


class _Work(NamedTuple):
    """Holds, for each depth, the kinds that may still go in, their worth from each on, their number, and the next."""

    kinds: Array
    hopes: Array
    counts: Array
    turns: Array
    taken: Array
    covered: Array
    room: Array


class Pricing:
    def __init__(self, tables: Tables, tape: Tape | None, demands: Array) -> None:
        self._tables, self._tape = tables, tape
        capacity = int(tables.capacities[tables.knapsack])
        self._step = capacity // FINEST_KNAPSACK + 1
        self._most = np.where(tables.sizes > 0, capacity // np.maximum(tables.sizes, 1), demands)
        depth, kinds = int(min(demands.sum(), self._most.max() if tables.sizes.all() else AMPLE)), len(demands)
        by_kind = zeros(depth + 2, kinds), zeros(depth + 2, kinds + 1), zeros(depth + 2), zeros(depth + 2)
        self._work = _Work(*by_kind, zeros(kinds), zeros(tables.groups.max(initial=0) + 1), tables.capacities.copy())
        self._bounds = zeros(kinds + 1, capacity // self._step + 1)
        self.lone_costs = ints([_lone_cost(tables, tape, self._work, kind) for kind in range(kinds)])
        """The least that a container with one of each kind in it can cost."""

    def cost_of(self, kinds: Sequence[int]) -> int | None:
        """Gives the cost of the pattern with one item for each of these kinds, or None if there is no such pattern."""
        tables, tape, work, taken = self._tables, self._tape, self._work, list[int]()
        for kind in kinds:
            if _fits(tables, work.covered, work.room, kind):
                _change(tables, tape, work, kind, 1)
                taken.append(kind)
        cost = _cost(tape, work, True) if len(taken) == len(kinds) else AMPLE
        for kind in reversed(taken):
            _change(tables, tape, work, kind, -1)
        return cost if cost < AMPLE else None

    def __call__(self, values: Array, scale: int, demands: Array, most_nodes: int) -> Found:
        """Finds the patterns that gain. A pattern gains its items' values, less `scale` times its cost."""
        tables, allowed = self._tables, np.minimum(demands, self._most)
        is_useful = (allowed > 0) & ((values > 0) | (self._tape is not None))  # a rule may need a worthless item
        order = np.argsort(-values / (tables.sizes + tables.sizes.mean() + 1), kind="stable")
        order = ints(order[is_useful[order]])
        _fill_bounds(order, values, tables.sizes // self._step, allowed, self._bounds)
        found, floor = zeros(MOST_FOUND, len(values) + 2), scale * int(self.lone_costs.min())
        bounding = self._bounds, self._step, floor
        is_whole = _search(tables, self._tape, self._work, order, values, scale, allowed, *bounding, most_nodes, found)
        found = found[found[:, -1] > 0]
        return Found(found[:, :-2], found[:, -2], int(found[:, -1].max(initial=0)) if is_whole else None)


@compiled
def _fill_bounds(order: Array, values: Array, sizes: Array, allowed: Array, bounds: Array) -> None:
    """Tabulates, by kind and room, the most that this kind and those after it are worth in the knapsack alone."""
    later = len(values)
    for rank in range(len(order) - 1, -1, -1):
        kind = order[rank]
        for room in range(bounds.shape[1]):
            bounds[kind, room] = bounds[later, room]
        left, bundle, later = allowed[kind], 1, kind
        while left:
            size, value = bundle * sizes[kind], bundle * values[kind]
            for room in range(bounds.shape[1] - 1, size - 1, -1):
                bounds[kind, room] = max(bounds[kind, room], bounds[kind, room - size] + value)
            left -= bundle
            bundle = min(2 * bundle, left)


@compiled
def _fits(tables: Tables, covered: Array, room: Array, kind: int) -> bool:
    load, free = -1, 0
    for entry in range(tables.starts[kind], tables.starts[kind + 1]):
        if tables.loads[entry] != load:
            if free < 0:
                return False
            load = tables.loads[entry]
            free = room[load]
        free -= tables.weights[entry] * (covered[tables.groups[entry]] == 0)
    return free >= 0


@compiled
def _change(tables: Tables, tape: Tape | None, work: _Work, kind: int, step: int) -> None:
    """Puts one of a kind into the container, or takes it out if the step is -1."""
    for entry in range(tables.starts[kind], tables.starts[kind + 1]):
        group = tables.groups[entry]
        if group == 0 or work.covered[group] == (step < 0):
            work.room[tables.loads[entry]] -= step * tables.weights[entry]
        work.covered[group] += step * (group > 0)
    if tape is not None:
        if step > 0:
            decide(tape.tape, tape.places[tape.starts[kind] + work.taken[kind]], 1)
        else:
            reopen(tape.tape, tape.places[tape.starts[kind] + work.taken[kind] - 1])
        settle(tape.tape)
        conclude(tape.tape, True)
    work.taken[kind] += step


@compiled
def _cost(tape: Tape | None, work: _Work, is_closed: bool) -> int:
    """Gives the container's cost as it is, or the least with whatever is added; AMPLE if that breaks a rule."""
    cost = AMPLE - int(work.room[0])
    if tape is not None:
        if is_closed:
            close(tape.tape, tape.places)
            settle(tape.tape)
        cost = AMPLE if violation(tape.tape) else cost + max(int(objective(tape.tape, 0)) - tape.least, 0)
        conclude(tape.tape, False)
    return cost


def _lone_cost(tables: Tables, tape: Tape | None, work: _Work, kind: int) -> int:
    _change(tables, tape, work, kind, 1)
    cost = _cost(tape, work, False)
    _change(tables, tape, work, kind, -1)
    return cost


@compiled
def _search(
    tables: Tables,
    tape: Tape | None,
    work: _Work,
    order: Array,
    values: Array,
    scale: int,
    allowed: Array,
    bounds: Array,
    step: int,
    floor: int,
    most_nodes: int,
    found: Array,
) -> bool:
    """Fills each row of `found` with a pattern's counts, cost and gain. Says whether it has looked everywhere."""
    kinds, hopes, counts, turns, taken, covered, room = work
    depth, worth, nodes, weakest, offered, first = 0, 0, 0, 0, order, 0
    while depth >= 0:
        if first >= 0:  # it has just come down to this depth
            count = turns[depth] = 0
            for turn in range(first, counts[depth - 1] if depth else len(order)):
                kind = offered[turn]
                kinds[depth, count] = kind
                count += taken[kind] < allowed[kind] and _fits(tables, covered, room, kind)
            counts[depth], hopes[depth, count], first = count, 0, -1
            for turn in range(count - 1, -1, -1):
                kind = kinds[depth, turn]
                hopes[depth, turn] = hopes[depth, turn + 1] + values[kind] * (allowed[kind] - taken[kind])
        turn, cost = turns[depth], _cost(tape, work, False)
        is_open = turn < counts[depth] and cost < AMPLE and nodes < most_nodes
        if is_open:
            kind = kinds[depth, turn]
            hope = min(hopes[depth, turn], bounds[kind, room[tables.knapsack] // step])
            is_open = worth + hope - max(scale * cost, floor) > found[weakest, -1]
        if not is_open:
            depth -= 1
            if depth >= 0:
                kind = kinds[depth, turns[depth] - 1]
                _change(tables, tape, work, kind, -1)
                worth -= values[kind]
            continue
        _change(tables, tape, work, kind, 1)
        turns[depth], worth, nodes, offered, first = turn + 1, worth + values[kind], nodes + 1, kinds[depth], turn
        depth += 1
        cost = _cost(tape, work, True) if worth - floor > found[weakest, -1] else AMPLE
        if cost < AMPLE and worth - scale * cost > found[weakest, -1]:
            weakest = _keep(found, weakest, taken, cost, worth - scale * cost)
    return nodes < most_nodes


@compiled
def _keep(found: Array, row: int, taken: Array, cost: int, gain: int) -> int:
    """Keeps a pattern in a row, and gives the row that now has the least gain."""
    for kind in range(len(taken)):
        found[row, kind] = taken[kind]
    found[row, -2], found[row, -1] = cost, gain
    for other in range(len(found)):
        row = other if found[other, -1] < found[row, -1] else row
    return row
