"""Files as a factory has them: many to a table, with totals, headings and merged cells, in any kind of workbook."""

import datetime
import io
import re
import zipfile
from fractions import Fraction

import openpyxl
import pytest
import xlwt

from fmsdsl.cli import main
from fmsdsl.common.files import Intake, with_slashes
from fmsdsl.data import bind_data, read_data
from fmsdsl.plugins.programs import load_program
from tests.data.support import TOOLS, file, read, workbook
from tests.fuzz import open_document
from tests.support import ROOT, refusal, saved

ORDERS = saved("items orders { hours: decimal = 0 }")
TIMED = saved("items jobs { height: decimal mm = 0, rush: bool = false, run: decimal min = 0, due: date }")


def orders(source, pull=None, model=ORDERS):
    """Each order's hours, and the notes and warnings other than of unused columns."""
    if pull:
        source = file(source.parent, f"orders: !table {{file: {source.name}, {pull}}}", "data.yaml")
    program = load_program(model)
    data = bind_data(program, read_data(program, [source]))
    told = [f"{note.severity}: {note.message}" for note in data.notes if "does not use" not in note.message]
    return data.column("orders", "hours"), told


def rewritten(path, change):
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()))
    return path


def edited(path, change):
    book = openpyxl.load_workbook(path)
    change(book.active)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "rows",
    [
        "A;1/B;2/Subtotal;3/C;4/Subtotal week 2;4/Grand total;7",
        "A;1/B;2/Zwischensumme;3/C;4/Gesamt:;7//Gedruckt am 1.3.2027",
        "A;1/B;2/C;4/Total général;7/Page 1",
        "Итого;7/A;1/B;2/C;4",
        "A;1/B;2/C;4/合計;7,0",
        "A;1/B;2/Week 1 Total;3/C;4/Total hours;7",
        "A;1/B;2/C;4/;7",
        "A;1/B;2/C;4///Order count:;3/Date:;2027-03-01",
        "A;1/B;2/Total;#REF!/C;4",
    ],
)
def test_what_is_surely_no_member_is_left_out_with_a_note(rows, tmp_path):
    hours, told = orders(file(tmp_path, "Order;Hours\n" + rows.replace("/", "\n"), "orders.csv"))
    assert hours == {"A": 1, "B": 2, "C": 4}
    assert told and all(line.startswith("note: this leaves out") for line in told)


@pytest.mark.parametrize(
    ("rows", "odd", "line"),
    [
        ("A,1/B,2/Total Care,3", "Total Care", 4),
        ("A,1/Subtotal,5/B,2", "Subtotal", 3),
        ("A,1/B,2/C,4/Kopā,7", "Kopā", 5),
        ("A,1/B,2/Soma,9", "Soma", 4),
        ("Late orders,/A,1/B,2", "Late orders", 2),
        ("A,1/B,2//Printed by planning,", "Printed by planning", 5),
    ],
)
def test_what_may_be_a_member_stays_one_until_the_user_says(rows, odd, line, tmp_path):
    source = file(tmp_path, "Order,Hours\n" + rows.replace("/", "\n"), "orders.csv")
    hours, [warning] = orders(source)
    assert odd in hours and warning.startswith("warning") and f"row {line}: '{odd}'" in warning
    assert orders(source, f"keep: {{$row: {line}}}") == (hours, [])
    assert orders(source, f"skip: {{$row: [{line}]}}") == ({o: h for o, h in hours.items() if o != odd}, [])


@pytest.mark.parametrize("rows", ["A,1/Total Care,5/B,2", "A,1/B,2/Total Care,9", "Summit,1/B,/C,1", "A,1/B,2/C,3"])
def test_a_real_order_is_taken_without_a_word(rows, tmp_path):
    hours, told = orders(file(tmp_path, "Order,Hours\n" + rows.replace("/", "\n"), "orders.csv"))
    assert (list(hours), told) == (re.findall(r"([^/]+),", rows), [])


