"""Models that a shortcut has once misread, or that a searcher has died of, each with its right answer."""

import random

import pytest

import fmsdsl
from fmsdsl.common.deadline import Deadline
from fmsdsl.evaluate import judge
from fmsdsl.native import Engine
from fmsdsl.passes import formulate
from fmsdsl.passes.symmetry import numberings
from fmsdsl.schedules.reader import network_of
from fmsdsl.search.bounds import plain_bounds
from fmsdsl.search.repair import repaired_locally
from fmsdsl.search.searchers.general.starting import plain_start
from tests.generators.shortcuts import Case
from tests.passes.both_ways import best_plan, pattern_bounds, task_for
from tests.support import bound, brute_force, notes, refusal, saved, solve


def optimum(text, data=None, start=None):
    return best_plan(task_for(Case(text, data, start))).cost


def by_brute_force(text, data=None):
    return min(verdict.cost for verdict in brute_force(bound(saved(text), data)) if verdict.passed)


def test_two_like_items_that_are_kept_from_others_may_share_a_pattern():
    model = """
        items parts { cure: int, kind: text }
        containers loads up to count(parts)
        assign load: parts -> loads
        require apart: forall p in parts, q in parts if p.kind == "acid" and q.kind == "base": load[p] != load[q]
        minimize oven_time: sum(max(p.cure for p in contents(load, l), default = 0) for l in loads)
    """
    parts = {
        f"{kind}{k}": {"cure": 30 + 30 * (kind == "acid"), "kind": kind} for kind in ("acid", "base") for k in (1, 2)
    }
    assert pattern_bounds(task_for(Case(model, {"parts": parts})))[-1] == 90


ROSTER = "containers shifts up to 3\nvar people[s in shifts]: int in 0..9\nrequire enough: sum(people[s] for s in shifts) >= 13\n"
YESTERDAY = {"people": {1: 2, 2: 4, 3: 6}}


def test_a_start_plan_tells_like_containers_apart():
    assert optimum(
        ROSTER + "require calm: count(replanned(people)) <= 1\nminimize m: sum(people[s] for s in shifts)",
        start=YESTERDAY,
    ) == (13,)
    assert solve(ROSTER, start=YESTERDAY, stable=True).objectives == {"changes": 1}


def test_a_list_that_a_plug_in_gets_tells_like_containers_apart():
    def climbs(values):
        return values[0] < values[-1]

    fmsdsl.rule("climbs", takes={"values": "var list"}, encoding=climbs)(climbs)
    known = bound(saved(ROSTER + "require r: climbs([people[s] for s in shifts])"))
    assert not numberings(known.program, known.program.stages[0])


ORDER = "items jobs = [{time: k * k mod 7 + 1} for k in 1..4]\nsequence q: jobs\n"
LINES = "containers lines up to 2\nitems jobs = [{time: k + 1} for k in 1..4]\nassign line: jobs -> lines\nsequence q[l in lines]: contents(line, l)\n"


@pytest.mark.parametrize(
    "text",
    [
        LINES + "let at[j in jobs] = position(q[line[j]], j)\nlet end[j in jobs] = j.time + if at[j] == 1 then 0 else end[q[line[j]][at[j] - 1]]\nminimize m: sum(end[j] for j in jobs)",
        ORDER + "define end(j) = j.time + if position(q, j) == 1 then 0 else end(q[position(q, j) - 1])\nminimize m: sum(end(j) for j in jobs)",
        ORDER + "define upto(t) = if t == 0 then 0 else upto(t - 1) + q[t].time\nmaximize m: sum(upto(position(q, j)) for j in jobs)",
        ORDER + "let s[j in jobs] = max(e[k] for k in jobs if position(q, k) == position(q, j) - 1, default = 0)\nlet e[j in jobs] = s[j] + j.time\nminimize m: sum(j.time * e[j] + s[j] for j in jobs)",
        "var x: int in 0..9\ndefine steps(n) = if n == 0 then 0 else n + steps(n - 1)\nminimize m: abs(steps(x) - 20)",
    ],
)  # fmt: skip
def test_a_recurrence_along_decisions_is_proven(text):
    assert optimum(text) == by_brute_force(text)


