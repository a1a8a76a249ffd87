"""Heuristics that build a plan step by step, the repair, and the stages, under rules that a shop adds."""

import random
from itertools import count, islice
from types import SimpleNamespace

import pytest

import fmsdsl
from benchmarks import rules as planted
from fmsdsl.common.deadline import Deadline
from fmsdsl.data.recipes import generate
from fmsdsl.evaluate import judge
from fmsdsl.ground.graph import Cell
from fmsdsl.passes import formulate
from fmsdsl.plugins.programs import load_program
from fmsdsl.search import Options, Problem, choose_heuristics, repair
from fmsdsl.search.incumbent import Incumbent
from fmsdsl.search.task import Task
from fmsdsl.steering import Steering, conclude, decide, objective, reopen, settle, violation
from tests.generators import tiny
from tests.ground.support import usable_cases
from tests.search.support import CUT_AND_PACK, ORDERS
from tests.support import EXAMPLES, bound, every_plan, saved, seeds, solve


@pytest.mark.parametrize("batch", seeds(2))
def test_a_partial_tape_never_tells_more_than_the_whole_plan_and_ends_at_it(batch):
    for seed, _, _, known, _ in islice(usable_cases(count(60_000 + 1000 * batch)), 40):
        [stage], rng = known.program.stages, random.Random(seed)
        model = formulate(known, stage, given={})
        steering, cells = (
            Steering(model, is_partial=True),
            [node for node in model.graph.nodes if isinstance(node, Cell)],
        )
        for plan in rng.choices(list(every_plan(known, stage)), k=5) if (tape := steering.tape) is not None else ():
            values, verdict, seen = model.write(plan), judge(known, stage, plan), []
            for cell in rng.sample(cells, len(cells)):
                seen.append((violation(tape), objective(tape, 0)))
                decide(tape, steering.address(cell), values[cell.index])
                settle(tape)
            assert (violation(tape) == 0) == verdict.passed, f"seed {seed}"
            if verdict.passed:
                cost = model.goals[0].form.value(values) if model.goals else 0
                assert objective(tape, 0) == cost and all(not v and least <= cost for v, least in seen), f"seed {seed}"
            for cell in cells:
                reopen(tape, steering.address(cell))
            settle(tape)
            conclude(tape, True)


def hooked(path, data):
    known = bound(path, data)
    task, [chosen] = Task(known, known.program.stages[0], Deadline(90), Options()), choose_heuristics(known)
    incumbent = Incumbent(task)
    return Problem(task, chosen.heuristic, SimpleNamespace(send=id, ask=lambda question: incumbent.best)), incumbent


def test_the_hook_tells_of_a_partial_plan_and_of_one_container():
    added = 'require a: keep {"J1", "J2"} apart in setup\nrequire b: setup["J3"] == setup["J4"]\nrequire c: setup["J5"] == 2'
    problem, _ = hooked(saved(f"extends job_grouping\n{added}"), tiny.tiny("job_grouping", 1))
    assert problem.has_additions and problem.fixed == {"setup": {"J5": 2}}
    assert problem.breaks({"setup": {"J1": 3, "J2": 3}}) and problem.breaks({"setup": {"J5": 1}})
    assert not problem.breaks({"setup": {"J1": 3, "J3": 3}})
    container = problem.container("setup")
    assert container.admits(["J1", "J3"]) and not container.admits(["J1", "J2"])
    assert container.cost(["J1", "J3"]) is None and container.cost(["J1", "J3", "J4"]) == 0


