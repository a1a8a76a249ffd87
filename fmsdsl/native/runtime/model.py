"""The functions that are written anew for each model."""

from __future__ import annotations

from fmsdsl.native.machine import generated


@generated
def update_rules() -> None:
    """Propagates a move through all that the rules read."""


@generated
def update_objectives() -> None:
    """Propagates a move through all that only the objectives read. It follows `update_rules`."""


@generated
def refresh_all() -> None:
    """Works out every cell from the decisions' own."""


@generated
def conclude_all(keep: bool) -> None:
    """Calls `conclude_family` for each family."""


@generated
def cost(rank: int, is_new: bool) -> float:
    """Gives an objective under this move or before it, signed so that less is better. It is NaN if it has no value."""
    raise NotImplementedError


@generated
def add_cut(cut: int, since: int, is_new: bool) -> None:
    """Adds to `delta.gain` the terms across a cut that start at `since` or later: plus the new, or minus the old."""


@generated
def trace_path() -> None:
    """Marks the cells of one critical path, after a move that is kept."""


def ask_evaluator(part: int) -> float:
    """Gives a rule's number of violations or an objective's value by the slow path, which is a call into Python."""
    raise NotImplementedError
