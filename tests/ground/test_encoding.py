"""That the encodings are those an expert would write."""

import pytest

from fmsdsl.compile import Solver
from fmsdsl.passes import formulate
from tests.support import EXAMPLES, bound, saved, solve

BINS = """
items jobs { w: int }
containers bins up to 3
assign bin: jobs -> bins
require fits: forall b in bins: sum(j.w for j in contents(bin, b)) <= 5
"""
JOBS = {"jobs": {"A": {"w": 3}, "B": {"w": 3}, "C": {"w": 2}}}


def grounded(model, data):
    known = bound(model, data)
    return formulate(known, known.program.stages[0])


def compiled(model, data):
    ground_model = grounded(model, data)
    solver = Solver(ground_model)
    for goal in ground_model.goals:
        solver.minimize(goal.form)
    return solver.native.proto


def test_grouping_has_one_boolean_for_each_job_or_component_and_setup():
    proto = compiled("job_grouping", EXAMPLES / "job_grouping.yaml")
    assert all(list(variable.domain) == [0, 1] for variable in proto.variables)
    assert len(proto.variables) <= 8 * 9 // 2 + 13 * 8 + 8


def test_a_table_looked_up_through_a_decision_needs_no_variable():
    assert len(compiled("line_feeding", EXAMPLES / "line_feeding.yaml").variables) == 4 * 2


def test_a_function_of_one_decision_needs_no_variable():
    model = "items jobs\ntools ways { a: int, b: int }\nassign way: jobs -> ways\n"
    model += "minimize m: sum(ceil(way[j].a * way[j].b / 7) ^ 2 for j in jobs)"
    data = {"jobs": ["J"], "ways": {"p": {"a": 3, "b": 9}, "q": {"a": 5, "b": 4}}}
    assert len(compiled(saved(model), data).variables) == 2


def test_a_common_subexpression_is_built_once():
    head = "var x: int in 0..99\nvar y: int in 0..99\nrequire a: x * y >= 5\n"
    once, twice = (compiled(saved(head + more), {}) for more in ("", "require b: y * x + x <= 50"))
    assert len(twice.variables) == len(once.variables) == 3


def test_capacity_is_tied_to_use_so_that_the_bound_is_at_hand():
    data = {"jobs": {f"J{i}": {"w": 1} for i in range(11)}}
    model = grounded(saved(BINS + "minimize n: count(b for b in bins if used(bin, b))"), data)
    solver = Solver(model)
    solver.minimize(model.goals[0].form)
    assert any(sorted(map(abs, c.linear.coeffs))[-1:] == [5] for c in solver.native.proto.constraints)


@pytest.mark.parametrize(
    "rule",
    [
        'bin["A"] == 3',
        '"A" in contents(bin, 3)',
        "not used(bin, 1)",
        'bin["A"] > bin["B"]',
        'forall b in bins if b < 3: "A" not in contents(bin, b)',
        'forall b in 1..2: "A" not in contents(bin, b)',
        'bin["A"] == home',
        'rent[bin["A"]] == 0',
        'bin["A"] == [b for b in bins][3]',
        'bin["A"] in {3}',
    ],
)
def test_a_rule_that_tells_containers_apart_stops_symmetry_breaking(rule):
    model = BINS + f"param home: bins\nparam rent: int[bins]\nrequire r: {rule}"
    data = JOBS | {"home": 3, "rent": [1, 1, 0]}
    assert not grounded(saved(model), data).numberings
    assert solve(model, data).status == "feasible"


@pytest.mark.parametrize("statement", ['require r: bin["A"] != bin["C"]', 'report r = bin["A"] + 1'])
def test_symmetry_is_broken_when_no_rule_tells_containers_apart(statement):
    assert [numbering.table for numbering in grounded(saved(BINS + statement), JOBS).numberings] == ["bins"]


def test_containers_in_containers_are_both_numbered():
    model = "containers vans up to 2\nassign van: bins -> vans\n" + BINS
    assert [numbering.table for numbering in grounded(saved(model), JOBS).numberings] == ["bins", "vans"]


def test_containers_assigned_to_their_own_kind_are_left_alone():
    model = "containers seats up to 3\nassign next: seats -> seats\nrequire r: forall s in seats: next[s] != s"
    assert solve(model).status == "feasible"


@pytest.mark.parametrize(("rule", "native"), [("{}", True), ("x[1] > 5 or {}", True), ("not {}", False)])
def test_no_overlap_is_native_unless_negated(rule, native):
    no_overlap = "no_overlap(rect(x[i], x[4 - i], 2, 2) for i in 1..3 if on[i])"
    model = f"var x[i in 1..3]: int in 0..9\nvar on[i in 1..3]: bool\nrequire r: {rule.format(no_overlap)}"
    assert any(c.has_no_overlap_2d() for c in compiled(saved(model), {}).constraints) == native


def test_names_that_cpmpy_reserves_or_would_merge_are_safe():
    result = solve("var IV0: int in 0..1\nvar BV0[i in 1..1]: bool\nvar v0: int in 0..2\nmaximize m: IV0 - BV0[1] + v0")
    assert result.decisions == {"IV0": 1, "BV0": {1: False}, "v0": 2}
