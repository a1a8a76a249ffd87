"""The result of a run, in plain Python values."""

from __future__ import annotations

import json
import math
from collections.abc import Collection
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from fmsdsl.diagnostics import Diagnostic, InputError
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.values import Mapping, Undefined
from fmsdsl.typecheck import Program
from fmsdsl.typecheck.program import Decision, Variable

if TYPE_CHECKING:
    from fmsdsl.search import Answer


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
    notes: tuple[Diagnostic, ...] = field(repr=False, metadata={"hidden": True})
    program: Program = field(repr=False, compare=False, metadata={"hidden": True})

    def to_dict(self) -> dict[str, Any]:
        return {part.name: getattr(self, part.name) for part in fields(self) if not part.metadata}

    def to_json(self) -> str:
        return json.dumps(self.to_dict())


def make_result(program: Program, answer: Answer, notes: list[Diagnostic]) -> Result:
    notes = [*notes, *answer.notes]
    evaluator = answer.evaluator
    objectives = {o.name: plain(answer.objectives[o.name]) for o in program.objectives if o.name in answer.objectives}
    decisions = evaluator and {name: plain_decision(d, evaluator.plan[name]) for name, d in program.decisions.items()}
    return Result(
        model=program.name,
        status=answer.status,
        objective=next(iter(objectives.values()), None),
        bound=plain(answer.bound),
        objectives=objectives,
        decisions=decisions or {},
        reports=_reports(evaluator, notes) if evaluator else {},
        verified=evaluator is not None,
        seconds={},
        notes=tuple(notes),
        program=program,
    )


def plain(value: Any) -> Any:
    """A value as JSON has it. A fraction becomes the nearest float."""
    match value:
        case Fraction():
            return math.floor(value) if value.denominator == 1 or abs(value) > 1e300 else float(value)
        case Mapping():
            return plain(value.whole())
        case dict():
            return {plain(key): plain(item) for key, item in value.items()}
        case Collection() if not isinstance(value, str):
            return [plain(item) for item in value]
    return value


def plain_decision(decision: Decision, chosen: Any) -> Any:
    """A var is nested by index. With two indices or more, its zeros are left out."""
    if not isinstance(decision, Variable):
        return plain(chosen)
    if not decision.indices:
        return plain(chosen[()])
    nested: dict[Any, Any] = {}
    for (*outer, last), value in chosen.items():
        if value or not outer:
            inner = nested
            for index in outer:
                inner = inner.setdefault(plain(index), {})
            inner[plain(last)] = plain(value)
    return nested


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
