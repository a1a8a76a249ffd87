"""Preferences, and plans that the user gives: `verify`, `--start`, `--fix`. Also `compile`."""

import json
from collections import Counter
from unittest.mock import ANY

import pytest
from ortools.sat.python import cp_model

import fmsdsl
from fmsdsl.cli import main
from tests.support import EXAMPLES, refusal, saved, solve

GROUPING = ("job_grouping", EXAMPLES / "job_grouping.yaml")
SWITCHING = ("tool_switching", EXAMPLES / "tool_switching.yaml")
JOBS = ["controller", "keypad", "amplifier", "supply", "mixer", "filter", "switcher", "logger"]
ALONE = {"setup": {job: number for number, job in enumerate(JOBS, 1)}}
PICKING = "items jobs { worth: decimal }\nvar take[j in jobs]: bool\n"
WORTH = {"jobs": {"A": {"worth": 1}, "B": {"worth": 2.5}, "C": {"worth": 4}}}


def test_each_broken_instance_is_charged_against_the_first_objective():
    result = solve(
        PICKING + "maximize gain: sum(j.worth * take[j] for j in jobs)\nminimize n: count(take[j] for j in jobs)\n"
        "prefer idle weight 2: forall j in jobs: not take[j]\nprefer any: exists j in jobs: take[j]",
        WORTH,
    )
    assert (result.status, result.objectives, result.bound) == ("optimal", {"gain": 2.5, "n": 2}, 2.5)
    costs = [(p["rule"], p["cost"], [(b["where"], b["cost"]) for b in p["broken"]]) for p in result.preferences]
    assert costs == [("idle", 4, [({"j": "B"}, 2), ({"j": "C"}, 2)]), ("any", 0, [])]


def test_preferences_alone_are_the_objective_and_a_weight_may_vary():
    model = (
        PICKING
        + "require two: count(take[j] for j in jobs) >= 2\nprefer idle weight j.worth: forall j in jobs: not take[j]"
    )
    assert solve(model, WORTH).objectives == {"penalty": 3.5}


@pytest.mark.parametrize(("weight", "expected"), [(0.25, 3), (50, 4)])
def test_a_preference_on_a_built_in_is_weighed(weight, expected):
    text = f"extends job_grouping\nprefer small weight {weight}: forall s in setups: count(contents(setup, s)) <= 2"
    result = fmsdsl.run(saved(text + "\nprefer never weight 0: false"), GROUPING[1])
    groups = Counter(result.decisions["setup"].values())
    assert (result.status, len(groups)) == ("optimal", expected)
    assert result.objective == expected + weight * sum(size > 2 for size in groups.values())


def test_a_heuristics_proof_does_not_cover_preferences():
    data = {"components": ["c"], "products": {"A": {"demand": 2, "uses": [1]}, "B": {"demand": 1, "uses": [3]}}}
    result = solve('extends level_scheduling\nprefer p weight 100: order[1] == "B"', data)
    assert (result.status, result.decisions["order"][0]) == ("optimal", "B")


def test_verify_lists_each_broken_instance_and_by_how_much(capsys):
    plan = saved("setup:\n" + "".join(f"  {job}: {1 + n // 4}\n" for n, job in enumerate(JOBS)), "plan.yaml")
    assert main(["verify", *map(str, GROUPING), "--plan", str(plan), "--set", "capacity=12", "--json"]) == 1
    result = json.loads(capsys.readouterr().out)
    assert (result["verified"], result["objective"], result["decisions"]) == (False, 2, {})
    assert [(row["rule"], row["where"]) for row in result["broken"]] == [("feeder", {"s": 1}), ("feeder", {"s": 2})]
    assert all(row["detail"] == f"slots[s] = {12 + row['by']} is above capacity = 12" for row in result["broken"])
    assert main(["verify", *map(str, GROUPING), "--plan", str(plan), "--set", "capacity=12"]) == 1
    assert "the plan breaks 2 rule instances" in capsys.readouterr().out


def test_verify_scores_a_sound_plan_and_claims_no_more():
    result = fmsdsl.verify(*GROUPING, plan=ALONE)
    assert (result.status, result.objective, result.broken, result.decisions) == ("feasible", 8, [], ALONE)


def test_verify_completes_helper_decisions():
    best = fmsdsl.run(*SWITCHING)
    order = best.decisions["order"]
    assert fmsdsl.verify(*SWITCHING, plan={"order": order}).objective == best.objective
    ruled = saved(f'extends tool_switching\nrequire r: put "{order[1]}" before "{order[0]}" in order')
    result = fmsdsl.verify(ruled, SWITCHING[1], plan={"order": order})
    assert ([row["rule"] for row in result.broken], result.objective) == (["r"], best.objective)


