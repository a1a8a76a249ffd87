"""Solves the stages in turn, and says what is known of the whole."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from fmsdsl.common.deadline import Deadline
from fmsdsl.common.diagnostics import Diagnostic, InputError, error
from fmsdsl.data import bind_plan
from fmsdsl.data.tree import Entries
from fmsdsl.evaluate import Evaluator, Number
from fmsdsl.evaluate.gaps import gap_warnings
from fmsdsl.evaluate.sizing import require_moderate_size
from fmsdsl.ground.symmetry import renumbered
from fmsdsl.plugins import Chosen
from fmsdsl.search.alternatives import other_than
from fmsdsl.search.answer import Answer, Status
from fmsdsl.search.conflicts import explain
from fmsdsl.search.fixing import with_fixed
from fmsdsl.search.ledger import Ledger
from fmsdsl.search.messages import LowerBound, Note, Proposal
from fmsdsl.search.options import Options
from fmsdsl.search.portfolio import Afterwards, Portfolio
from fmsdsl.search.task import Task
from fmsdsl.typecheck.program import Stage, Variable

STAGE_SHARE = 0.7
"""Of the time left, for a stage that is not the last."""
POINT_SHARE = 0.4
"""Of the time left, for one point of a Pareto front."""
BEST_SHARE = 0.5
"""Of the time left, for the best plan if others are wanted too."""
AFTER_INTERRUPT = 3
"""Seconds for each stage that is still to come when the user interrupts."""


def search(
    known: Evaluator,
    heuristics: Sequence[Chosen],
    start: Entries | None,
    deadline: Deadline,
    options: Options,
    afterwards: Afterwards | None = None,
) -> Answer:
    program, answer = known.program, Answer()
    if options.pareto and (len(program.stages) > 1 or len(program.objectives) != 2):
        raise error("a Pareto front needs a model of one stage with two objectives", remedy="leave out --pareto")
    objectives, sources, bounds = dict[str, Number](), [], dict[str, Number]()
    for stage in program.stages:
        share = POINT_SHARE if options.pareto else 1 if stage is program.stages[-1] else STAGE_SHARE
        share = BEST_SHARE if share == 1 and options.plans > 1 else share
        if stage.number > 1:
            require_moderate_size(known)
        with deadline.enforced():
            answer.notes += gap_warnings(known, stage)
        if start and options.fix:
            own, stage = len(stage.rules), with_fixed(known, stage, start)
            answer.fixed = (answer.fixed or 0) + len(stage.rules) - own
        allowed = deadline.within(AFTER_INTERRUPT) if answer.interrupted else deadline.share(share)
        own_heuristics = [chosen for chosen in heuristics if _is_for(chosen, known, stage)]
        portfolio = Portfolio(Task(known, stage, allowed, options), own_heuristics, afterwards if share == 1 else None)
        ledger = portfolio.ledger
        for source, whole_bound in bounds.items():
            ledger.enter(LowerBound(whole_bound, source, whole=True))
        if start:
            _propose_start(ledger, start)
        _run(portfolio, answer)
        incumbent, proven = ledger.incumbent, ledger.incumbent.settled
        if options.pareto:
            proven = _trace_front(portfolio, deadline, answer)
        if options.plans > 1 and stage is program.stages[-1]:
            _find_alternatives(portfolio, own_heuristics, deadline, answer)
        if incumbent.best is None:
            if proven and stage.number > 1:
                message = f"the stage '{stage.name}' has no plan that goes with the decisions of the stages before"
                answer.notes.append(Diagnostic(message, severity="note"))
            conflict = explain(Task(known, stage, deadline, options)) if proven else None
            return replace(
                answer, status="infeasible" if proven and stage.number == 1 else "unknown", conflict=conflict
            )
        known = known.under(incumbent.best.plan, stage.number)
        objectives |= incumbent.best.objectives
        sources.append(str(incumbent.source))
        answer.logs |= ledger.logs.get(sources[-1], {})
        bounds = {by: bound for by, bound in ledger.whole_bounds.items() if by not in incumbent.refuted}
    staged, aims = len(program.stages) > 1, program.stages[-1].objectives
    assert incumbent.best
    bound = max(bounds.values(), default=None) if staged else incumbent.bound
    if staged:
        proven = len(aims) == 1 and bound is not None and incumbent.best.cost[0] <= bound
    simulated = any(objective.simulator for objective in aims)
    if bound is not None and aims:
        answer.bound = bound * (-1 if aims[0].maximize else 1)
    status: Status = "optimal" if proven and aims and not simulated else "feasible"
    return replace(
        answer, status=status, evaluator=known, objectives=objectives, source=" + ".join(dict.fromkeys(sources))
    )


def _is_for(chosen: Chosen, known: Evaluator, stage: Stage) -> bool:
    return max((decision.stage for decision in chosen.heuristic.decided(known.program)), default=1) == stage.number


def _run(portfolio: Portfolio, answer: Answer) -> None:
    answer.notes += portfolio.run()
    if portfolio.interrupted and not answer.interrupted:
        answer.interrupted = True
        answer.notes.append(Diagnostic("the search was interrupted", severity="note"))


def _propose_start(ledger: Ledger, start: Entries) -> None:
    task = ledger.task
    try:
        plan = bind_plan(task.known, task.stage, start)
    except InputError as failure:
        if task.stage.number == 1:
            raise
        reason = failure.diagnostics[0].message  # the stages before may have moved on from that plan
        message = f"the start plan does not fit the stage '{task.stage.name}': {reason}"
        ledger.enter(Note(Diagnostic(message, severity="note")))
    else:
        if plan:
            ledger.enter(Proposal(plan, "start"))


def _trace_front(first: Portfolio, deadline: Deadline, answer: Answer) -> bool:
    """Ask again and again for the best plan that beats the last one in the second objective.

    Gives whether the front is proven whole. The first portfolio's incumbent ends as its first point.
    """
    last, proven = first.ledger.incumbent, first.ledger.incumbent.settled
    while last.best and deadline.left() and not answer.interrupted:
        task = replace(first.task, deadline=deadline.share(POINT_SHARE), ceiling=last.best.cost[1])
        following = Portfolio(task, [])
        for verdict in last.front:
            following.ledger.incumbent.admit(verdict, str(last.source))
        _run(following, answer)
        last, proven = following.ledger.incumbent, proven and following.ledger.incumbent.settled
    answer.front = sorted(last.front, key=lambda verdict: verdict.cost)
    if answer.front:
        first.ledger.incumbent.admit(answer.front[0], "cp-sat")
    return proven and last.best is None


def _find_alternatives(first: Portfolio, heuristics: Sequence[Chosen], deadline: Deadline, answer: Answer) -> None:
    """They differ in an assignment or a sequence for as long as any do. The first's incumbent ends as the best."""
    (known, stage), wanted, best = (
        (first.task.known, first.task.stage),
        first.task.options.plans,
        first.ledger.incumbent,
    )
    if best.best is None:
        return
    leading = [decision for decision in stage.decisions if not isinstance(decision, Variable)]
    ways = [way for way in (leading, list(stage.decisions) * (len(leading) < len(stage.decisions))) if way]
    found, seen = [best.best], [best.best.plan]
    while ways and len(found) < wanted and deadline.left() and not answer.interrupted:
        rules = (*stage.rules, *(other_than(known, stage, plan, ways[0]) for plan in seen))
        allowed = deadline.share(1 / (wanted - len(found)))
        following = Portfolio(replace(first.task, stage=replace(stage, rules=rules), deadline=allowed), heuristics)
        _run(following, answer)
        if (other := following.ledger.incumbent).best:
            seen.append(other.best.plan)
            plan = renumbered(known, stage, other.best.plan)
            if all(plan != renumbered(known, stage, one.plan) for one in found):
                found.append(replace(other.best, plan=plan))
                best.admit(found[-1], str(other.source))
        elif other.settled or len(ways) > 1:
            del ways[0]
        else:
            break
    answer.alternatives = sorted((one for one in found if one is not best.best), key=lambda verdict: verdict.cost)
    if len(found) < wanted:
        why = "no other was found in the time" if ways else "there is no other"
        answer.notes.append(Diagnostic(f"{len(found)} of the {wanted} plans are given: {why}", severity="note"))
