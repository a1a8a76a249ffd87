"""No false proof: bounds, preferences, hints, completions and late reports."""

import os
import threading

import pytest
import yaml

import fmsdsl
from fmsdsl.cli import main
from fmsdsl.common.files import built_in_models
from tests.search.support import GOOD, GROUPING, run_with
from tests.support import EXAMPLES, notes, refusal, saved, solve

BOARDS = {
    "capacity": 3,
    "components": list("abcd"),
    "jobs": {f"J{k}": {"needs": [part], "customer": "xxyz"[k - 1]} for k, part in enumerate("abcd", 1)},
}
FEEDING = {
    "horizon": 2,
    "containers": {"box": {"handling_cost": 3}},
    "parts": {name: {"holding_cost": 1, "demand": [n, n], "fill": {"box": 2}} for name, n in (("A", 2), ("B", 1))},
}


def outcome(result):
    return result.status, result.objective


def test_a_heuristic_is_told_its_model_and_sees_only_that_data():
    def look(problem):
        problem.log("seen", [problem.followed.name, sorted(problem.followed.data), "capacity" in problem.data])
        problem.log("job", sorted(next(iter(problem.followed.data["jobs"].values()))))
        yield {"setup": {job: number for number, job in enumerate(problem.data["jobs"], 1)}}

    model = saved("extends job_grouping_typed\nparam capacity: int = 1\nitems jobs { due: int = 0 }")
    follows = {"follows": ["job_grouping", "job_grouping_typed"]}
    result = run_with(look, model, EXAMPLES / "job_grouping_typed.yaml", follows, warmstart_only=True)
    assert result.log == {
        "seen": ["job_grouping_typed", ["components", "feeders", "jobs", "setups"], True],
        "job": ["needs"],
    }


@pytest.mark.parametrize(("cost", "expected"), [(-1, ("feasible", None)), (1, ("optimal", 1))])
def test_a_bound_counts_only_if_the_data_passes_the_checks_that_it_rests_on(cost, expected):
    text = "\n".join(
        line for line in built_in_models()["tool_loading"].read_text().splitlines() if "i.cost >= 0" not in line
    )
    data = {
        "capacity": 2,
        "tools": {"a": {}, "b": {"cost": cost}},
        "jobs": {"J1": {"needs": ["a"]}, "J2": {"needs": ["a"]}},
    }
    result = solve(text, data, warmstart_only=True)
    assert (result.status, result.bound) == expected


def test_a_bound_that_a_plan_beats_is_dropped_and_told():
    def boasts(problem):
        problem.bound(5)
        yield {"setup": GOOD}
        problem.bound(3)

    result = run_with(boasts, declared={"follows": ["job_grouping"]}, warmstart_only=True)
    assert (result.status, result.objective, result.bound) == ("feasible", 3, None)
    assert "'mine' stated the bound 5, which a checked plan beats with 3" in notes(result)


OPTIONAL = """
items jobs { gain: int, fine: int = 1 }
containers bins up to 2
assign bin: jobs -> bins optional
maximize gain: sum(j.gain for j in jobs if assigned(bin, j))
"""


@pytest.mark.parametrize(("weight", "cost"), [("1", 1), ("j.fine", 2), ("k.fine", 3)])
def test_a_preference_over_a_set_without_a_value_costs_its_weight(weight, cost):
    jobs = {"A": {"gain": 10, "fine": 3}, "B": {"gain": -100, "fine": 2}}
    result = solve(
        f"{OPTIONAL}prefer p weight {weight}: forall j in jobs, k in contents(bin, bin[j]): j == k", {"jobs": jobs}
    )
    assert outcome(result) == ("optimal", 10 - cost)
    assert [(row["where"], row["cost"]) for row in result.preferences[0]["broken"]] == [({"j": "B"}, cost)]


@pytest.mark.parametrize("weight", ["k.fine", "j.fine", "j.fine * k.fine"])
def test_a_weight_may_use_any_name_of_the_instance(weight):
    model = f"""
    extends job_grouping
    items jobs {{ customer: text, fine: int = 1 }}
    prefer p weight {weight}: forall s in setups, j in contents(setup, s), k in jobs if k.customer != j.customer: setup[k] != s
    """
    assert outcome(solve(model, BOARDS)) == ("optimal", 3)
    assert "is not negative" in str(refusal(solve, model, [BOARDS, {"jobs": {"J3": {"fine": -1}}}]))