RINGS = {
    "length": 30,
    "width": 20,
    "parts": {"A": {"outer": 10, "height": 5, "quantity": 5}, "B": {"outer": 5, "height": 5, "quantity": 4}},
}
LAYERS = {"height": 10, "layers": {f"L{k}": {"height": 2 + k % 3} for k in range(7)}}
UNITS = {
    "components": ["K"],
    "products": {f"P{k}": {"demand": d, "uses": [u]} for k, (d, u) in enumerate([(3, 1), (4, 5), (2, 2)])},
}
SLOTS = {
    "capacity": 5,
    "tools": {"A": {"width": 2}, "B": {"width": 2}, "C": {}, "D": {}},
    "jobs": {f"J{k}": {"needs": list(needs)} for k, needs in enumerate(["A", "BC", "D", "AC", "B"])},
}
FEEDING = {
    "horizon": 1,
    "containers": {"S": {"handling_cost": 1, "available": 99}, "L": {"handling_cost": 1, "available": 99}},
    "parts": {
        f"P{k}": {"holding_cost": 0, "demand": [8 + 4 * k], "fill": [1, 4], "lead_time": [1, 1]} for k in range(4)
    },
}
ADDED = {
    "few on a layer": ("furnace_layers", RINGS, "require r: forall l in layers: count(contents(layer, l)) <= 3"),
    "one part on a layer": ("furnace_layers", RINGS, "require r: forall l in layers: same(p.part for p in contents(layer, l))"),
    "a margin": ("furnace_layers", RINGS, "require r: forall p in pieces: left[p] >= 10"),
    "a fixed piece": ("furnace_layers", RINGS, 'require r: layer["A#1"] == 2\nrequire x: left["A#1"] == 5\nrequire y: front["A#1"] == 5'),
    "layers apart": ("furnace_baskets", LAYERS, 'require r: keep {"L0", "L1", "L2", "L3"} apart in basket'),
    "light baskets preferred": ("furnace_baskets", LAYERS, "prefer p weight 3: forall b in baskets: count(contents(basket, b)) <= 2"),
    "the tallest counts": ("furnace_baskets", LAYERS, "drop baskets_used\nminimize m: sum(max(l.height for l in contents(basket, b), default = 0) for b in baskets)"),
    "spacing": ("level_scheduling", UNITS, 'require r: ration {"P0", "P2"} to 2 per 3 in order\nrequire f: order[1] == "P1"'),
    "campaigns preferred": ("level_scheduling", UNITS, "prefer p weight 5: forall t in 2..units: order[t] == order[t - 1]"),
    "another measure": ("level_scheduling", UNITS, "drop discrepancy\nminimize m: count(order[t] != order[t - 1] for t in 2..units)"),
    "a zone": ("magazine_slots", SLOTS, 'require r: forall t in steps: held[t, "A"] implies slot[t, "A"] >= 3'),
    "a resident tool": ("magazine_slots", SLOTS, 'require r: forall t in steps: held[t, "D"]'),
    "few tools preferred": ("magazine_slots", SLOTS, "prefer p weight 9: forall t in steps: count(held[t, i] for i in tools) <= 2"),
    "tools that clash": ("tool_loading", SLOTS, 'require r: forall t in steps: not (held[t, "A"] and held[t, "B"])'),
    "floor space": ("line_feeding", FEEDING, 'require r: count(contents(container, "L")) <= 2'),
    "a size preferred": ("line_feeding", FEEDING, 'prefer p weight 10: forall p in parts: container[p] == "S"'),
}  # fmt: skip


@pytest.mark.parametrize("case", ADDED)
def test_a_building_heuristic_alone_reaches_the_optimum(case):
    model, data, added = ADDED[case]
    path = saved(f"extends {model}\n{added}")
    optimum, (problem, incumbent) = fmsdsl.run(path, data, warmstart=False), hooked(path, data)
    assert optimum.status == "optimal"
    for plan in problem._heuristic.function(problem):
        incumbent.consider(problem._read(plan), "heuristic")
        if incumbent.best and float(incumbent.best.cost[0]) <= optimum.objective:
            break
    assert float(incumbent.best.cost[0]) == optimum.objective


@fmsdsl.rule(
    "starts_with", takes={"order": "sequence", "first": "member"}, encoding=lambda order, first: order[0][first]
)
def starts_with(order, first):
    return order[0] == first


def test_a_plug_in_rule_steers_through_its_evaluator():
    for job in ("J2", "J4"):
        path = saved(f'extends tool_switching\nrequire r: starts_with(order, "{job}")')
        problem, incumbent = hooked(path, tiny.tiny("tool_switching", 1))
        assert problem.breaks({"order": ["J1", "J2", "J3", "J4", "J5"]}) and not problem.breaks({"order": ["J1"]})
        plans = map(problem._read, islice(problem._heuristic.function(problem), 1, 2))
        assert incumbent.consider(next(plans), "heuristic").passed


