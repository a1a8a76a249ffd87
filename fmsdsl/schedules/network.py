"""A schedule as a network: tasks, the precedences between them, and the resources that they share."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from fmsdsl.program.declarations import Stage

Item = tuple[str, Any]
"""An assignment's name, and one of its items."""


@dataclass
class Mode:
    """How a task runs if its item is in one container. A task that no item has a say in has one."""

    length: int = 0
    uses: dict[int, int] = field(default_factory=dict)
    """By resource, the amount."""
    is_barred: bool = False


@dataclass(eq=False)
class Task:
    """Time is counted in steps of the var. The entry, and its limits, are `origin` steps below the start."""

    entry: tuple[str, tuple[Any, ...]] | None
    """None for a span that the data fixes, such as a break."""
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
    """From start to start, by the earlier one's mode."""


@dataclass(frozen=True)
class Network:
    tasks: list[Task]
    """In an order that keeps the arcs."""
    fixed: list[Task]
    arcs: list[Arc]
    capacities: list[int]
    rest: Stage
    """Without the rules that every such schedule keeps."""
    is_on_grid: bool
    """No task had to be widened, so that every plan of the stage is a schedule of these tasks."""
