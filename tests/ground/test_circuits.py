"""Sequences as circuits, and lookups by two decisions, against the evaluator."""

import random

import pytest

from fmsdsl.common.deadline import Deadline
from fmsdsl.compile import Solver, measured
from fmsdsl.evaluate import judge
from fmsdsl.ground.circuits import CircuitLayout
from fmsdsl.ground.graph import holds
from fmsdsl.ground.tours import Tour
from fmsdsl.passes import formulate
from fmsdsl.search import Options
from fmsdsl.search.bounds import plain_bounds
from fmsdsl.search.exact.lexicographic import ExactSearch, ground_whole
from fmsdsl.search.incumbent import Incumbent
from fmsdsl.search.task import Task
from tests.evaluate.support import JOBS, LINES
from tests.ground.support import ORDER, jobs
from tests.support import COOKBOOK, bound, brute_force, saved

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


GAP = "abs(order[l][{}].time - 2 * order[l][{}].time)"


@pytest.mark.parametrize(
    "cost, is_circuit",
    [
        (f"sum({GAP.format('t - 1', 't')} for l in lines, t in positions(order[l]) if t > 1)", True),
        (f"sum({GAP.format('t', 't + 1')} for l in lines, t in 1..count(order[l]) - 1)", True),
        (
            f"max(if t == 1 then 3 * order[l][t].time else {GAP.format('t - 1', 't')} for l in lines, t in positions(order[l]))",
            True,
        ),
        (
            f"sum({GAP.format(1, 'count(contents(line, l))')} + count(order[l]) ^ 2 for l in lines if used(line, l))",
            True,
        ),
        (f"sum({GAP.format('t - 2', 't')} for l in lines, t in positions(order[l]) if t > 2)", False),
        ("sum(t * order[l][t].time for l in lines, t in positions(order[l]))", False),
        ("sum(t for l in lines, t in positions(order[l]) if order[l][t].time > 2)", False),
        ("count({t for l in lines, t in positions(order[l])})", False),
    ],
)
def test_lists_are_circuits_where_only_neighbours_matter(cost, is_circuit):
    text = LINES[: LINES.index("let finish")] + f'require r: line["a"] == line["b"]\nminimize m: {cost}'
    known = bound(saved(text), JOBS)
    task = Task(known, known.program.stages[0], Deadline(600), Options(workers=1))
    model, incumbent, passed = ground_whole(task, None), Incumbent(task), [v for v in brute_force(known) if v.passed]
    assert isinstance(model.layouts["order"], CircuitLayout) == is_circuit
    for verdict in passed:
        values, [goal] = model.write(verdict.plan), model.goals
        assert all(holds(part, values) for part in model.structure) and model.read(values) == verdict.plan
        assert goal.offset + goal.unit * goal.form.value(values) == verdict.cost[0]
    ExactSearch(task, model, incumbent).run()
    assert incumbent.is_proven and incumbent.best.cost == min(verdict.cost for verdict in passed)
