"""`--start` with members that are gone, `replanned`, `--stable` and `--plans`."""

import pytest

import fmsdsl
from fmsdsl.evaluate.plain import plain
from tests.support import bound, brute_force, refusal, saved, solve

HEAD = "items jobs { size: int }\ncontainers bins up to 3\n"
JOBS = {"jobs": {name: {"size": size} for name, size in zip("abcd", (4, 3, 2, 1), strict=True)}}
PACKING = (
    HEAD
    + "assign bin: jobs -> bins\nrequire r: fit size in bin within 5\nminimize m: count(used(bin, b) for b in bins)\n"
)


@pytest.mark.parametrize(
    "text, start, replanned",
    [
        (
            "assign x: jobs -> bins\nrequire r: forall j in jobs: x[j] == 1",
            {"a": 1, "b": 2, "c": 9, "z": 1},
            ["b", "c"],
        ),
        ("assign x: jobs -> bins optional\nrequire r: not exists j in jobs: assigned(x, j)", {"a": 1}, ["a"]),
        ("sequence x: jobs\nminimize m: sum(t * x[t].size for t in 1..4)", list("zabd"), []),
        ("sequence x: jobs\nminimize m: sum(t * x[t].size for t in 1..4)", list("bcda"), ["a"]),
        ("sequence x: jobs repeat size\nminimize m: sum(t * x[t].size for t in 1..10)", list("aaaabbbcdc"), ["d", "c"]),
        ("var x[j in jobs]: int in j.size..j.size", {"a": 4, "b": 0, "z": 7}, ["b"]),
        ("var x[j in jobs, k in 1..2]: int in 1..1", {"a": {2: 1}}, ["a, 1"]),
        ("var x: decimal in 1 / 3..1 / 3 step 1", 1 / 3, []),
        ("var x: int in 2..2", 1, ["x"]),
    ],
)
def test_what_is_replanned(text, start, replanned):
    result = solve(f"{HEAD}{text}\nreport it = replanned(x)", JOBS, start={"x": start})
    assert (result.reports["it"], result.start["changes"]) == (replanned, len(replanned))


def test_nothing_is_replanned_without_a_start_plan():
    assert solve(PACKING + "report it = replanned(bin)", JOBS).reports["it"] == []
    assert "--start PLAN --stable" in str(refusal(solve, PACKING, JOBS, stable=True))


def test_members_that_are_gone_are_passed_over_with_a_note_but_not_verified():
    plan = {"bin": {"a": 1, "b": 2, "gone": 2, "c": 2}}
    result = solve(PACKING, JOBS, start=plan, fix=True)
    assert result.fixed == 3 and "'gone'" in result.notes[0].message
    assert "'gone' is not one of the jobs" in str(refusal(fmsdsl.verify, saved(PACKING), JOBS, plan=plan))


def test_stable_keeps_the_numbers_of_containers_and_the_order_of_lists():
    text = PACKING + "sequence order[b in bins]: contents(bin, b)"
    result = solve(text, JOBS, start={"order": {3: ["a"], 2: ["c", "b"], 1: ["d"]}}, stable=True)
    assert (result.status, result.objectives) == ("optimal", {"m": 2, "changes": 1})
    assert result.decisions["order"][2] == ["c", "b"] and result.decisions["bin"]["a"] == 3


def test_other_plans_differ_by_more_than_their_numbering():
    result = solve(PACKING, JOBS, plans=9)
    plans = [result.decisions, *(other["decisions"] for other in result.alternatives)]
    groups = {frozenset(frozenset(j for j in "abcd" if p["bin"][j] == b) for b in (1, 2, 3)) for p in plans}
    assert len(groups) == len(plans) == 5 and [other["objective"] for other in result.alternatives] == [3] * 4
    assert "5 of the 9 plans are given: there is no other" in result.notes[-1].message


@pytest.mark.parametrize(
    "text",
    [
        "sequence x: jobs\nminimize m: sum(t * x[t].size for t in 1..4)",
        "var x[j in jobs]: int in 0..2\nmaximize m: sum(x[j] * j.size for j in jobs)",
        "assign x: jobs -> bins optional\nmaximize m: sum(j.size * b for b in bins, j in contents(x, b))",
    ],
)
def test_other_plans_are_the_next_best(text):
    result, ranked = (
        solve(HEAD + text, JOBS, plans=5),
        sorted(brute_force(bound(saved(HEAD + text), JOBS)), key=lambda v: v.cost),
    )
    assert [result.objectives, *(other["objectives"] for other in result.alternatives)] == [
        plain(v.objectives) for v in ranked[:5]
    ]
