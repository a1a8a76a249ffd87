"""Writes the delta evaluation of a move in a sequence, where the objective adds up terms over short windows.

A stretch that is moved as a whole takes its terms along, so only those change that reach across a cut. That holds
only if a term does not care where its window lies. Nothing here knows whether it does: the search tries it out,
and even then uses it only to turn down moves early.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from fmsdsl.native.code import Array, Code
from fmsdsl.native.families import Family
from fmsdsl.native.machine import floats
from fmsdsl.native.runtime.rejection import Delta

LONGEST_REACH = 24
"""The greatest distance between a term's positions. A longer term, as from the end back to the start, is left out."""


class DeltaEvaluation:
    def __init__(self, terms: Sequence[Family], order: Family | None) -> None:
        """Takes the `terms` of the only objective, and the only decision as `order`, if that is a sequence."""
        self._order = order
        self._windows: dict[Family, tuple[Array, Array]] = {}
        """For each term, the first and the last position that it reads."""
        for family in terms if order and all(_reads_only(one, order) for one in terms) else ():
            pairs = order and family.pairs(order)
            assert order and pairs
            first, last = np.full(family.size, order.size), np.zeros(family.size, np.int64)
            np.minimum.at(first, pairs[1], pairs[0])
            np.maximum.at(last, pairs[1], pairs[0])
            self._windows[family] = first, np.where(last - first > LONGEST_REACH, first, last)

    def record(self) -> Delta:
        reach = max((int((last - first).max()) for first, last in self._windows.values()), default=0)
        sums = len(self._windows) if reach > 0 else 0
        return Delta(sums=sums, reach=reach, gain=floats(sums), weight=floats(sums))

    def functions(self, code: Code) -> Iterator[str]:
        yield from ["@inline", "def add_cut(cut: int, since: int, is_new: bool) -> None:", "    pass"]
        for number, (family, (first, last)) in enumerate(self._windows.items()):
            assert self._order
            across = [np.flatnonzero((first < cut) & (cut <= last)) for cut in range(self._order.size + 1)]
            starts, rows = code.table(np.cumsum([0, *map(len, across)])), code.table(np.concatenate(across))
            yield "    total = 0"
            yield f"    for turn in range({starts}[cut], {starts}[cut + 1]):"
            yield f"        row = {rows}[turn]"
            yield f"        if {code.looked_up('row', first.tolist())} >= since:"
            yield f"            total += value_{family.number}(row) if is_new else -cells.kept[{family.first} + row]"
            yield f"    delta.gain[{number}] += total"


def _reads_only(family: Family, order: Family) -> bool:
    is_plain = not (family.is_partial or family.value.is_real)
    return is_plain and family.sources() == [order] and family.pairs(order) is not None
