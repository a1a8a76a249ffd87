"""Writes the code that brings a family up to date after a move, from what has changed in its sources.

A change is told as a list of cells, or as one run of them. A run is redone in a tight loop, which suits
sequences and recurrences. A list is followed cell by cell, through a table of who reads what.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fmsdsl.native.code import Array, Block, Code, plus
from fmsdsl.native.families import Family, Order, Reading

LOOSEST_BAND = 3
"""A run is redone whole if the readers of a cell are spread over no more than this many times their number."""
SHORTEST_STRETCH = 8


def functions(code: Code, family: Family) -> Iterator[str]:
    """Writes `update_N`, which propagates a move, and `refresh_N`, which works out every cell.

    Those of the family's sources must have been written.
    """
    n, first, size = family.number, family.first, family.size
    if family.terms and family.owners is not None:
        yield from _totals(code, family, family.terms, family.owners)
        return
    if family.body is None:
        return
    if family.gathers:
        yield from _loads(code, family, family.body, *family.gathers)
        return
    is_rising = family.order is Order.RISING
    yield from ["@inline"] * is_rising
    yield f"def value_{n}(row: int{', previous: int' * is_rising}) -> int:  # {family.name}"
    yield from family.body.text("    ")
    if family.order is Order.ON_DEMAND:
        yield from _demand(family)
    work_out = f"cells.value[{first} + row] = value_{n}(row{f', cells.value[max({first} + row - 1, 0)]' * is_rising})"
    work_out = f"demand_{n}(row)" if family.order is Order.ON_DEMAND else work_out
    penalise = [f"    penalise({n}, {first})"] * family.is_rule
    yield from ["@seldom", f"def refresh_{n}() -> None:", f"    for row in range({size}):", f"        {work_out}"]
    yield from [f"    families.low[{n}], families.high[{n}] = 0, {size}", *penalise]
    widening, following = list[str](), list[str]()
    for source in family.sources():
        for lines, goes_in_run in _reactions(code, family, source):
            (widening if goes_in_run else following).extend(lines)
    family.changes_in_runs = bool(widening)
    if following:
        outside = f" and not families.low[{n}] <= row < families.high[{n}]" * bool(widening)
        yield f"def redo_{n}(row: int) -> None:"
        yield f"    if cells.stamp[{first} + row] != cells.now{outside}:"
        yield f"        enter({n}, {first}, row, value_{n}(row))"
    yield f"def update_{n}() -> None:"
    if widening:
        yield from [f"    start, stop = {size}, 0", *widening, "    if start < stop:", *_sweep(family, work_out)]
        yield f"        families.low[{n}], families.high[{n}] = start, stop"
        yield f"        meter.work[{n}] += stop - start"
    yield from [*following, *penalise, "    pass"]


def _sweep(family: Family, work_out: str) -> Iterator[str]:
    if family.order is not Order.RISING:
        yield from ["        for row in range(start, stop):", f"            {work_out}"]
        return
    read, readers = family.pairs(family) or (np.zeros(0), np.zeros(0))
    n, at, reach = family.number, f"cells.value[{family.first} + row]", int((readers - read).max(initial=0))
    yield f"        done, previous = start, cells.value[max({family.first} + start - 1, 0)]"
    yield "        while done < stop:  # until a stretch that is as long as it looks back agrees again"
    yield "            differs = 0"
    yield "            for row in range(done, stop):"
    yield f"                previous = value_{n}(row, previous)"
    yield f"                differs |= previous ^ {at}"
    yield f"                {at} = previous"
    if family.has_path:
        yield f"            if done > start and delays_path({family.first}, done, stop): break"
    stretch = max(reach, SHORTEST_STRETCH) if reach else 0
    yield f"            done, stop = stop, min(stop + {stretch} * (differs != 0), {family.size})"


def _demand(family: Family) -> Iterator[str]:
    at = f"{family.first} + row"
    yield f"def demand_{family.number}(row: int) -> int:"
    yield f"    if cells.stamp[{at}] != cells.now:"
    yield f"        cells.stamp[{at}], cells.value[{at}] = cells.now, UNDEFINED"
    yield f"        cells.value[{at}] = value_{family.number}(row)"
    yield f"    return cells.value[{at}]"


def _reactions(code: Code, family: Family, source: Family) -> Iterator[tuple[list[str], bool]]:
    """Gives lines for the source's list and for its run, and whether they widen this family's own run."""
    s, pairs = source.number, family.pairs(source)
    in_items = [reading for reading in family.item_readings if reading.source is source]
    if pairs is None or family.order is Order.ON_DEMAND or (in_items and family.order is Order.RISING):
        yield (
            [
                f"    if families.count[{s}] or families.low[{s}] < families.high[{s}]:",
                f"        start, stop = 0, {family.size}",
            ],
            True,
        )
        return
    redo = f"redo_{family.number}"
    for reading in in_items:
        items = np.array([item for item, read in enumerate(reading.read) if read is not None], np.int64)
        read = np.array([reading.read[item] for item in items], np.int64)
        contents = reading.contents
        assert contents.read is not None and contents.readers is not None
        redone = _through(code, "container", contents.read, contents.readers, contents.source.size, f"{redo}({{}})")
        holder = [f"container = cells.value[{reading.assignment.first} + {{}}]", *redone]
        lines = _through(code, "at", read, items, source.size, "\n".join(holder))
        yield [*_for_list(source, lines), *_for_run(source, lines)], False
    read, readers = pairs
    if not len(read):
        return
    earliest, latest = np.full(source.size, family.size), np.zeros(source.size, np.int64)
    np.minimum.at(earliest, read, readers)
    np.maximum.at(latest, read, readers + 1)
    is_banded = (latest - earliest).clip(0).sum() <= LOOSEST_BAND * len(read) + 2 * family.size
    following = _through(code, "at", read, readers, source.size, f"{redo}({{}})")
    if family.order is Order.RISING:
        yield _for_list(source, _widened(code, "at", "at", earliest, latest)), True
    else:
        yield _for_list(source, following), False
    if source.changes_in_runs and (is_banded or family.order is Order.RISING):
        yield _widened_by_run(code, source, earliest, latest), True
    else:
        yield _for_run(source, following), False


def _through(code: Code, key: str, keys: Array, values: Array, size: int, action: str) -> list[str]:
    """Gives lines that do something for each value that goes with a key."""
    values, counts = values[np.argsort(keys, kind="stable")], np.bincount(keys, minlength=size)
    if (counts == 1).all():
        return action.replace("{}", code.looked_up(key, values.tolist())).split("\n")
    starts, listed = code.table(np.concatenate([[0], counts.cumsum()])), code.table(values)
    inner = action.replace("{}", f"{listed}[{key}_turn]").split("\n")
    return [f"for {key}_turn in range({starts}[{key}], {starts}[{key} + 1]):", *(f"    {line}" for line in inner)]


def _for_list(source: Family, lines: list[str]) -> list[str]:
    head = [
        f"    for turn in range(families.count[{source.number}]):",
        f"        at = families.changed[{source.first} + turn]",
    ]
    return head + [f"        {line}" for line in lines]


def _for_run(source: Family, lines: list[str]) -> list[str]:
    at = plus("at", source.first)
    head = [
        f"    for at in range(families.low[{source.number}], families.high[{source.number}]):",
        f"        if cells.value[{at}] != cells.kept[{at}]:",
    ]
    return (head + [f"            {line}" for line in lines]) * source.changes_in_runs


def _widened(code: Code, first: str, last: str, earliest: Array, latest: Array) -> list[str]:
    start, stop = code.looked_up(first, earliest.tolist()), code.looked_up(last, latest.tolist())
    return [f"start, stop = min(start, {start}), max(stop, {stop})"]


def _widened_by_run(code: Code, source: Family, earliest: Array, latest: Array) -> list[str]:
    """Gives lines that widen a run by the source's. If later cells have later readers, its two ends tell all."""
    s, is_read = source.number, latest > 0
    if (np.diff(earliest[is_read]) < 0).any() or (np.diff(latest[is_read]) < 0).any():
        [line] = _widened(code, "at", "at", earliest, latest)
        return [f"    for at in range(families.low[{s}], families.high[{s}]):", f"        {line}"]
    onwards, so_far = np.minimum.accumulate(earliest[::-1])[::-1], np.maximum.accumulate(latest)
    [line] = _widened(code, f"families.low[{s}]", f"(families.high[{s}] - 1)", onwards, so_far)
    return [f"    if families.low[{s}] < families.high[{s}]:", f"        {line}"]


