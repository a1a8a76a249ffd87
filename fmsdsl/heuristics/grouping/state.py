"""The one state of a grouping that all the searches work on, and its compiled operations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from fmsdsl.heuristics.grouping.shop import Shop
from fmsdsl.heuristics.support import common_scale
from fmsdsl.kernels.compiled import Array, compiled, copy, ints, zeros

MOST_BOX_SETS = 50_000
COMPONENT, KIND, WEIGHT = range(3)
ROOM, WIDTH, TAKES = range(3)
REFUSED = -1


class Machine(NamedTuple):
    starts: Array
    needs: Array
    """From `starts[job]` on, a row for each of its components: COMPONENT, KIND and WEIGHT."""
    capacities: Array
    boxes: Array
    """A row for each box, fixed ones first: ROOM, WIDTH, and from TAKES on what each kind takes."""
    limits: Array
    """The holder's width, and its number of boxes."""


class State(NamedTuple):
    group: Array
    size: Array
    wanted: Array
    """For each group and component, how many of the group's jobs need it."""
    load: Array
    mounted: Array
    """For each group, 1 for each box that it has."""


@compiled
def move(machine: Machine, state: State, job: int, to: int) -> None:
    old, needs = state.group[job], machine.needs
    for row in range(machine.starts[job], machine.starts[job + 1]):
        component = needs[row, COMPONENT]
        if old >= 0:
            state.wanted[old, component] -= 1
            state.load[old, needs[row, KIND]] -= needs[row, WEIGHT] * (state.wanted[old, component] == 0)
        state.load[to, needs[row, KIND]] += needs[row, WEIGHT] * (state.wanted[to, component] == 0)
        state.wanted[to, component] += 1
    if old >= 0:
        state.size[old] -= 1
    state.size[to] += 1
    state.group[job] = to


@compiled
def excess(machine: Machine, load: Array, mounted: Array, work: Array) -> int:
    """Gives the slots over capacity; or with boxes the paper's U, the components left when each is filled in turn.

    The rows of `work` get what is left of each kind, and then how many of them each box took.
    """
    over, boxes = 0, machine.boxes
    if len(boxes) == 0:
        for kind in range(len(load)):
            over += max(0, load[kind] - machine.capacities[kind])
        return over
    copy(load, work[0], 0, len(load))
    for box in range(len(boxes)):
        room = boxes[box, ROOM]
        for kind in range(len(load) - 1 if mounted[box] else -1, -1, -1):
            takes, number = boxes[box, TAKES + kind], work[0, kind]
            if takes == REFUSED:
                number = 0
            elif takes * number > room:
                number = room // takes
            room, work[0, kind], work[1 + box, kind] = room - number * takes, work[0, kind] - number, number
    for kind in range(len(load)):
        over += work[0, kind]
    return over


@compiled
def hiboxes(machine: Machine, load: Array, mounted: Array, work: Array) -> int:
    """Improves a set of boxes by the best addition or swap, until none helps. Gives the excess."""
    boxes, least = machine.boxes, excess(machine, load, mounted, work)
    while least and len(boxes):
        width = number = 0
        for box in range(len(boxes)):
            width, number = width + mounted[box] * boxes[box, WIDTH], number + mounted[box]
        best_out = best_in = -1
        for out in range(-1, len(boxes)):
            if (out < 0 and number >= machine.limits[1]) or (out >= 0 and not mounted[out]):
                continue
            spare = machine.limits[0] - width + (boxes[out, WIDTH] if out >= 0 else 0)
            for into in range(len(boxes)):
                if not mounted[into] and boxes[into, WIDTH] <= spare:
                    _exchange(mounted, out, into)
                    over = excess(machine, load, mounted, work)
                    if over < least:
                        least, best_out, best_in = over, out, into
                    _exchange(mounted, into, out)
        if best_in < 0:
            break
        _exchange(mounted, best_out, best_in)
    return least


@compiled
def _exchange(mounted: Array, out: int, into: int) -> None:
    if out >= 0:
        mounted[out] = 0
    if into >= 0:
        mounted[into] = 1


@compiled
def bfboxes(machine: Machine, box_sets: Array, load: Array, mounted: Array, work: Array) -> bool:
    """Mounts the first of these sets of boxes that holds the load, if one does."""
    for box_set in box_sets:
        if excess(machine, load, box_set, work) == 0:
            copy(box_set, mounted, 0, len(mounted))
            return True
    return False


