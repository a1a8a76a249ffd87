"""Bounds from patterns, plain bounds and circuits, each against brute force; and the options that end a run."""

import json
import random
from itertools import count, islice

import pytest

import fmsdsl
from fmsdsl.cli import main
from fmsdsl.common.deadline import Deadline
from fmsdsl.compile import Solver, measured
from fmsdsl.evaluate import judge
from fmsdsl.ground.graph import holds
from fmsdsl.ground.tours import Tour
from fmsdsl.passes import formulate
from fmsdsl.passes.patterns import coverable
from fmsdsl.patterns import Generation, contents_of
from fmsdsl.search.bounds import plain_bounds
from tests.generators.shortcuts import shortcut_case
from tests.ground.support import usable_cases
from tests.passes.both_ways import task_for
from tests.support import EXAMPLES, bound, brute_force, refusal, saved, seeds

COOKBOOK = EXAMPLES / "cookbook"


def partitions(items):
    """Each way to group them, with the groups numbered from 1."""
    plans = [{}]
    for item in items:
        plans = [plan | {item: to} for plan in plans for to in range(1, max(plan.values(), default=0) + 2)]
    return plans


@pytest.mark.parametrize("batch", seeds(2))
def test_patterns_never_bound_above_the_optimum_and_mostly_reach_it(batch):
    tight = []
    for seed in range(100 * batch, 100 * batch + 40):
        known = task_for(shortcut_case("packing", seed)).known
        [stage], found = known.program.stages, coverable(known.program, known.program.stages[0])
        plans = [
            {"bin": {j: order[to - 1] for j, to in plan.items()}}
            for plan in partitions(known.members("jobs"))
            for order in ((1, 2, 3, 4, 5), (2, 5, 4, 3, 1))
        ]
        costs = [verdict.cost[0] for plan in plans if (verdict := judge(known, stage, plan, explains=False)).passed]
        if costs and found and (contents := contents_of(known, found)):
            bounds = list(Generation(contents).bounds(Deadline(60)))
            assert bounds == sorted(set(bounds)) and all(one <= min(costs) for one in bounds), f"seed {seed}"
            tight.append(bounds[-1:] == [min(costs)])
    assert len(tight) > 20 and sum(tight) > 0.6 * len(tight)


def test_a_cutting_list_is_proven_by_its_patterns():
    model = """
        items orders { length: int, quantity: int }
        items pieces = [{length: o.length} for o in orders, k in 1..o.quantity]
        containers bars up to count(pieces)
        assign cut: pieces -> bars
        require fits: fit length + 3 in cut within 6003
        minimize bars_used: count(b for b in bars if used(cut, b))
    """
    wanted = {"post": (2150, 120), "rail": (1730, 155), "brace": (1180, 200), "stub": (640, 125)}
    known = bound(saved(model), {"orders": {name: {"length": n, "quantity": q} for name, (n, q) in wanted.items()}})
    contents = contents_of(known, coverable(known.program, stage := known.program.stages[0]))
    generation = Generation(contents)
    assert len(contents.kinds) == 4 and list(generation.bounds(Deadline(60)))[-1] == 147
    plan = next(generation.plans(Deadline(60), random.Random(0), lambda: 148))
    assert judge(known, stage, {"cut": plan}).cost == (147,)


@pytest.mark.parametrize("batch", seeds(2))
def test_plain_bounds_never_exceed_the_optimum(batch):
    for seed, _, _, known, model in islice(usable_cases(count(70_000 + 1000 * batch)), 25):
        costs = [verdict.cost[0] for verdict in brute_force(known) if verdict.passed and verdict.cost]
        assert not costs or all(one <= min(costs) for one in plain_bounds(model, known.program.stages[0])), (
            f"seed {seed}"
        )


