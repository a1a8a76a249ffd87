"""What `-o` writes is a plan, also after a planner has changed it."""

import openpyxl
import pytest

import fmsdsl
from tests.data.support import file
from tests.support import refusal, saved

MODEL = saved("""
    items jobs
    bins lines
    assign line: jobs -> lines
    sequence queue[l in lines]: contents(line, l)
    sequence order: jobs
    var lot[j in jobs, t in 1..2]: decimal kg in 0..2 step 0.5
    var after[a in jobs, b in jobs]: bool
    var start: int in 0..9
    var is_open: bool
""")
DATA = {"jobs": ["007", "=B", "C"], "lines": ["L1", "L2"]}
PLAN = {
    "queue": {"L1": ["C", "007"], "L2": ["=B"]},
    "order": ["=B", "007", "C"],
    "lot": {"007": {2: 1.5}},
    "after": {"C": {"=B": True}},
    "start": 4,
    "is_open": True,
}


@pytest.fixture(scope="module")
def result():
    return fmsdsl.verify(MODEL, DATA, plan=PLAN)


def taken(path):
    return fmsdsl.verify(MODEL, DATA, plan=path).decisions


def test_a_workbook_is_the_whole_plan(result, tmp_path):
    result.save(tmp_path / "plan.xlsx")
    assert taken(tmp_path / "plan.xlsx") == result.decisions
    assert fmsdsl.run(MODEL, DATA, start=tmp_path / "plan.xlsx", fix=True).decisions == result.decisions


@pytest.mark.parametrize("name", ["line", "queue", "order", "lot", "after"])
def test_a_csv_file_is_known_by_its_header(name, result, tmp_path):
    result.save(path := tmp_path / f"plan.{name}.csv")
    assert taken(path.rename(tmp_path / "Copy of it.csv"))[name] == result.decisions[name]


@pytest.mark.parametrize("position", ["2,5", "9"])
def test_a_planner_moves_a_job(position, tmp_path):
    path = file(tmp_path, f"Week 12\n\nJobs;Position;Why\nC;{position};late\n7;2;\n=B;1;\n", "plan.csv")
    assert taken(path)["order"] == ["=B", "007", "C"]


def test_a_position_that_is_left_out_stays_open(tmp_path):
    path = file(tmp_path, "position,jobs\n3,7\n", "plan.csv")
    assert fmsdsl.run(MODEL, DATA, start=path, fix=True).decisions["order"][2] == "007"


@pytest.mark.parametrize(
    ("sheet", "place", "value", "words"),
    [
        ("order", "B3", "D", "order!B3: error: 'D' is not one of the jobs"),
        ("order", "A3", 1, "order!A3: error: '007' and '=B' both have position 1"),
        ("line", "A2", None, "line!A2: error: this row has nothing under 'jobs'"),
        ("order", "A1", "place", "needs a column 'position'"),
        ("line", "B2", "L2", "make them agree"),
        ("lot", "C2", "#REF!", "lot!C2: error: this cell is the spreadsheet error"),
    ],
)
def test_a_mistake_is_told_at_its_cell(sheet, place, value, words, result, tmp_path):
    result.save(path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    book[sheet][place] = value
    book.save(path)
    assert words in str(refusal(taken, path))


def test_a_table_that_is_no_decision_is_refused(tmp_path):
    assert "order (position, jobs)" in str(refusal(taken, file(tmp_path, "job,finish\nC,3\n", "plan.csv")))
