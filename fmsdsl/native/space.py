"""The search space: a record for each decision, and the neighbourhoods that the registered moves give it."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, chain
from typing import Any, TypedDict

import numpy as np

import fmsdsl.native.schedules.moves  # noqa: F401 (importing them registers them)
from fmsdsl.native.families import Family
from fmsdsl.native.layouts import AssignmentLayout, Layout, ListsLayout, SequenceLayout, VariableLayout
from fmsdsl.native.lowering import Lowering
from fmsdsl.native.machine import Ints, Record, Table, ints, zeros
from fmsdsl.native.machine.records import row_of
from fmsdsl.native.runtime import sequences
from fmsdsl.native.runtime.assignments import Assignment, Contents
from fmsdsl.native.runtime.decisions import MEMORY, Decision, Decisions, Precedences
from fmsdsl.native.runtime.lists import Lists, Pair
from fmsdsl.native.runtime.moves import MOVES, Neighbourhood
from fmsdsl.native.runtime.variables import Entries, Variable
from fmsdsl.native.schedules.placement import Schedule

MOST_FOR_REDUCTION = 5000


class _Rows(TypedDict):
    """The fields of `Decision`."""

    family: int
    first: int
    rows: int
    movable_at: int
    movable: int


class Space:
    def __init__(self, lowering: Lowering, read: Collection[Family]) -> None:
        """`read` has the families that some rule or objective needs."""
        self.layouts = list(lowering.layouts.values())
        self._lowering, self._read, cells = lowering, read, lowering.decision_cells
        self._options, self._movable, self._lines = zeros(cells), list[int](), list[int]()
        self._earlier, self._later = [list[int]() for _ in range(cells)], [list[int]() for _ in range(cells)]
        self._lines_of = {layout: _lines(layout) for layout in self.layouts if isinstance(layout, VariableLayout)}
        self.records: list[Decision] = []
        """The record of each decision, in the order of the layouts."""
        for layout in self.layouts:
            self.records.append(self._record(layout))
        self.assignments = Table(Assignment, (one for one in self.records if isinstance(one, Assignment)))
        self.schedule = lowering.schedule.schedule() if lowering.schedule else None
        self.tables: list[Table[Any]] = [self.assignments, Table(Schedule, filter(None, [self.schedule]))]
        for kind in (sequences.Sequence, Lists, Variable):
            self.tables.append(Table(kind, (one for one in self.records if isinstance(one, kind))))
        self.moved = [number for number in range(len(self.layouts)) if self._gets_moves(number)]
        """The numbers of the decisions that have moves of their own."""
        targets: list[Record] = [*(self.records[number] for number in self.moved), *filter(None, [self.schedule])]
        self.neighbourhoods = Table(Neighbourhood, chain(*map(self._neighbourhoods, targets)))
        self.tables.append(self.neighbourhoods)
        self.decisions = Decisions(
            movable=ints(self._movable), recent=ints(np.full(cells * MEMORY, -1)), queue=zeros(cells)
        )

    def shared_records(self) -> list[Record]:
        """Gives the records that the moves share, of which there is one each."""
        cells, layout = self._lowering.decision_cells, self._lowering.schedule
        return [
            self.decisions,
            Precedences(
                earlier_at=ints([0, *accumulate(map(len, self._earlier))]),
                earlier=ints(chain(*self._earlier)),
                later_at=ints([0, *accumulate(map(len, self._later))]),
                later=ints(chain(*self._later)),
            ),
            Contents(head=zeros(cells), after=zeros(cells), before=zeros(cells)),
            sequences.Places(of_member=zeros(cells), cuts=zeros(3)),
            Entries(options=self._options, lines=ints(self._lines)),
            Pair(),
            *(layout.records(self.schedule) if layout and self.schedule else ()),
        ]

    def _gets_moves(self, number: int) -> bool:
        schedule = self._lowering.schedule
        return self.records[number].can_move and not (schedule and schedule.decides(self.layouts[number].family))

    def _neighbourhoods(self, record: Record) -> Iterator[Neighbourhood]:
        for number, move in enumerate(MOVES):
            for options, is_repaired in move.variants(record):
                yield Neighbourhood(
                    move=number,
                    target=row_of(record),
                    options=options,
                    is_repaired=is_repaired,
                    may_change_modes=self.schedule is not None and isinstance(record, Assignment),
                )

    def _record(self, layout: Layout) -> Decision:
        family = layout.family
        movable = [row for row in range(family.size) if family.first + row not in self._lowering.pins]
        rows = _Rows(
            family=family.number,
            first=family.first,
            rows=family.size,
            movable_at=len(self._movable),
            movable=len(movable),
        )
        self._movable += movable
        if isinstance(layout, AssignmentLayout):
            return self._assignment(rows, layout)
        if isinstance(layout, SequenceLayout):
            return self._sequence(rows, layout)
        return self._lists(rows, layout) if isinstance(layout, ListsLayout) else self._variable(rows, layout)

    def _assignment(self, rows: _Rows, layout: AssignmentLayout) -> Assignment:
        self._enter_precedences(layout.family, layout.precedences)
        return Assignment(
            **rows,
            sizes_family=layout.sizes.number,
            sizes=layout.sizes.first,
            containers=len(layout.containers),
            may_stay_out=layout.decision.optional,
            has_precedences=bool(layout.precedences),
            is_listed=layout.is_listed,
            open=len(layout.containers),
        )

    def _sequence(self, rows: _Rows, layout: SequenceLayout) -> sequences.Sequence:
        self._enter_precedences(layout.positions, layout.precedences)
        lines = [line for own in self._lines_of.values() for line in own if len(line) == layout.family.size]
        has_contents = any(isinstance(other, AssignmentLayout) for other in self.layouts)  # which an undo would miss
        return sequences.Sequence(
            **rows,
            positions_family=layout.positions.number,
            positions=layout.positions.first,
            members=layout.positions.size,
            are_positions_read=layout.positions in self._read,
            has_repeats=layout.has_repeats,
            has_precedences=bool(layout.precedences),
            lines_at=self._enter_lines(lines),
            lines=len(lines),
            can_be_repaired=bool(lines) and not has_contents,
        )

    def _lists(self, rows: _Rows, layout: ListsLayout) -> Lists:
        leader = self.records[self.layouts.index(layout.leader)]
        assert isinstance(leader, Assignment)
        return Lists(
            **rows,
            leader=leader,
            slots_family=layout.slots.number,
            slots=layout.slots.first,
            touched_family=layout.touched.number,
            touched=layout.touched.first,
        )

    def _variable(self, rows: _Rows, layout: VariableLayout) -> Variable:
        family, lines = layout.family, self._lines_of[layout]
        self._options[family.first : family.first + family.size] = [steps.count for steps in layout.domains.values()]
        return Variable(
            **rows, lines_at=self._enter_lines(lines), lines=len(lines), line_length=len(lines[0]) if lines else 0
        )

    def _enter_lines(self, lines: list[list[int]]) -> int:
        """Adds lines to those of all decisions, and gives where they start."""
        start = len(self._lines)
        self._lines += chain(*zip(*lines, strict=True))
        return start

    def _enter_precedences(self, family: Family, precedences: list[tuple[int, int]]) -> None:
        for a, b in _reduced(precedences, family.size):
            self._later[family.first + a].append(b)
            self._earlier[family.first + b].append(a)


def in_order(precedences: Collection[tuple[int, int]], preferred: Sequence[int]) -> list[int]:
    """Gives the order nearest to the preferred one that the precedences allow, without those in or after a circle."""
    rank, later = {one: k for k, one in enumerate(preferred)}, defaultdict(list)
    waiting = dict.fromkeys(preferred, 0)
    for a, b in precedences:
        later[a].append(b)
        waiting[b] += 1
    ready, order = [rank[one] for one in preferred if not waiting[one]], []
    while ready:
        order.append(one := preferred[heapq.heappop(ready)])
        for follower in later[one]:
            waiting[follower] -= 1
            if not waiting[follower]:
                heapq.heappush(ready, rank[follower])
    return order


def _reduced(precedences: list[tuple[int, int]], size: int) -> list[tuple[int, int]]:
    """Gives the precedences without those that follow from others, which would only slow the moves."""
    pairs = list(dict.fromkeys(precedences))
    order = in_order(pairs, range(size)) if pairs else []
    if len(order) < size or size > MOST_FOR_REDUCTION:
        return pairs
    beyond, later, rank = [0] * size, defaultdict(list), {one: k for k, one in enumerate(order)}
    for a, b in pairs:
        later[a].append(b)
    needed = []
    for a in reversed(order):
        for b in sorted(later[a], key=rank.__getitem__):
            if not beyond[a] >> b & 1:
                needed.append((a, b))
                beyond[a] |= beyond[b] | 1 << b
    return needed


def _lines(layout: VariableLayout) -> list[list[int]]:
    """Gives the cells of entries that differ only in an index which counts from 1, as positions and periods do."""
    for axis, table in enumerate(layout.decision.tables()):
        values = {key[axis] for key in layout.keys}
        if table is None and len(values) > 1 and values == set(range(1, len(values) + 1)):
            starts = (key for key in layout.keys if key[axis] == 1)
            lines = ([(*key[:axis], t, *key[axis + 1 :]) for t in range(1, len(values) + 1)] for key in starts)
            whole = (line for line in lines if all(key in layout.keys for key in line))
            return [[layout.family.first + layout.keys[key] for key in line] for line in whole]
    return []


def anchors(families: Sequence[Family], cells: int, decision_cells: int) -> Ints:
    """Gives, for each cell, two of the decisions' cells that it reads at some remove; or -1."""
    found, rng = np.full((cells, 2), -1), np.random.default_rng(0)
    found[:decision_cells] = np.arange(decision_cells)[:, None]
    for family in families:
        known = [(source, pairs) for source in family.sources() if (pairs := family.pairs(source))]
        if known:
            read = np.concatenate([source.first + pairs[0] for source, pairs in known])
            readers = np.concatenate([family.first + pairs[1] for _, pairs in known])
            order = rng.permutation(len(read))
            for side, turns in enumerate((order, order[::-1])):
                found[readers[turns], side] = found[read[turns], side]
    return ints(found.reshape(-1))