def test_a_customer_may_be_called_total(tmp_path):
    source = file(tmp_path, "Order,Customer,Hours\nA,Other,2\nB,Total,2\nC,Total,1\n", "orders.csv")
    assert orders(source) == ({"A": 2, "B": 2, "C": 1}, [])


def test_an_error_comes_with_the_warning_that_explains_it(tmp_path):
    source = file(tmp_path, "Order,Hours\nA,1\n\nMachine,State\nM1,idle\n", "orders.csv")
    assert "under: HEADING" in str(refusal(orders, source))
    assert orders(source, "under: Order") == ({"A": 1}, [])


@pytest.mark.parametrize(
    "content",
    [
        "Done:\nOrder,Hours\nX,9\n\nOpen:\n\nOrder,Hours\nA,1\nB,2\n\nLate\nOrder,Hours\nY,9\n",
        "Done,,,Open,\nOrder,Hours,,Order,Hours\nX,9,,A,1\nY,9,,B,2\nZ,9,,,\n",
        "Order,Hours\nDone,\nX,9\nOpen,\nA,1\nB,2\nLate,\nY,9\n",
    ],
)
def test_a_table_under_its_heading(content, tmp_path):
    assert orders(file(tmp_path, content, "orders.csv"), "under: open") == ({"A": 1, "B": 2}, [])


@pytest.mark.parametrize(
    ("header", "pull"),
    [("Order,Production,\n,Hours,Scrap", None), ("Order,Hours,Scrap\n,,in %", None), ("Order,Plan,Actual\n,Time,Time", "hours: Plan Time")],
)  # fmt: skip
def test_a_header_of_two_rows(header, pull, tmp_path):
    assert orders(file(tmp_path, f"{header}\nA,1,7\nB,2,8\n", "orders.csv"), pull)[0] == {"A": 1, "B": 2}


def test_keys_under_a_merged_head(tmp_path):
    path = workbook(tmp_path, jobs=[["Job", "Load"], [None, 1, 2], ["A", 4, 5]])
    edited(path, lambda sheet: (sheet.merge_cells("A1:A2"), sheet.merge_cells("B1:C1")))
    assert read(TOOLS, path)["jobs"]["A"]["load"] == {1: 4, 2: 5}


def test_rows_of_one_id(tmp_path):
    source = file(tmp_path, "Order,Line,Hours\nA,1,50\nA,2,50\nB,1,0.5\n", "orders.csv")
    assert orders(source, "id: Order") == (
        {"A": 50, "B": 0.5},
        ["warning: 'hours' stands on several rows of A, and is taken once"],
    )
    assert orders(source, "id: Order, hours: {same: Hours}") == ({"A": 50, "B": 0.5}, [])
    assert orders(source, "id: Order, hours: {sum: Hours}") == ({"A": 100, "B": 0.5}, [])
    assert orders(source, "id: {join: [Order, Line]}, only: {Order: a, Line: [2, 3]}") == ({"A 2": 50}, [])
    assert orders(source, "hours: Hours, skip: {Line: 2}")[1] == [
        "note: the column 'Order' is taken for the ids of orders"
    ]


def test_a_sum_converts_each_of_its_terms(tmp_path):
    file(tmp_path, "job,tool,time\nA,T1,1:30\nA,T1,2 h\nA,T2,5\n")
    pull = file(tmp_path, "jobs: !table {file: jobs.csv, id: job, uses: [tool, {sum: time}]}", "data.yaml")
    model = saved("tools tools\nitems jobs { uses: int min[tools] = 0 }")
    assert read(TOOLS, pull, model=model)["jobs"]["A"]["uses"] == {"T1": 210, "T2": 5}


