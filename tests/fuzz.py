"""Whatever bytes a model or a data file holds, only our own diagnostics may come out.

With the `fuzz` extra: python -m tests.fuzz TARGET [libFuzzer's flags], such as `csv -max_total_time=300`.
"""

import io
import json
import sys
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

import openpyxl
import xlwt
import yaml

ROOT = Path(__file__).parent.parent
FOLDER = tempfile.TemporaryDirectory()
_PROGRAM = [None]
SHEET = "xl/worksheets/sheet1.xml"
MODEL = """
param room: decimal mm = 1
param gap: int[tools, tools] = 0
tools tools { width: int = 1 }
items jobs { height: decimal mm = 0, rush: bool = false, kind: one of "a", "b" = "a", needs: set of tools = {},
  uses: decimal[tools] = 0, load: int[1..2] = 0, life: distribution }
containers lines up to 2
assign line: jobs -> lines
sequence order: jobs per line
var has[j in jobs, t in tools]: bool
"""
TABLES = [
    'id,height (cm),rush,kind,needs,life\nA,"1,5",x,a,T1;T2,uniform: 1; 2\nB,2 in,,B,,3\nTotal,3\n',
    "Job,Sizes,,\n,height,load 1,life\nSmall:\nA,€ 1,1h30,1\nSumme A,1,,\n\nDate:,1\n",
    "Title\n\njob;tool;uses;life\nA;T1;1.234,5;1\nA;T2;2;1\n",
    "sep=|\n|T1|T2|load 1|load[2]|life\n|mm||||\nA|1|0|3|4|5\n",
]
YAML = """room: 3 cm
tools: &t [T1, T2]
gap: !table {file: fixed.csv, id: job}
usual: &u {life: {normal: [3, 1]}, load: [1, 2]}
jobs: {A: {<<: *u, needs: *t, uses: {T1: 1/3}}}
"""
PULL = """tools: [T1, T2]
jobs: !table {file: [fix*.csv], under: Title, id: {join: [$file, {any: [job, id]}]}, uses: [tool, {sum: uses}],
  life: {same: life}, skip: {tool: ["", T*3], $hidden: yes}, only: {$row: [4, 5]}, keep: {id: Total}}
"""


def path(name, content):
    (file := Path(FOLDER.name) / name).write_bytes(content)
    return file


def workbook(sheet=None):
    book = openpyxl.Workbook()
    book.active.title = "jobs"
    for row in (["id", "height", "rush", "life"], ["A", 1.5, True, 3], [7, "=1", None, "2"]):
        book.active.append(row)
    book.save(whole := io.BytesIO())
    with zipfile.ZipFile(whole) as old, zipfile.ZipFile(changed := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, sheet if name == SHEET and sheet is not None else old.read(name))
    return changed.getvalue()


def open_document(content):
    with zipfile.ZipFile(whole := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", content)
    return whole.getvalue()


def old_workbook():
    book = xlwt.Workbook()
    sheet = book.add_sheet("jobs")
    for line, row in enumerate((["id", "height", "life"], ["A", 1.5, 3], ["B", True, 2])):
        for column, value in enumerate(row):
            sheet.write(line, column, value)
    book.save(whole := io.BytesIO())
    return whole.getvalue()


def corpus(target):
    if target == "xls":
        return [old_workbook()]
    if target == "model":
        files = [*sorted(ROOT.glob("models/**/*.fms")), *sorted(ROOT.glob("examples/*.fms"))]
        return [file.read_bytes() for file in files]
    plain = yaml.safe_load(YAML.replace("!table", "")) | {"gap": {"T1": {"T2": 1}}}
    texts = {
        "yaml": [YAML, "tools: [T1]\njobs: !table {file: fixed.csv, id: job, uses: [tool, uses], decimal: ','}", PULL],
        "ods": [(ROOT / "tests" / "cases" / "content.xml").read_text()],
        "plan": ["jobs,line\nA,1\nB,2\n", "line;position;jobs\n1;2,5;A\n1;1;B\n", "jobs,tools\nA,T1\n"],
        "json": [json.dumps(plain)],
        "csv": TABLES,
        "params": ["name,value,unit\nroom,3,cm\n", "room (in);gap\n1,5;\n"],
        "xlsx": [zipfile.ZipFile(io.BytesIO(workbook())).read(SHEET).decode()],
    }
    return [text.encode() for text in texts[target]]


def attempt(target, content):
    """Gives the diagnostics, if it is refused."""
    from fmsdsl import InputError
    from fmsdsl.common.deadline import Deadline, OutOfTime
    from fmsdsl.common.diagnostics import Source
    from fmsdsl.data import bind_data, bind_plan, read_data, read_plan
    from fmsdsl.data.survey import survey
    from fmsdsl.plugins.programs import load_program

    try:
        with suppress(OutOfTime), Deadline(5).enforced():
            if target == "model":
                load_program(path("model.fms", content))
                return ()
            path("fixed.csv", TABLES[2].encode())
            name = {"csv": "jobs.csv", "params": "params.csv", "plan": "plan.csv"}.get(target, f"data.{target}")
            source = path(name, {"xlsx": workbook, "ods": open_document}.get(target, bytes)(content))
            program = _PROGRAM[0] = _PROGRAM[0] or load_program(Source("model", MODEL))
            jobs = {"jobs": {"A": {"life": 1}, "B": {"life": 1}}} if target == "plan" else source
            data = bind_data(program, read_data(program, [{"tools": ["T1", "T2"], "jobs": {}}, jobs]))
            if target == "plan":
                bind_plan(data.evaluator, program.stages[0], read_plan(program, source))
            elif target == "csv":
                survey(program, [source])
    except InputError as failure:
        assert failure.diagnostics and all(found.remedy and str(found) for found in failure.diagnostics), failure
        return failure.diagnostics
    return ()


TARGETS = ("model", "yaml", "json", "csv", "params", "xlsx", "xls", "ods", "plan")

if __name__ == "__main__":
    import atheris

    with atheris.instrument_imports(include=["fmsdsl"]):
        attempt("csv", corpus("csv")[0])
    (corpus := Path(FOLDER.name) / "corpus").mkdir()
    for number, seed in enumerate(corpus(sys.argv[1])):
        (corpus / str(number)).write_bytes(seed)
    atheris.Setup([sys.argv[0], str(corpus), *sys.argv[2:]], lambda content: attempt(sys.argv[1], content))
    atheris.Fuzz()
