"""The machine code against the exact evaluator, after every move and every undo."""

import random
from itertools import count, islice

import numpy as np
import pytest

import fmsdsl
from fmsdsl.data.recipes import RECIPES
from fmsdsl.evaluate import judge
from fmsdsl.native import Engine
from fmsdsl.native.machine import CHECK_INDICES
from fmsdsl.native.runtime.moves import MOVES
from fmsdsl.search.searchers.general.starting import plain_start
from tests.generators.models import random_case
from tests.support import EXAMPLES, ROOT, bound, saved, seeds


def agrees(engine, is_new, label):
    verdict = judge(engine.known, engine.stage, engine.plan())
    broken = engine.constraints.violated + engine.constraints.newly_violated
    assert (broken == 0) == verdict.passed, (label, verdict)
    if len(verdict.cost) == len(engine.costs):
        expected = tuple(map(float, verdict.cost))
        assert engine.cost(is_new) == (expected if engine.is_exact else pytest.approx(expected, rel=1e-9, abs=1e-9)), (
            label,
            verdict,
        )


def walk(known, moves, label, stage=0):
    """Random moves, each kept or taken back. At the end, all that was kept up must equal what is worked out afresh."""
    engine, rng = Engine(known, known.program.stages[stage], seed=1), random.Random(0)
    if (start := plain_start(engine, None)) is None:
        return engine
    engine.load(start)
    agrees(engine, False, label)
    for _ in range(moves * bool(engine.space.neighbourhoods)):
        before = engine.cells.value.copy()
        if engine.code.try_move(rng.randrange(len(engine.space.neighbourhoods))):
            agrees(engine, True, label)
            engine.code.conclude(keep := rng.random() < 0.6)
            assert keep or (engine.cells.value == before).all(), label
        assert (engine.cells.value == engine.cells.kept).all(), label
    followed = [engine.values(family).copy() for family in engine.families]
    engine.load(engine.decided())
    for family, values in zip(engine.families, followed, strict=True):
        assert engine.values(family) == pytest.approx(values, abs=1e-6), (label, family.name)
    return engine


def walked(numbers, **sizes):
    """The engine for each of those generated models whose constants all have a value."""
    for seed in numbers:
        text, data = random_case(seed, **sizes)
        try:
            yield walk(bound(saved(text), data), 40, f"seed {seed}")
        except fmsdsl.InputError:
            continue


@pytest.mark.parametrize("most_jobs", [3, 10])
def test_generated_models(most_jobs):
    engines = list(islice(walked(count(90_000), most_jobs=most_jobs), len(seeds(10))))
    parts = [part for engine in engines for part in engine.parts]
    assert sum(bool(part.slow) for part in parts) <= len(parts) // 8


@pytest.mark.parametrize("model", sorted(path.stem for path in (EXAMPLES / "cookbook").glob("*.fms")))
def test_the_cookbook_and_its_rewordings_need_no_slow_path_and_no_floating_point(model):
    paths = [EXAMPLES / "cookbook" / f"{model}.fms", *(ROOT / "benchmarks" / "reworded").glob(f"{model}.fms")]
    for path in paths:
        engine = walk(bound(path, paths[0].with_suffix(".yaml")), 150, path)
        assert engine.is_exact and not any(part.slow for part in engine.parts)


@pytest.mark.parametrize("model", [model for model in RECIPES if model != "stochastic_tools"])
def test_every_built_in(model):
    engine = walk(bound(model, EXAMPLES / f"{model}.yaml"), 100, model)
    assert not any(part.slow for part in engine.parts)


JOBS = {"jobs": {f"J{k}": {"time": k % 4 + 1, "after": [f"J{k // 2}"] * (k > 1)} for k in range(1, 13)}}
HEAD = "items jobs { time: decimal, after: set of jobs }\ncontainers bins up to 3\nsequence order: jobs\nassign bin: jobs -> bins\n"


