"""A span or a rect with a size below 0 takes no room, and that is told."""

import re

import pytest

import fmsdsl
from fmsdsl.cli import main
from fmsdsl.lint.negative_sizes import size_warnings
from tests.support import bound, saved

HEAD = """
items jobs = [{time: k - 2} for k in 1..3]
containers lines up to 2
assign line: jobs -> lines
var start[j in jobs]: int in 0..9
"""
PLAN = {"line": {"1": 1, "2": 1, "3": 2}, "start": {("1",): 5, ("2",): 0, ("3",): 1}}
NIGHT = """
param first: date = "2027-03-01"
items stops = [{from: (10 * k + 2) as h, until: (if k == 1 then 12.5 else 6) as h} for k in 1..2]
let pauses = [span(first + k * 1 d + s.from, s.until - s.from) for k in 0..5, s in stops]
report done = end_of_work(first + 6 h, 19 h, pauses) == "2027-03-02 09:30"
"""


def warnings(text, plan=None):
    known = bound(saved(HEAD + text))
    return [one.message for one in size_warnings(known.under(plan, 1) if plan else known)]


@pytest.mark.parametrize(
    "text",
    [
        "require r: no_overlap(span(start[j], j.time) for j in jobs)",
        "require r: no_overlap(rect(start[j], 0, 1, j.time) for j in jobs)",
        "minimize m: peak(span(start[j], j.time, 2) for j in jobs)",
        "let slot[j in jobs] = span(start[j], j.time)\nprefer r: no_overlap(slot[j] for j in jobs)",
        "define slot(at, long) = span(at, long)\nrequire r: no_overlap(slot(start[j], j.time) for j in jobs)",
        "let stops = [span(3, j.time) for j in jobs]\n"
        "require r: forall l in lines, j in contents(line, l): end_of_work(start[j], 1, stops) < 9",
    ],
)
def test_the_data_alone_shows_it(text):
    [message] = warnings(text)
    assert "of -1 for j = 1," in message


@pytest.mark.parametrize(
    "text",
    [
        "require r: forall l in lines: no_overlap(span(start[j], j.time) for j in contents(line, l))",
        "require r: no_overlap(span(start[j], j.time) for j in jobs if start[j] > 2)",
        "minimize m: peak(span(start[j], 4 - start[j]) for j in jobs)",
    ],
)
def test_a_plan_shows_it(text):
    assert warnings(text) == []
    [message] = warnings(text, PLAN)
    assert "of -1 for " in message


@pytest.mark.parametrize(
    "text",
    [
        "require r: no_overlap(span(start[j], j.time) for j in jobs if j.time >= 0)",
        "require r: no_overlap(span(start[j], max(0, j.time)) for j in jobs)",
        "require r: forall j in jobs: j.time < 0 or no_overlap(span(start[j], j.time), span(0, 1))",
        "require r: forall j in jobs: start[j] < 3 implies no_overlap(span(start[j], j.time), span(0, 1))",
        "minimize m: peak(span(start[j], 5 - start[j], j.time) for j in jobs)",
    ],
)
def test_a_guarded_size_and_one_of_zero_are_not_told(text):
    assert warnings(text) == warnings(text, PLAN) == []


def test_the_remedy_for_a_stop_past_midnight_works(capsys):
    [warning] = size_warnings(bound(saved(NIGHT)))
    assert warning.span.written().startswith("span(")
    mended = bound(saved(NIGHT.replace("s.until - s.from", re.findall("write '(.*?)'", warning.remedy)[0])))
    assert mended.value(mended.program.reports[0].body) and not size_warnings(mended)
    assert main(["check", str(saved(NIGHT)), "--set", "first=2027-03-01"]) == 0
    assert "-960 min" in capsys.readouterr().err


def test_a_given_plan_is_looked_at_too():
    model = saved("var a: int in 0..9\nvar b: int in 0..9\nrequire r: no_overlap(span(a, b - a), span(0, 9))")
    [note] = fmsdsl.verify(model, {}, plan={"a": 5, "b": 2}).notes
    assert "a length of -3 in this plan" in note.message
