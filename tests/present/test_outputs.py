"""Pages, pictures, spreadsheets, and progress."""

import csv
import json
import os
import pickle
import pty
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from html.parser import HTMLParser
from xml.etree import ElementTree

import openpyxl
import pytest

import fmsdsl
from fmsdsl.cli import main
from fmsdsl.common.files import built_in_models
from fmsdsl.data.recipes import generate
from fmsdsl.plugins.programs import load_program
from tests.support import COOKBOOK, EXAMPLES, refusal, saved, solve

GROUPING = ["job_grouping", str(EXAMPLES / "job_grouping.yaml")]
SVG = "{http://www.w3.org/2000/svg}"
NASTY = ["=A1", "<script>alert(1)</script>", '"><img src=x>', "[red]a[/]", "a&b]]>", "@x\x07", "010", "+1"]
SHELVES = """
model shelves "<b>bold</b>"
items jobs { size: int = 1 }
containers bins up to 9
assign bin "</h3>": jobs -> bins
sequence order: jobs
require room: fit size in bin within 3
minimize m: count(b for b in bins if used(bin, b))
draw s as shapes(title = "<i>") = [{x: position(order, j), y: 0, diameter: 1, label: j, panel: j, colour: j} for j in jobs]
draw b as blocks(up = "<u>") = [{x: position(order, j), y: 0, width: 1, height: 1, label: j} for j in jobs]
draw g as gantt = [{row: j, start: 0, end: 1, label: j, colour: j, level: 2} for j in jobs]
draw l as lines = [{series: j, x: 0, y: 0} for j in jobs]
draw c as columns = [{category: j, series: j, value: -1, mark: 0} for j in jobs]
draw e as lists = [{group: j, label: j} for j in jobs if false]
"""