@pytest.mark.parametrize(
    ("model", "data", "least"),
    [
        ("flow_shop", {"machines": 3, "jobs": {f"J{k}": {"time": [1 + k, 10, 5 - k]} for k in range(5)}}, 52),
        ("machine_loading", {"machines": {"M": {"hours": 9}, "N": {"hours": 9}}, "jobs": {j: {"cost": [3, c], "takes": [5, 4]} for j, c in (("A", 2), ("B", 7))}}, 5),
        ("crews", {"trades": {"fitter": {"people": 3}}, "tasks": {f"T{k}": {"time": 4, "needs": [1 + k % 2], "after": []} for k in range(5)}}, 10),
        ("crews", {"trades": {"fitter": {"people": 9}}, "tasks": {f"T{k}": {"time": 4, "needs": [2], "after": [f"T{k - 1}"] * (0 < k < 3)} for k in range(5)}}, 12),
        ("job_shop", {"machines": ["M", "N"], "operations": {f"O{k}": {"time": {"M": 3, "N": 4}, "after": []} for k in range(6)}}, 8),
    ],
)  # fmt: skip
def test_the_cheapest_choices_the_busiest_machine_and_the_longest_chain(model, data, least):
    known = bound(COOKBOOK / f"{model}.fms", data)
    [stage] = known.program.stages
    assert max(plain_bounds(formulate(known, stage), stage)) == least


ORDER = "items jobs { change: int[jobs], time: int, needs: set of jobs }\nsequence order: jobs\nlet n = count(jobs)\n"
PATH = "sum(order[t].change[order[t + 1]] for t in 1..n - 1)"
WORDINGS = {
    f"minimize m: {PATH}": Tour.PATH,
    f"minimize m: {PATH} + order[n].change[order[1]]": Tour.ROUND,
    "minimize m: sum(order[t].change[order[t mod n + 1]] for t in positions(order))": Tour.ROUND,
    "minimize m: sum(order[t].time + if t == 1 then order[t].time else order[t - 1].change[order[t]] for t in 1..n)": Tour.PATH,
    "let done[t in 1..n] = if t == 1 then 0 else done[t - 1] + 2 * order[t - 1].change[order[t]]\nminimize m: done[n]": Tour.PATH,
    "minimize m: sum(j.change[order[position(order, j) + 1]] for j in jobs if position(order, j) < n)": Tour.PATH,
    "minimize m: sum(j.change[k] for j in jobs, k in jobs if position(order, k) == position(order, j) + 1)": Tour.PATH,
    "maximize m: min(order[t].change[order[t - 1]] for t in 2..n)": Tour.PATH,
    "minimize m: sum(count(k for k in order[t].needs if k not in order[t - 1].needs) for t in 2..n)": Tour.PATH,
    f"minimize m: {PATH}\nrequire r: forall t in 2..n: order[t].time <= order[t - 1].time + 3": Tour.PATH,
    f'minimize m: {PATH}\nprefer p weight 4: forall t in 2..n: order[t].time >= order[t - 1].time\nrequire r: order[1] != "J0"': Tour.PATH,
    f"minimize m: 1.5 * ({PATH} + 1)\nrequire r: count(order[t].time > order[t + 1].time for t in 1..n - 1) <= 1": Tour.PATH,
    "minimize m: sum(t * order[t].change[order[t + 1]] for t in 1..n - 1)": None,
    "minimize m: sum(order[t].change[order[t + 1]] for t in 1..n - 2)": None,
    "minimize m: sum(order[t].change[order[t + 2]] for t in 1..n - 2)": None,
    f'minimize m: {PATH}\nrequire r: put "J3" before "J1" in order': None,
}  # fmt: skip


def jobs(number):
    rng, names = random.Random(number), [f"J{k}" for k in range(number)]
    rows = (
        {"change": rng.choices(range(20), k=number), "time": rng.randint(1, 9), "needs": rng.sample(names, 2)}
        for _ in names
    )
    return {"jobs": dict(zip(names, rows, strict=True))}


