"""Judges a move in a sequence by its seams alone, where the objective adds up terms over short windows of positions.

A stretch that is moved as a whole takes its terms along, so only those change that reach across a cut. That holds
only if a term does not care where its window lies. Nothing here knows whether it does: the search tries it out,
and even then uses it only to turn down moves early.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fmsdsl.native.code import Array, Code
from fmsdsl.native.families import Family

LONGEST_REACH = 24
"""Positions from a term's first to its last. A longer one, as from the end back to the start, is left out."""


class Seams:
    def __init__(self, terms: Sequence[Family], order: Family | None) -> None:
        """`terms` are those of the only objective, and `order` is the only decision, if that is a sequence."""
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

    def names(self) -> dict[str, Any]:
        reach = max((int((last - first).max()) for first, last in self._windows.values()), default=0)
        sums = len(self._windows) if reach > 0 else 0
        return {"SEAM_SUMS": sums, "REACH": reach, "seam_gain": np.zeros(sums), "seam_weight": np.zeros(sums)}

    def functions(self, code: Code) -> Iterator[str]:
        yield from ["@inline", "def add_seam(cut: int, since: int, is_new: bool) -> None:", "    pass"]
        for number, (family, (first, last)) in enumerate(self._windows.items()):
            assert self._order
            across = [np.flatnonzero((first < cut) & (cut <= last)) for cut in range(self._order.size + 1)]
            starts, rows = code.table(np.cumsum([0, *map(len, across)])), code.table(np.concatenate(across))
            yield "    total = 0"
            yield f"    for turn in range({starts}[cut], {starts}[cut + 1]):"
            yield f"        row = {rows}[turn]"
            yield f"        if {code.looked_up('row', first.tolist())} >= since:"
            yield f"            total += value_{family.number}(row) if is_new else -kept[{family.first} + row]"
            yield f"    seam_gain[{number}] += total"


def _reads_only(family: Family, order: Family) -> bool:
    is_plain = not (family.is_partial or family.value.is_real)
    return is_plain and family.sources() == [order] and family.pairs(order) is not None
