"""Stages, built tables, `split` and `solve`."""

import pytest

from tests.search.support import CUT_AND_PACK, ORDERS
from tests.support import refusal, saved, solve


@pytest.mark.spawned
def test_a_later_stage_builds_its_table_from_an_earlier_decision():
    result = solve(CUT_AND_PACK, ORDERS)
    assert list(result.decisions["crate"]) == ["A#1", "A#2", "B#1", "B#2", "B#3"]
    assert result.objectives == {"crates_used": 3, "waste": 0}
    assert (result.status, result.objective, result.bound) == ("feasible", 3, None)


def test_an_added_rule_goes_to_the_stage_of_its_decisions():
    result = solve(f'extends "{saved(CUT_AND_PACK)}"\nrequire spare: made["A"] >= 4', ORDERS)
    assert result.objectives == {"crates_used": 4, "waste": 2}


@pytest.mark.spawned
def test_a_later_stage_without_a_plan_does_not_make_the_whole_infeasible():
    result = solve(CUT_AND_PACK.replace("0..9", "2..3") + "    require many: count(pieces) > 6", ORDERS)
    assert result.status == "unknown" and [one["rule"] for one in result.conflict] == ["many"]
    assert "the stage 'packing' has no plan" in str(result.notes[-1])


def test_a_table_cannot_be_built_from_the_decisions_of_its_own_stage():
    assert "start a new 'stage'" in str(refusal(solve, CUT_AND_PACK.replace("    stage packing\n", ""), ORDERS))


FAMILIES = """
    items jobs { w: int, colour: text }
    containers bins up to count(jobs)
    assign bin: jobs -> bins
    var lid[b in bins]: bool
    require fits: forall b in bins: sum(j.w for j in contents(bin, b)) <= 10
    require closed: forall b in bins: used(bin, b) implies lid[b]
    minimize lids: count(lid[b] for b in bins)
    split colours: j in jobs by j.colour
"""
JOBS = {"jobs": {f"J{i}": {"w": 3, "colour": "rgb"[i % 3]} for i in range(6)}}


@pytest.mark.spawned
def test_families_that_are_independent():
    result = solve(FAMILIES + "    require pure: forall b in bins: same(j.colour for j in contents(bin, b))", JOBS)
    assert (result.status, result.objective) == ("optimal", 3)


def test_a_split_that_is_wrong_costs_neither_the_optimum_nor_the_truth():
    assert solve(FAMILIES, JOBS).objective == 2
    coupled = solve(FAMILIES + "    require two: count(b for b in bins if used(bin, b)) <= 2", JOBS)
    assert (coupled.status, coupled.objective) == ("optimal", 2)


@pytest.mark.spawned
def test_solve_runs_another_model_on_data_from_this_one():
    other = saved('param n: int\ncheck "small": n < 9\nvar x: int in 0..n\nmaximize m: 2 * x')
    model = f'solve low = "{other}"(n = 1 + 2)\nsolve high = "{other}"(n = 10)\n'
    result = solve(model + "report a = low.objective + low.bound\nreport b = high.objective")
    assert result.reports == {"a": 12, "b": None}
    assert "'high' has no answer" in str(result.notes[0])
    assert "is for reports" in str(refusal(solve, model + "require r: low.bound > 0"))
