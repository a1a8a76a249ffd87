"""Holds a schedule as a network: tasks, the precedences between them, and the resources that they share."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from fmsdsl.program.declarations import Stage

Item = tuple[str, Any]
"""An assignment's name, and one of its items."""


@dataclass
class Mode:
    """A mode says how a task runs if its item is in one container. A task that no item has a say in has one mode."""

    length: int = 0
    uses: dict[int, int] = field(default_factory=dict)
    """The amount that the task takes of each resource."""
    is_barred: bool = False


@dataclass(eq=False)
class Task:
    """A task counts time in steps of its var. The entry, and its limits, are `origin` steps below the start."""

    entry: tuple[str, tuple[Any, ...]] | None
    """The var's entry that starts the task, or None for a span that the data fixes, such as a break."""
    release: int
    latest: int
    origin: int | None = None
    item: Item | None = None
    modes: list[Mode] = field(default_factory=lambda: [Mode()])


@dataclass(frozen=True)
class Arc:
    earlier: Task
    later: Task
    lags: list[int]
    """The least time from start to start, for each mode of the earlier task."""


@dataclass(frozen=True)
class Network:
    tasks: list[Task]
    """The tasks, in an order that keeps the arcs."""
    fixed: list[Task]
    arcs: list[Arc]
    capacities: list[int]
    rest: Stage
    """The stage without the rules that every such schedule keeps."""
    is_on_grid: bool
    """No task had to be widened, so that every plan of the stage is a schedule of these tasks."""
