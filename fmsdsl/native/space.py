"""The tables that tell the moves what the decisions look like."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import accumulate, chain
from typing import Any, NamedTuple

import numpy as np

from fmsdsl.native.code import Array
from fmsdsl.native.families import Family
from fmsdsl.native.layouts import AssignmentLayout, ListsLayout, SequenceLayout, VariableLayout
from fmsdsl.native.lowering import Lowering
from fmsdsl.native.runtime import assignments, lists, sequences, variables
from fmsdsl.native.runtime import memory as m

MOST_FOR_REDUCTION = 5000
TIMETABLE = -1
"""Stands for a decision in the neighbourhoods of a timetable."""


class Neighbourhood(NamedTuple):
    decision: int
    kind: int


class Space:
    def __init__(self, lowering: Lowering, read: Collection[Family]) -> None:
        self.layouts = list(lowering.layouts.values())
        self.neighbourhoods: list[Neighbourhood] = []
        self.shape = np.zeros((len(self.layouts), m.FIELDS), np.int64)
        cells, timetable = lowering.decision_cells, lowering.timetable
        self._options, self._family_of = np.zeros(cells, np.int64), np.zeros(cells, np.int64)
        self._movable, self._lines = list[int](), list[int]()
        self._earlier, self._later = [list[int]() for _ in range(cells)], [list[int]() for _ in range(cells)]
        lines = {layout: _lines(layout) for layout in self.layouts if isinstance(layout, VariableLayout)}
        for number, layout in enumerate(self.layouts):
            shape, family = self.shape[number], layout.family
            shape[[m.FAMILY, m.FIRST, m.ROWS]] = family.number, family.first, family.size
            self._family_of[family.first : family.first + family.size] = family.number
            if isinstance(layout, AssignmentLayout):
                kinds = self._assignment(shape, layout)
            elif isinstance(layout, ListsLayout):
                shape[[m.LEADER, m.SLOTS_FIRST]] = self.layouts.index(layout.leader) * m.FIELDS, layout.slots.first
                kinds = (
                    lists.LIST_MOVES if self.shape[self.layouts.index(layout.leader), [m.OPEN, m.MOVABLE]].all() else ()
                )
            elif isinstance(layout, SequenceLayout):
                carried = [line for own in lines.values() for line in own if len(line) == family.size]
                kinds = self._sequence(shape, layout, carried, layout.positions in read)
            else:
                kinds = self._variable(shape, layout, lines[layout])
            rows = [row for row in range(family.size) if family.first + row not in lowering.pins]
            shape[[m.MOVABLE_AT, m.MOVABLE]] = len(self._movable), len(rows)
            self._movable += rows
            if rows and not (timetable and timetable.decides(family)):
                self.neighbourhoods += [Neighbourhood(number, kind) for kind in kinds]
        self.neighbourhoods += [Neighbourhood(TIMETABLE, kind) for kind in (timetable.moves() if timetable else ())]

    def names(self) -> dict[str, Any]:
        shape, arrays = self.shape, {"movable": self._movable, "lines": self._lines}
        for name, others in (("earlier", self._earlier), ("later", self._later)):
            arrays |= {name: list(chain(*others)), f"{name}_at": [0, *accumulate(map(len, others))]}
        arrays["kind_of"] = [one.kind for one in self.neighbourhoods]
        arrays["decision_of"] = [one.decision * m.FIELDS for one in self.neighbourhoods]
        kinds = {type(self.layouts[one.decision]) for one in self.neighbourhoods if one.decision != TIMETABLE}
        return {name: np.array(values, np.int64) for name, values in arrays.items()} | {
            "shape": shape.reshape(-1),
            "options": self._options,
            "family_of": self._family_of,
            "DECISIONS": len(shape),
            "HAS_ASSIGNMENT": bool(shape[:, m.OPEN].any()),
            "HAS_SEQUENCE": SequenceLayout in kinds,
            "HAS_LISTS": ListsLayout in kinds,
            "HAS_VARIABLE": VariableLayout in kinds,
            "MAY_SETTLE": any(one.kind >= sequences.SETTLED for one in self.neighbourhoods),
            "HAS_LINES": bool(self._lines),
            "HAS_ORDER": bool(shape[:, m.HAS_PRECEDENCES].any()),
            "READS_POSITIONS": bool(shape[:, m.POSITIONS_READ].any()),
        }

    def _assignment(self, shape: Array, layout: AssignmentLayout) -> Sequence[int]:
        if not layout.containers:
            return ()
        shape[[m.OTHER_FAMILY, m.OTHER_FIRST, m.OTHERS]] = layout.sizes.number, layout.sizes.first, layout.sizes.size
        shape[[m.OPEN, m.MAY_STAY_OUT]] = len(layout.containers), layout.decision.optional
        self._order(shape, layout.family, layout.precedences)
        return () if layout.is_listed else assignments.ASSIGNMENT_MOVES

    def _sequence(self, shape: Array, layout: SequenceLayout, lines: list[list[int]], is_read: bool) -> Sequence[int]:
        positions = layout.positions
        shape[[m.OTHER_FAMILY, m.OTHER_FIRST, m.OTHERS]] = positions.number, positions.first, positions.size
        shape[[m.POSITIONS_READ, m.HAS_REPEATS]] = is_read, layout.has_repeats
        self._order(shape, positions, layout.precedences)
        self._enter_lines(shape, lines)
        kinds = [kind for kind in sequences.SEQUENCE_MOVES if not (layout.has_repeats and kind == sequences.JOIN)]
        if lines:
            has_links = any(isinstance(other, AssignmentLayout) for other in self.layouts)  # which an undo would miss
            settled = [
                kind + sequences.SETTLED for kind in kinds if kind % sequences.NEAR != sequences.SWAP and not has_links
            ]
            kinds += [*(kind + sequences.ALONE for kind in kinds if kind >= sequences.NEAR), *settled]
        return kinds if len(layout.units) > 1 else ()

    def _variable(self, shape: Array, layout: VariableLayout, lines: list[list[int]]) -> Sequence[int]:
        family = layout.family
        self._options[family.first : family.first + family.size] = [steps.count for steps in layout.domains.values()]
        self._enter_lines(shape, lines)
        return [*variables.VARIABLE_MOVES, *(variables.LINE_MOVES if lines else ())]

    def _enter_lines(self, shape: Array, lines: list[list[int]]) -> None:
        shape[[m.LINES_AT, m.LINES, m.LINE_LENGTH]] = len(self._lines), len(lines), len(lines[0]) if lines else 0
        self._lines += chain(*zip(*lines, strict=True))

    def _order(self, shape: Array, family: Family, precedences: list[tuple[int, int]]) -> None:
        shape[m.HAS_PRECEDENCES] = bool(precedences)
        for a, b in _reduced(precedences, family.size):
            self._later[family.first + a].append(b)
            self._earlier[family.first + b].append(a)


def in_order(precedences: Collection[tuple[int, int]], preferred: Sequence[int]) -> list[int]:
    """As near to the preferred order as the precedences allow. Those in a circle, and after one, are left out."""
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
    """Without those that follow from others, which would only slow the moves."""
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
    """The cells of entries that differ only in an index which counts from 1, as positions and periods do."""
    for axis, table in enumerate(layout.decision.tables()):
        values = {key[axis] for key in layout.keys}
        if table is None and len(values) > 1 and values == set(range(1, len(values) + 1)):
            starts = (key for key in layout.keys if key[axis] == 1)
            lines = ([(*key[:axis], t, *key[axis + 1 :]) for t in range(1, len(values) + 1)] for key in starts)
            whole = (line for line in lines if all(key in layout.keys for key in line))
            return [[layout.family.first + layout.keys[key] for key in line] for line in whole]
    return []


def anchors(families: Sequence[Family], cells: int, decision_cells: int) -> Array:
    """For each cell, two of the decisions' cells that it reads at some remove; or -1."""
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
    return found.reshape(-1)
