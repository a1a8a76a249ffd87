"""The machine code for a sequence in each container, and for starts that it derives."""

import random
from itertools import count, islice

import pytest

import fmsdsl
from fmsdsl.evaluate import judge
from fmsdsl.native import Engine
from fmsdsl.search.searchers.general.starting import plain_start
from tests.generators.models import FleetWriter
from tests.native.test_native import walked
from tests.search.test_general_search import reaches, started
from tests.support import COOKBOOK, bound, brute_force, saved, seeds


@pytest.mark.parametrize("batch", seeds(1))
def test_the_machine_code_agrees_with_the_evaluator(batch):
    assert len(list(islice(walked(count(80_000 + 1000 * batch), most_jobs=7, writer=FleetWriter), 10))) == 10


def random_shop(seed):
    rng = random.Random(seed)
    jobs = {
        f"J{k}": {"time": [rng.randint(0, 3), rng.randint(1, 3)], "need": rng.randint(0, 2), "from": rng.randint(0, 2)}
        | {"after": [f"J{rng.randrange(k)}"] * (rng.random() < 0.5) if k else []}
        for k in range(3)
    }
    rules = [
        "forall m in machines: no_overlap(span(start[j], j.time[m]) for j in contents(machine, m))",
        "peak(span(start[j], j.time[machine[j]], j.need) for j in jobs) <= 2",
        "forall j in jobs: no_overlap(span(start[j], j.time[machine[j]]), span(3, 1))",
        'machine["J0"] != "M1"',
        'start["J1"] <= 4',
        "forall j in jobs, k in j.after: start[j] >= end[k]",
    ]
    text = f"""
bins machines
items jobs {{ time: int[machines], need: int, from: int, after: set of jobs }}
assign machine: jobs -> machines
var start[j in jobs]: int in {rng.choice(["j.from..7", "0..10 step 2"])}
let end[j in jobs] = start[j] + j.time[machine[j]]
minimize m: {rng.choice(["max(end[j] for j in jobs)", "sum(j.need * max(0, end[j] - 3) for j in jobs)"])}
""" + "".join(f"require r{k}: {rule}\n" for k, rule in enumerate(rules) if k == seed % 2 or rng.random() < 0.6)
    return saved(text), {"machines": ["M1", "M2"], "jobs": jobs}


@pytest.mark.parametrize("seed", seeds(4))
def test_derived_starts_keep_the_rules_and_reach_the_optimum(seed):
    known = bound(*random_shop(seed))
    annealer, rng = started(known), random.Random(0)
    engine = annealer.engine
    assert engine.lowering.schedule
    for _ in range(200):
        if engine.code.try_move(rng.randrange(len(engine.space.neighbourhoods))):
            engine.code.conclude(rng.random() < 0.7)
        assert (engine.cells.value == engine.cells.kept).all()
        assert engine.constraints.violated or judge(known, engine.stage, engine.plan()).passed
    if costs := [verdict.cost for verdict in brute_force(known) if verdict.passed]:
        assert reaches(annealer, annealer.incumbent, min(costs)[0])


@pytest.mark.parametrize(
    "aim", ["sum(abs(start[t] - 9) for t in tasks)", "peak(span(start[t], t.time) for t in tasks)"]
)
def test_starts_are_not_derived_where_later_can_be_better(aim):
    known = bound(
        saved(f'extends "{COOKBOOK / "crews.fms"}"\ndrop makespan\nminimize m: {aim}'), COOKBOOK / "crews.yaml"
    )
    assert Engine(known, known.program.stages[0]).lowering.schedule is None


def test_the_tabu_search_reaches_the_optimum_of_a_job_shop():
    rng = random.Random(1)
    operations = {
        f"{job}.{k}": {
            "time": {f"M{m}": rng.randint(1, 30) for m in (machine, rng.randrange(5) if k == 2 else machine)},
            "after": [f"{job}.{k - 1}"] * (k > 0),
        }
        for job in "abcdef"
        for k, machine in enumerate(rng.sample(range(5), 5))
    }
    data = {"machines": [f"M{k}" for k in range(5)], "operations": operations}
    known = bound(COOKBOOK / "job_shop.fms", data)
    engine = Engine(known, known.program.stages[0])
    engine.load(plain_start(engine, None))
    engine.code.begin_tabu()
    engine.code.search_tabu(20_000)
    engine.code.end_tabu()
    assert judge(known, engine.stage, engine.plan()).cost == (fmsdsl.run(COOKBOOK / "job_shop.fms", data).objective,)
