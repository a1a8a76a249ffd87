"""Traces the front of two objectives point by point, for `--pareto`."""

from __future__ import annotations

from dataclasses import replace

from fmsdsl.common.deadline import Deadline
from fmsdsl.search.answer import Answer
from fmsdsl.search.portfolio.loop import Portfolio

POINT_SHARE = 0.4
"""The share of the time left that one point of the front gets."""


def trace_front(first: Portfolio, deadline: Deadline, answer: Answer) -> bool:
    """Asks again and again for the best plan that beats the last one in the second objective.

    Gives whether the front is proven whole. The first portfolio's incumbent ends as its first point.
    """
    last, proven = first.findings.incumbent, first.findings.incumbent.is_proven
    while last.best and deadline.left() and not answer.interrupted:
        task = replace(first.task, deadline=deadline.share(POINT_SHARE), ceiling=last.best.cost[1])
        following = Portfolio(task, [])
        for verdict in last.front:
            following.findings.incumbent.admit(verdict, str(last.source))
        following.run(answer)
        last, proven = following.findings.incumbent, proven and following.findings.incumbent.is_proven
    answer.front = sorted(last.front, key=lambda verdict: verdict.cost)
    if answer.front:
        first.findings.incumbent.admit(answer.front[0], "cp-sat")
    return proven and last.best is None
