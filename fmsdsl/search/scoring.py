"""Scores a plan that the user gives, whether or not it keeps the rules."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from fmsdsl.data import bind_plan, is_whole
from fmsdsl.data.tree import Entries, is_empty
from fmsdsl.deadline import Deadline
from fmsdsl.diagnostics import Diagnostic, error, listing
from fmsdsl.evaluate import Evaluator, Plan, judge
from fmsdsl.evaluate.verdict import misshapen
from fmsdsl.progress import Standing, progress
from fmsdsl.search.answer import Answer
from fmsdsl.search.aside import latest
from fmsdsl.search.options import Options
from fmsdsl.search.task import Task
from fmsdsl.typecheck.program import Assignment


def score(known: Evaluator, written: Entries, deadline: Deadline, options: Options) -> Answer:
    """Decisions that are left out are completed so as to break the fewest rules, and then at the least cost."""
    if all(is_empty(written.get(name)) for name in known.program.decisions) and known.program.decisions:
        raise error("this plan decides nothing", written.span, f"give {listing(known.program.decisions, 'or')}")
    progress().update(Standing(phase="scoring the given plan"))
    answer, stages = Answer(source="the given plan", broken=[]), known.program.stages
    assert answer.broken is not None
    for stage in stages:
        task = Task(known, stage, deadline.share(1 / (len(stages) - stage.number + 1)), options)
        given = bind_plan(known, stage, written, as_written=True)
        if faults := misshapen(known, stage, given):
            return replace(answer, status="infeasible", objectives={}, broken=answer.broken + faults)
        whole = (
            (given, True) if is_whole(known, stage, given) else latest(partial(_complete, task, given), task.deadline)
        )
        if whole is None:
            answer.notes.append(Diagnostic("the time ran out before the plan was completed", severity="note"))
            return replace(answer, status="infeasible" if answer.broken else "unknown", objectives={})
        plan, is_best = whole
        if left_out := [decision.name for decision in stage.decisions if decision.name not in given]:
            doubt = "" if is_best else "; with more time it might do better"
            answer.notes.append(Diagnostic(f"the solver completed {listing(left_out)}{doubt}", severity="note"))
        verdict = judge(known, stage, plan)
        answer.broken.extend(verdict.breaches)
        answer.objectives |= verdict.objectives
        known = known.under(plan, stage.number)
    if answer.broken:
        return replace(answer, status="infeasible")
    return replace(answer, status="feasible", evaluator=known)


def _complete(task: Task, given: Plan, tell: Callable[[tuple[Plan, bool]], None]) -> None:
    from fmsdsl.search.mending import complete_leniently

    # To the solver, an item that an assignment does not mention is open. Here it stays out.
    held = {
        decision.name: dict.fromkeys(task.known.value(decision.items)) | given[decision.name]
        for decision in task.stage.decisions
        if isinstance(decision, Assignment) and decision.name in given
    }
    found: list[Plan] = []

    def keep(plan: Plan) -> None:
        found.append(plan)
        tell((plan, False))

    if complete_leniently(replace(task, deadline=task.deadline.share(0.97)), given | held, keep):
        tell((found[-1], True))
