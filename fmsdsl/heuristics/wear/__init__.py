"""Tools that wear out. The papers' algorithms are those of Hirvikorpi, Knuutila and Nevalainen, "Job Ordering
and Management of Wearing Tools", and, with Leipälä, "Job Scheduling and Management of Wearing Tools with
Stochastic Lifetimes"."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal

from fmsdsl.heuristics.support import Count, Plans, Share
from fmsdsl.heuristics.wear.jobs import Jobs
from fmsdsl.plugins import Between, simulator, warmstart

if TYPE_CHECKING:
    from fmsdsl import Problem

Removal = Literal["ktns", "ktwl", "hybrid"]
Policy = Literal["scea", "dcea"]
Rounds = Annotated[int, Between(0, 1000)]

DATA = "capacity tools.life tools.switch_time jobs.uses jobs.time"
_for_fixed_lives = partial(warmstart, data=DATA, decisions="order held renewed", follows="wearing_tools")
_for_random_lives = partial(
    warmstart, data=f"{DATA} policy removal risk", decisions="order", follows="stochastic_tools"
)


@_for_fixed_lives("reschedule", endless=True)
def reschedule(problem: Problem) -> Plans:
    """Anneals the order of the jobs, and works out again only the tool changes that a move touches."""
    jobs = Jobs(problem.followed.data)
    problem.bound(jobs.least_total())
    yield jobs.simple_plan()
    from fmsdsl.heuristics.wear.annealing import search

    yield from search(problem, jobs)


@_for_fixed_lives("spt")
def spt(problem: Problem, removal: Removal = "ktwl", factor: Share = 0.5) -> Plans:
    """Shortest processing time first, with the tool changes of SWTC."""
    from fmsdsl.heuristics.wear.swtc import Swtc

    swtc = Swtc(Jobs(problem.followed.data), removal, factor)
    yield swtc.plan(swtc.spt_order())


@_for_fixed_lives("ls")
def ls(
    problem: Problem, k: Annotated[int, Between(1, 10)] = 2, removal: Removal = "ktwl", factor: Share = 0.5
) -> Plans:
    """LS(k): from the SPT order, the best chain of up to k swaps or moves, until none helps."""
    from fmsdsl.heuristics.wear.swtc import Swtc

    swtc = Swtc(Jobs(problem.followed.data), removal, factor)
    yield from map(swtc.plan, swtc.descend(problem, swtc.spt_order(), k))


@_for_fixed_lives("gapsm")
def gapsm(
    problem: Problem,
    variant: Annotated[int, Between(1, 3)] = 2,
    iterations: Count = 50_000,
    population: Annotated[int, Between(2, 10**6)] = 400,
    mutation: Share = 0.01,
    tournament: Rounds = 2,
    improved: Share = 0.01,
    polished: Count = 5,
    k: Annotated[int, Between(1, 10)] = 2,
    removal: Removal = "ktwl",
    factor: Share = 0.5,
) -> Plans:
    """GAPSM 1-3: a genetic algorithm; 2 ends with LS(k); 3 also improves in place of mutating."""
    from fmsdsl.heuristics.wear.genetic import Population
    from fmsdsl.heuristics.wear.swtc import Swtc

    swtc = Swtc(Jobs(problem.followed.data), removal, factor)
    people = Population(problem, swtc.times, swtc.cost, population)
    yield from map(
        swtc.plan, people.evolve(iterations, tournament, improved if variant == 3 else mutation, variant == 3)
    )
    for order in people.best_orders(polished) if variant > 1 else ():
        yield from map(swtc.plan, swtc.descend(problem, order, k))


@simulator("tool_breakdowns", data=DATA, decisions="order")
def tool_breakdowns(
    data: dict[str, Any],
    plan: dict[str, Any],
    samples: int,
    seed: int,
    policy: Policy = "scea",
    removal: Removal = "ktwl",
    risk: Share = 0.5,
    p_cut: Annotated[float, Between(0.0001, 1)] = 0.01,
) -> Sequence[float]:
    """Samples the mean completion time when tools break at random, and are changed by DCEA or SCEA."""
    from fmsdsl.heuristics.wear.breakdowns import Simulation

    jobs = Jobs(data)
    return Simulation(jobs, policy, removal, risk, p_cut).run(
        [jobs.names.index(job) for job in plan["order"]], samples, seed
    )


@_for_random_lives("ssa")
def ssa(
    problem: Problem,
    iterations: Count = 10_000,
    population: Annotated[int, Between(2, 10**6)] = 200,
    mutation: Share = 0.01,
    tournament: Rounds = 2,
    samples: Count = 200,
) -> Plans:
    """SSA: the genetic algorithm of GAPSM, guided by simulation under the model's policy."""
    from fmsdsl.heuristics.wear.breakdowns import Simulation
    from fmsdsl.heuristics.wear.genetic import Population

    jobs, data, seed = Jobs(problem.followed.data), problem.followed.data, -1 - problem.rng.getrandbits(30)
    yield {"order": jobs.named(jobs.spt_order())}
    simulation = Simulation(jobs, data["policy"], data["removal"], float(data["risk"]))
    people = Population(problem, simulation.times, lambda order: sum(simulation.run(order, samples, seed)), population)
    for order in people.evolve(iterations, tournament, mutation, improving=False):
        yield {"order": jobs.named(order)}


@_for_random_lives("stand_in", endless=True)
def stand_in(problem: Problem) -> Plans:
    """Anneals the order as if lives were fixed, at several of their quantiles; simulation picks among the results."""
    jobs = Jobs(problem.followed.data)
    yield {"order": jobs.named(jobs.spt_order())}
    from fmsdsl.heuristics.wear.annealing import search_with_stand_ins

    yield from search_with_stand_ins(problem, jobs)
