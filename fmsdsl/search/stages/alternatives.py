"""Finds the next best plans for the last stage, for `--plans`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from fmsdsl.common.deadline import Deadline
from fmsdsl.common.diagnostics import Diagnostic
from fmsdsl.passes.symmetry import renumbered
from fmsdsl.plugins import Chosen
from fmsdsl.search.answer import Answer
from fmsdsl.search.portfolio.loop import Portfolio
from fmsdsl.search.rules.differences import other_than


def find_alternatives(first: Portfolio, heuristics: Sequence[Chosen], deadline: Deadline, answer: Answer) -> None:
    """Adds plans that differ in an assignment or a sequence while any do, and then in a var.

    The first portfolio's incumbent ends as the best of them.
    """
    known, stage, wanted, best = first.task.known, first.task.stage, first.task.options.plans, first.findings.incumbent
    if best.best is None:
        return
    leading = stage.leading
    ways = [way for way in (leading, list(stage.decisions) * (len(leading) < len(stage.decisions))) if way]
    found, seen = [best.best], [best.best.plan]
    while ways and len(found) < wanted and deadline.left() and not answer.interrupted:
        rules = (*stage.rules, *(other_than(known, stage, plan, ways[0]) for plan in seen))
        allowed = deadline.share(1 / (wanted - len(found)))
        following = Portfolio(replace(first.task, stage=replace(stage, rules=rules), deadline=allowed), heuristics)
        following.run(answer)
        if (other := following.findings.incumbent).best:
            seen.append(other.best.plan)
            plan = renumbered(known, stage, other.best.plan)
            if all(plan != renumbered(known, stage, one.plan) for one in found):
                found.append(replace(other.best, plan=plan))
                best.admit(found[-1], str(other.source))
        elif other.is_proven or len(ways) > 1:
            del ways[0]
        else:
            break
    answer.alternatives = sorted((one for one in found if one is not best.best), key=lambda verdict: verdict.cost)
    if len(found) < wanted:
        why = "no other was found in the time" if ways else "there is no other"
        answer.notes.append(Diagnostic(f"{len(found)} of the {wanted} plans are given: {why}", severity="note"))
