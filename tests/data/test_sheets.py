"""Spreadsheets, units, and files as people save them."""

import csv
import io
import random
import re
import zipfile
from fractions import Fraction

import openpyxl
import pytest

import fmsdsl
from fmsdsl.cli import main
from fmsdsl.common.files import Intake, built_in_models
from fmsdsl.evaluate.plain import plain
from tests.data.support import SHOP, TOOLS, file, read, workbook
from tests.support import EXAMPLES, cases, refusal, saved, seeds, solve

CLEAN = "id,height,count,rush,kind\nJö1,27.5,1200,true,large\n110,3,2,false,small\n"


SAVED_OTHERWISE = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "Windows code page": CLEAN.encode("cp1252"),
    "accents apart": CLEAN.replace("ö", "o\u0308"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "spaces between thousands": CLEAN.replace("1200", "1\xa0200"),
    "commas between thousands": CLEAN.replace("1200", '"1,200"'),
    "a declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "a title": "Jobs\nWeek 12; line 2,,\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,\n \n"),
    "an empty first column": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "case and spaces": CLEAN.replace("id,height", " Job ID , HEIGHT ").replace("true,large", "X, Large"),
    "a total": CLEAN + "Total,30.5,1202,,\n",
    "a header on each page": CLEAN.replace("110,", "id,height,count,rush,kind\n110,"),
    "a unit in the header": CLEAN.replace("height", "Height (cm)").replace("27.5", "2.75").replace(",3,", ",0.3,"),
    "a unit as a suffix": CLEAN.replace("height", "height_m").replace("27.5", "0.0275").replace(",3,", ",3 mm,"),
    "a row of units": CLEAN.replace("kind\n", "kind\n,cm,pcs,,\n").replace("27.5", "2.75").replace(",3,", ",.3,"),
    "an id kept as text": CLEAN.replace("110", '="110"').replace(",2,", ",2.0,"),
}


@pytest.mark.parametrize("how", SAVED_OTHERWISE)
def test_a_file_as_people_save_it_gives_the_same(how, tmp_path):
    jobs = read(TOOLS, file(tmp_path, SAVED_OTHERWISE[how]))["jobs"]
    assert jobs == read(TOOLS, file(tmp_path, CLEAN))["jobs"]
    assert jobs["Jö1"].items() >= {"height": 27.5, "count": 1200, "rush": True, "kind": "large"}.items()


@pytest.mark.parametrize("seed", seeds(25))
def test_random_tables_survive_any_dialect(seed, tmp_path):
    rng = random.Random(seed)
    ids = {"".join(rng.choices('ab"é,;|1 \n', k=5)).strip() + str(n) for n in range(rng.randint(1, 8))}
    heights = {name: Fraction(rng.randrange(10**6), 100) for name in sorted(ids)}
    separator, mark = rng.choice([",.", ";,", "\t.", "\t,", ",,"])
    rows = [["id", "height"], *([name, f"{float(h):.2f}".replace(".", mark)] for name, h in heights.items())]
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(row[:: (-1) ** seed] for row in rows)
    content = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    assert {name: job["height"] for name, job in read(TOOLS, file(tmp_path, content))["jobs"].items()} == heights


@pytest.mark.parametrize(
    ("content", "pull"),
    [
        ('id,needs\nA,"T1, 0402"\nB,T2\n', None),
        ("id;needs\nA;T1 402\nB;T2\n", None),
        ("job,tool\nA,T1\nB,T2\nA,402\nA,T1\n", None),
        ("job,tool\nA,T1\n,0402\nB,T2\n", None),
        (",T1,T2,0402\nA,x,,3\nB,0,1,\n", None),
        ("board,part,qty\nA,T1,4\nA,0402,1\nB,T2,2\n", "{file: jobs.csv, id: Board, needs: part}"),
        ("board,T1,T2,402\nA,1,0,1\nB,0,1,0\n", "{file: jobs.csv, id: board, matrix: needs}"),
    ],
)
def test_each_layout_of_a_set(content, pull, tmp_path):
    source = file(tmp_path, content)
    jobs = read(TOOLS, file(tmp_path, f"jobs: !table {pull}", "data.yaml") if pull else source)["jobs"]
    assert {name: set(job["needs"]) for name, job in jobs.items()} == {"A": {"T1", "0402"}, "B": {"T2"}}


