"""A sequence for each container, subsets, `peak` and `end_of_work`."""

import pytest

import fmsdsl
from tests.evaluate.support import JOBS, LINES
from tests.support import refusal, saved, solve, value_of


def test_lists_imply_their_assignment_and_are_held_to_it():
    plan = {"order": {"A": ["a", "b"], "B": ["d", "c"]}}
    scored = fmsdsl.verify(saved(LINES), JOBS, plan=plan)
    assert (scored.objective, scored.decisions["line"]["c"]) == (5 + 6 + 2 + 5, "B")
    [violation, _] = fmsdsl.verify(saved(LINES), JOBS, plan=plan | {"line": {"a": "B"}}).broken
    assert violation["detail"] == 'order["B"] leaves out "a"'
    assert fmsdsl.verify(saved(LINES), JOBS, plan={"line": dict.fromkeys("abcd", "A")}).decisions["order"] == {
        "A": list("bdca"),
        "B": [],
    }


def test_the_head_of_a_list_can_be_fixed_and_a_conflict_names_it():
    start = {"order": {"A": ["a"]}}
    held = solve(LINES, JOBS, start=start, fix=True)
    assert (held.status, held.objective, held.decisions["order"]["A"][0]) == ("optimal", 15, "a")
    clash = solve(LINES + 'require r: put "b" before "a" in order["A"]', JOBS, start=start, fix=True)
    assert {one["rule"] for one in clash.conflict} == {"r", "--fix"}


def test_one_list_is_a_value_and_an_argument():
    more = """
define first(s) = s[1]
require r: forall l in lines: count(order[l]) == 2 and sum(j.time for j in order[l]) >= 5 and first(order[l]).time > 2
require s: forall l in lines: ration {"a", "c"} to 1 per 2 in order[l]
report long = order[line["a"]]
"""
    result = solve(LINES + more, JOBS)
    assert (result.objective, result.reports["long"][0], result.notes) == (19, "a", ())


def test_an_empty_list_is_warned_of():
    [note] = solve(LINES + "require r: forall l in lines: order[l][1].time > 1", JOBS).notes
    assert "order[l][1] has no value" in note.message and "is empty" in note.message


@pytest.mark.parametrize(
    "wrong, words",
    [
        ("sequence s[l in lines]: jobs", "orders what a container holds"),
        ('sequence s[l in {"A"}]: contents(line, l)', "all the containers"),
        ("report r = positions(order)", "say which one"),
        ('report r = order["A"][jobs["a"]]', "position(order[...]"),
        ("let some = 3\nassign a: some -> lines", "is not a table"),
        ("require r: no_overlap(span(1, 2, 3), span(2, 3, 4))", "a span or a rect"),
        ("require r: cumulative(span(1, 2, 3)) <= 3", "peak(span("),
    ],
)
def test_mistakes(wrong, words):
    assert words in str(refusal(solve, LINES + wrong, JOBS))


def test_a_decision_can_be_about_a_set_of_members():
    text = """
    items jobs { time: int }
    bins lines
    let long = {j for j in jobs if j.time > 1}
    let open = {l for l in lines if l != "A"}
    assign line: long -> open
    sequence order: long
    maximize m: count(assigned(line, j) for j in jobs) + count(used(line, l) for l in lines) + order[1].time
    """
    result = solve(text, JOBS)
    assert (result.objective, result.decisions["line"]) == (3 + 1 + 5, dict.fromkeys("acd", "B"))


@pytest.mark.parametrize(
    "expression, value",
    [
        ("peak(span(0, 2, 3), span(2, 2, 4), span(1, 2, 0.5))", 4.5),
        ("peak(span(k, 2) for k in 1..5)", 2),
        ("peak(span(k, 0, 9) for k in 1..5)", 0),
        ("peak(span(k, 1, 1) for k in 1..0)", 0),
        ("peak(span(0, 9, 5), span(0, 4, -2))", 5),
        ("end_of_work(0, 4, [span(4, 1)])", 4),
        ("end_of_work(0, 5, [span(4, 1), span(6, 10)])", 6),
        ("end_of_work(5, 3, [span(4, 3), span(6, 2), span(9, 1)])", 12),
        ("end_of_work(5, 0, [span(4, 3)])", 5),
        ("end_of_work(5, 2, [])", 7),
    ],
)
def test_values(expression, value):
    assert value_of(expression) == value


def test_a_model_may_keep_the_new_words_for_itself():
    own = "table date { n: int }\nparam first: date\ndefine peak(x) = x + 1\nlet replanned = 2\nlet as = 3\nlet h = 4"
    assert value_of("peak(first.n) + replanned + as + h", own, {"date": {"x": {"n": 5}}, "first": "x"}) == 15
    assert value_of("share 3 h of 2 % as 1", 'syntax "share {a} h of {b} % as {c}" = a * b + c') == 7
