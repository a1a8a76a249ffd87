"""The search that needs no heuristic."""

import json
import random

import pytest

import fmsdsl
from benchmarks.formats import READERS
from fmsdsl.cli import main
from fmsdsl.common.deadline import Deadline
from fmsdsl.evaluate import judge
from fmsdsl.passes import formulate
from fmsdsl.search import Options
from fmsdsl.search.incumbent import Incumbent
from fmsdsl.search.repair import repair
from fmsdsl.search.searchers.general.annealing import Annealer
from fmsdsl.search.searchers.general.narrowing import Narrowing
from fmsdsl.search.searchers.general.neighbourhoods import Neighbourhoods
from fmsdsl.search.searchers.general.probing import counted_containers, is_exclusive
from fmsdsl.search.searchers.general.temperatures import Temperatures
from fmsdsl.search.task import Task
from tests import oracles
from tests.generators import tiny
from tests.support import EXAMPLES, ROOT, bound, saved

COOKBOOK, REWORDED = EXAMPLES / "cookbook", ROOT / "benchmarks" / "reworded"


def started(known):
    task = Task(known, known.program.stages[0], Deadline(600), Options(workers=1))
    annealer = Annealer(task, random.Random(0), Incumbent(task))
    annealer.start(None)
    return annealer


def reaches(search, incumbent, optimum):
    for _ in range(200):
        if incumbent.best and incumbent.best.cost[0] == optimum:
            return True
        search.run(Deadline(0.1))
    return False


@pytest.mark.parametrize(
    "model", ["job_grouping", "line_feeding", "tool_switching", "level_scheduling", "furnace_baskets"]
)
def test_each_half_reaches_the_optimum_by_itself(model):
    data = tiny.tiny(model, 3) | ({"measure": "quadratic"} if model == "level_scheduling" else {})
    annealer, optimum = started(bound(model, data)), getattr(oracles, model)(data)
    assert reaches(annealer, annealer.incumbent, optimum)
    incumbent = Incumbent(annealer.task)
    repair(annealer.task, {}, lambda plan: incumbent.offer(plan, "any"))
    assert reaches(Neighbourhoods(annealer.task, annealer.engine, annealer.rng, incumbent), incumbent, optimum)


@pytest.mark.parametrize("model", sorted(path.stem for path in REWORDED.glob("*.fms")))
def test_a_model_in_other_words_is_searched_as_well(model):
    data = COOKBOOK / f"{model}.yaml"
    proven, annealer = fmsdsl.run(COOKBOOK / f"{model}.fms", data), started(bound(REWORDED / f"{model}.fms", data))
    assert proven.status == "optimal" and reaches(annealer, annealer.incumbent, proven.objective)
    assert bool(counted_containers(annealer.engine, annealer.rng)) == (model in ("bin_packing", "line_balancing"))
    assert is_exclusive(annealer.engine, 0, annealer.rng) == (model == "layout")
    has_order = bool(getattr(annealer.engine.space.layouts[0], "precedences", ()))
    assert has_order == (model in ("line_balancing", "precedences"))


LINE = "let done[t in 0..20, m in 0..3] = if t == 0 or m == 0 then 0 else (max(done[t - 1, m], done[t, m - 1]) + order[t].time[m])"


@pytest.mark.parametrize(
    ("text", "shortcuts"),
    [
        ("minimize a: 3 * sum(order[t].change[order[t + 1]] for t in 1..19) + order[1].time[1]", (1, 0, 0)),
        ("minimize a: sum(max(0, sum(order[u].time[1] for u in t..t + 2) - 150) for t in 1..18)", (1, 1, 0)),
        ("minimize a: sum(t * order[t].change[order[t + 1]] for t in 1..19)", (0, 0, 0)),
        (f"{LINE}\nminimize a: done[20, 3]", (0, 0, 1)),
        (f"{LINE} mod 500\nminimize a: done[20, 3]", (0, 0, 0)),
    ],
)
def test_a_move_is_turned_down_early_only_where_that_is_right(text, shortcuts):
    rng, head = random.Random(0), "items jobs { time: int[1..3], change: int[jobs] }\nsequence order: jobs\n"
    jobs = {f"J{k}": {"time": rng.sample(range(99), 3), "change": rng.sample(range(99), 20)} for k in range(20)}
    annealer = started(known := bound(saved(head + text), {"jobs": jobs}))
    engine = annealer.engine
    trusted = engine.delta.judges_exchanges, engine.delta.judges_reversals, engine.critical_path.weight > 0
    assert trusted == shortcuts
    engine.selection.wheel[:] = [turn % len(engine.space.neighbourhoods) for turn in range(len(engine.selection.wheel))]
    for _ in range(30):
        engine.code.anneal(100, 0.2, False)
        assert engine.cost() == judge(known, engine.stage, engine.plan()).cost


