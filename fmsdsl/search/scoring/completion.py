"""Completes a plan that the user gives: it breaks the fewest rule instances, and then costs the least."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from fmsdsl.common.diagnostics import InputError
from fmsdsl.data import bind_plan, is_whole
from fmsdsl.data.tree import Entries
from fmsdsl.evaluate import Evaluator, Number, Plan, Verdict, judge
from fmsdsl.evaluate.verdict import misshapen
from fmsdsl.ground import Constraint, GroundModel
from fmsdsl.ground.comparisons import at_most, equal
from fmsdsl.ground.graph import Cell, holds
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.logic import all_of, negate
from fmsdsl.passes import formulate
from fmsdsl.program.declarations import Assignment, Objective, Stage
from fmsdsl.program.terms import Attribute, Members, level_of
from fmsdsl.search.exact.lexicographic import ExactSearch
from fmsdsl.search.repair.resolving import resolve, violations
from fmsdsl.search.task import Task

MOST_ATTEMPTS = 40
"""The most completions that are tried of a stage which builds the tables of the next."""
LAST_SHARE, STAGE_SHARE, FOLLOWING_SHARE, VIOLATIONS_SHARE = 0.97, 0.6, 0.9, 0.6
"""The shares of the time left for the last stage, an earlier one, all after it, and the fewest violations."""


@dataclass(frozen=True)
class Completion:
    plan: Plan
    """The decisions of every stage from the first that was open. It ends early at one that is out of shape."""
    violations: int
    is_least_broken: bool = False
    """No other completion breaks fewer rule instances."""
    is_cheapest: bool = False


def complete_stages(task: Task, written: Entries, tell: Callable[[Completion], None]) -> None:
    """Completes the task's stage and all after it.

    Each completion that is told is at least as good as the one before.
    """
    for found in _completions(task, written, tell):
        tell(found)


def _completions(task: Task, written: Entries, early: Callable[[Completion], None] | None) -> Iterator[Completion]:
    """Yields ever better completions.

    Stages are completed together where they can be, and one that builds the next's tables is tried again.
    """
    stages, (joined, last) = task.known.program.stages, _joined(task, written)
    given = bind_plan(task.known, joined, written, as_written=True)
    if misshapen(task.known, joined, given):
        yield Completion({}, 1)
        return
    own = replace(task, stage=joined, deadline=task.deadline.share(LAST_SHARE if last == len(stages) else STAGE_SHARE))
    best: Completion | None = None
    refusal: InputError | None = None
    for attempt, head in enumerate(_alternatives(own, given, last, early if last == len(stages) else None), 1):
        if head is None:  # there are no more
            if best:
                yield replace(best, is_least_broken=True)
            break
        if last == len(stages):
            yield head
            return
        if best and head.violations >= best.violations:
            yield replace(best, is_least_broken=head.is_least_broken)
            return
        following = Task(
            task.known.under(head.plan, last), stages[last], task.deadline.share(FOLLOWING_SHARE), task.options
        )
        try:
            tails = list(_completions(following, written, None))
        except InputError as failure:  # the plan names members that this completion does not make
            refusal, tails = refusal or failure, []
        for tail in tails[-1:]:
            found = Completion(head.plan | tail.plan, head.violations + tail.violations)
            if best is None or found.violations < best.violations:
                is_sure = head.is_least_broken and not tail.violations
                best = replace(found, is_least_broken=is_sure, is_cheapest=head.is_cheapest and tail.is_cheapest)
                yield best
        if (best and best.is_least_broken) or attempt == MOST_ATTEMPTS:
            break
    if refusal and best is None:
        raise refusal


def _joined(task: Task, written: Entries) -> tuple[Stage, int]:
    """Joins the task's stage with those after it, and gives the last one's number too.

    It stops at one that needs a table or a shape that is not known yet, or whose given decisions are out of shape.
    """
    known, joined, last = task.known, task.stage, task.stage.number
    for stage in known.program.stages[task.stage.number :]:
        shapes = (part for decision in stage.decisions for part in decision.parts())
        tables = (
            term.table for term in known.program.reachable(stage.parts()) if isinstance(term, Members | Attribute)
        )
        if max([level_of(shapes), *(known.program.tables[table].level for table in tables)]) > known.level:
            break
        if misshapen(known, stage, bind_plan(known, stage, written, as_written=True)):
            break
        last, joined = (
            stage.number,
            replace(
                joined,
                decisions=joined.decisions + stage.decisions,
                rules=joined.rules + stage.rules,
                objectives=joined.objectives + stage.objectives,
            ),
        )
    return joined.without_simulation(), last


def _alternatives(
    task: Task, given: Plan, last: int, early: Callable[[Completion], None] | None
) -> Iterator[Completion | None]:
    """Yields the best completion, then the best of the others, and so on. None says that there are no more."""
    known, stage = task.known, task.stage
    if is_whole(known, stage, given):
        yield Completion(given, len(_judged(known, stage, given, last).violations), True, True)
        yield None
        return
    # To the solver, an item that an assignment does not mention is open. Here it stays out.
    assignments = (d for d in stage.decisions if isinstance(d, Assignment) and d.name in given)
    held = given | {d.name: dict.fromkeys(known.value(d.items)) | given[d.name] for d in assignments}
    with task.deadline.enforced():
        model = formulate(known, stage, held)
    cells = [node for node in model.graph.nodes if isinstance(node, Cell)]
    while task.deadline.left():
        found, finished = _least_broken(task, model, early)
        if found is None:
            yield from [None] * finished
            return
        yield (found := _cheapest(task, model, found, last, early))
        values = model.write(found.plan)
        again = all_of(model.graph, (equal(model.graph, Linear({cell: 1}), values[cell.index]) for cell in cells))
        model = replace(model, structure=[*model.structure, negate(again)])


def _least_broken(
    task: Task, model: GroundModel, early: Callable[[Completion], None] | None
) -> tuple[Completion | None, bool]:
    """Gives the completion that breaks the fewest instances, and whether that, or that there is none, is proven."""
    count, task = violations(model), replace(task, deadline=task.deadline.share(VIOLATIONS_SHARE if model.goals else 1))

    def completion(plan: Plan, is_proven: bool = False) -> Completion:
        return Completion(plan, count.value(model.write(plan)), is_proven)

    def tell(plan: Plan) -> None:
        if early:
            early(completion(plan))

    plan, is_proven = resolve(task, replace(model, constraints=[]), [count], on_plan=tell)
    return None if plan is None else completion(plan, is_proven), is_proven


def _cheapest(
    task: Task, model: GroundModel, found: Completion, last: int, early: Callable[[Completion], None] | None
) -> Completion:
    """Gives the cheapest completion, by the search that proves optima, so that it sees what rounding would hide."""
    values = model.write(found.plan)
    defined = [constraint for constraint in model.constraints if isinstance(constraint.rule, Objective)]
    if not model.goals or not all(holds(constraint.holds, values) for constraint in defined):
        return replace(found, is_cheapest=True)
    no_more_broken = Constraint(model.goals[0].objective, {}, at_most(model.graph, violations(model), found.violations))
    lenient = _Lenient(task, found, last, early)
    with suppress(InputError):
        ExactSearch(task, replace(model, constraints=[*defined, no_more_broken]), lenient).run()
    return lenient.completion


def _judged(known: Evaluator, joined: Stage, plan: Plan, last: int) -> Verdict:
    return judge(known, replace(joined, number=last), plan)


class _Lenient:
    """Keeps the cheapest plan, whatever rules it breaks."""

    def __init__(self, task: Task, first: Completion, last: int, early: Callable[[Completion], None] | None) -> None:
        self.completion = first
        self._judge = partial(_judged, task.known, replace(task.stage, rules=()), last=last)
        self._best = self._judge(first.plan)
        self._early = early

    def offer(self, plan: Plan, source: str) -> None:
        if (verdict := self._judge(plan)).passed and verdict.cost < self._best.cost:
            self._best, self.completion = verdict, replace(self.completion, plan=plan)
            if self._early:
                self._early(self.completion)

    def current(self) -> Verdict:
        return self._best

    def raise_bound(self, bound: Number, source: str) -> None:
        pass

    def accept_proof(self, source: str) -> None:
        self.completion = replace(self.completion, is_cheapest=True)