@pytest.mark.parametrize(
    "text",
    [
        "let rest[t in 1..13] = if t == 13 then 0 else rest[t + 1] + order[t].time / 4\nminimize m: sum(rest[t] for t in 1..12)",
        "define upto(t) = if t == 0 then 0 else upto(t - 1) + order[t].time * t\nminimize m: upto(12) + upto(5)",
        "let end[j in jobs] = j.time + if position(order, j) == 1 then 0 else end[order[position(order, j) - 1]]\n"
        "minimize m: sum(end[j] for j in jobs)",
        "let end[j in jobs] = bin[j] + max(end[k] for k in j.after, default = 0)\nminimize m: max(end[j] for j in jobs)",
        "let lead[t in 1..12] = if t == 1 or order[t].time > 2 then order[t] else lead[t - 1]\nminimize m: lead[12].time",
        "let f[t in 1..12] = f[t - 1] + order[t].time\nminimize m: count(f[t] > 0 for t in 1..12)",
        "minimize m: sum(1 / (order[t].time - order[t + 1].time) for t in 1..11)",
        "minimize m: sum(12 div (order[t].time - order[t + 1].time) for t in 1..11)",
        "var x[j in jobs]: int in 0..9\nrequire r: forall b in bins: sum(x[j] for j in contents(bin, b)) <= 12",
        "var x[t in 1..12, b in bins]: bool\nrequire r: forall t in 1..12: x[t, bin[order[t]]]",
        "let seen[b in bins] = union(j.after for j in contents(bin, b))\nminimize m: count(j in seen[b] for b in bins, j in jobs)",
        "prefer p weight k.time: forall j in jobs, k in contents(bin, bin[j]): j.time <= k.time + 1\nmaximize m: bin[order[1]] + 0",
        'require a: order[3] == "J7"\nrequire b: bin["J2"] == 3\nrequire c: ration {j for j in jobs if j.time > 3} to 1 per 3 in order',
        "require r: forall j in jobs, k in j.after: put k before j in order and bin[k] <= bin[j]",
    ],
)
def test_recurrences_loads_and_held_entries(text):
    engine = walk(bound(saved(HEAD + text), JOBS), 300, text)
    assert not any(part.slow for part in engine.parts)


def test_what_has_no_native_form_goes_to_the_evaluator_and_is_named():
    text = (
        "let seen[t in 0..12] = if t == 0 then {} else union(seen[t - 1], order[t].after)\nminimize m: count(seen[5])"
    )
    engine = walk(bound(saved(HEAD + text), JOBS), 60, text)
    assert "'seen' is a recurrence of sets" in engine.parts[0].slow


def test_nothing_overflows_in_silence():
    text = "let grown[t in 0..12] = if t == 0 then 1 else grown[t - 1] * 1000 + order[t].time\nminimize m: grown[12]"
    known = bound(saved(HEAD + text), JOBS)
    for is_wide in (False, True):
        engine = Engine(known, known.program.stages[0], is_wide=is_wide)
        engine.load(plain_start(engine, None))
        assert (engine.has_overflowed, engine.is_exact) == (not is_wide, False)
    agrees(engine, False, "wide")
    huge = walk(bound(saved("var x: int in 0..10 ^ 15\nvar y: int in 0..10 ^ 15\nmaximize m: x * y * 3")), 50, "huge")
    assert not huge.is_exact


def test_the_engine_names_a_bad_index(monkeypatch):
    monkeypatch.setenv(CHECK_INDICES, "1")
    known = bound(saved(HEAD + "minimize m: order[1].time"), JOBS)
    engine = Engine(known, known.program.stages[0])
    with pytest.raises(IndexError, match=r"in link_item, line \d+: contents.head\[\d+\]"):
        engine.load([range(12), [1000] * 12])


def visited(known):
    """The cells after each slice of an annealing that draws all moves evenly, and the moves that were accepted."""
    engine, trail = Engine(known, known.program.stages[0], seed=1), []
    neighbourhoods = engine.space.neighbourhoods
    engine.load(plain_start(engine, None))
    engine.selection.wheel[:] = np.arange(len(engine.selection.wheel)) % len(neighbourhoods)
    engine.objectives.weight[:] = engine.constraints.weight[:] = engine.constraints.usual_weight[:] = 1
    engine.conflicts.watched, engine.repair.most_steps, engine.repair.largest_gain = len(engine.violations), 10, 5
    for temperature in (100, 10, 1):
        engine.code.anneal(2000, temperature, False)
        trail.append(engine.cells.value.tolist())
    if engine.lowering.schedule and engine.lowering.schedule.is_job_shop:
        engine.code.begin_tabu()
        engine.code.search_tabu(200)
        engine.code.end_tabu()
    agrees(engine, False, "annealed")
    accepted = {one.function for one, times in zip(neighbourhoods, engine.selection.accepted, strict=True) if times}
    return [*trail, engine.cells.value.tolist()], accepted


def test_every_move_is_made_and_the_optimised_code_visits_the_same_plans(monkeypatch):
    """The other tests run code that checks its indices, which LLVM does not optimise."""
    names, made = ("line_balancing", "flow_shop", "milk_run", "job_shop", "crews"), set()
    models = [EXAMPLES / "cookbook" / f"{name}.fms" for name in names]
    cases = [bound(path, path.with_suffix(".yaml")) for path in models]
    cases.append(bound("tool_switching", EXAMPLES / "tool_switching.yaml"))
    for known in cases:
        runs = []
        for checks in "10":
            monkeypatch.setenv(CHECK_INDICES, checks)
            runs.append(visited(known))
        assert runs[0] == runs[1]
        made |= runs[0][1]
    assert made == {move.function for move in MOVES}
