"""Scores a plan that the user gives, whether or not it keeps the rules."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from fmsdsl.common.deadline import Deadline, OutOfTime
from fmsdsl.common.diagnostics import Diagnostic, InputError, error, listing
from fmsdsl.common.progress import Standing, progress
from fmsdsl.data import bind_plan, is_whole
from fmsdsl.data.tree import Entries, is_empty
from fmsdsl.evaluate import Evaluator, judge
from fmsdsl.evaluate.verdict import misshapen
from fmsdsl.lint.missing_values import missing_value_warnings
from fmsdsl.program.declarations import Lists, Variable
from fmsdsl.search.answer import Answer
from fmsdsl.search.background import last_result
from fmsdsl.search.options import Options
from fmsdsl.search.task import Task

if TYPE_CHECKING:
    from fmsdsl.search.scoring.completion import Completion


def score(known: Evaluator, written: Entries, deadline: Deadline, options: Options) -> Answer:
    """Scores a plan.

    Decisions that it leaves out are completed so as to break the fewest rules, and then cost least.
    """
    if all(is_empty(written.get(name)) for name in known.program.decisions) and known.program.decisions:
        raise error("this plan decides nothing", written.span, f"give {listing(known.program.decisions, 'or')}")
    progress().update(Standing(phase="scoring the given plan"))
    answer, completion, left_out = Answer(source="the given plan", broken=[]), None, list[str]()
    assert answer.broken is not None
    is_sure = False  # that the given decisions break a rule, whatever the others are
    for stage in known.program.stages:
        with deadline.enforced():
            answer.notes += missing_value_warnings(known, stage)
        plan = bind_plan(known, stage, written, as_written=True)
        if faults := misshapen(known, stage, plan):
            return replace(answer, status="infeasible", objectives={}, broken=answer.broken + faults)
        if not is_whole(known, stage, plan):
            completion = completion or last_result(
                partial(_complete, Task(known, stage, deadline, options), written), deadline
            )
            if completion is None or any(decision.name not in completion.plan for decision in stage.decisions):
                answer.notes.append(Diagnostic("the time ran out before the plan was completed", severity="note"))
                return replace(answer, status="infeasible" if is_sure else "unknown", objectives={})
            left_out += [decision.name for decision in stage.decisions if decision.name not in plan]
            plan = {decision.name: completion.plan[decision.name] for decision in stage.decisions}
        verdict = judge(known, stage, plan)
        is_sure |= not verdict.passed and (completion is None or completion.is_least_broken)
        answer.broken.extend(verdict.violations)
        answer.objectives |= verdict.objectives
        known = known.under(plan, stage.number)
    if completion and left_out:
        doubt = "" if completion.is_least_broken and completion.is_cheapest else "; with more time it might do better"
        answer.notes.append(Diagnostic(f"the solver completed {listing(left_out)}{doubt}", severity="note"))
    if answer.broken:
        return replace(answer, status="infeasible" if is_sure else "unknown")
    return replace(answer, status="feasible", evaluator=known)


def baseline(known: Evaluator, start: Entries, deadline: Deadline, options: Options) -> Answer | None:
    """Gives the start plan's own score, to compare the result with. Only vars may be left for the solver."""
    decisions = known.program.decisions
    implied = {
        one.assignment.name for name, one in decisions.items() if isinstance(one, Lists) and name in start.entries
    }
    if all(isinstance(one, Variable) or name in (*start.entries, *implied) for name, one in decisions.items()):
        with suppress(InputError, OutOfTime):  # the search will say what is wrong with it
            return score(known, start, deadline, options)
    return None


def _complete(task: Task, written: Entries, tell: Callable[[Completion], None]) -> None:
    from fmsdsl.search.scoring.completion import complete_stages

    complete_stages(task, written, tell)