class Tags(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def nasty():
    return solve(SHELVES, {"jobs": NASTY})


def test_every_format_at_once(tmp_path):
    names = ["plan.html", "plan.json", "plan.yaml", "plan.csv", "plan.feeder_lists.csv", "plan.XLSX", "setup.svg"]
    assert main(["run", *GROUPING, *(word for name in names for word in ("-o", str(tmp_path / name)))]) == 0
    setup = json.loads((tmp_path / "plan.json").read_text())["decisions"]["setup"]
    rows = list(csv.reader((tmp_path / "plan.csv").read_text().splitlines()))
    assert rows == [["jobs", "setup"], *([job, str(number)] for job, number in setup.items())]
    assert (tmp_path / "plan.feeder_lists.csv").read_text().startswith("setup,slots,components")
    book = openpyxl.load_workbook(tmp_path / "plan.XLSX")
    assert book.sheetnames == ["summary", "setup", "feeder_lists", "changeovers", "reels_off", "reels_on", "rules"]
    assert dict(list(book["setup"].values)[1:]) == setup
    assert fmsdsl.verify(*GROUPING, plan=tmp_path / "plan.yaml").decisions == {"setup": setup}
    texts = [text.text for text in ElementTree.parse(tmp_path / "setup.svg").iter(f"{SVG}text")]
    assert "controller" in texts and "crystal" not in texts and any(re.fullmatch(r"\d+ / \d+", t) for t in texts)
    page = Tags((tmp_path / "plan.html").read_text())
    assert all(word in page.text for word in ("optimal", "changeovers", "least room", "best plan"))


def test_users_text_stays_text(nasty, tmp_path):
    for suffix in ("html", "svg", "csv", "xlsx", "yaml"):
        nasty.save(tmp_path / f"plan.{suffix}")
    page = Tags((tmp_path / "plan.html").read_text())
    assert page.tags.isdisjoint({"script", "img", "i", "u", "link"}) and page.attributes.isdisjoint({"src", "href"})
    assert NASTY[1] in page.text and "<b>bold</b>" in page.text
    assert set(NASTY[:5]) <= {text.text for text in ElementTree.parse(tmp_path / "plan.svg").iter(f"{SVG}text")}
    assert not re.search(r"(?m)^[=@+]", (tmp_path / "plan.csv").read_text())
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx") for row in sheet for cell in row]
    assert {"=A1", "010"} <= {cell.value for cell in cells} and all(cell.data_type != "f" for cell in cells)
    assert fmsdsl.verify(saved(SHELVES), {"jobs": NASTY}, plan=tmp_path / "plan.yaml").decisions == nasty.decisions


def test_a_result_displays_itself_even_after_pickling(nasty):
    html = pickle.loads(pickle.dumps(nasty))._repr_html_()
    assert html == nasty._repr_html_() and "<svg" in html and "<html" not in html


@pytest.mark.parametrize("model", [name for name in built_in_models() if "/" not in name])
def test_every_built_in_draws(model, tmp_path):
    result = fmsdsl.run(model, EXAMPLES / f"{model}.yaml", time_limit=8 if "stochastic" in model else 60)
    assert result.views.pictures and all(picture.rows for picture in result.views.pictures)
    result.save(tmp_path / "plan.svg")
    assert not re.search(r'"(nan|-?inf)"|(width|height|r)="-', (tmp_path / "plan.svg").read_text())


def test_spans_are_drawn_without_a_draw():
    chart, curve = fmsdsl.run(COOKBOOK / "crews.fms", COOKBOOK / "crews.yaml").views.pictures
    assert (chart.kind, len(chart.rows), curve.kind) == ("gantt", 8, "lines")
    assert max(row["y"] for row in curve.rows if row["series"] == "electricians") == 2


def test_rings_are_drawn_to_scale_within_their_layer(tmp_path):
    fmsdsl.run("furnace", EXAMPLES / "furnace.yaml").save(tmp_path / "layers.svg")
    root = ElementTree.parse(tmp_path / "layers.svg")
    frame = next(rect for rect in root.iter(f"{SVG}rect") if rect.get("stroke"))
    x, y, width, height = (float(frame.get(name)) for name in ("x", "y", "width", "height"))
    discs = [
        [float(c.get(name)) for name in ("cx", "cy", "r")] for c in root.iter(f"{SVG}circle") if c.get("fill") != "#fff"
    ]
    assert len(discs) == 27 and width / height == pytest.approx(975.6 / 650.4, 1e-3)
    assert max(r for _, _, r in discs) == pytest.approx(width * 162.6 / 975.6, 1e-3)
    assert all(x - 0.1 <= cx - r <= cx + r <= x + width + 0.1 and y - 0.1 <= cy - r for cx, cy, r in discs)


def test_an_inherited_picture_gives_way():
    assert not load_program(saved("extends job_grouping\ndrop feeders\ndrop reel_slots")).drawings
    changed = "extends job_grouping\ndrop feeder\ndrop feeder_lists\ndrop slots\ndrop loaded"
    assert not load_program(saved(changed)).drawings


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("draw p as gant = []", "did you mean 'gantt'?"),
        ("draw p as gantt = [{row: 1, start: 0}]", "these rows lack end"),
        ("draw p as lines = [{x: 1, y: 2, serie: 3}]", "did you mean 'series'?"),
        ('draw p as lines = [{x: "a", y: 2}]', "'x' must be a number"),
        ("draw p as lines(acros = 1) = []", "did you mean 'across'?"),
        ("draw p as lines = 3", "expected a list of rows"),
    ],
)
def test_a_wrong_draw_is_refused(statement, words):
    assert words in str(refusal(solve, statement))


def test_a_picture_that_fails_does_not_cost_the_plan():
    assert "divides by zero" in solve("var x: bool\ndraw p as lines = [{x: 1 / 0, y: x}]")._repr_html_()


def test_without_a_plan_the_files_say_why(tmp_path):
    result = solve("var x: bool\nrequire never: x and not x")
    for suffix in ("html", "csv", "svg", "xlsx"):
        result.save(tmp_path / f"plan.{suffix}")
    assert all("never" in (tmp_path / f"plan.{suffix}").read_text() for suffix in ("html", "csv"))


