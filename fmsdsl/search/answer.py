"""What a search, or the scoring of a given plan, comes to."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from fmsdsl.common.diagnostics import Diagnostic
from fmsdsl.evaluate import Evaluator, Number, Verdict
from fmsdsl.evaluate.verdict import Breach

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Conflict:
    """Rule instances that no plan keeps together. Each tells how the closest plan that keeps the rest breaks it."""

    instances: list[Breach]
    confirmed: bool = False
    """A second solve, of these alone, found no plan."""
    irreducible: bool = False
    """Without any one of them, the rest have a plan."""
    smallest: bool = False
    """No conflict has fewer."""


@dataclass
class Answer:
    status: Status = "unknown"
    evaluator: Evaluator | None = None
    """Knows the plan, which it has passed."""
    objectives: dict[str, Number] = field(default_factory=dict)
    bound: Number | None = None
    source: str | None = None
    logs: dict[str, Any] = field(default_factory=dict)
    front: list[Verdict] | None = None
    alternatives: list[Verdict] | None = None
    """Other plans for the last stage, best first."""
    changes: int | None = None
    """How much of the start plan is replanned."""
    conflict: Conflict | None = None
    broken: list[Breach] | None = None
    """Of a given plan."""
    start: Answer | None = None
    """The score of the start plan."""
    fixed: int | None = None
    """How many entries `--fix` held."""
    ended_by: str | None = None
    improved_at: float | None = None
    """When the plan was found, by the monotonic clock."""
    notes: list[Diagnostic] = field(default_factory=list)
    interrupted: bool = False