class Grouping:
    """Jobs in numbered groups, some of them empty. It starts with each job alone, unless `groups` is given."""

    def __init__(self, shop: Shop, groups: Sequence[int] | None = None) -> None:
        self.shop = shop
        self._boxes = sorted(range(len(shop.boxes)), key=lambda box: len(shop.boxes[box]["takes"]))
        self.machine = self._machine()
        jobs, kinds, boxes = len(shop.jobs), len(shop.kinds), len(shop.boxes)
        self.state = State(
            zeros(jobs) - 1, zeros(jobs), zeros(jobs, len(shop.components)), zeros(jobs, kinds), zeros(jobs, boxes)
        )
        self.work = zeros(1 + boxes, kinds)
        self.assign(range(jobs) if groups is None else groups)

    def _machine(self) -> Machine:
        shop = self.shop
        needs = [(c, shop.kind_of[c], shop.weights[c]) for needs in shop.needs for c in needs]
        widths = [*(box["width"] for box in shop.boxes), shop.data.get("max_width", 0)]
        outer, boxes = common_scale(widths), []
        for box in self._boxes:
            capacity = shop.boxes[box]["capacity"]
            takes = [kind[1][box] for kind in shop.kinds] if shop.has_boxes else []
            inner = common_scale([capacity, *filter(None, takes)])
            boxes.append([capacity * inner, widths[box] * outer, *(REFUSED if t is None else t * inner for t in takes)])
        return Machine(
            ints([0, *accumulate(map(len, shop.needs))]),
            ints(needs).reshape(len(needs), 3),
            ints(shop.capacities()),
            ints(boxes).reshape(len(boxes), TAKES + len(shop.kinds)),
            ints([widths[-1] * outer, shop.data.get("max_boxes", 0)]),
        )

    def assign(self, groups: Sequence[int]) -> None:
        for job, group in enumerate(groups):
            self.move(job, group)

    def move(self, job: int, to: int) -> None:
        move(self.machine, self.state, job, to)

    def merge(self, into: int, other: int) -> None:
        for job in self.jobs(other):
            self.move(job, into)

    def groups(self) -> list[int]:
        return np.flatnonzero(self.state.size).tolist()

    def jobs(self, group: int) -> list[int]:
        return np.flatnonzero(self.state.group == group).tolist()

    def excess(self, group: int) -> int:
        return excess(self.machine, self.state.load[group], self.state.mounted[group], self.work)

    def improve_boxes(self, group: int) -> int:
        return hiboxes(self.machine, self.state.load[group], self.state.mounted[group], self.work)

    def save(self) -> State:
        return State(*(array.copy() for array in self.state))

    def restore(self, saved: State) -> None:
        self.state = State(*(array.copy() for array in saved))

    def pairs(self) -> tuple[Array, Array, Array]:
        """Gives every two groups, and the load of each kind that they have in common."""
        groups = ints(self.groups())
        held = (self.state.wanted[groups] > 0).astype(float)
        first, second = np.triu_indices(len(groups), 1)
        kind_of, weights = ints(self.shop.kind_of), np.array(self.shop.weights, dtype=float)
        common = zeros(len(first), len(self.shop.kinds))
        for kind in range(len(self.shop.kinds)):
            own = held[:, kind_of == kind]
            common[:, kind] = np.einsum("ac,bc->ab", own * weights[kind_of == kind], own)[first, second]
        return groups[first], groups[second], common

    def box_sets(self) -> Array:
        """Gives the sets of boxes to which no other can be added. Of identical boxes, the earlier are taken first."""
        boxes, (most_width, most_boxes) = self.machine.boxes.tolist(), self.machine.limits.tolist()

        def extended(taken: list[int], width: int) -> Iterator[list[int]]:
            box, has_place = len(taken), sum(taken) < most_boxes
            if box == len(boxes):
                if not has_place or all(
                    on or width + row[WIDTH] > most_width for on, row in zip(taken, boxes, strict=True)
                ):
                    yield taken
                return
            twin_left_out = any(row == boxes[box] and not on for on, row in zip(taken, boxes, strict=False))
            if has_place and width + boxes[box][WIDTH] <= most_width and not twin_left_out:
                yield from extended([*taken, 1], width + boxes[box][WIDTH])
            yield from extended([*taken, 0], width)

        found = [box_set for box_set, _ in zip(extended([], 0), range(MOST_BOX_SETS), strict=False)]
        return ints(found).reshape(len(found), len(boxes))

    def plan(self) -> dict[str, Any]:
        fillings = {}
        for group in self.groups() if self.shop.has_boxes else ():
            self.work[:] = 0
            self.excess(group)
            fillings[group] = [
                (self._boxes[b], k, int(self.work[1 + b, k])) for b, k in np.argwhere(self.work[1:]).tolist()
            ]
        return self.shop.plan(self.state.group.tolist(), fillings)