def test_plans_that_go_round_in_a_circle_are_ruled_out_and_a_model_that_always_does_is_wrong():
    tree = """
        items jobs = [{time: k} for k in 1..4]
        assign parent: jobs -> jobs
        let depth[j in jobs] = if parent[j] == j then 0 else 1 + depth[parent[j]]
        require one_root: count(parent[j] == j for j in jobs) == 1
        maximize m: sum(depth[j] * j.time for j in jobs)
    """
    assert optimum(tree) == (-20,)
    circle = "var x: int in 0..3\nlet a[t in 1..2] = a[3 - t] + x\nrequire r: a[1] > 0"
    assert "'a' at 1 is defined by itself" in str(refusal(solve, circle))


FAIR = """
bins people { hours: decimal }
items jobs { time: decimal }
assign who: jobs -> people
let share[p in people] = sum(j.time for j in contents(who, p)) / p.hours
let squares = sum((share[p] - sum(share[o] for o in people) / 3) ^ 2 for p in people)
define root(x) = sqrt(x)
"""


@pytest.mark.parametrize(
    "aim",
    [
        "minimize m: sqrt(squares)",
        'minimize m: 100 * root(squares / 3) / 7 + 1\nmaximize later: share["a"]',
        "maximize m: 1 - sqrt(squares)",
        "maximize m: sqrt(squares)",
        'minimize m: sqrt(squares) + sqrt(share["a"]) / 9',
    ],
)
@pytest.mark.parametrize("hours", [(37.5, 40, 22), (37.51, 40.07, 22.13)])
def test_an_objective_with_a_root_is_proven_however_long_the_decimals(aim, hours):
    people = {name: {"hours": own} for name, own in zip("abc", hours, strict=True)}
    data = {"people": people, "jobs": {f"J{k}": {"time": time} for k, time in enumerate((7.25, 11.5, 3.1, 14, 9.75))}}
    assert optimum(FAIR + aim, data) == by_brute_force(FAIR + aim, data)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("a / b + b / a <= 3", "multiply out"),
        ("(a * 10 ^ 6 + 1) ^ 3 >= b", "15 digits"),
        ("[a, b][2] == 2", "not used in a rule"),
        ("gcd(a, b) == 1", "cannot depend on decisions"),
    ],
)
def test_what_only_the_solver_cannot_state_costs_a_warning_at_any_size(rule, words):
    result = solve(f"var a: int in 1..999\nvar b: int in 1..999\nrequire r: {rule}")
    assert result.status == "feasible" and words in str(result.notes[0]) and "without the solver" in notes(result)
    assert result.notes[0].span.line == 3


WEEK = """
items jobs = [{time: k} for k in 3..4]
var start[j in jobs]: int in 0..100
var make[t in 1..1500]: int in 0..9
let stock[t in 0..1500] = if t == 0 then 0 else stock[t - 1] + make[t] - min(stock[t - 1], 5)
require fitter: no_overlap(span(start[j], j.time) for j in jobs)
require reserve: stock[1500] >= 12
minimize end: max(start[j] + j.time for j in jobs) + max(stock[1500], 12)
"""


def test_a_long_recurrence_beside_spans_leaves_the_schedule_and_its_bound():
    known = bound(saved(WEEK))
    [stage] = known.program.stages
    assert [rule.name for rule in network_of(known, stage).rest.rules] == ["reserve"]
    assert max(plain_bounds(formulate(known, stage), stage)) == 7 + 12


def test_start_times_are_repaired_where_they_overlap():
    model = "items jobs = [{time: 2} for k in 1..70]\nvar start[j in jobs]: int in 0..500\nrequire one: no_overlap(span(start[j], j.time) for j in jobs)"
    task = task_for(Case(model, {}))
    plan = {"start": {(str(k),): 2 * k - (k == 10) for k in range(1, 71)}}
    with Deadline(600).enforced():
        assert judge(task.known, task.stage, repaired_locally(task, plan)).passed


def test_a_sum_of_floats_that_drifts_below_its_bound_is_still_an_index():
    model = """
        var x[k in 1..12]: int in 0..3
        let fee = [10 + k for k in 0..30]
        minimize m: fee[floor(sum(sqrt(x[k]) for k in 1..12)) + 1] + sqrt(sum(sqrt(x[k]) for k in 1..12))
    """
    known = bound(saved(model))
    engine, rng = Engine(known, known.program.stages[0]), random.Random(0)
    engine.load(plain_start(engine, None))
    engine.objectives.weight[0] = 1
    for _ in range(40):  # up at random, and down to all zeros
        engine.selection.wheel[:] = rng.choices(range(len(engine.space.neighbourhoods)), k=len(engine.selection.wheel))
        engine.code.anneal(300, 100.0, False)
        engine.code.anneal(3000, 1e-6, False)
        assert engine.cost() == pytest.approx((10,), abs=1e-3)