def test_outputs_are_checked_before_the_search(tmp_path, capsys):
    shutil.copytree(EXAMPLES / "boards", tmp_path / "boards")
    before = (bom := tmp_path / "boards" / "reels.csv").read_bytes()
    for output, words in [
        (bom, "is an input"),
        ("plan.pdf", "cannot tell the format"),
        ("no/plan.csv", "cannot write"),
    ]:
        assert main(["run", "job_grouping", str(bom.with_name("shop.yaml")), "-o", str(tmp_path / output)]) == 2
        out, err = capsys.readouterr()
        assert words in err and not out
    assert main(["run", "job_grouping", str(bom.with_name("shop.yaml")), "-o", str(bom), "--time-limit", "0"]) == 2
    assert "is an input" in str(refusal(fmsdsl.run("job_grouping", bom.with_name("shop.yaml")).save, bom))
    assert bom.read_bytes() == before


def test_two_indices_over_one_table_get_different_heads(capsys):
    assert main(["run", "furnace_nesting", str(EXAMPLES / "furnace_nesting.yaml")]) == 0
    assert re.search(r"parts i +parts o +nested", capsys.readouterr().out)


def test_a_short_result_keeps_a_long_list(capsys):
    assert main(["run", str(saved("var x: int in 1..1\nreport numbers = [n * x for n in 1..90]"))]) == 0
    assert capsys.readouterr().out.split()[-2:] == ["89,", "90"]


def test_the_final_view_leads_with_the_answer_and_stays_short(capsys):
    data = saved(json.dumps(generate("lot_classification", demands=300)), "data.json")
    assert main(["run", "lot_classification", str(data)]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[1].startswith("total_lots = ") and len(lines) < 40 and "cut short" in lines[-1]


def test_progress_is_plain_lines_when_piped_and_nothing_when_quiet(capsys):
    main(["run", *GROUPING, "--json"])
    out, err = capsys.readouterr()
    assert re.search(r"\d s  searching:  setups_used = \d.*found by regroup", err) and "\x1b" not in err
    assert json.loads(out)["progress"][-1].items() >= {"objective": 3, "bound": 3}.items()
    main(["run", *GROUPING, "--quiet"])
    assert not capsys.readouterr().err


@pytest.mark.parametrize("no_colour", ["", "1"])
def test_on_a_terminal_it_redraws_itself(no_colour):
    ours, theirs = pty.openpty()
    environment = {"PATH": os.defpath, "HOME": os.path.expanduser("~"), "TERM": "xterm", "NO_COLOR": no_colour}
    environment |= {"FMSDSL_BACKGROUND_COMPILE": "0"}
    command, seen = [sys.executable, "-m", "fmsdsl", "run", *GROUPING], b""
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, env=environment), suppress(OSError):
        os.close(theirs)
        while chunk := os.read(ours, 4096):
            seen += chunk
    os.close(ours)
    assert b"of 60 s" in seen and b"\x1b[2K" in seen and seen.rindex(b"\x1b[?25h") > seen.rindex(b"\x1b[?25l")
    assert bool(re.search(rb"\x1b\[(\d;)?3\d", seen)) != bool(no_colour)


MEASURE = """<script>
const boxes = (all) => [...all].map(one => one.getBoundingClientRect());
let cut = 0, labels = 0;
for (const svg of document.querySelectorAll("svg")) {
  const [frame] = boxes([svg]);
  for (const box of boxes(svg.querySelectorAll("text"))) {
    labels += 1;
    cut += box.left < frame.left - 2 || box.right > frame.right + 2 || box.top < frame.top - 2 || box.bottom > frame.bottom + 2;
  }
}
document.title = JSON.stringify({cut, labels, wide: document.documentElement.scrollWidth > innerWidth,
  fetched: performance.getEntriesByType("resource").length});
</script>"""


def test_in_a_browser_no_label_is_cut_off(nasty, tmp_path):
    browser = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("needs chromium on PATH, or its path in CHROMIUM")
    wearing = fmsdsl.run("wearing_tools", EXAMPLES / "wearing_tools.yaml")
    (page := tmp_path / "page.html").write_text(
        f'<meta charset="utf-8">{wearing._repr_html_()}{nasty._repr_html_()}{MEASURE}'
    )
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync dump-dom window-size=1000,800" + " no-sandbox" * (os.geteuid() == 0)
    command = [
        browser,
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path / 'profile'}",
        page.as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    measured = json.loads(re.search(r"<title>(\{.*?\})</title>", dom)[1])
    assert measured.pop("labels") > 100 and measured == {"cut": 0, "wide": False, "fetched": 0}