@pytest.mark.parametrize(
    ("content", "pull"),
    [
        ("id,uses\nA,T2: 3; T1: 1.5\nB,T1: 2\n", None),
        ("job,tool,uses\nA,T2,3\nB,T1,2\nA,T1,1.5\n", None),
        ("id,uses T2,Uses (T1)\nA,3,1.5\nB,,2\n", None),
        ("job;T2;T1\nA;3;1,5\nB;0;2\n", None),
        ("op,cutter,min\nA,T2,3\nA,T1,1.5\nB,T1,2\n", "{file: jobs.csv, id: op, uses: [cutter, min]}"),
    ],
)
def test_each_layout_of_a_mapping(content, pull, tmp_path):
    source, model = file(tmp_path, content), saved("tools tools\nitems jobs { uses: decimal[tools] = 0 }")
    jobs = read(TOOLS, file(tmp_path, f"jobs: !table {pull}", "data.yaml") if pull else source, model=model)["jobs"]
    assert [list(job["uses"].items()) for job in jobs.values()] == [[("T2", 3), ("T1", 1.5)], [("T1", 2)]]


def test_a_workbook(tmp_path):
    data = read(
        workbook(
            tmp_path,
            Notes=[["Exported for planning"]],
            needs=[["job", "tool"], [110, 402], [110, "T1"]],
            Parameters=[["name", "value", "unit"], ["Room", 10.5, "in"]],
            Jobs=[["Week 12"], [], [None, "Job", "height (cm)", "rush", "load 1", "load 2", "Owner"],
                  [None, 110, 0.1 + 0.2, True, 4, 5, "line 2"], [None, "B", "1,5"]],
            tools=[["id", "width"], ["T1", 2.0], ["0402"]],
            gap=[[None, "T1", "0402"], ["T1", 0, 7], ["0402", 8, 0]],
        )
    )  # fmt: skip
    assert (data["room"], data["gap"]["T1"]["0402"], data["gap"]["0402"]["T1"]) == (Fraction("266.7"), 7, 8)
    assert plain(data["jobs"]["110"]).items() >= {"height": 3, "rush": True, "needs": ["0402", "T1"]}.items()
    assert (data["jobs"]["110"]["load"], data["jobs"]["B"]["height"]) == ({1: 4, 2: 5}, 15)
    assert data["notes"] == ["the model does not use Notes and the column 'Owner'"]


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("tall", "must be a number"),
        ("#N/A", "spreadsheet error"),
        ("=1+2", "without its value"),
        ("1,234", "ambiguous"),
    ],
)
def test_an_error_in_a_workbook_names_its_cell(value, words, tmp_path):
    said = str(refusal(read, TOOLS, workbook(tmp_path, jobs=[["id", "height"], ["A", 1], ["B", value]])))
    assert "shop.xlsx:jobs!B3: error" in said and words in said