def agrees(model, verdict):
    values = model.write(verdict.plan)
    is_kept = all(holds(one, values) for one in (*model.structure, *(c.holds for c in model.constraints)))
    costs = tuple(goal.offset + goal.unit * goal.form.value(values) for goal in model.goals)
    return is_kept == verdict.passed and (not is_kept or costs == verdict.cost)


@pytest.mark.parametrize("text", WORDINGS)
def test_neighbours_become_a_circuit_however_they_are_worded(text):
    known = bound(saved(ORDER + text), jobs(5))
    [stage], verdicts = known.program.stages, brute_force(known)
    model, best, found = formulate(known, stage), min(one.cost for one in verdicts if one.passed), []
    assert getattr(model.layouts["order"], "tour", None) == WORDINGS[text]
    assert all(agrees(model, verdict) for verdict in verdicts) and max(plain_bounds(model, stage)) <= best[0]
    (solver := Solver(model)).minimize(model.goals[0].form)
    assert solver.solve(60, found.append, num_workers=1).finished
    assert judge(known, stage, model.read(found[-1])).cost == best


@pytest.mark.parametrize(
    "text",
    [
        "minimize m: sum(t * order[t].change[order[t + 1]] + order[t + 1].change[order[t]] for t in 1..n - 2)",
        f'minimize m: {PATH}\nrequire r: put "J3" before "J1" in order',
    ],
)
def test_a_lookup_by_two_positions_grows_with_the_square(text):
    sizes = []
    for number in (16, 32):
        known, rng = bound(saved(ORDER + text), jobs(number)), random.Random(0)
        [stage] = known.program.stages
        model = formulate(known, stage)
        plans = ({"order": rng.sample(list(known.members("jobs")), number)} for _ in range(5))
        assert all(agrees(model, judge(known, stage, plan)) for plan in plans)
        sizes.append(len(str(measured(model, stage.rules)[0].native.proto)))
    assert sizes[1] < 5 * sizes[0]


def test_a_lookup_by_two_containers_agrees_with_the_evaluator():
    rng, number = random.Random(0), 16
    machines = {f"M{k}": {"flow": [rng.randint(0, 9) // 8 for _ in range(number)]} for k in range(number)}
    sites = {f"S{k}": {"distance": rng.choices(range(30), k=number)} for k in range(number)}
    known = bound(COOKBOOK / "layout.fms", {"machines": machines, "sites": sites})
    model = formulate(known, stage := known.program.stages[0])
    plans = ({"site": dict(zip(machines, rng.sample(list(sites), number), strict=True))} for _ in range(5))
    assert all(agrees(model, judge(known, stage, plan)) for plan in plans)


HARD = ORDER + "minimize m: 10000 + sum(t * order[t].change[order[t + 2]] * order[t + 1].time for t in 1..n - 2)"


@pytest.mark.parametrize(("option", "name"), [({"gap": "90%"}, "gap"), ({"patience": 0}, "patience")])
def test_a_run_ends_by_its_gap_or_its_patience(option, name):
    result = fmsdsl.run(saved(HARD), jobs(21), time_limit=300, **option)
    assert (result.status, result.ended_by) == ("feasible", name)
    assert name != "gap" or result.bound >= 0.1 * result.objective


def test_a_weak_bound_is_put_in_plain_words(capsys):
    model, data = saved(HARD.replace("10000 + ", "")), saved(json.dumps(jobs(21)), "data.json")
    assert main(["run", str(model), str(data), "--patience", "0"]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "ended by --patience" in said and "could be proven" in said and "last improved" in said


@pytest.mark.parametrize(
    "option", [{"gap": "a lot"}, {"gap": 5}, {"patience": -1}, {"solver": "pumkin"}, {"solver": "cpo"}]
)
def test_a_wrong_option_is_refused(option):
    assert refusal(fmsdsl.run, saved(HARD), jobs(4), **option)