def test_merged_and_hidden_cells(tmp_path):
    def change(sheet):
        sheet.merge_cells("A2:B2")
        sheet.merge_cells("B3:B4")
        sheet.row_dimensions[5].hidden = True

    path = edited(workbook(tmp_path, orders=[["id", "hours"], ["Open"], ["A", 3], ["B"], ["C", 1]]), change)
    hours, told = orders(path)
    assert hours == {"A": 3, "B": 3, "C": 1}
    assert all(any(words in line for line in told) for words in ("1 heading", "merged", "warning: this takes 1 hidden"))
    assert orders(path, "id: $sheet, hours: {sum: hours}, skip: {$hidden: yes}")[0] == {"orders": 3}


def test_a_file_for_each_board(tmp_path):
    file(tmp_path, "Ref,MPN,Qty\nR1,r,1\nU1,u,DNP\nFID1,,1\n", "amp.CSV")
    file(tmp_path, "Part No;Qty\nr;2\nc;1\n", "psu.csv")
    file(tmp_path, "locked", "~$psu.csv")
    part = "{any: [MPN, Part No]}"
    pull = f"""
        components: !table {{file: "*.csv", id: {part}, skip: {{id: "", Qty: DNP}}}}
        jobs: !table {{file: [amp.CSV, "p*.csv"], id: $file, needs: {part}, skip: {{Qty: DNP}}}}"""
    sources = {"capacity": 2}, file(tmp_path, pull, "data.yaml")
    with Intake().in_force() as here:
        data = read(*sources, model="job_grouping")
    assert list(data["components"]) == ["r", "c"]
    assert {name: set(job["needs"]) for name, job in data["jobs"].items()} == {"amp": {"r"}, "psu": {"r", "c"}}
    carried = {with_slashes(path): content for path, content in here.read.items() if path.parent == tmp_path}
    for path in tmp_path.iterdir():
        path.unlink()
    with Intake(carried=carried).in_force():
        assert read(*sources, model="job_grouping") == data


def test_the_first_sheet_that_has_the_columns_is_read(tmp_path):
    path = workbook(
        tmp_path, cover=[["Orders"], ["by planning"]], w1=[["No", "h"], ["A", 1]], w2=[["No", "h"], ["B", 2]]
    )
    assert orders(path, "id: No, hours: h") == (
        {"A": 1},
        ["note: this sheet is read, and not 'w2' with the same columns"],
    )
    assert orders(path, "id: No, hours: h, sheet: w*") == ({"A": 1, "B": 2}, [])


def test_an_attribute_that_is_called_like_an_option_stays_one(tmp_path):
    model = saved("items orders { hours: int, skip: bool, under: text }")
    file(tmp_path, "id,hours,Omit,Roof\nA,1,x,hall\nB,2,n,yard\n", "orders.csv")
    pull = file(tmp_path, "orders: !table {file: orders.csv, skip: Omit, under: Roof}", "data.yaml")
    assert read(pull, model=model)["orders"]["A"] == {"hours": 1, "skip": True, "under": "hall"}


@pytest.mark.parametrize(
    ("written", "value"),
    [("€ 1.234,50", "1234.5"), ("1 234,50 €", "1234.5"), ("$1,234.50", "1234.5"), ("-£5", -5), ("($5.25)", "-5.25"),
     ("12,- Kč", 12), ("CHF 1'200", 1200), ("7 EUR", 7), ("1h30", 90), ("PT2H15M", 135)],
)  # fmt: skip
def test_money_and_durations(written, value, tmp_path):
    model = saved("items orders { hours: decimal min }") if value in (90, 135) else ORDERS
    assert orders(file(tmp_path, f"id;hours\nA;{written}\n", "orders.csv"), model=model)[0] == {"A": Fraction(value)}


def test_two_currencies_are_not_added_up(tmp_path):
    assert "use one currency" in str(refusal(orders, file(tmp_path, "id;hours\nA;€ 1\nB;$ 2\n", "orders.csv")))
    source, model = file(tmp_path, "id;hours\nA;€ 1\n", "orders.csv"), "items orders {{ hours: decimal {} }}"
    assert orders(source, model=saved(model.format("EUR")))[0] == {"A": 1}
    assert "is in USD" in str(refusal(orders, source, model=saved(model.format("USD"))))


