"""Tool magazines: what to keep, where, and in which order to run the jobs. The papers' algorithms are those
of Hirvikorpi, Salonen, Knuutila and Nevalainen, "The general two-level storage management problem: A
reconsideration of the KTNS-rule"."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from fmsdsl.heuristics.magazine import slots
from fmsdsl.heuristics.magazine.requests import Requests
from fmsdsl.heuristics.support import Plans
from fmsdsl.plugins import warmstart

if TYPE_CHECKING:
    from fmsdsl import Problem

LOADING = "capacity tools.width tools.cost jobs.needs"
_for_slots = partial(
    warmstart,
    data=f"{LOADING} insert_factor remove_factor move_factor",
    decisions="held slot",
    follows="magazine_slots",
)


@warmstart("ktns", data=LOADING, decisions="held", follows="tool_loading")
def ktns(problem: Problem) -> Plans:
    """Keep the tool needed soonest. It is optimal when all tools have the same width and cost."""
    requests = Requests(problem.followed.data)
    if problem.has_additions:
        from fmsdsl.heuristics.magazine.guidance import Guidance

        yield requests.plan([held.tolist() for held in Guidance(problem).keep_soonest()])
    else:
        yield requests.plan(requests.keep_soonest())
    problem.bound(requests.least_cost(1, 1))


@warmstart("reorder", data="capacity tools jobs.needs", decisions="order held", follows="tool_switching", endless=True)
def reorder(problem: Problem) -> Plans:
    """Anneals the order of the jobs, and counts each order's switches by KTNS on bit sets."""
    requests = Requests(problem.followed.data)
    problem.bound(max(0, len(requests.wanted) - requests.capacity))
    yield requests.switching_plan(requests.greedy_order())
    from fmsdsl.heuristics.magazine.switching import search

    yield from search(problem, requests)


@_for_slots("restack", endless=True)
def restack(problem: Problem) -> Plans:
    """Anneals which tools stay between their uses, and their order along the magazine."""
    requests = Requests(problem.followed.data)
    yield slots.by_rule(requests, problem.rng, slots.Magazine.smmt2)
    if not problem.copy:
        problem.bound(
            requests.least_cost(problem.followed.data["insert_factor"], problem.followed.data["remove_factor"])
        )
    from fmsdsl.heuristics.magazine.stacking import search

    yield from search(problem, requests)


@_for_slots("sma")
def sma(problem: Problem) -> Plans:
    """SMA: best fit, else clear the stretch whose tools are needed latest for their cost. For one tool a job."""
    yield slots.by_rule(Requests(problem.followed.data), problem.rng, slots.Magazine.smmt1)


@_for_slots("smmt1")
def smmt1(problem: Problem) -> Plans:
    """SMMT-1: SMA for several tools a job, which go in side by side as if they were one."""
    yield from sma(problem)


@_for_slots("smmt2")
def smmt2(problem: Problem) -> Plans:
    """SMMT-2: puts a job's tools in one by one, unless that costs more than SMMT-1."""
    yield slots.by_rule(Requests(problem.followed.data), problem.rng, slots.Magazine.smmt2)


@_for_slots("naive")
def naive(problem: Problem) -> Plans:
    """The paper's worst case: the magazine holds only the tools of the job in hand."""
    yield slots.by_rule(Requests(problem.followed.data), problem.rng, slots.Magazine.naive)


@_for_slots("random_removal")
def random_removal(problem: Problem) -> Plans:
    """The paper's other yardstick: takes out random tools until the new one fits."""
    yield slots.by_rule(Requests(problem.followed.data), problem.rng, slots.Magazine.at_random)
