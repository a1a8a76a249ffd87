"""Simulated annealing on any model, steered by its own rules."""

from __future__ import annotations

import random
from collections import Counter
from itertools import accumulate, cycle
from time import monotonic
from typing import Any

import numpy as np

from fmsdsl.evaluate import Plan
from fmsdsl.ground import ground
from fmsdsl.ground.graph import Node
from fmsdsl.ground.layouts import AssignmentLayout, Layout, SequenceLayout, VariableLayout
from fmsdsl.ground.symmetry import numberings
from fmsdsl.kernels.compiled import Array, ints, new_dice, zeros
from fmsdsl.kernels.cooling import cool
from fmsdsl.search.general import moves
from fmsdsl.search.task import LOCAL_SEARCH, SharedIncumbent, Task
from fmsdsl.steering import Steering, violation
from fmsdsl.steering.assembler import MOST_NODES
from fmsdsl.typecheck.interchangeable import counted_assignment

HOT, COLD = 2.5, 0.04
"""In usual changes of the objective, which is the unit of energy."""
HOT_FOR_RULES, COLD_FOR_RULES = 0.8, 0.1
"""The same in breaches, when all that is looked for is a plan."""
LATER_OBJECTIVES = 0.02
OFFER_EVERY = 1.0


class Annealer:
    def __init__(self, task: Task, rng: random.Random, near: Plan | None, incumbent: SharedIncumbent) -> None:
        self.rng = rng
        self.incumbent = incumbent
        self.model = ground(task.known, task.stage, given={}, most_nodes=MOST_NODES)
        steering = Steering(self.model)
        self.tape, self.dice = zeros(0) if steering.tape is None else steering.tape, new_dice(rng)
        self.layouts = list(self.model.layouts.values())
        self._rows = [row for layout in self.layouts for row in _rows_of(layout)]
        """For each row its cells, one for each option; None stands for being left out."""
        self.space = _space(self.layouts, self._rows, steering)
        self.state, self.shown = self._start(near), zeros(len(self._rows)) - 1
        self.best, self.scratch = self.state.copy(), zeros(3, len(self._rows) + 2)
        self._penalty = 2.0
        counted = counted_assignment(task.known.program, task.stage)
        numbered = any(numbering.decision is counted for numbering in numberings(task.known.program, task.stage))
        alone = len(task.stage.objectives) == 1
        self._counted = task.stage.decisions.index(counted) if counted and numbered and alone else None

    def run(self, task: Task) -> None:
        if not len(self.space.movable) or not len(self.tape):
            return
        if best := self.incumbent.current():
            self.state = self._state_of(best.plan)
        moves.load(self.tape, self.space, self.shown, self.state)
        if best and self._counted is not None:
            self._use_fewer(task, self._counted)
        else:
            self._improve(task.deadline.left() / (1 if best or self._counted is None else 2), self._weights())

    def _improve(self, seconds: float, weights: Array) -> None:
        """The price of a breach follows the search, so that it is neither walled in nor lost."""
        record, offered, unseen = np.full(len(weights) + 1, np.inf), monotonic(), False
        for temperature, count in cool(HOT, COLD, seconds):
            broken = violation(self.tape)
            improved, sound = self._anneal(record, weights, self._penalty, temperature, count)
            stuck = sound < 0.1 and violation(self.tape) >= broken
            self._penalty = min(max(self._penalty * (1.1 if stuck else 0.95 if sound > 0.1 else 1), 0.05), 1e6)
            unseen |= improved
            if unseen and monotonic() > offered + OFFER_EVERY:
                offered, unseen = self._offer(), False
        if unseen:
            self._offer()

    def _use_fewer(self, task: Task, block: int) -> None:
        """A count of containers gives a search nothing to hold on to. So close one, and look for any plan at all."""
        first, count = self.space.blocks[block, [moves.FIRST, moves.ROWS]]
        items = self.state[first : first + count]
        while task.deadline.left() and len(filling := Counter(items.tolist())) > 1:
            closed = min(filling, key=lambda container: filling[container] * self.rng.uniform(1, 2))
            staying = [container for container in filling if container != closed]
            items[:] = [staying.index(to) if to != closed else self.rng.randrange(len(staying)) for to in items]
            self.space.options[first : first + count] = len(staying)
            moves.load(self.tape, self.space, self.shown, self.state)
            record = np.full(1, np.inf)
            for temperature, moves_ in cool(HOT_FOR_RULES, COLD_FOR_RULES, task.deadline.left()):
                if self._anneal(record, np.zeros(0), 1.0, temperature, moves_)[0]:
                    self.state[:] = self.best
                    self._offer()
                    break
        self.space.options[first : first + count] = len(self._rows[first])

    def _anneal(
        self, record: Array, weights: Array, penalty: float, temperature: float, count: int
    ) -> tuple[bool, float]:
        return moves.anneal(
            self.tape,
            self.space,
            self.state,
            self.shown,
            self.best,
            record,
            weights,
            penalty,
            temperature,
            count,
            self.dice,
            self.scratch,
        )

    def _weights(self) -> Array:
        changes = np.zeros((len(self.model.goals), 500))
        moves.sample(self.tape, self.space, self.state, self.shown, self.dice, self.scratch, changes)
        usual = [np.quantile(np.abs(row[row != 0]), 0.3) if row.any() else 1 for row in changes]
        return np.array([LATER_OBJECTIVES**rank / size for rank, size in enumerate(usual)], dtype=float)

    def _offer(self) -> float:
        values = [0] * len(self.model.graph.nodes)
        for row, (cells, value) in enumerate(zip(self._rows, self.best.tolist(), strict=True)):
            is_number = self.space.blocks[self.space.block_of[row], moves.KIND] == moves.VARIABLE
            if cell := cells[0 if is_number else value]:
                values[cell.index] = value if is_number else 1
        self.incumbent.offer(self.model.read(values), LOCAL_SEARCH)
        return monotonic()

    def _state_of(self, plan: Plan) -> Array:
        values = {cell: n for layout in self.layouts for cell, n in layout.write(plan[layout.decision.name]).items()}
        state = []
        for row, cells in enumerate(self._rows):
            if self.space.blocks[self.space.block_of[row], moves.KIND] == moves.VARIABLE:
                state.append(values.get(cells[0], 0))  # type: ignore[arg-type]
            else:
                state.append(next((i for i, cell in enumerate(cells) if cell in values), len(cells) - 1))
        return ints(state)

    def _start(self, near: Plan | None) -> Array:
        """Items spread over the containers, members in the order of the data, vars at their lowest."""
        plan: dict[str, Any] = {}
        for layout in self.layouts:
            given = (near or {}).get(layout.decision.name)
            if isinstance(layout, SequenceLayout):
                units = list(Counter(layout.copies).elements())
                plan[layout.decision.name] = given if given and Counter(given) == Counter(units) else units
            elif isinstance(layout, AssignmentLayout):
                spread = {} if layout.decision.optional else dict(zip(layout.rows, cycle(layout.containers)))
                plan[layout.decision.name] = spread | (given or {})
            else:
                plan[layout.decision.name] = given or {}
        return self._state_of(plan)


