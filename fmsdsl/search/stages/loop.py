"""Solves the stages in turn, goes back where one has no plan, and says what is known of the whole."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from fmsdsl.common.deadline import Deadline
from fmsdsl.common.diagnostics import Diagnostic, InputError, error
from fmsdsl.data import bind_plan
from fmsdsl.data.tree import Entries
from fmsdsl.evaluate import Evaluator, Number, Plan
from fmsdsl.evaluate.sizing import require_moderate_size
from fmsdsl.lint.missing_values import missing_value_warnings
from fmsdsl.plugins import Chosen
from fmsdsl.program.declarations import Stage
from fmsdsl.search.answer import Answer, Status
from fmsdsl.search.explanation.conflicts import explain
from fmsdsl.search.explanation.dead_ends import DeadEnd, dead_ends
from fmsdsl.search.messages import LowerBound, Note, Proposal
from fmsdsl.search.options import SEEDS, Options
from fmsdsl.search.portfolio.findings import Findings
from fmsdsl.search.portfolio.loop import Afterwards, Portfolio
from fmsdsl.search.rules.fixing import with_fixed
from fmsdsl.search.stages.alternatives import find_alternatives
from fmsdsl.search.stages.backtracking import Backtracking
from fmsdsl.search.stages.pareto import POINT_SHARE, trace_front
from fmsdsl.search.task import Task

STAGE_SHARE = 0.7
"""The share of the time left that a stage gets if it is not the last."""
BEST_SHARE = 0.5
"""The share of the time left that the best plan gets if others are wanted too."""
LAST_SHARE = 0.05
"""The share of the whole time in which no stage is tried again, so that there is time to say why there is no plan."""
AFTER_INTERRUPT = 3
"""The seconds for each stage that is still to come when the user interrupts."""


def search(
    known: Evaluator,
    heuristics: Sequence[Chosen],
    start: Entries | None,
    deadline: Deadline,
    options: Options,
    afterwards: Afterwards | None = None,
) -> Answer:
    program = known.program
    if options.pareto and (len(program.stages) > 1 or len(program.objectives) != 2):
        raise error("a Pareto front needs a model of one stage with two objectives", remedy="leave out --pareto")
    answer = _Stages(Task(known, program.stages[0], deadline, options), heuristics, start, afterwards).solve()
    return replace(answer, notes=list({(note.message, note.span): note for note in answer.notes}.values()))


class _Stages:
    def __init__(
        self, first: Task, heuristics: Sequence[Chosen], start: Entries | None, afterwards: Afterwards | None
    ) -> None:
        self._first, self._start, self._afterwards = first, start, afterwards
        self._program, self._deadline, self._options = first.known.program, first.deadline, first.options
        self._heuristics = [
            [one for one in heuristics if self._stage_of(one) == s.number] for s in self._program.stages
        ]
        self._backtracking = Backtracking(list(map(bool, self._heuristics)))
        self._last_try = first.deadline.share(1 - LAST_SHARE)
        self._answer = Answer()
        self._solved: list[Findings] = []
        self._fixed: dict[Stage, int] = {}
        self._impossible: Task | None = None
        """The first stage that was proven to have no plan."""
        self._is_proven = False
        """Whether the latest search of a stage ended in a proof."""
        self._switched_off = first.stage.switched_off
        """The shortcuts that the user has switched off, or that a search has had to drop."""

    def solve(self) -> Answer:
        stages, solved, attempts = self._program.stages, self._solved, self._backtracking.attempts
        while len(solved) < len(stages):
            task = self._task(stages[len(solved)])
            ends = self._dead_ends(task.known, task.stage) if solved else []
            if not ends and (findings := self._search(task)).incumbent.best:
                solved.append(findings)
                continue
            attempt, is_proven = attempts[task.stage.number], bool(ends) or self._is_proven
            self._impossible = self._impossible or (task if is_proven else None)
            if self._answer.interrupted or not self._last_try.left() or len(stages) == 1:
                return self._without_plan()
            if is_proven and solved:
                del solved[self._backtracking.stages_that_stay(solved, ends) :]
                reason = ends[0].violation if ends else f"the stage '{task.stage.name}' had no plan"
                self._note(f"the stage '{stages[len(solved)].name}' was solved again: {reason}", is_once=True)
            elif is_proven or (self._options.warmstart_only and not attempt.to_repair):
                return self._without_plan()
            else:
                attempts[task.stage.number] = attempt.anew()
        return self._with_plan()

    def _stage_of(self, chosen: Chosen) -> int:
        return max((decision.stage for decision in chosen.heuristic.decided(self._program)), default=1)

    def _known(self) -> Evaluator:
        """Gives an evaluator that knows the plans of the stages that are solved."""
        if not self._solved:
            return self._first.known
        task, best = self._solved[-1].task, self._solved[-1].incumbent.best
        assert best
        return task.known.under(best.plan, task.stage.number)

    def _task(self, stage: Stage) -> Task:
        known, own = self._known(), stage
        if self._solved:
            require_moderate_size(known)
        with self._deadline.enforced():
            self._answer.notes += missing_value_warnings(known, stage) if stage not in self._fixed else ()
        if self._start and self._options.fix:
            own = with_fixed(known, stage, self._start)
        self._fixed[stage] = len(own.rules) - len(stage.rules)
        return replace(self._first, known=known, stage=own)

    def _dead_ends(self, known: Evaluator, stage: Stage) -> list[DeadEnd]:
        with (Deadline(AFTER_INTERRUPT) if self._answer.interrupted else self._deadline).enforced():
            return dead_ends(known, stage)

    def _search(self, task: Task) -> Findings:
        answer, options, deadline, number = self._answer, self._options, self._deadline, task.stage.number
        attempt, later = self._backtracking.attempts[number], self._program.stages[number:]
        share = POINT_SHARE if options.pareto else STAGE_SHARE if later else BEST_SHARE if options.plans > 1 else 1
        is_narrow = options.warmstart_only or attempt.by_heuristics_alone or bool(attempt.to_repair)
        task = task.without(*self._switched_off)
        task = replace(
            task,
            stage=replace(task.stage, rules=(*task.stage.rules, *attempt.rules)) if attempt.rules else task.stage,
            deadline=deadline.within(AFTER_INTERRUPT) if answer.interrupted else deadline.share(share),
            options=replace(options, seed=(options.seed + attempt.number) % SEEDS, warmstart_only=is_narrow),
            ahead=attempt.ahead,
        )

        def is_dead_end(plan: Plan) -> bool:
            return bool(dead_ends(task.known.under(plan, number), later[0]))

        heuristics = [] if attempt.to_repair else self._heuristics[number - 1]
        is_watched = bool(later) and not attempt.number
        portfolio = Portfolio(
            task, heuristics, self._afterwards if share == 1 else None, is_dead_end if is_watched else None
        )
        for source, bound in self._whole_bounds().items():
            portfolio.findings.enter(LowerBound(bound, source, whole=True))
        if attempt.to_repair:
            portfolio.findings.enter(Proposal(*attempt.to_repair))
        elif self._start and not attempt.number:
            _propose_start(portfolio.findings, self._start)
        portfolio.run(answer)
        self._is_proven, self._switched_off = portfolio.findings.incumbent.is_proven, portfolio.task.stage.switched_off
        if options.pareto:
            self._is_proven = trace_front(portfolio, deadline, answer)
        if options.plans > 1 and not later:
            find_alternatives(portfolio, heuristics, deadline, answer)
        return portfolio.findings

    def _whole_bounds(self) -> dict[str, Number]:
        return self._solved[-1].whole_bounds() if self._solved else {}

    def _note(self, message: str, is_once: bool = False) -> None:
        head = message.partition(":")[0]
        if not (is_once and any(note.message.startswith(head) for note in self._answer.notes)):
            self._answer.notes.append(Diagnostic(message, severity="note"))

    def _without_plan(self) -> Answer:
        task, answer = self._impossible, self._counted()
        if task and task.stage.number > 1:
            self._note(f"the stage '{task.stage.name}' has no plan that goes with any that was found for those before")
        status: Status = "infeasible" if task and task.stage.number == 1 else "unknown"
        return replace(answer, status=status, conflict=explain(task.without(*self._switched_off)) if task else None)

    def _with_plan(self) -> Answer:
        answer, incumbent, aims = self._counted(), self._solved[-1].incumbent, self._program.stages[-1].objectives
        for findings in self._solved:
            assert findings.incumbent.best
            answer.objectives |= findings.incumbent.best.objectives
            answer.logs |= findings.logs.get(str(findings.incumbent.source), {})
        answer.ended_by, answer.improved_at = self._solved[-1].ended_by, incumbent.improved_at
        bound, is_proven = incumbent.bound, self._is_proven
        if self._solved[1:]:
            bound = max(self._whole_bounds().values(), default=None)
            is_proven = (
                len(aims) == 1 and bound is not None and bool(incumbent.best and incumbent.best.cost[0] <= bound)
            )
        if bound is not None and aims:
            answer.bound = -bound if aims[0].maximize else bound
        is_optimal = is_proven and aims and not self._program.stages[-1].is_simulated
        source = " + ".join(dict.fromkeys(str(findings.incumbent.source) for findings in self._solved))
        return replace(answer, status="optimal" if is_optimal else "feasible", evaluator=self._known(), source=source)

    def _counted(self) -> Answer:
        self._answer.fixed = sum(self._fixed.values()) if self._start and self._options.fix else None
        return self._answer


def _propose_start(findings: Findings, start: Entries) -> None:
    task = findings.task
    try:
        plan = bind_plan(task.known, task.stage, start)
    except InputError as failure:
        if task.stage.number == 1:
            raise
        reason = failure.diagnostics[0].message  # the stages before may have moved on from that plan
        message = f"the start plan does not fit the stage '{task.stage.name}': {reason}"
        findings.enter(Note(Diagnostic(message, severity="note")))
    else:
        if plan:
            findings.enter(Proposal(plan, "start"))