def test_the_temperatures_are_those_between_melting_and_freezing():
    def trace(hot, cold):
        """A plan that takes shape at 0.1, but for one lucky step when all else is frozen."""
        temperatures = (hot * (cold / hot) ** (k / 200) for k in range(200))
        return [(t, 5 / (1 + (0.1 / t) ** 4) + 0.3 * (t > 0.006)) for t in temperatures]

    temperatures = Temperatures()
    for _ in range(4):
        temperatures.learn(trace(*temperatures.next_range()), 0)
    hot, cold = temperatures.next_range()
    assert 0.05 < hot < 0.15 and hot / 8 < cold < hot / 2
    assert temperatures.learn([(hot, 0)] * 20, 0) and temperatures.next_range()[0] > hot


def test_the_first_plan_is_packed_largest_first():
    sizes = [3] * 30 + [7] * 30
    data = {"capacity": 10, "things": {f"T{k}": {"size": size} for k, size in enumerate(sizes)}}
    assert started(bound(COOKBOOK / "bin_packing.fms", data)).incumbent.best.cost == (30,)


def test_a_neighbourhood_is_grounded_only_as_far_as_it_is_freed():
    jobs = {f"J{k}": {"cost": [k % 7] * 50, "takes": [1] * 50} for k in range(200)}
    known = bound(
        COOKBOOK / "machine_loading.fms", {"machines": {f"M{k}": {"hours": 5} for k in range(50)}, "jobs": jobs}
    )
    engine = started(known).engine
    [layout] = engine.space.layouts
    stage = Narrowing(engine).stage({layout.family: [0, 1], layout.sizes: [3, 4]})
    assert list(known.value(stage.rules[0].instances.binders[0].source)) == ["M3", "M4"]
    assert formulate(known, stage, {"machine": dict.fromkeys(jobs, "M9")}).goals[0].offset == 0 + 1


def test_a_model_too_large_for_the_solver_gets_a_plan_and_a_note():
    rng = random.Random(0)
    data = {"products": {f"P{k}": {"change": [rng.randint(1, 99) for _ in range(30)]} for k in range(30)}}
    result = fmsdsl.run(COOKBOOK / "changeovers.fms", data, time_limit=3, limits={"size": 500})
    assert (result.status, result.source) == ("feasible", "local search")
    assert [note.severity for note in result.notes if "past the limit" in note.message] == ["note"]


def test_compile_tells_what_a_move_costs(capsys):
    slow = "let seen[t in 0..5] = if t == 0 then {} else union(seen[t - 1], {order[t].weight})\nrequire varied: count(seen[3]) > 2"
    model = saved(f'extends "{COOKBOOK / "tardiness.fms"}"\n{slow}')
    assert main(["compile", str(model), str(COOKBOOK / "tardiness.yaml"), "--json"]) == 0
    varied, lateness = json.loads(capsys.readouterr().out)["moves"]
    assert (
        "recurrence of sets" in varied["slow"]
        and not lateness["slow"]
        and 1 < lateness["redone"] <= lateness["kept"] == 6
    )
    assert main(["compile", str(model), str(COOKBOOK / "tardiness.yaml")]) == 0
    assert "slow path, since 'seen'" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("model", "text", "optimum"),
    [
        ("machine_loading", "2 2\n1 2\n5 9\n3 3\n3 3\n3 3", 7),
        ("bin_packing", "3\n10\n6\n5\n4", 2),
        (
            "line_balancing",
            "<number of tasks>\n3\n<cycle time>\n5\n<task times>\n1 3\n2 4\n3 2\n<precedence relations>\n1,2\n2,3\n<end>",
            3,
        ),
        ("layout", "2\n\n0 3\n1 0\n\n0 5\n7 0", 22),
        ("changeovers", "NAME: a3\nDIMENSION: 3\nEDGE_WEIGHT_SECTION\n99 1 5\n5 99 1\n1 5 99\nEOF", 3),
        ("precedences", "NAME: s3\nDIMENSION: 3\nEDGE_WEIGHT_SECTION\n3\n0 4 1\n-1 0 6\n-1 -1 0\nEOF", 10),
        (
            "tardiness",
            "Problem Size: 2\nProcess Times:\n5\n3\nWeights:\n1\n2\nDuedates:\n0\n0\nSetup Times:\n-1 0 1\n-1 1 0\n0 1 2\n1 0 4\nEnd",
            18,
        ),
        ("flow_shop", "number of jobs, number of machines, initial seed :\n2 2 77\nprocessing times :\n5 1\n2 4", 8),
        ("car_sequencing", "# a comment 7\n3 1 2\n1\n3\n0 2 1\n1 1 0", 1),
    ],
)
def test_the_public_formats_are_read(model, text, optimum):
    assert fmsdsl.run(COOKBOOK / f"{model}.fms", READERS[model](text), workers=1).objective == optimum