@pytest.mark.parametrize(
    ("model", "plan", "detail"),
    [
        ("assign a: jobs -> jobs", {"a": {"A": "A", "B": "A"}}, 'it leaves out "C"'),
        ("sequence s: jobs", {"s": ["A", "B", "C", "A"]}, 'it has "A" 2 times instead of 1'),
        ("var x: int in 1..5", {"x": 7}, "x = 7 is outside 1..5"),
        ("var x: int in 0..9\nrequire r: x >= 5", {"x": 2}, "x = 2 is below 5"),
        ("var x: int in 0..9\nrequire r: x > 0 implies x in 4..6", {"x": 9}, "x = 9 is outside 4..6"),
        ("var x: bool\nrequire r: no_overlap(span(j.worth, 2) for j in jobs)", {"x": 0}, '"A" and "B" overlap'),
    ],
)
def test_what_verify_says(model, plan, detail):
    result = fmsdsl.verify(saved("items jobs { worth: decimal }\n" + model), WORTH, plan=plan)
    assert [row["detail"] for row in result.broken] == [detail]


def test_an_item_that_an_optional_assignment_leaves_out_stays_out():
    model = "items jobs { worth: decimal }\nassign a: jobs -> jobs optional\nvar x: bool\n"
    aim = "maximize m: x + count(assigned(a, j) for j in jobs)"
    assert fmsdsl.verify(saved(model + aim), WORTH, plan={"a": {"A": "B"}}).objective == 2


def test_a_plan_that_decides_nothing_is_refused():
    assert "decides nothing" in str(refusal(fmsdsl.verify, *GROUPING, plan={}))


def test_the_saving_over_a_start_plan(capsys):
    assert fmsdsl.run(*GROUPING, start=ALONE).start == {"objective": 8, "broken": 0, "saving": 5, "changes": ANY}
    assert main(["run", *map(str, GROUPING), "--start", str(saved(json.dumps(ALONE), "plan.json"))]) == 0
    assert "saving = 5 (62.5%)  the start plan has 8" in capsys.readouterr().out


def test_fix_holds_the_given_part():
    part = {"controller": 7, "keypad": 2, "mixer": 5, "filter": 3}
    result = fmsdsl.run(*GROUPING, start={"setup": part}, fix=True)
    assert (result.objective, result.fixed) == (4, 4) and result.decisions["setup"].items() >= part.items()
    order = fmsdsl.run(*SWITCHING).decisions["order"]
    held = fmsdsl.run(*SWITCHING, start={"order": [order[2], None, order[0]]}, fix=True).decisions["order"]
    assert (held[0], held[2]) == (order[2], order[0])
    model = PICKING + "maximize m: count(take[j] for j in jobs)"
    assert solve(model, WORTH, start={"take": {"A": False}}, fix=True).objective == 2


def test_a_fixed_entry_shows_in_a_conflict():
    plan = saved("order:\n  - B\n  - A\n", "plan.yaml")
    model = 'items jobs { worth: decimal }\nsequence order: jobs\nrequire r: put "A" before "B" in order'
    rows = solve(model, WORTH, start=plan, fix=True).conflict
    assert [(row["rule"], row["line"], row.get("description")) for row in rows] == [
        ("r", 3, None),
        ("--fix", 2, 'order[1] stays "B"'),
    ]
    assert "no plan to fix" in str(refusal(fmsdsl.run, *GROUPING, fix=True))


def test_compile_counts_what_it_exports(tmp_path, capsys):
    assert main(["compile", *map(str, GROUPING), "--json", "-o", str(tmp_path / "model.pbtxt")]) == 0
    parts = json.loads(capsys.readouterr().out)["parts"]
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    model.proto.parse_text_format((tmp_path / "model.pbtxt").read_text())
    assert sum(part["variables"] for part in parts) == len(model.proto.variables)
    assert sum(part["constraints"] for part in parts) == len(model.proto.constraints)
    assert max(parts, key=lambda part: part["constraints"])["name"] == "feeder"
    assert solver.solve(model) == cp_model.OPTIMAL and solver.objective_value == 3


def test_compile_takes_earlier_stages_from_a_plan(capsys):
    model = saved("stage a\nvar n: int in 1..9\nstage b\nvar x[i in 1..n]: bool")
    assert main(["compile", str(model), "--plan", str(saved("n: 7", "plan.yaml"))]) == 0
    assert "stage b: 7 variables" in capsys.readouterr().out