def test_a_damaged_or_swollen_workbook_is_refused(tmp_path):
    assert "damaged" in str(refusal(read, file(tmp_path, "id\nA", "shop.xlsx")))
    with zipfile.ZipFile(tmp_path / "shop.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 10**6)
    assert "unpacked" in str(refusal(fmsdsl.run, SHOP, tmp_path / "shop.xlsx", limits={"file_size": 10**5}))


@pytest.mark.parametrize(("text", "expected"), list(cases("sheet_errors.txt")))
def test_sheet_errors(text, expected, tmp_path):
    pull, _, content = text.rpartition("+++\n")
    source = file(tmp_path, content)
    failure = refusal(read, TOOLS, file(tmp_path, pull, "data.yaml") if pull else source)
    assert all(line in str(failure) for line in expected), failure
    assert len(failure.diagnostics) == 1, failure


def test_the_user_can_settle_what_is_ambiguous(tmp_path):
    source = file(tmp_path, "id;height\nДеталь;1,234\n".encode("cp1251"))
    assert "--encoding" in str(refusal(read, TOOLS, source))
    with Intake("cp1251", ",").in_force():
        assert read(TOOLS, source)["jobs"]["Деталь"]["height"] == Fraction("1.234")
    pull = file(tmp_path, 'jobs: !table {file: jobs.csv, encoding: cp1251, decimal: "."}', "data.yaml")
    assert read(TOOLS, pull)["jobs"]["Деталь"]["height"] == 1234


def test_models_and_yaml_in_a_code_page(tmp_path):
    model = file(tmp_path, 'items jobs\nsequence o: jobs\nrequire r: o[1] == "Jö"'.encode("cp1252"), "m.fms")
    data = file(tmp_path, "# Детали\n".encode("cp1251") + "jobs:\xa0[A, Jö]".encode("cp1252"), "data.yaml")
    result = fmsdsl.run(model, data)
    assert result.decisions["o"] == ["Jö", "A"] and "read as cp1252" in result.notes[0].message


def test_later_files_add_attributes_and_an_empty_cell_changes_nothing(tmp_path):
    first = {"jobs": {"007": {"count": 5}, "B": {"count": 6}}}
    jobs = read(TOOLS, first, file(tmp_path, "id,count,rush\n7,,yes\nB,9,\n"))["jobs"]
    assert [(name, job["count"], job["rush"]) for name, job in jobs.items()] == [("007", 5, True), ("B", 9, False)]


def test_a_bill_of_materials_for_each_board():
    result = fmsdsl.run("job_grouping", EXAMPLES / "boards" / "shop.yaml")
    assert (result.status, result.objective) == ("optimal", 3)
    assert [note.message for note in result.notes] == [
        "the model does not use the columns 'Reference', 'Qty', 'Value' and 'Footprint'"
    ]


@pytest.mark.parametrize(
    ("written", "mm"), [("27.06 cm", "270.6"), ("10.5 in", "266.7"), ("1/3 ft", "101.6"), ("2e3µm", "2"), ("4", "4")]
)
def test_units_convert_exactly(written, mm):
    assert read(TOOLS, {"jobs": [], "room": written})["room"] == Fraction(mm)


def test_units_are_shown_and_mixing_them_is_warned_of(capsys):
    model = "param a: decimal mm\nparam b: decimal cm\nvar x: int mm in 0..9\nrequire r: x <= b\nmaximize m: x + a\n"
    model += "report rows = [{half: a / 2, area: a * a}]"
    result = solve(model, {"a": "1 cm", "b": 3})
    assert result.units == {"x": "mm", "m": "mm", "rows.half": "mm"}
    assert [note.message for note in result.notes] == ["this takes mm and cm for the same"]
    main(["run", str(saved(model)), "--set", "a=1 cm", "--set", "b=3"])
    out = capsys.readouterr().out
    assert "m = 13 mm" in out and "x = 3 mm" in out and "half (mm)" in out


@pytest.mark.parametrize("kind", ["yaml", "xlsx"])
def test_a_template_asks_for_just_what_is_missing(kind, tmp_path):
    for model in (name for name in built_in_models() if "/" not in name):
        path = tmp_path / f"{model}.{kind}"
        assert main(["init", model, "-o", str(path)]) == 0
        try:
            assert not read(path, model=model)["notes"]
        except fmsdsl.InputError as failure:
            assert all(re.search(" no '|no entry|the check", found.message) for found in failure.diagnostics), failure


def test_a_filled_template_runs_and_is_not_written_over(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["init", "stochastic_tools", "--format", "xlsx"]) == 0
    book = openpyxl.load_workbook("stochastic_tools.xlsx")
    book["params"]["B2"] = 1
    book["tools"].append(["T1", "uniform: 10; 90", 2])
    book["jobs"].append(["J1", "T1: 20"])
    book.save("stochastic_tools.xlsx")
    assert main(["init", "stochastic_tools", "--format", "xlsx"]) == 2
    same = [
        read(data, model="stochastic_tools") for data in ("stochastic_tools.xlsx", EXAMPLES / "stochastic_tools.yaml")
    ]
    assert same[0] == same[1]


def test_a_models_source_is_a_model(capsys):
    assert main(["models", "job_grouping_typed", "--source"]) == 0
    assert solve(capsys.readouterr().out, EXAMPLES / "job_grouping_typed.yaml").status == "optimal"


@pytest.mark.parametrize("content", ["Tools\nid\nM\n# 5\n", "Tools, week 12\nid\nM\n", "id,width,size\nM,,L\n"])
def test_no_title_becomes_a_member_and_no_member_a_unit(content, tmp_path):
    assert list(read({"jobs": []}, file(tmp_path, content, "tools.csv"))["tools"]) == ["M"]


def test_a_sheet_of_params(tmp_path):
    for content in ("name;value\nRoom (cm);2,75\n", "room,gap\n27.5,\n"):
        assert read(TOOLS, {"jobs": []}, file(tmp_path, content, "params.csv"))["room"] == 27.5
    assert "cut 'room' in two" in str(refusal(read, file(tmp_path, "room,27,5\n", "params.csv")))


@pytest.mark.parametrize("slip", ["MAIN BOARD", "mainboard", "main board.", "ｍain board"])
def test_ids_that_look_alike_get_a_warning(slip, tmp_path):
    data = read(TOOLS, file(tmp_path, f"id,needs\nmain board,T1\n{slip},T2\nmain board,0402\nside board,T1\n"))
    assert list(data["jobs"]) == ["main board", slip, "side board"]
    assert data["notes"] == [f"'{slip}' and 'main board' are taken for two ids"]