@pytest.mark.parametrize("things", [200, 2000])
def test_a_repair_costs_what_is_broken(things, monkeypatch):
    sizes = []
    monkeypatch.setattr(
        repair, "formulate", lambda *given: sizes.append(len((model := formulate(*given)).graph.nodes)) or model
    )
    known = bound(
        EXAMPLES / "cookbook" / "bin_packing.fms",
        {"capacity": 10, "things": {f"T{k}": {"size": 5} for k in range(things)}},
    )
    plan = {"crate": {f"T{k}": 1 + k // 2 for k in range(things)} | {"T2": 1, "T3": 1}}
    mended = repair.repaired_locally(Task(known, stage := known.program.stages[0], Deadline(300), Options()), plan)
    assert judge(known, stage, mended).cost == (things // 2,) and max(sizes) < 100
    assert sum(mended["crate"][thing] != crate for thing, crate in plan["crate"].items()) == 2


def test_a_long_sequence_is_mended_around_its_violations():
    model = "items jobs { hot: bool }\nsequence order: jobs\nrequire r: forall t in 2..count(jobs): not (order[t].hot and order[t - 1].hot)"
    known = bound(saved(model), {"jobs": {f"J{k}": {"hot": k in (10, 11, 70, 71, 72)} for k in range(100)}})
    plan = {"order": list(known.members("jobs"))}
    mended = repair.repaired_locally(Task(known, stage := known.program.stages[0], Deadline(300), Options()), plan)
    assert judge(known, stage, mended).passed and sum(map(str.__ne__, mended["order"], plan["order"])) <= 8


DAY = {
    "length": 20,
    "width": 20,
    "height": 10,
    "clearance": 0,
    "parts": {
        name: {"outer": outer, "inner": outer - 2, "height": 5, "quantity": 4}
        for name, outer in (("A", 10), ("B", 8), ("C", 6))
    },
}


@pytest.mark.parametrize("warmstart", [True, False])
def test_a_layer_that_no_basket_can_take_is_laid_again(warmstart):
    rule = "require crane: forall b in baskets: sum(count(p.rings) for d in contents(basket, b), p in contents(layer, d.layer)) <= 7"
    result = solve(f"extends furnace\n{rule}", DAY, warmstart=warmstart, patience=1, time_limit=300)
    assert result.verified and result.objective in (2, 3)
    assert any("'layering' was solved again: 'crane'" in note.message for note in result.notes)


@pytest.mark.parametrize(
    "rule",
    [
        "require tongs: forall p in pieces: count(p.rings) <= 2",
        "require tongs: forall b in baskets: sum(count(p.rings) for d in contents(basket, b), p in contents(layer, d.layer)) <= 2",
    ],
)
def test_a_nest_that_cannot_be_used_is_undone(rule):
    result = solve(f"extends furnace\n{rule}", DAY, patience=1, time_limit=300)
    assert result.verified and max(len(kind["parts"]) for kind in result.reports["nested_sets"]) <= 2


def test_another_plan_is_tried_where_no_one_member_is_to_blame():
    result = solve(CUT_AND_PACK + "    require even: count(pieces) mod 2 == 0", ORDERS)
    assert result.objectives["waste"] == 1 and "'cutting' was solved again" in str(result.notes[0])


@pytest.mark.parametrize("case", planted.CASES, ids=lambda case: case.model)
def test_the_benchmark_has_three_rules_for_each_built_in(case):
    names = planted.rule_names(case)
    program = load_program(planted.with_rules(case, saved(""), names[0]))
    assert len(names) == 3 and {rule.name for rule in (*program.rules, *program.preferences)} & set(names) == {names[0]}


def test_parts_that_a_tight_fleet_would_part_choose_first():
    rule = "require supplier: forall k in 0..7: same(container[p] for p in parts if count(q < p for q in parts) div 3 == k)"
    result = fmsdsl.run(saved(f"extends line_feeding\n{rule}"), generate("line_feeding", parts=60), warmstart_only=True)
    assert result.source == "price_fleet"
