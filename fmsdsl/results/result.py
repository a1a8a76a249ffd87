"""The result of a run, in plain Python values."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, fields
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fmsdsl.common.deadline import Deadline, shared_out
from fmsdsl.common.diagnostics import Diagnostic, InputError
from fmsdsl.common.files import intake
from fmsdsl.common.progress import Standing, progress
from fmsdsl.evaluate import Evaluator, Number
from fmsdsl.evaluate.plain import decisions_of, plain, typed
from fmsdsl.evaluate.simulation import Estimate
from fmsdsl.evaluate.values import Undefined
from fmsdsl.evaluate.verdict import Violation, broken
from fmsdsl.program import Program
from fmsdsl.program.declarations import Report
from fmsdsl.program.units import output_units
from fmsdsl.results.views import PlanViews, Row

if TYPE_CHECKING:
    from fmsdsl.search import Answer

MOST_POINTS = 200
SHARE_BEFORE_PICTURES = 0.7

_IF_ANY = {"in_json": "unless None"}
_NEVER = {"in_json": "never"}


@dataclass(frozen=True)
class Result:
    model: str
    status: str
    """One of `optimal`, `feasible`, `infeasible` and `unknown`."""
    objective: Any
    """The value of the first objective, with what the broken preferences cost: a number, a date as text, or None."""
    bound: Any
    """The value of the first objective that no plan can beat."""
    objectives: dict[str, Any]
    decisions: dict[str, Any]
    reports: dict[str, Any]
    verified: bool
    """Whether there is a plan, and the evaluator has passed it."""
    seconds: dict[str, float]
    """The seconds of the run in `total`, and those after which the plan was `found`."""
    source: str | None
    """Who found the plan: a heuristic by its name, `cp-sat`, `start`, or the general search."""
    interval: list[float] | None = field(metadata=_IF_ANY)
    """For a simulated objective, a 95% confidence interval."""
    front: list[Row] | None = field(metadata=_IF_ANY)
    """With `pareto`, the `objectives` and `decisions` of each plan that no other beats in both."""
    log: dict[str, Any] | None = field(metadata=_IF_ANY)
    """What the heuristic that found the plan had to say about it."""
    notes: tuple[Diagnostic, ...] = field(repr=False, metadata=_NEVER)
    program: Program = field(repr=False, compare=False, metadata=_NEVER)
    conflict: list[Row] | None = field(default=None, metadata=_IF_ANY)
    """If there is no plan, rule instances that cannot hold together."""
    conflict_is: dict[str, bool] | None = field(default=None, metadata=_IF_ANY)
    """Whether the conflict is `confirmed` by a second solve, `irreducible`, and the `smallest` there is."""
    broken: list[Row] | None = field(default=None, metadata=_IF_ANY)
    """The rule instances that a given plan breaks."""
    preferences: list[Row] | None = field(default=None, metadata=_IF_ANY)
    """Each `prefer` rule with its `cost`, and the instances that are `broken`."""
    start: Row | None = field(default=None, metadata=_IF_ANY)
    """The start plan's `objective`, how many rule instances it has `broken`, the `saving` over it, and the `changes`.

    The first three are None if it is not a whole plan for this data.
    """
    fixed: int | None = field(default=None, metadata=_IF_ANY)
    """How many entries of the start plan were held. The status and the bound are about plans that keep them."""
    units: dict[str, str] | None = field(default=None, metadata=_IF_ANY)
    """The units, by the name of a var, an objective or a report, or by `report.column`."""
    progress: list[Row] | None = field(default=None, repr=False, compare=False, metadata=_IF_ANY)
    """Each change of the best `objective` or the `bound`, with its `seconds`, its `aim` and its `source`."""
    views: PlanViews | None = field(default=None, repr=False, compare=False, metadata=_NEVER)
    inputs: tuple[Path, ...] = field(default=(), repr=False, compare=False, metadata=_NEVER)
    alternatives: list[Row] | None = field(default=None, metadata=_IF_ANY)
    """With `plans`, the next best ones, each with its `objective`, `objectives` and `decisions`."""
    ended_by: str | None = field(default=None, compare=False, metadata=_IF_ANY)
    """The option that ended the search, `gap` or `patience`, if one did."""
    remark: str | None = field(default=None, compare=False, metadata=_IF_ANY)
    """A sentence on what the gap means, if the bound is weak."""
    made: datetime = field(
        default_factory=lambda: datetime.now().astimezone(), repr=False, compare=False, metadata=_NEVER
    )

    @property
    def insight(self) -> PlanViews | None:
        """Gives `views` under another name, which released programs may use."""
        return self.views

    def to_dict(self) -> dict[str, Any]:
        parts = ((part, getattr(self, part.name)) for part in fields(self) if part.metadata != _NEVER)
        return {part.name: value for part, value in parts if value is not None or part.metadata != _IF_ANY}

    def to_json(self) -> str:
        return json.dumps(self.to_dict())


def make_result(program: Program, answer: Answer, estimate: Estimate | None, deadline: Deadline, drawn: bool) -> Result:
    evaluator, conflict = answer.evaluator, answer.conflict
    reports, views, notes = presented(evaluator, deadline, drawn) if evaluator else ({}, None, [])
    objectives = _objectives(program, answer.objectives)
    if estimate:
        objectives = dict.fromkeys(objectives, estimate.mean)
    front = [
        {"objectives": _objectives(program, point.objectives), "decisions": decisions_of(program, point.plan, plain)}
        for point in answer.front or ()
    ]
    return Result(
        model=program.name,
        status=answer.status,
        objective=next(iter(objectives.values()), None),
        bound=typed(answer.bound, program.objectives[0].body.type) if program.objectives else plain(answer.bound),
        objectives=objectives,
        decisions=decisions_of(program, evaluator.plan, plain) if evaluator else {},
        reports=reports,
        verified=evaluator is not None,
        seconds={},
        source=answer.source,
        interval=list(estimate.interval) if estimate else None,
        front=None if answer.front is None else front,
        log=answer.logs or None,
        notes=(*answer.notes, *notes),
        program=program,
        conflict=list(map(_instance, conflict.instances)) if conflict else None,
        conflict_is={q: getattr(conflict, q) for q in ("confirmed", "irreducible", "smallest")} if conflict else None,
        broken=None if answer.broken is None else list(map(_instance, answer.broken)),
        preferences=_preferences(evaluator) if evaluator and program.preferences else None,
        start=None if answer.changes is None else _saving(program, answer) | {"changes": answer.changes},
        alternatives=_alternatives(answer),
        fixed=answer.fixed,
        ended_by=answer.ended_by,
        units=output_units(program) or None,
        progress=_thinned(progress().history) or None,
        views=views,
        inputs=tuple(path.absolute() for path in intake().read),
    )


def _objectives(program: Program, values: dict[str, Number]) -> dict[str, Any]:
    return {o.name: typed(values[o.name], o.body.type) for o in program.objectives if o.name in values}


def _thinned(history: list[Standing]) -> list[Row]:
    """Thins the history out to about `MOST_POINTS`. The first plan and the last change always stay."""
    first, step = (
        next((k for k, standing in enumerate(history) if standing.source), 0),
        len(history) // (MOST_POINTS - 1) + 1,
    )
    kept = [standing for k, standing in enumerate(history) if k == first or (len(history) - 1 - k) % step == 0]
    return [{name: value for name, value in vars(standing).items() if name != "phase"} for standing in kept]


def _instance(violation: Violation) -> Row:
    rule = violation.rule
    known = {"description": rule.description, "detail": violation.detail, "by": plain(violation.amount)}
    place = {"rule": rule.name, "where": plain(violation.where), "line": rule.span.line, "file": rule.span.source.name}
    return place | {name: value for name, value in known.items() if value is not None}


def _preferences(evaluator: Evaluator) -> list[Row]:
    rows = []
    for preference in evaluator.program.preferences:
        slots = {binder.name: binder.slot for binder in preference.instances.binders}
        costs = []
        for violation in broken(evaluator, preference):
            env = {slots[name]: value for name, value in violation.where.items()}
            costs.append((violation, evaluator.value(preference.weight_with(len(env)), env)))
        instances = [_instance(violation) | {"cost": plain(cost)} for violation, cost in costs]
        rows.append({"rule": preference.name, "cost": plain(sum(cost for _, cost in costs)), "broken": instances})
    return rows


def _alternatives(answer: Answer) -> list[Row] | None:
    if answer.alternatives is None or answer.evaluator is None:
        return None
    program, rows = answer.evaluator.program, []
    for other in answer.alternatives:
        objectives = _objectives(program, answer.objectives | other.objectives)
        decisions = decisions_of(program, answer.evaluator.plan | other.plan, plain)
        rows.append(
            {"objective": next(iter(objectives.values()), None), "objectives": objectives, "decisions": decisions}
        )
    return rows


def _saving(program: Program, answer: Answer) -> Row:
    """Compares the plan with the start plan. Simulated plans are compared on the same samples."""
    first, start = next(iter(program.objectives), None), answer.start
    if first is None or start is None or first.name not in start.objectives:
        return dict.fromkeys(("objective", "broken", "saving"))
    before, after = start.objectives[first.name], answer.objectives[first.name]
    saving = after - before if first.maximize else before - after
    return {"objective": typed(before, first.body.type), "broken": len(start.broken or ()), "saving": plain(saving)}


def presented(
    evaluator: Evaluator, deadline: Deadline, drawn: bool
) -> tuple[dict[str, Any], PlanViews, list[Diagnostic]]:
    """Works out the reports, and the pictures if they are `drawn` now. One that fails or is late costs no plan."""
    notes, views, reports = list[Diagnostic](), PlanViews(evaluator), evaluator.program.reports

    def value(report: Report) -> Any:
        try:
            return typed(evaluator.value(report.body), report.body.type)
        except Undefined:
            return None
        except InputError as failure:
            for found in failure.diagnostics:
                message = f"the report '{report.name}' is left empty: {found.message}"
                notes.append(Diagnostic(message, found.span, found.remedy, "warning"))
            return None

    done = shared_out(
        {report: partial(value, report) for report in reports}, deadline.share(SHARE_BEFORE_PICTURES if drawn else 1)
    )
    late = [("report", report) for report in reports if report not in done]
    for kind, one in (*late, *(("picture", one) for one in (views.work_out(deadline) if drawn else ()))):
        message = f"the {kind} '{one.name}' is left empty: the time ran out"
        notes.append(Diagnostic(message, one.span, "raise --time-limit, or run over fewer items here", "warning"))
    return {report.name: done.get(report) for report in reports}, views, notes
