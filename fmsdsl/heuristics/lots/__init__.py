"""Romero Parra and Burtseva, "Bin Packing Model Implementation for Material Election in Read Switches
Production Planning", section V."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from fmsdsl.heuristics.support import Plans
from fmsdsl.plugins import warmstart

if TYPE_CHECKING:
    from fmsdsl import Problem

Sorting = Literal["more_pieces", "fewer_pieces", "more_bins", "fewer_bins", "as_listed"]


@warmstart(
    "lot_table",
    data="grades.stock glass_types.yields demands.quantity demands.accepts",
    decisions="lots draw",
    follows="lot_classification",
)
def lot_table(problem: Problem, sort: Sorting = "fewer_bins") -> Plans:
    """The table algorithm: again and again, make the lot that leaves the least demand open."""
    from fmsdsl.heuristics.lots.table import fill_table

    yield from fill_table(problem, sort)
