"""An extension may take a name that it inherits. Each file keeps its own meaning, so the built-ins are free to grow."""

import pytest

import fmsdsl
from fmsdsl.common.files import built_in_models
from fmsdsl.plugins.programs import load_program
from fmsdsl.syntax import load_model, nodes
from tests.support import EXAMPLES, refusal, saved

BASE = """
param most: int = 4
var x: int in 0..9
let room = most
define twice(a) = 2 * a
check "there is room" given limit: room > 0
require limit: x <= room
maximize gain: twice(x)
report left = room - x
report said = [left + gain, sum(room for room in 1..2)]
"""


def run(*texts, **data):
    """Each text extends the one before it, and the first the base."""
    path = saved(BASE, "base.fms")
    for number, text in enumerate(texts):
        (path := path.with_name(f"own{number}.fms")).write_text(
            f'extends "{f"own{number - 1}" if number else "base"}.fms"\n{text}'
        )
    return fmsdsl.run(path, data, workers=1)


@pytest.mark.parametrize(
    "own", ["let room = 7", "param room: int = 7", "var room: int in 7..7", "define twice(a) = a\nlet room = twice(7)"]
)
def test_each_file_keeps_its_own_value(own):
    result = run(f"{own}\nreport mine = room")
    assert (result.objective, result.reports) == (8, {"left": 0, "said": [8, 3], "mine": 7})
    assert "to replace that one, write 'drop room'" in [note.remedy for note in result.notes]


def test_drop_replaces_it_for_all():
    result = run("drop room\nlet room = 7")
    assert (result.objective, result.notes) == (14, ())


def test_a_report_or_an_objective_keeps_its_value_for_those_that_use_it():
    assert run("report left = 5").reports == {"said": [8, 3], "left": 5}
    assert run("let left = 5\nlet gain = 1\nreport mine = left + gain").reports == {
        "left": 0,
        "said": [8, 3],
        "mine": 6,
    }


def test_both_rules_hold():
    result = run("require limit: x <= 6")
    assert result.objective == 8 and "still holds" in result.notes[0].message
    assert {one["rule"] for one in run("require limit: x >= 6").conflict} == {"base.limit", "limit"}


def test_a_later_drop_is_about_the_latest():
    assert run("require limit: x <= 1", "drop limit").objective == 8
    assert "there is room" in str(refusal(run, "require limit: x <= 1", "drop limit", most=0))
    result = run("let room = 1\nreport one = room", "let room = 2\nreport two = room", "drop room\nlet room = 3")
    assert (result.objective, result.reports["one"], result.reports["two"]) == (8, 1, 3)


@pytest.mark.parametrize("own", ["let most = 1", "let x = 1", "minimize gain: x", "let room = 1\nlet room = 2"])
def test_other_clashes_are_refused(own):
    assert "already declared" in str(refusal(run, own))


@pytest.mark.parametrize("statement", ["extends", "import"])
def test_a_file_beside_a_built_in_keeps_its_names(statement):
    model = saved(f'extends job_grouping\n{statement} "mine.fms"\nreport it = is_gap(1)')
    model.with_name("mine.fms").write_text("define is_gap(a) = a + 1")
    reports = fmsdsl.run(model, EXAMPLES / "job_grouping.yaml").reports
    assert reports["it"] == 2 and reports["reels_on"]


@pytest.mark.parametrize("model", [name for name in built_in_models() if "/" not in name])
def test_any_name_of_a_built_in_is_free(model):
    statements = load_model(model).statements
    values = {one.name for one in statements if isinstance(one, nodes.Let | nodes.Define) and not one.spare}
    reports, rules = (
        {one.name for one in statements if isinstance(one, kind)} for kind in (nodes.Report, nodes.Require)
    )
    own = [
        *(f'let {name} = "mine"' for name in values),
        *(f"report {name} = 0" for name in reports),
        *(f"require {name}: true" for name in rules),
    ]
    ours, theirs = load_program(saved("\n".join([f"extends {model}", *own]))), load_program(model)
    assert len(ours.rules) == 2 * len(theirs.rules) and len(ours.drawings) == len(theirs.drawings)


def test_a_heuristic_still_follows_the_built_in():
    model = saved(
        "extends job_grouping\nlet loaded = 3\nrequire feeder: forall s in setups: count(contents(setup, s)) <= loaded"
    )
    result = fmsdsl.run(model, EXAMPLES / "job_grouping.yaml", warmstart_only=True)
    assert (result.objective, result.source) == (3, "regroup")


def test_a_built_in_report_that_has_lost_its_ground_is_left_out_with_a_note():
    result = fmsdsl.run(
        saved("extends job_grouping\ndrop feeder\ndrop slots\ndrop capacity\ndrop regroup"),
        EXAMPLES / "job_grouping.yaml",
    )
    assert "feeder_lists" not in result.reports and any(
        "'changeovers' is left out" in note.message for note in result.notes
    )
