"""The result of a run, in plain Python values."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from fmsdsl.diagnostics import Diagnostic, InputError
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.plain import decisions_of, plain
from fmsdsl.evaluate.simulation import Estimate
from fmsdsl.evaluate.values import Undefined
from fmsdsl.typecheck import Program

if TYPE_CHECKING:
    from fmsdsl.search import Answer

_IF_ANY = {"in_json": "unless None"}
_NEVER = {"in_json": "never"}


@dataclass(frozen=True)
class Result:
    """What `fmsdsl.run` returns. `to_dict` gives what `--json` prints."""

    model: str
    status: str
    """`optimal`, `feasible`, `infeasible` or `unknown`."""
    objective: int | float | None
    """The value of the first objective."""
    bound: int | float | None
    """No plan is better than this in the first objective."""
    objectives: dict[str, int | float]
    decisions: dict[str, Any]
    reports: dict[str, Any]
    verified: bool
    """There is a plan, and the evaluator has passed it."""
    seconds: dict[str, float]
    source: str | None
    """Who found the plan: a heuristic by its name, `cp-sat`, `start`, or the general search."""
    interval: list[float] | None = field(metadata=_IF_ANY)
    """For a simulated objective, a 95% confidence interval."""
    front: list[dict[str, Any]] | None = field(metadata=_IF_ANY)
    """With `pareto`, the `objectives` and `decisions` of each plan that no other beats in both."""
    log: dict[str, Any] | None = field(metadata=_IF_ANY)
    """What the heuristic that found the plan had to say about it."""
    notes: tuple[Diagnostic, ...] = field(repr=False, metadata=_NEVER)
    program: Program = field(repr=False, compare=False, metadata=_NEVER)

    def to_dict(self) -> dict[str, Any]:
        parts = ((part, getattr(self, part.name)) for part in fields(self) if part.metadata != _NEVER)
        return {part.name: value for part, value in parts if value is not None or part.metadata != _IF_ANY}

    def to_json(self) -> str:
        return json.dumps(self.to_dict())


def make_result(program: Program, answer: Answer, estimate: Estimate | None) -> Result:
    notes, evaluator = list(answer.notes), answer.evaluator
    objectives = {o.name: plain(answer.objectives[o.name]) for o in program.objectives if o.name in answer.objectives}
    if estimate:
        objectives = dict.fromkeys(objectives, estimate.mean)
    front = [
        {"objectives": plain(point.objectives), "decisions": decisions_of(program, point.plan, plain)}
        for point in answer.front or ()
    ]
    return Result(
        model=program.name,
        status=answer.status,
        objective=next(iter(objectives.values()), None),
        bound=plain(answer.bound),
        objectives=objectives,
        decisions=decisions_of(program, evaluator.plan, plain) if evaluator else {},
        reports=_reports(evaluator, notes) if evaluator else {},
        verified=evaluator is not None,
        seconds={},
        source=answer.source,
        interval=list(estimate.interval) if estimate else None,
        front=None if answer.front is None else front,
        log=answer.logs or None,
        notes=tuple(notes),
        program=program,
    )


def _reports(evaluator: Evaluator, notes: list[Diagnostic]) -> dict[str, Any]:
    """A report that cannot be worked out is None. It does not cost the user the plan."""
    reports: dict[str, Any] = {}
    for report in evaluator.program.reports:
        try:
            reports[report.name] = plain(evaluator.value(report.body))
        except Undefined:
            reports[report.name] = None
        except InputError as failure:
            reports[report.name] = None
            for found in failure.diagnostics:
                message = f"the report '{report.name}' is left empty: {found.message}"
                notes.append(Diagnostic(message, found.span, found.remedy, "warning"))
    return reports
