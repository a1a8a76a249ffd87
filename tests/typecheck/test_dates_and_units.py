from datetime import date, datetime, time, timedelta
from fractions import Fraction

import pytest
from openpyxl import Workbook, load_workbook

import fmsdsl
from fmsdsl.cli import main
from tests.support import refusal, saved, solve, value_of

HEAD = "param a: int min\nparam b: decimal h\nparam n: int\nparam t: datetime\nparam day: date\n"
DATA = {"a": 90, "b": 2, "n": 3, "t": "2027-03-01 06:00", "day": "2027-03-02"}


def shown(expression):
    result = solve(f"{HEAD}report it = {expression}", DATA)
    assert not result.notes
    return result.reports["it"], (result.units or {}).get("it")


@pytest.mark.parametrize(
    "expression, value, unit",
    [
        ("95% * a", 85.5, "min"),
        ("a - 1 h", 30, "min"),
        ("b + 30 min", 2.5, "h"),
        ("1 h + 30 min", 90, "min"),
        ("max(a, n * 1 h)", 180, "min"),
        ("b as min + a", 210, "min"),
        ("a / 1 h", 1.5, None),
        ("a in 1 h..2 h", True, None),
        ("t + b", "2027-03-01 08:00", None),
        ("t - a - 15 s", "2027-03-01 04:29:45", None),
        ("t + n as d", "2027-03-04 06:00", None),
        ("day - t", 1080, "min"),
        ("(day - t) as h", 18, "h"),
        ("t mod 1 d", 360, "min"),
        ("span(t, b)", ["2027-03-01 06:00", 120], None),
        ("max(day, day)", "2027-03-02", None),
        ('t < "2027-03-01 06:01" and t < day', True, None),
        ("[{at: x} for x in {t, t + 1 h}]", [{"at": "2027-03-01 06:00"}, {"at": "2027-03-01 07:00"}], None),
    ],
)
def test_arithmetic(expression, value, unit):
    assert shown(expression) == (value, unit)


@pytest.mark.parametrize(
    "expression, words",
    [
        ("t + t", "cannot be added up"),
        ("2 * t", "cannot be added up"),
        ("t + n", "has no unit of time"),
        ("t > a", "takes a date and"),
        ("n <= 10 h", "has no unit that '10 h'"),
        ("a + 3 kg", "kg cannot be converted to min"),
        ("t as h", "take another moment"),
        ('t < "soon"', "is not a date"),
        ("count(x for x in t..day)", "cannot be run over"),
        ("10 % 3", "write 'mod'"),
    ],
)
def test_mistakes(expression, words):
    assert words in str(refusal(shown, expression))


@pytest.mark.parametrize(
    "text, minutes", [("1:30", 90), ("1:30:15", 90.25), ("2 h 15 min", 135), ("1h30m", 90), ("26:00", 1560)]
)
def test_durations(text, minutes):
    assert value_of("x", "param x: decimal min", {"x": text}) == minutes
    assert value_of("x", "param x: decimal h", {"x": text}) == Fraction(minutes) / 60
    assert "declare one" in str(refusal(value_of, "x", "param x: decimal", {"x": text}))


def read(*dues, kind="datetime", **options):
    data = {"jobs": {f"J{k}": {"due": due} for k, due in enumerate(dues)}}
    return solve(f"items jobs {{ due: {kind} }}\nreport it = [j.due for j in jobs]", data, **options).reports["it"]


def test_the_column_settles_whether_the_day_comes_first():
    assert read("3.4.2027", "25.4.2027 6:30") == ["2027-04-03 00:00", "2027-04-25 06:30"]
    assert read("3/4/2027 1:05 PM", "3/25/2027") == ["2027-03-04 13:05", "2027-03-25 00:00"]
    assert "--dates day-first" in str(refusal(read, "3/4/2027"))
    assert read("3/4/2027", date(2027, 1, 2), kind="date", dates="month-first") == ["2027-03-04", "2027-01-02"]


@pytest.mark.parametrize(
    "dues, words",
    [
        (["25/4/2027", "4/26/2027"], "in one way"),
        (["2027-02-30"], "must be a date"),
        (["2027-02-03T06:00Z"], "time zone"),
        ([46000], "date format"),
        (["2027-02-03 06:00"], "has a time of day"),
    ],
)
def test_wrong_dates(dues, words):
    assert words in str(refusal(read, *dues, kind="date"))


OVEN = """
param first: datetime
items jobs { time: decimal h, ready: datetime }
var start[j in jobs]: datetime in first..first + 2 d step 15 min
require released: forall j in jobs: start[j] >= j.ready
require oven: no_overlap(span(start[j], j.time) for j in jobs)
minimize done: max(start[j] + j.time for j in jobs)
"""


def test_from_a_workbook_to_every_output_and_back(tmp_path, capsys):
    book = Workbook()
    book.active.title = "jobs"
    rows = [("a", time(1, 20), datetime(2027, 3, 1, 7, 5)), ("b", timedelta(hours=25), date(2027, 3, 1))]
    for row in [("id", "time", "ready"), *rows]:
        book.active.append(row)
    book.save(data := tmp_path / "jobs.xlsx")
    arguments = [str(saved(OVEN)), str(data), "--set", "first=2027-03-01 06:00"]
    outputs = [word for suffix in ("yaml", "xlsx", "html", "svg") for word in ("-o", str(tmp_path / f"plan.{suffix}"))]
    assert main(["run", *arguments, *outputs]) == 0 and "done = 2027-03-02 08:20" in capsys.readouterr().out
    assert load_workbook(tmp_path / "plan.xlsx")["start"]["B2"].value == datetime(2027, 3, 2, 7)
    assert "2027-03-02 00:00" in (tmp_path / "plan.svg").read_text()
    assert main(["verify", *arguments, "--plan", str(tmp_path / "plan.yaml")]) == 0
    early = {"start": {"a": "2027-03-01 07:00", "b": "2027-03-01 09:00"}}
    [violation] = fmsdsl.verify(arguments[0], [data, {"first": "2027-03-01 06:00"}], plan=early).broken
    assert "2027-03-01 07:00 is below j.ready = 2027-03-01 07:05" in violation["detail"]


def test_the_formatter_keeps_them(tmp_path):
    path = saved("param a: int h = 90  min\nreport r = 95 % * a  as  min - 10h\n")
    assert main(["fmt", str(path)]) == 0
    assert path.read_text() == "param a: int h = 90 min\nreport r = 95% * a as min - 10 h\n"
