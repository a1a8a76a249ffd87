"""Solves a generated model with and without its shortcuts, in this process and with no guard in between."""

import random
from unittest import mock

from fmsdsl.common.deadline import Deadline
from fmsdsl.data import bind_plan, read_plan
from fmsdsl.passes.patterns import coverable
from fmsdsl.passes.shortcuts import Shortcut
from fmsdsl.patterns import Generation, contents_of
from fmsdsl.search import Options
from fmsdsl.search.bounds import plain_bounds
from fmsdsl.search.exact.lexicographic import ExactSearch, ground_whole
from fmsdsl.search.incumbent import Incumbent
from fmsdsl.search.searchers.general.annealing import Annealer
from fmsdsl.search.searchers.patterns import cover
from fmsdsl.search.searchers.proving import prove
from fmsdsl.search.task import Task
from tests.support import bound, saved


def task_for(case, *without):
    known = bound(saved(case.text), case.data, case.start)
    return Task(known, known.program.stages[0].without(*without), Deadline(600), Options(workers=1))


def best_plan(task, to_beat=None):
    """The verdict on the plan that the solver proves best, or None if it proves that there is none."""
    incumbent = Incumbent(task)
    ExactSearch(task, ground_whole(task, to_beat), incumbent).run()
    assert incumbent.is_proven and not incumbent.refuted
    return incumbent.best


def pattern_bounds(task):
    found = coverable(task.known.program, task.stage)
    contents = found and contents_of(task.known, found)
    return list(Generation(contents).bounds(task.deadline)) if contents else []


def annealed(task, optimum):
    """Gives the best cost that the general search reaches. Its rounds are short and can get stuck, so it starts afresh."""
    reached = []
    for seed in range(12):
        annealer = Annealer(task, random.Random(seed), incumbent := Incumbent(task))
        for _ in range(50 * annealer.start(None)):
            if incumbent.best and incumbent.best.cost[0] == optimum:
                break
            annealer.run(Deadline(0.01))
        reached += [incumbent.best.cost[0]] if incumbent.best else []
        if optimum in reached:
            break
    return min(reached, default=None)


def compare(case, *without):
    """Asserts that all shortcuts but these keep the optimum of the plain way, which it gives."""
    task = task_for(case, *without)
    plain = best_plan(task.without(*Shortcut))
    short = best_plan(task, to_beat=plain)
    assert (short and short.cost) == (plain and plain.cost)
    if plain:
        bounds = [*plain_bounds(ground_whole(task, plain), task.stage), *pattern_bounds(task)]
        assert all(one <= plain.cost[0] for one in bounds)
    return plain


def compare_search(case, *without):
    if plain := best_plan(task_for(case, *Shortcut)):
        assert annealed(task_for(case, *without), plain.cost[0]) == plain.cost[0]


def audited(case):
    """Runs the solver and the patterns behind their guards, which raise `Mismatch` if they find fault."""
    incumbent = Incumbent(task := task_for(case))
    start = case.start and bind_plan(task.known, task.stage, read_plan(task.known.program, case.start))
    list(prove(task, ground_whole(task, None), incumbent, near=start))
    with mock.patch.object(Generation, "plans", return_value=()):  # dives go on for as long as they may
        cover(task, incumbent)
    return incumbent
