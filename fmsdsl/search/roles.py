"""What the portfolio's own workers do. They load the solver, which the main process can do without."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Literal

from fmsdsl.diagnostics import Diagnostic
from fmsdsl.evaluate import Plan
from fmsdsl.ground import PastLimit, TooLarge
from fmsdsl.search.task import Task
from fmsdsl.search.workers import Link, give_way
from fmsdsl.typecheck.program import Variable

Rival = Literal["heuristic", "general"] | None
"""Who else could use the solver's cores."""

GENERAL_SOURCES = LOCAL_SEARCH, NEIGHBOURHOODS = "local search", "neighbourhood search"

SMALL = 3000
"""A model of up to this many nodes keeps the solver to the end, since a proof may come."""
NODES_A_SECOND = 500
"""Beside an endless heuristic, a model with more nodes than this for each second is not worth compiling."""
TRIAL = 0.3
"""The share of the time that the solver gets for the models in between."""


def prove(task: Task, rival: Rival, link: Link) -> None:
    from fmsdsl.search.exact import ExactSearch, ground_whole
    from fmsdsl.search.families import solve_families

    most_nodes = (
        max(SMALL, NODES_A_SECOND * task.deadline.left()) if rival == "heuristic" and link.current() else math.inf
    )
    if rival:
        give_way()
    try:
        if task.ceiling is None and (note := solve_families(task, link, most_nodes)):
            link.note(note)
        model = ground_whole(task, link.current(), most_nodes)
    except PastLimit as refusal:
        if rival != "heuristic" and not link.current():
            raise
        link.note(replace(refusal.diagnostics[0], severity="note"))
        return
    except TooLarge:
        return
    on_trial = rival == "heuristic" and len(model.graph.nodes) > SMALL
    ExactSearch(task, model, link, task.deadline.share(TRIAL) if on_trial else None).run()


def mend(task: Task, source: str, plan: Plan, breach: str | None, link: Link) -> None:
    from fmsdsl.search.mending import complete, repair

    give_way()
    brief = replace(task, deadline=task.deadline.share(1 if task.options.warmstart_only else 0.5))
    if not breach and not complete(brief, plan, lambda whole: link.offer(whole, f"{source}, completed")):
        return
    flaw = breach or "no plan that keeps the rules agrees with it"
    link.note(Diagnostic(f"a plan from '{source}' went to the solver for repair: {flaw}", severity="note"), source)
    repair(brief, plan, lambda whole: link.offer(whole, f"{source}, repaired"))


def has_moves(task: Task) -> bool:
    simulated = any(objective.simulator for objective in task.stage.objectives)
    return simulated or any(not isinstance(decision, Variable) for decision in task.stage.decisions)


def search_generally(task: Task, copy: int, near: Plan | None, link: Link) -> None:
    from fmsdsl.search.general import search

    search(task, copy, near, link)