@pytest.mark.parametrize(
    ("added", "expected"),
    [
        ("require r: forall j in jobs, k in j.partners: setup[j] == setup[k]", ("infeasible", None)),
        ('require r: setup["J1"] != setup["J2"] and setup["J1"] != setup["J4"]', ("optimal", 2)),
        ("require r: forall s in setups: count(contents(setup, s)) <= 8 / (count(jobs) - 1)", ("optimal", 2)),
        ("stage later\nvar x: int in 0..9\nrequire r: x >= setups_used\nminimize m: x", ("feasible", 2)),
    ],
)
def test_a_split_changes_no_answer(added, expected):
    model = 'extends job_grouping\nitems jobs { customer: text, partners: set of jobs = {"J3"} }\n'
    model += f"split families: j in jobs by j.customer\n{added}"
    assert outcome(solve(model, BOARDS, warmstart=False)) == expected


def test_a_split_goes_with_a_named_member_and_with_fix():
    named = solve('extends line_feeding_unbounded\nrequire safety: stock["A", 1] >= 1', FEEDING)
    fixed = fmsdsl.run("line_feeding_unbounded", FEEDING, start={"trips": {"A": {"box": {1: 2}}}}, fix=True)
    assert outcome(named) == outcome(fixed) == ("optimal", 12)
    assert "passed over" not in notes(named) + notes(fixed)


BUYING = "stage buy\nvar bought: int in 0..5\nminimize spend: bought\nstage use\nvar made: int in 0..9\n"


@pytest.mark.parametrize(
    "rule",
    ["require enough: made <= bought", "items lots = [{k: k} for k in 1..bought]\nrequire enough: made <= count(lots)"],
)
def test_verify_completes_a_stage_with_the_later_ones_in_view(rule):
    model = saved(BUYING + rule)
    result = fmsdsl.verify(model, plan={"made": 3})
    assert (result.status, result.decisions) == ("feasible", {"bought": 3, "made": 3})
    beyond = fmsdsl.verify(model, plan={"made": 6})
    assert (beyond.status, [row["rule"] for row in beyond.broken]) == ("infeasible", ["enough"])
    assert fmsdsl.verify(model, plan={"made": 10}).broken[0]["detail"] == "made = 10 is outside 0..9"


def test_verify_sees_past_the_rounding_of_the_objective():
    model = "var given: bool\nvar x: int in 0..5\nvar y: bool\nprefer p weight 1000000000000000: y\nminimize m: 0.01 * (5 - x)"
    assert fmsdsl.verify(saved(model), plan={"given": True}).objective == 0


def test_a_report_or_a_picture_that_is_late_does_not_cost_the_plan(tmp_path, capfd):
    slow = "sum((a * b + setups_used) mod 7 for a in 1..9000, b in 1..9000)"
    model = saved(
        f"extends job_grouping\nreport slow = {slow}\nreport quick = 7\ndraw late as lines = [{{x: 1, y: {slow}}}]"
    )
    outputs = ["-o", str(tmp_path / "plan.html"), "-o", str(tmp_path / "plan.yaml")]
    start = saved(str({"setup": GOOD}), "plan.yaml")
    assert main(["verify", str(model), str(GROUPING), "--plan", str(start), "--time-limit", "2", *outputs]) == 0
    reports, told = yaml.safe_load((tmp_path / "plan.yaml").read_text())["reports"], capfd.readouterr().err
    assert (reports["slow"], reports["quick"]) == (None, 7)
    assert "the report 'slow' is left empty" in told and "the picture 'late' is left empty" in told


def test_a_searcher_that_dies_while_it_is_answered_costs_a_warning():
    def dies(problem):
        yield {"setup": GOOD}
        threading.Timer(0.2, lambda: os._exit(9)).start()
        while True:
            problem.best()

    result = run_with(dies, warmstart_only=True)
    assert result.objective == 3 and "ended without a word" in notes(result)


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ("require r: 0.3 * x == 70", "0.3 * x = 69.999 is not 70, since 'x' moves in steps of 0.01"),
        ("require r: 2 * n == 7", "since 'n' moves in steps of 1"),
        ("require r: x >= 2000", "x = 1000 is below 2000"),
    ],
)
def test_a_conflict_tells_how_near_a_plan_comes_and_why(rules, words):
    result = solve(f"var x: decimal in 0..1000 step 0.01\nvar n: int in 0..9\n{rules}")
    assert result.status == "infeasible" and words in result.conflict[0]["detail"]