def _rows_of(layout: Layout) -> list[list[Node | None]]:
    if isinstance(layout, VariableLayout):
        return [[cell] for cell in layout.cells.values()]
    out = [None] * (isinstance(layout, AssignmentLayout) and layout.decision.optional)
    return [
        [*(cell for cell in row.values() if isinstance(cell, Node)), *out] or [None] for row in layout.rows.values()
    ]


def _space(layouts: list[Layout], rows: list[list[Node | None]], steering: Steering) -> moves.Space:
    counts = [len(_rows_of(layout)) for layout in layouts]
    firsts = [sum(counts[:block]) for block in range(len(layouts))]
    entries = sum(count for layout, count in zip(layouts, counts, strict=True) if isinstance(layout, VariableLayout))
    blocks, options, along, movable = [], list[int](), list[int](), list[int]()
    for layout, first, count in zip(layouts, firsts, counts, strict=True):
        kind = {AssignmentLayout: moves.ASSIGNMENT, SequenceLayout: moves.SEQUENCE}.get(type(layout), moves.VARIABLE)
        carried = _carried(layouts, firsts, count) if kind == moves.SEQUENCE else []
        blocks.append((kind, first, count, len(along), len(carried)))
        along += [line[t] for t in range(count) for line in carried]
        own = rows[first : first + count]
        options += [cells[0].hi + 1 if kind == moves.VARIABLE and cells[0] else len(cells) for cells in own]
        if kind != moves.SEQUENCE or count > 1:
            repeats = 1 if kind == moves.VARIABLE else max(1, entries // ((1 if carried else 10) * max(count, 1)))
            movable += [row for row in range(first, first + count) if options[row] > 1] * repeats
    return moves.Space(
        ints(blocks),
        ints([block for block, count in enumerate(counts) for _ in range(count)]),
        ints(options),
        ints([0, *accumulate(map(len, rows))]),
        ints([steering.address(cell) if cell else 0 for cells in rows for cell in cells]),
        ints(along),
        ints(movable),
    )


def _carried(layouts: list[Layout], firsts: list[int], length: int) -> list[list[int]]:
    """Lines of entries that differ only in an index which runs over the positions of a sequence of that length."""
    lines = []
    for layout, first in zip(layouts, firsts, strict=True):
        if isinstance(layout, VariableLayout):
            rows = {indices: row for row, indices in enumerate(layout.cells, first)}
            for axis, table in enumerate(layout.decision.tables()):
                if table is None and {indices[axis] for indices in rows} == set(range(1, length + 1)):
                    for start in (indices for indices in rows if indices[axis] == 1):
                        line = [(*start[:axis], t, *start[axis + 1 :]) for t in range(1, length + 1)]
                        if all(i in rows and layout.domains[i] == layout.domains[start] for i in line):
                            lines.append([rows[indices] for indices in line])
                    break
    return lines
