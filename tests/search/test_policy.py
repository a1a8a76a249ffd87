"""Who gets the cores, without any process."""

from collections import Counter

import pytest

from fmsdsl.search.portfolio.policy import Policy, Running, Situation, Start, Stop
from fmsdsl.search.portfolio.ramp import Ramp
from fmsdsl.search.searchers.roles import GENERAL, PATTERNS, SOLVER, Role, SearcherId

MINE, REPAIR = SearcherId(Role.HEURISTIC, "mine"), SearcherId(Role.REPAIR, "mine")
BRIEF, ENDLESS, SMALL, LARGE = Policy(["mine"]), Policy(["mine"], ["mine"]), Policy(is_small=True), Policy()
COMPILING, STAND_IN = Running(MINE, has_given_a_plan=True, is_compiling=True), Running(GENERAL, stands_in=True)


def at(elapsed, *running, cores=2, before=(), **facts):
    started = Counter([*(one.who for one in running), *before])
    return Situation(elapsed, 30 - elapsed, cores, running, started, **facts)


def working(who, age=1.0):
    return Running(who, age, has_given_a_plan=True)


@pytest.mark.parametrize(
    ("policy", "now", "step"),
    [
        (BRIEF, at(0), Start(MINE)),
        (BRIEF, at(1, Running(MINE)), None),
        (BRIEF, at(2, Running(MINE)), Start(SOLVER, Role.GENERAL)),
        (ENDLESS, at(0.1, working(MINE)), Start(SOLVER, Role.HEURISTIC)),
        (ENDLESS, at(9, working(MINE), working(SOLVER), feasible=["mine"]), None),
        (ENDLESS, at(9, working(MINE), working(SOLVER)), Start(GENERAL)),
        (ENDLESS, at(9, working(MINE), before=[SOLVER], ended=[SOLVER], feasible=["mine"]), Start(MINE)),
        (ENDLESS, at(9, working(MINE), before=[SOLVER, MINE], ended=[SOLVER, MINE], feasible=["mine"]), None),
        (Policy(["mine"], ["mine"], may_solve=False), at(0, Running(MINE)), Start(MINE)),
        (Policy(["mine"], may_solve=False), at(1, before=[MINE], ended=[MINE]), None),
        (BRIEF, at(1, working(MINE), to_repair=["mine"]), Start(REPAIR)),
        (BRIEF, at(1, working(MINE), Running(REPAIR), to_repair=["start"]), None),
        (ENDLESS, at(1, working(MINE), Running(REPAIR), feasible=["mine"]), Stop(REPAIR, may_return=True)),
        (
            ENDLESS,
            at(3, working(MINE), Running(SOLVER, began_without_a_plan=True), feasible=["mine"]),
            Stop(SOLVER, may_return=True),
        ),
        (SMALL, at(0), Start(SOLVER, Role.GENERAL)),
        (SMALL, at(3, working(SOLVER, 3)), Start(GENERAL)),
        (SMALL, at(3, working(SOLVER, 3), gap=0.001), None),
        (LARGE, at(11, working(SOLVER, 11), working(GENERAL), gap=0.9, leader=Role.GENERAL), Stop(SOLVER)),
        (LARGE, at(11, working(SOLVER, 11), working(GENERAL), gap=0.9, leader=Role.SOLVER), None),
        (SMALL, at(11, working(SOLVER, 11), working(GENERAL), gap=0.9, leader=Role.GENERAL), None),
        (LARGE, at(0), Start(GENERAL)),
        (Policy(is_coverable=True), at(0, Running(GENERAL)), Start(PATTERNS)),
        (Policy(is_coverable=True), at(3, working(GENERAL), Running(PATTERNS), leader=Role.GENERAL), None),
        (Policy(is_coverable=True), at(3, Running(GENERAL), Running(PATTERNS)), Start(SOLVER, Role.GENERAL)),
        (Policy(is_coverable=True, is_small=True), at(0), Start(SOLVER, Role.GENERAL)),
        (LARGE, at(1, Running(GENERAL)), None),
        (LARGE, at(1, working(GENERAL)), Start(SOLVER, Role.GENERAL)),
        (LARGE, at(2, Running(SOLVER, megabytes=900), working(GENERAL), leader=Role.GENERAL), Stop(SOLVER)),
        (LARGE, at(9, working(GENERAL), before=[SOLVER], ended=[SOLVER]), Start(GENERAL)),
        (Policy(is_small=True, is_simulated=True), at(0, Running(SOLVER), cores=1), Start(GENERAL)),
        (ENDLESS, at(0, COMPILING), Start(GENERAL, stands_in=True)),
        (BRIEF, at(0, COMPILING, cores=1), Start(GENERAL, stands_in=True)),
        (ENDLESS, at(2, COMPILING, STAND_IN, cores=8, before=[SOLVER], ended=[GENERAL], feasible=["mine"]), None),
        (Policy(["mine"], ["mine"], may_solve=False), at(0, COMPILING), None),
        (Policy(["mine"], is_small=True), at(1, COMPILING), Start(SOLVER, Role.GENERAL)),
        (ENDLESS, at(9, working(MINE), STAND_IN, before=[SOLVER], feasible=["mine"], leader=Role.GENERAL), None),
        (
            ENDLESS,
            at(9, working(MINE), STAND_IN, feasible=["mine"], leader=Role.HEURISTIC),
            Stop(GENERAL, may_return=True),
        ),
    ],
)
def test_the_next_step(policy, now, step):
    assert policy.next_step(now) == step


@pytest.mark.parametrize(
    ("policy", "now", "preloads"),
    [
        (SMALL, at(0), True),
        (LARGE, at(0), False),
        (SMALL, at(28), False),
        (Policy(is_small=True, has_later_stages=True), at(28), True),
        (Policy(is_small=True, has_later_stages=True), at(28, Running(MINE)), False),
        (Policy(is_small=True, has_later_stages=True), at(29.5), False),
    ],
)
def test_the_solver_is_imported_once_for_all_stages_unless_a_plan_would_go_unheard(policy, now, preloads):
    assert policy.preloads_solver(Start(SOLVER), now) == preloads


@pytest.mark.parametrize(("reported", "real", "filled"), [(1, 1, 1), (64, 2, 4), (64, 64, 64), (6, 6, 6)])
def test_cores_are_filled_only_as_far_as_they_are_there(reported, real, filled):
    ramp, had = Ramp(reported), 0
    for second in range(1, 20):
        had += min(ramp.cores, real)
        if ramp.is_due(second):
            ramp.measure(second, had)
    assert ramp.cores == filled