def _totals(code: Code, totals: Family, terms: Family, owners: Array) -> Iterator[str]:
    """Writes the update of totals, each of which gains what its terms have gained."""
    t, own, is_real = terms.number, f"{totals.number}, {totals.first}", totals.value.is_real
    read = "real({})" if is_real else "{}"
    gain = " - ".join(read.format(f"{array}[{terms.first} + at]") for array in ("cells.value", "cells.kept"))

    def added(owner: str, amount: str) -> str:
        total = f"{read.format(f'cells.value[{totals.first} + {owner}]')} + {amount}"
        return f"enter_again({own}, {owner}, {f'bits({total})' if is_real else total})"

    if totals.size == 1:
        before, each, after = (
            [f"    gain = {'0.0' if is_real else '0'}"],
            f"gain += {gain}",
            [f"    if gain: {added('0', 'gain')}"],
        )
    else:
        before, each, after = [], f"if {gain}: {added(code.looked_up('at', owners.tolist()), f'({gain})')}", []
    yield from [f"def update_{totals.number}() -> None:  # {totals.name}", *before, *_for_list(terms, [each])]
    yield from [f"    for at in range(families.low[{t}], families.high[{t}]):", f"        {each}", *after]
    yield from [f"def refresh_{totals.number}() -> None:", f"    update_{totals.number}()"]


def _loads(code: Code, loads: Family, body: Block, assignment: Family, contents: Reading) -> Iterator[str]:
    """Writes the update of sums over containers: an item that moves takes its part from one to another."""
    n, at = loads.number, f"{assignment.first} + item"
    assert contents.read is not None and contents.readers is not None
    total = f"cells.value[{loads.first} + row] + sign * value_{n}(row, item)"
    action = f"row = {{}}\nenter_again({n}, {loads.first}, row, {total})"
    yield from [f"def value_{n}(row: int, item: int) -> int:  # {loads.name}", *body.text("    ")]
    yield f"def add_{n}(item: int, container: int, sign: int) -> None:"
    yield from (
        f"    {line}"
        for line in _through(code, "container", contents.read, contents.readers, contents.source.size, action)
    )
    yield f"def update_{n}() -> None:"
    yield from _for_list(
        assignment, ["item = at", f"add_{n}(item, cells.kept[{at}], -1)", f"add_{n}(item, cells.value[{at}], 1)"]
    )
    yield f"    meter.work[{n}] += 2 * families.count[{assignment.number}]"
    yield from ["@seldom", f"def refresh_{n}() -> None:", f"    for item in range({assignment.size}):"]
    yield f"        add_{n}(item, cells.value[{at}], 1)"
