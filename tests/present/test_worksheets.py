"""Sheets for operators: how a model asks for them, and that one who follows a built-in's gets the plan."""

import re
from html import unescape

import pytest
import yaml

import fmsdsl
from fmsdsl.data.recipes import generate
from tests.support import EXAMPLES, refusal, saved, seeds, solve, value_of

VANS = """
    items crates { weight: decimal kg, shelf: int }
    containers vans up to 2
    assign van: crates -> vans
    var spare[v in vans]: int in 0..0
    report loads = [{van: v, load: sum(c.weight for c in contents(van, v)) / 3} for v in vans]
    report stowage "Stow these" = [{van: van[c], shelf: c.shelf, crate: c} for c in crates]
    draw floor as lists = [{group: van[c], label: c, colour: c} for c in crates]
    draw sizes as columns = [{category: c, series: c, value: c.weight} for c in crates if c != "A"]
"""
CRATES = {"crates": {name: {"weight": w, "shelf": s} for name, w, s in [("A", 1, 1), ("B", 3, 2), ("C", 5, 1)]}}


def page(more, tmp_path):
    (data := tmp_path / 'to<day> "1".yaml').write_text(yaml.dump(CRATES))
    result = fmsdsl.verify(saved(f"{VANS}\n    {more}"), data, plan={"van": {"A": 1, "B": 1, "C": 2}})
    result.save(tmp_path / "plan.html")
    return result, *(tmp_path / "plan.html").read_text().split('<section class="sheet">')


def plain(html):
    return " ".join(unescape(re.sub("<title>.*?</title>|<[^>]*>", " ", html)).split())


def test_reports_and_pictures_are_cut_into_sheets(tmp_path):
    _, _, first, second = page("sheets loading by van, shelf: loads, floor, stowage", tmp_path)
    assert plain(first).startswith("van 1 sheet 1 of 2 load (kg) 1.33333 floor")
    assert "shelf 1 crate A shelf 2 crate B" in plain(first) and "shelf 1 crate C" in plain(second)
    assert ">C<" not in first and ">A<" not in second


def test_what_is_hidden_stays_in_the_result(tmp_path):
    result, whole = page("hide spare, stowage, floor", tmp_path)
    assert not re.search("spare|stowage|floor", plain(whole.split("<h2>Notes")[0]))
    assert "spare" in result.decisions and "stowage" in result.reports


def test_every_page_says_where_it_comes_from(tmp_path):
    result, front, *sheets = page("sheets loading by van: stowage", tmp_path)
    origin = f'made {result.made:%Y-%m-%d %H:%M} from to<day> "1".yaml'
    assert all(origin in plain(one) for one in (front, *sheets)) and "<day>" not in front


def test_a_member_has_one_colour(tmp_path):
    _, whole = page("", tmp_path)
    chip = re.search(r'fill="(#\w+)" rx="3"/><text[^>]*>C<', whole[whole.index(">floor") :])[1]
    assert re.search(rf'fill="{chip}"/><text[^>]*>C<', whole[whole.index(">sizes") :])


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("sheets s by van: stowge", "did you mean 'stowage'?"),
        ("sheets s by shelf: loads", "'loads' has no rows with a column 'shelf'"),
        ("sheets s by van, deck: stowage", "nothing on these sheets has a column 'deck'"),
        ("sheets s by van, shelf, crate: stowage", "sheets go by one column"),
        ("hide spar", "did you mean 'spare'?"),
        ("report r = sorted([{crate: c} for c in crates])", "rows whose first column is a number"),
    ],
)
def test_mistakes(more, words):
    assert words in str(refusal(solve, f"{VANS}\n    {more}", CRATES))


def test_sorted_rows_keep_their_order_where_they_tie():
    assert value_of("[r.k for r in sorted([{by: k mod 2, k: k} for k in 1..4])]") == (2, 4, 1, 3)


@pytest.mark.parametrize("seed", seeds(6))
def test_one_who_follows_the_setup_sheets_has_each_reel_in_slots_of_its_own(seed):
    data = generate("job_grouping", seed, jobs=6)
    width = {name: one["width"] for name, one in data["components"].items()}
    for place, job in enumerate(data["jobs"].values()):
        job["needs"] = job["needs"][place:][:8]
    data["capacity"] = max(sum(map(width.get, job["needs"])) for job in data["jobs"].values())
    plan = {"setup": {job: place + 1 for place, job in enumerate(data["jobs"])}}
    reports, feeder = fmsdsl.verify("job_grouping", data, plan=plan).reports, {}
    for setup, job in enumerate(data["jobs"].values(), 1):
        for row in (row for row in reports["reels_off"] if row["setup"] == setup):
            assert feeder.pop(row["reel"]) == row["slot"]
        for row in (row for row in reports["reels_on"] if row["setup"] == setup):
            was = {"keep": [row["slot"]], "move": row["from"], "put on": [None]}[row["action"]]
            assert [feeder.get(row["reel"])] == was
            feeder[row["reel"]] = row["slot"]
        slots = [slot + k for reel, slot in feeder.items() for k in range(width[reel])]
        assert feeder.keys() == set(job["needs"]) and len(set(slots)) == len(slots)
        assert set(slots) <= set(range(1, data["capacity"] + 1))


def run(model):
    data = EXAMPLES / f"{model}.yaml"
    return fmsdsl.run(model, data, patience=1, time_limit=30), yaml.safe_load(data.read_text())


@pytest.mark.parametrize("model", ["job_grouping_boxes", "job_grouping_general"])
def test_the_sheets_put_each_reel_in_its_box(model):
    reports = run(model)[0].reports
    on_sheets = {(row["setup"], row["box"], row["reel"]) for row in reports["reels_on"]}
    assert on_sheets == {tuple(row.values()) for row in reports["loading"]}


def test_one_who_follows_the_changes_runs_no_worn_tool():
    (result, data), worn = run("wearing_tools"), {}
    assert any(row["renew"] for row in result.reports["changes"])
    for row in result.reports["changes"]:
        worn = {tool: used for tool, used in worn.items() if tool not in row["take_out"]}
        worn |= dict.fromkeys([*row["put_in"], *row["renew"]], 0)
        for tool, time in data["jobs"][row["job"]]["uses"].items():
            worn[tool] += time
            assert worn[tool] <= data["tools"][tool]["life"]


def test_one_who_follows_the_slot_changes_has_the_layout():
    reports, magazine = run("magazine_slots")[0].reports, {}
    for job in (row["job"] for row in reports["changes"]):
        for row in (row for row in reports["slot_changes"] if row["job"] == job):
            if row["action"] == "take out":
                assert magazine.pop(row["tool"]) == row["first_slot"]
            else:
                magazine[row["tool"]] = row["first_slot"]
        assert magazine == {row["tool"]: row["slot"] for row in reports["layout"] if row["job"] == job}


@pytest.mark.parametrize("model", ["furnace", "furnace_integrated"])
def test_the_basket_sheets_hold_every_ring(model, tmp_path):
    result, data = run(model)
    rings = [part for row in result.reports["level_loads"] for part in row["parts"] * row["count"]]
    assert {part: rings.count(part) for part in rings} == {
        str(name): p.get("quantity", 1) for name, p in data["parts"].items()
    }
    result.save(tmp_path / "plan.html")
    html = (tmp_path / "plan.html").read_text()
    assert html.count('class="sheet"') == result.objective and "recipes" in html
    assert not re.search(r"\w#\d", plain(html.split("<h2>Rules")[0].split("</style>")[-1]))
