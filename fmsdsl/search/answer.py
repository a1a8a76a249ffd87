"""Holds the outcome of a search, or of scoring a given plan."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from fmsdsl.common.diagnostics import Diagnostic
from fmsdsl.evaluate import Evaluator, Number, Verdict
from fmsdsl.evaluate.verdict import Violation

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Conflict:
    """A conflict is a set of rule instances that no plan keeps together.

    Each tells how it is broken by the closest plan that keeps the rest.
    """

    instances: list[Violation]
    confirmed: bool = False
    """A second solve, of these instances alone, found no plan."""
    irreducible: bool = False
    """Without any one of the instances, the rest have a plan."""
    smallest: bool = False
    """No other conflict has fewer instances."""


@dataclass
class Answer:
    status: Status = "unknown"
    evaluator: Evaluator | None = None
    """The evaluator that has passed the plan, and knows it."""
    objectives: dict[str, Number] = field(default_factory=dict)
    bound: Number | None = None
    source: str | None = None
    logs: dict[str, Any] = field(default_factory=dict)
    front: list[Verdict] | None = None
    alternatives: list[Verdict] | None = None
    """Other plans for the last stage, best first."""
    changes: int | None = None
    """The number of the start plan's entries that were changed."""
    conflict: Conflict | None = None
    broken: list[Violation] | None = None
    """The rule instances that a given plan breaks."""
    start: Answer | None = None
    """The score of the start plan."""
    fixed: int | None = None
    """How many entries `--fix` held."""
    ended_by: str | None = None
    improved_at: float | None = None
    """The time at which the plan was found, by the monotonic clock."""
    notes: list[Diagnostic] = field(default_factory=list)
    interrupted: bool = False