@pytest.mark.parametrize(
    "value", ["#NV", "#WERT!", "#¡VALOR!", "#¿NOMBRE?", "#N/D", "#ЗНАЧ!", "#DIV/0!", "Err:502", "#####"]
)
def test_an_error_value_in_any_language_is_no_id(value, tmp_path):
    assert "spreadsheet error" in str(refusal(orders, file(tmp_path, f"id;hours\n#7;1\n{value};2\n", "orders.csv")))


def test_formulas_that_were_saved_as_zero(tmp_path):
    def saved_as(value, flag):
        path = workbook(tmp_path, orders=[["id", "hours"], ["A", "=1-1"]])
        return rewritten(
            path, lambda xml: re.sub("<v ?/>|<v></v>", f"<v>{value}</v>", xml).replace('fullCalcOnLoad="1"', flag)
        )

    assert "orders!B2" in str(refusal(orders, saved_as(0, 'fullCalcOnLoad="1"')))
    assert orders(saved_as(0, ""))[0] == {"A": 0}
    assert orders(saved_as(2, 'fullCalcOnLoad="1"'))[0] == {"A": 2}


def test_strict_open_xml_and_escaped_line_ends(tmp_path):
    path = workbook(tmp_path, orders=[["id", "hours"], ["A!", 1]])
    strict = (
        r"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/",
        r"http://purl.oclc.org/ooxml/\1/",
    )
    assert orders(rewritten(path, lambda xml: re.sub(*strict, xml).replace("A!", "A_x000D_\n")))[0] == {"A": 1}


def _xlsx(tmp_path):
    def change(sheet):
        sheet["B2"].number_format, sheet["A3"].number_format = '0.0 "cm"', "0000"
        sheet.merge_cells("B2:B3")
        sheet.row_dimensions[3].hidden = True

    first = ["main board", 2.75, True, datetime.timedelta(hours=26.5), datetime.date(2027, 3, 1)]
    rows = [["id", "height", "rush", "run", "due"], first, [402, None, None, 2, "2027-03-02"]]
    return edited(workbook(tmp_path, jobs=rows), change).rename(tmp_path / "shop.xlsm")


def _xls(tmp_path):
    sheet = (book := xlwt.Workbook()).add_sheet("jobs")
    cells = [(0, k, head, "General") for k, head in enumerate(["id", "height", "rush", "run", "due"])]
    cells += [(1, 0, "main board", "@"), (1, 2, True, "General"), (1, 3, 26.5 / 24, "[h]:mm"), (2, 0, 402, "0000")]
    cells += [(1, 4, datetime.date(2027, 3, 1), "d.m.yy"), (2, 3, 2, "General"), (2, 4, "2027-03-02", "@")]
    for row, column, value, shown in cells:
        sheet.write(row, column, value, xlwt.easyxf(num_format_str=shown))
    sheet.write_merge(1, 2, 1, 1, 2.75, xlwt.easyxf(num_format_str="0.0\\ \\c\\m"))
    sheet.row(2).hidden = True
    book.save(tmp_path / "shop.xls")
    return tmp_path / "shop.xls"


def _ods(tmp_path):
    return file(tmp_path, open_document((ROOT / "tests" / "cases" / "content.xml").read_text()), "shop.ods")


@pytest.mark.parametrize("write", [_xlsx, _xls, _ods])
def test_each_kind_of_workbook(write, tmp_path):
    data = read(write(tmp_path), model=TIMED)
    first, second = data["jobs"]["main board"], data["jobs"]["0402"]
    assert (first["height"], first["rush"], first["run"], second["height"], second["run"]) == (
        27.5,
        True,
        1590,
        27.5,
        2,
    )
    assert second["due"] - first["due"] == 24 * 60 and any("1 hidden row" in note for note in data["notes"])


