"""Builds a first plan, item by item."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from time import monotonic

import numpy as np

from fmsdsl.common.deadline import Deadline
from fmsdsl.evaluate import Plan
from fmsdsl.native import Engine
from fmsdsl.native.code import Array
from fmsdsl.native.families import needed_by
from fmsdsl.native.layouts import AssignmentLayout, Layout, ListsLayout, SequenceLayout
from fmsdsl.native.runtime.assignments import Assignment
from fmsdsl.native.space import in_order

MOST_TRIED = 60
"""The number of places that are tried for each item or member."""
SIZING_SHARE, PART_SECONDS = 0.3, 0.02


def plain_start(engine: Engine, near: Plan | None) -> list[Array] | None:
    """Gives a plan with items spread over the containers, members in the order of the data, and vars at their lowest.

    What is `near` or held is taken over. It gives None if the decisions have no possible value.
    """
    start = []
    for layout in engine.space.layouts:
        first, given = layout.family.first, (near or {}).get(layout.decision.name)
        if isinstance(layout, ListsLayout):
            start.append(np.array(layout.write(given or {}), np.int64))
            continue
        known = {
            layout.keys[key]: layout.cell_value(key, value)
            for key, value in (enumerate(given, 1) if isinstance(given, list) else (given or {}).items())
            if key in layout.keys and value is not None and value in getattr(layout, "present", (value,))
        }
        held = {at - first: value for at, value in engine.lowering.pins.items() if 0 <= at - first < layout.family.size}
        if (
            cells := _plain_cells(layout, held | {row: value for row, value in known.items() if row not in held})
        ) is None:
            return None
        start.append(np.array(cells, np.int64))
    return start


def _plain_cells(layout: Layout, wanted: dict[int, int]) -> list[int] | None:
    size = layout.family.size
    if isinstance(layout, SequenceLayout):
        left, placed = Counter(layout.units), {}
        for row, member in wanted.items():
            if left[member]:
                placed[row], left[member] = member, left[member] - 1
        rest = _interleaved(left)
        order = [placed[row] if row in placed else next(rest) for row in range(size)]
        order = in_order(layout.precedences, order) if layout.precedences else order
        return order if len(order) == size else None
    cells = [0] * size
    if isinstance(layout, AssignmentLayout):
        containers = len(layout.containers)
        if size and not containers and not layout.decision.optional:
            return None
        for turn, item in enumerate(_whole_order(layout, range(size))):
            cells[item] = containers if layout.decision.optional else turn * min(containers, size) // size
    return [wanted.get(row, cell) for row, cell in enumerate(cells)]


def _interleaved(copies: Counter[int]) -> Iterator[int]:
    """Gives the members in an order that spreads each one's copies evenly."""
    return (member for _, member in sorted(((k + 0.5) / n, member) for member, n in copies.items() for k in range(n)))


def _whole_order(layout: AssignmentLayout, preferred: range | list[int]) -> list[int]:
    return list(dict.fromkeys([*in_order(layout.precedences, preferred), *preferred]))


def build(engine: Engine, counted: int | None, deadline: Deadline) -> None:
    """Improves the plan that is loaded. The assignment whose containers are `counted` is packed, largest first."""
    for number in (number for number in engine.independent if number in engine.space.moved):
        layout, record = engine.space.layouts[number], engine.space.records[number]
        if isinstance(layout, SequenceLayout):
            _in_parts(partial(engine.code.best_insertion, record, MOST_TRIED), layout.family.size, deadline)
        elif isinstance(layout, AssignmentLayout) and isinstance(record, Assignment) and not record.is_exclusive:
            if number == counted and _packed(engine, number, layout, deadline):
                continue
            engine.space.decisions.queue[: layout.family.size] = _whole_order(layout, range(layout.family.size))
            _in_parts(partial(engine.code.best_fit, record, MOST_TRIED), layout.family.size, deadline)
        engine.raise_pending_error()


def _packed(engine: Engine, number: int, layout: AssignmentLayout, deadline: Deadline) -> bool:
    """Packs by first fit, starting with each item alone in a container. Gives whether that was possible."""
    rows, decided, used = layout.family.size, engine.decided(), 0
    if len(layout.containers) < rows or rows < 2 or engine.lowering.pins:
        return False
    sizes = _sizes(engine, number, layout, deadline.share(SIZING_SHARE))
    order = _whole_order(layout, sorted(range(rows), key=lambda item: -sizes[item]))
    decided[number][order] = range(rows)
    engine.load(decided)
    engine.space.decisions.queue[:rows] = order

    def fit(start: int, stop: int) -> None:
        nonlocal used
        used = engine.code.first_fit(engine.space.records[number], start, stop, used)

    _in_parts(fit, rows, deadline)
    return True


def _sizes(engine: Engine, number: int, layout: AssignmentLayout, deadline: Deadline) -> list[float]:
    """Gives how much each item adds to the violations of a container that holds them all."""
    decided, weights, sizes = engine.decided(), engine.constraints.weight.copy(), [0.0] * layout.family.size
    decided[number][:] = 0
    engine.load(decided)
    for family in engine.violations:
        if layout.sizes not in needed_by([family]):
            engine.constraints.weight[family.first : family.first + family.size] = 0
    for item in range(len(sizes)):
        if deadline.left():
            sizes[item] = -float(f"{engine.code.penalty_of_sending(engine.space.records[number], item, 1):.6g}")
    engine.constraints.weight[:] = weights
    return sizes


def _in_parts(work: Callable[[int, int], object], rows: int, deadline: Deadline) -> None:
    """Does work on all rows, in parts that are short enough for the deadline to be kept."""
    start, part = 0, 1
    while start < rows and deadline.left():
        began = monotonic()
        work(start, stop := min(start + part, rows))
        start, part = stop, part * 2 if monotonic() - began < PART_SECONDS else max(1, part // 2)
