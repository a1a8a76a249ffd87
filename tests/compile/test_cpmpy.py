"""The CPMpy model in the user's hands, and other solvers."""

from itertools import count, islice

import cpmpy
import pytest

import fmsdsl
from fmsdsl.compile import OtherSolver
from fmsdsl.evaluate import judge
from fmsdsl.passes import formulate
from tests.generators import tiny
from tests.ground.support import usable_cases
from tests.search.support import CUT_AND_PACK, ORDERS
from tests.support import EXAMPLES, bound, brute_force, refusal, saved, seeds

COOKBOOK = EXAMPLES / "cookbook"


def test_a_user_adds_a_constraint_and_gets_a_checked_result():
    held = fmsdsl.to_cpmpy("job_grouping", data := tiny.tiny("job_grouping", 1))
    assert type(held.model) is cpmpy.Model and refusal(held.result)
    held.model += held.decisions["setup"]["J1"][5]
    assert held.model.solve(solver="pumpkin")
    result = held.result()
    assert (result.status, result.verified, result.decisions["setup"]["J1"]) == ("feasible", True, 5)
    assert result.objective == held.model.objective_value() == fmsdsl.run("job_grouping", data).objective


def test_vars_and_the_objective_are_in_the_units_of_the_model():
    held = fmsdsl.to_cpmpy(
        saved("var x[k in 1..2]: int in 3..9 step 2\nrequire r: x[1] + x[2] <= 13\nmaximize m: 1 + 2 * x[1] + x[2]")
    )
    assert held.model.solve() and held.model.objective_value() == held.result().objective == 22
    assert {k: x.value() for k, x in held.decisions["x"].items()} == {1: 9, 2: 3}


def test_a_later_stage_is_handed_over_with_the_plan_of_those_before():
    held = fmsdsl.to_cpmpy(saved(CUT_AND_PACK), ORDERS, plan={"made": {"A": 2, "B": 3}})
    assert list(held.decisions) == ["crate"] and held.model.solve() and held.result().objective == 3


@pytest.mark.parametrize("name", ["changeovers", "crews", "job_shop", "milk_run"])
def test_circuits_and_intervals_reach_a_second_solver(name):
    known, found = bound(*(paths := [COOKBOOK / f"{name}.{suffix}" for suffix in ("fms", "yaml")])), []
    model = formulate(known, stage := known.program.stages[0])
    (solver := OtherSolver(model, "pumpkin")).minimize(model.goals[0].form)
    assert solver.solve(300, found.append).finished
    assert judge(known, stage, model.read(found[-1])).cost[0] == fmsdsl.run(*paths).objective


@pytest.mark.parametrize("batch", seeds(1))
def test_the_portable_model_agrees_with_brute_force(batch):
    for seed, _, _, known, model in islice(usable_cases(count(90_000 + 1000 * batch)), 25):
        costs, found = [verdict.cost[:1] for verdict in brute_force(known) if verdict.passed], []
        solver = OtherSolver(model, "ortools")
        for goal in model.goals[:1]:
            solver.minimize(goal.form)
        assert solver.solve(60, found.append).found == bool(costs), f"seed {seed}"
        if costs and not any(goal.error for goal in model.goals):
            assert judge(known, known.program.stages[0], model.read(found[-1])).cost[:1] == min(costs), f"seed {seed}"


def test_another_solver_finds_the_plan_and_cp_sat_confirms_its_proof():
    result = fmsdsl.run(COOKBOOK / "tardiness.fms", COOKBOOK / "tardiness.yaml", solver="pumpkin", workers=1)
    assert (result.status, result.source) == ("optimal", "pumpkin")
    assert any("only if CP-SAT finds one too" in note.message for note in result.notes)