def test_text_under_the_name_xls(tmp_path):
    assert orders(file(tmp_path, "id\thours\nA\t1\n", "orders.xls"))[0] == {"A": 1}
    assert "HTML" in str(refusal(orders, file(tmp_path, "<table><tr><td>id", "orders.xls")))


EXPORTS = {
    "KiCad": '''"Reference","Value","Datasheet","Footprint","Qty","DNP"\n"R1,R2","10k","~","0603","2",""\n"C1","1u","~","0805","1",""\n"C2","2u","~","0805","1","DNP"\n''',
    "KiCad, collated": "Source:,amp.sch\n\nIndividual Components:\n\nItem,Qty,Reference(s),Value,Footprint\n,,R1,10k,0603\n\nCollated Components:\n\nItem,Qty,Reference(s),Value,Footprint\n1,1,R1,10k,0603\n2,1,C1,1u,0805\n",
    "KiCad, from the board": "Id;Designator;Package;Quantity;Designation;Supplier and ref\n1;R1;0603;1;10k;\n2;C1;0805;1;1u;\n3;C2;0805;1;DNF;\n",
    "Altium": "Bill of Materials\n\nComment,Description,Designator,Footprint,LibRef,Quantity,Fitted\n10k,Resistor,R1,0603,Res,1,Fitted\n1u,,C1,0805,Cap,1,Fitted\n2u,,C2,0805,Cap,0,Not Fitted\n",
    "EasyEDA": "ID\tName\tDesignator\tFootprint\tQuantity\tManufacturer Part\tSupplier Part\n1\t10k\tR1\t0603\t1\t\tC25804\n2\t1u\tC1\t0805\t1\t\t\n3\tNC\tC2\t0805\t1\t\t\n",
    "Eagle": "Part;Value;Device;Package;Description;POPULATE\nR1;10k;R-EU;0603;;\nC1;1u;C-EU;0805;;\nC2;2u;C-EU;0805;;0\n",
    "JLCPCB": "Comment,Designator,Footprint,LCSC Part #（optional）\n10k,R1,0603,10k 0603\n1u,C1,0805,1u 0805\n2u (DNP),C2,0805,\n",
}  # fmt: skip


@pytest.mark.parametrize(
    "tools", [[tool] for tool in EXPORTS] + [["KiCad", "Altium", "EasyEDA", "Eagle", "JLCPCB"]], ids=" ".join
)
def test_init_knows_bills_of_materials(tools, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for tool in tools:
        file(tmp_path, EXPORTS[tool].encode("utf-16" if tool == "EasyEDA" else "utf-8"), f"{tool}.csv")
    assert main(["init", "job_grouping", "--from", "."]) == 0
    assert "# GUESS: each file is one board" in (tmp_path / "job_grouping.yaml").read_text()
    data = read("job_grouping.yaml", {"capacity": 9}, model="job_grouping")
    assert list(data["jobs"]) == sorted(tools)
    assert all(set(job["needs"]) == {"10k 0603", "1u 0805"} for job in data["jobs"].values())


def test_init_maps_any_table_and_check_shows_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    model = str(saved("items orders { quantity: int, due: date, weight: decimal kg, rush: bool = false }"))
    file(
        tmp_path, "Customer,No.,Qty,Due date,Mass\nK,A,1,2027-03-01,2.5\nK,B,2,2027-03-02,4\nTotal,,3,,\n", "export.csv"
    )
    assert main(["init", model, "--from", "export.csv", "-o", "shop.yaml"]) == 0
    written = (tmp_path / "shop.yaml").read_text()
    assert re.findall(r"  (\w+): (.+?) +# GUESS", written) == [
        ("id", "No."),
        ("quantity", "Qty"),
        ("due", "Due date"),
        ("weight", "Mass"),
    ]
    assert "# Other columns: Customer" in written and "# rush: COLUMN" in written
    assert main(["check", model, "shop.yaml", "--show"]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert "4 'Total' left out total" in shown and "not read Customer" in shown and "A 1 2027-03-01 2.5 no" in shown
