"""More than one plan for the last stage: a Pareto front, or the next best."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from fmsdsl.common.deadline import Deadline
from fmsdsl.common.diagnostics import Diagnostic
from fmsdsl.passes.symmetry import renumbered
from fmsdsl.plugins import Chosen
from fmsdsl.program.declarations import Variable
from fmsdsl.search.alternatives import other_than
from fmsdsl.search.answer import Answer
from fmsdsl.search.portfolio import Portfolio

POINT_SHARE = 0.4
"""Of the time left, for one point of a Pareto front."""


def trace_front(first: Portfolio, deadline: Deadline, answer: Answer) -> bool:
    """Ask again and again for the best plan that beats the last one in the second objective.

    Gives whether the front is proven whole. The first portfolio's incumbent ends as its first point.
    """
    last, proven = first.ledger.incumbent, first.ledger.incumbent.settled
    while last.best and deadline.left() and not answer.interrupted:
        task = replace(first.task, deadline=deadline.share(POINT_SHARE), ceiling=last.best.cost[1])
        following = Portfolio(task, [])
        for verdict in last.front:
            following.ledger.incumbent.admit(verdict, str(last.source))
        following.run(answer)
        last, proven = following.ledger.incumbent, proven and following.ledger.incumbent.settled
    answer.front = sorted(last.front, key=lambda verdict: verdict.cost)
    if answer.front:
        first.ledger.incumbent.admit(answer.front[0], "cp-sat")
    return proven and last.best is None


def find_alternatives(first: Portfolio, heuristics: Sequence[Chosen], deadline: Deadline, answer: Answer) -> None:
    """They differ in an assignment or a sequence for as long as any do. The first's incumbent ends as the best."""
    known, stage, wanted, best = first.task.known, first.task.stage, first.task.options.plans, first.ledger.incumbent
    if best.best is None:
        return
    leading = [decision for decision in stage.decisions if not isinstance(decision, Variable)]
    ways = [way for way in (leading, list(stage.decisions) * (len(leading) < len(stage.decisions))) if way]
    found, seen = [best.best], [best.best.plan]
    while ways and len(found) < wanted and deadline.left() and not answer.interrupted:
        rules = (*stage.rules, *(other_than(known, stage, plan, ways[0]) for plan in seen))
        allowed = deadline.share(1 / (wanted - len(found)))
        following = Portfolio(replace(first.task, stage=replace(stage, rules=rules), deadline=allowed), heuristics)
        following.run(answer)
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
