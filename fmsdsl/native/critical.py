"""Gives up on a move once it has delayed the critical path, where the objective is the end of a recurrence.

In a recurrence of sums and maxima, as for a flow shop, the end is late by at least as much as any cell on that path
behind the change. The path is found by raising a cell and seeing what follows. Whether the recurrence is of that kind,
the search tries out.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fmsdsl.native.code import Code
from fmsdsl.native.families import Family, Order


def recurrence_behind(cost: Family) -> Family | None:
    """Gives the one family that an objective reads, if that is a plain recurrence."""
    match cost.sources():
        case [source] if source.order is Order.RISING and cost.body and cost.pairs(source) is not None:
            is_plain = not any(one.is_partial or one.value.is_real for one in (cost, source))
            return source if is_plain and cost.value.scale == source.value.scale else None
    return None


def path_tracer(code: Code, cost: Family, recurrence: Family) -> Iterator[str]:
    """Writes `trace_path`, which stamps the cells of one critical path."""
    first, ends, steps = recurrence.first, cost.pairs(recurrence), recurrence.pairs(recurrence)
    assert ends and steps
    read = np.concatenate([steps[0][np.argsort(steps[1], kind="stable")], ends[0]])
    counts = [0, *np.bincount(steps[1], minlength=recurrence.size), len(ends[0])]
    starts, end = code.table(np.cumsum(counts)), recurrence.size
    follows = f"value_{recurrence.number}(row, cells.value[{first} + row - 1]) - cells.value[{first} + row]"
    yield "def trace_path() -> None:"
    yield "    critical_path.now += 1"
    yield f"    row = {end}  # the objective itself"
    yield "    while row >= 0:"
    yield "        critical_path.stamp[row], cause = critical_path.now, -1"
    yield f"        for turn in range({starts}[row], {starts}[row + 1]):"
    yield f"            at = {code.table(read)}[turn]"
    yield f"            cells.value[{first} + at] += 1"
    yield f"            if (value_{cost.number}(0) - cells.value[{cost.first}] if row == {end} else {follows}) == 1:"
    yield "                cause = at"
    yield f"            cells.value[{first} + at] -= 1"
    yield "        row = cause"
