"""Values that do not exist: each is told once, with a witness, and a guarded one is not."""

import random

import pytest

import fmsdsl
from fmsdsl.cli import main
from fmsdsl.common.files import built_in_models
from fmsdsl.lint.missing_values import missing_value_warnings
from tests.support import EXAMPLES, bound, brute_force, refusal, saved, seeds, solve

HEAD = """
items jobs { size: int, colour: text, copies: int = 1, time: int[text] }
param wash: int[text, text]
containers loads up to 3
"""
COLOURS = ["white", "red", "black"]
DATA = {
    "jobs": {f"J{k}": {"size": k, "colour": COLOURS[k % 3], "copies": k % 4, "time": {"red": 1}} for k in range(1, 6)},
    "wash": {a: {b: 5 for b in COLOURS if a != b} for a in COLOURS},
}
LOAD, ORDER = "assign load: jobs -> loads\n", "sequence order: jobs\n"
TALLEST = "max(j.size for j in contents(load, l))"
WASH = "wash[order[t - 1].colour, order[t].colour]"


def warnings(text, data=DATA):
    known = bound(saved(HEAD + text), data)
    return [found for stage in known.program.stages for found in missing_value_warnings(known, stage)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{LOAD}minimize m: sum({TALLEST} for l in loads)", "for l = 1 if contents(load, 1) is empty"),
        (f"{LOAD}let top[l in loads] = {TALLEST}\nrequire a: top[2] < 9\nrequire b: top[3] < 9", "for l = 2"),
        (f"{LOAD}define top(l) = {TALLEST}\nprefer a: forall l in loads: top(l) < 9", "'a' then counts as broken"),
        (f"{LOAD}minimize m: count(l for l in loads if {TALLEST} < 3)", "counts as false"),
        (f"{LOAD}minimize m: sum(10 / count(contents(load, l)) for l in loads)", "divides by zero"),
        (f"{ORDER}minimize m: sum({WASH} for t in 2..5)", "the data has no entry ["),
        (f"{ORDER}minimize m: order[1].time[order[2].colour]", "the data has no entry ["),
        (f"{ORDER}require r: forall j in jobs: order[position(order, j) + 1].size < 9", "6 is not a position"),
        ("sequence order: jobs repeat copies\nrequire r: exists j in jobs: position(order, j) == 9", '"J4" is not in'),
        ("var x: int in 0..1000000\nminimize m: 5 / (x - 777777)", "if x is 777777"),
        ("var x: int in 5..9999\nvar y: int in 7..9990\nrequire r: 5 mod (x - y) < 3", "divides by zero"),
        ("var x: int in 0..4\nlet a = [7, 8, 9]\nminimize m: a[x + 1]", "is not a position"),
        ("var x: int in 0..4\nvar y[i in 1..4]: bool\nrequire r: y[x]", "0 is not an index of 'y'"),
        ("var x: int in -1..4\nminimize m: sqrt(x)", "-1 has no square root"),
        ("assign load: jobs -> loads optional\nminimize m: sum(load[j] + 0 for j in jobs)", "stays out of 'load'"),
    ],
)
def test_a_value_that_can_be_missing_is_told_once(text, words):
    [warning] = warnings(text)
    assert words in warning.message and warning.remedy and warning.severity == "warning"


@pytest.mark.parametrize(
    "text",
    [
        f"{LOAD}minimize m: sum({TALLEST} for l in loads if used(load, l))",
        f"{LOAD}let top[l in loads] = {TALLEST}\nrequire a: forall l in loads: used(load, l) implies top[l] < 9",
        f"{LOAD}require a: forall l in loads: count(contents(load, l)) == 0 or {TALLEST} < 9",
        f"{LOAD}require all_used: forall l in loads: used(load, l)\nminimize m: sum({TALLEST} for l in loads)",
        f"{LOAD}minimize m: sum(max(k.size for k in contents(load, load[j])) for j in jobs)",
        f"{LOAD}minimize m: max(load[j] + 0 for j in jobs)",
        f"{ORDER}minimize m: sum({WASH} for t in 2..5 if order[t - 1].colour != order[t].colour)",
        f"{ORDER}require r: forall t in 2..5: order[t - 1].colour != order[t].colour\nminimize m: sum({WASH} for t in 2..5)",
        f"{ORDER}let f[t in 0..5] = if t == 1 then 0 else f[t - 1] + order[t].size\nminimize m: f[5]",
        "var x: int in 0..9\nrequire r: x >= 1\nminimize m: 10 / x",
        "var x: int in 0..9\nminimize m: if x > 0 then 10 / x else 0",
        "assign load: jobs -> loads optional\nrequire r: forall l in loads: sum(j.size for j in jobs if load[j] == l) < 9",
        'assign load: jobs -> loads optional\nrequire r: keep {"J1", "J2"} apart in load',
    ],
)
def test_a_guarded_value_draws_no_warning(text):
    assert warnings(text) == []


SLABS = "items orders = [{weight: 3} for k in 1..SIZE]\ncontainers slabs up to SIZE\nassign slab: orders -> slabs\n"
LOADS = ["sum(o.weight for o in orders if slab[o] == s)", "sum(o.weight for o in contents(slab, s))"]


@pytest.mark.parametrize("size", [4, 40])
@pytest.mark.parametrize("load", LOADS)
@pytest.mark.parametrize(
    "guard",
    [
        "fit weight in slab within 3 * MOST",
        *(f"forall s in slabs: {load} <= 3 * MOST" for load in LOADS),
        "forall s in slabs: count(slab[o] == s for o in orders) <= MOST",
        "forall s in slabs: used(slab, s) implies count(contents(slab, s)) in 1..MOST",
        "forall s in slabs: held[s] <= MOST\nvar held[s in slabs]: int in 0..99\n"
        "require counted: forall s in slabs: held[s] >= count(contents(slab, s))",
    ],
)
def test_a_gap_is_told_only_if_the_guard_leaves_room_for_it(size, load, guard):
    text = f"{SLABS}let mould[t in 0..6] = t\nminimize cast: sum(mould[{load}] for s in slabs)\nrequire room: {guard}"
    found = [len(warnings(text.replace("SIZE", str(size)).replace("MOST", most))) for most in "23"]
    assert found == [0, 1]


GUARDS = [
    "x >= 1",
    "x >= y",
    "y >= 1",
    "x + y >= 4",
    "x * y != 0",
    "x == 0 implies y > 3",
    "x in {1, 2} or y == 0",
    "all_different(x, y, 0)",
    "forall l in loads: used(load, l)",
    "forall l in loads: count(contents(load, l)) <= 1",
    "forall l in loads: exists j in few: load[j] == l",
    "fit size in load within 3",
    "keep few apart in load",
    "count(contents(load, 1)) <= x",
    'load["J1"] == 1',
    "max(load[j] + 0 for j in few) <= 2",
]


def test_a_warning_is_given_just_if_an_allowed_plan_has_the_gap():
    head = (
        "let few = {j for j in jobs if j.size < 4}\nassign load: few -> loads\nvar x: int in 0..2\nvar y: int in 0..2\n"
    )
    aims = ["6 / x", "6 / (x - y)", f"sum({TALLEST} for l in loads)", "[1, 2][1 + count(load[j] == 1 for j in few)]"]
    rng = random.Random(0)
    for _ in seeds(20):
        rules = "".join(f"require r{k}: {rule}\n" for k, rule in enumerate(rng.sample(GUARDS, rng.randint(1, 3))))
        text = f"{head}{rules}minimize m: {rng.choice(aims)}"
        verdicts = brute_force(bound(saved(HEAD + text), DATA))
        assert bool(warnings(text)) == any([b.rule.name for b in one.violations] == ["m"] for one in verdicts), text


@pytest.mark.parametrize(
    "text",
    [
        "var x[k in 1..300]: int in 0..1000000\nvar y[k in 1..300]: int in 0..1000000\nminimize m: sum(1 / x[k] for k in 1..300)\n"
        "require a: forall k in 1..300: x[k] >= y[k]\nrequire b: forall k in 1..300: y[k] >= 1",
        f'{ORDER}require a: put "J1" before "J2" in order\nminimize m: order[position(order, "J1") + 1].size',
        f"{ORDER}require a: forall c in {{j.colour for j in jobs}}: ration {{j for j in jobs if j.colour == c}} to 1 per 2 in order\n"
        f"minimize m: sum({WASH} for t in 2..5)",
        f"{LOAD}sequence run[l in loads]: contents(load, l)\nrequire a: fit 1 in load within 2\n"
        "minimize m: sum(run[l][1].size for l in loads)",
    ],
)
def test_rules_that_forbid_a_gap_only_together_or_in_passing_count_too(text):
    assert warnings(text) == []


@pytest.mark.parametrize(
    "guard",
    [
        "fit size in box within MOST",
        "max(count(contents(box, b)) for b in boxes) <= MOST",
        "forall b in boxes: MOST >= count(b == box[p] for p in pieces)",
        "forall b in boxes: full[b] <= MOST\nlet full[b in boxes] = sum(p.size for p in pieces if box[p] == b)",
    ],
)
def test_no_container_can_be_empty_if_the_others_are_too_small(guard):
    text = "items pieces = [{size: 1} for k in 1..30]\ncontainers boxes up to 10\nassign box: pieces -> boxes\n"
    text += f"minimize m: sum(max(p.size for p in contents(box, b)) for b in boxes)\nrequire r: {guard}"
    assert [[one.severity for one in warnings(text.replace("MOST", most))] for most in "34"] == [[], ["warning"]]


def test_a_gap_that_the_search_can_neither_reach_nor_rule_out_is_only_a_note():
    text = "var x[k in 1..12]: int in 1..12\nrequire a: all_different(x[k] for k in 1..12)\n"
    [note] = warnings(f"{text}require b: forall k in 2..12: x[k] < 12\nminimize m: 1 / (x[1] - 1)")
    assert note.severity == "note" and "unless other rules forbid" in note.message


def test_one_missing_pair_among_many_is_found():
    colours = [f"c{k}" for k in range(30)]
    jobs = {f"J{k}": {"size": 1, "colour": colour, "time": {}} for k, colour in enumerate(colours)}
    wash = {a: {b: 1 for b in colours if a != b and (a, b) != ("c17", "c4")} for a in colours}
    [warning] = warnings(f"{ORDER}minimize m: sum({WASH} for t in 2..30)", {"jobs": jobs, "wash": wash})
    assert 'no entry ["c17", "c4"]' in warning.message


@pytest.mark.parametrize("model", [name for name in built_in_models() if not name.startswith("common/")])
def test_no_built_in_draws_a_warning(model):
    known = bound(model, EXAMPLES / f"{model.removeprefix('literal/')}.yaml")
    assert not [found for stage in known.program.stages for found in missing_value_warnings(known, stage)]


def test_the_meaning_stays_and_run_check_and_verify_all_tell(capsys):
    model = saved(f"{HEAD}{LOAD}minimize m: sum({TALLEST} for l in loads)")
    result = fmsdsl.run(model, DATA)
    assert (result.status, result.objective) == ("optimal", 8)
    assert [note.span.line for note in result.notes if note.severity == "warning"] == [5]
    scored = fmsdsl.verify(model, DATA, plan={"load": dict.fromkeys(DATA["jobs"], 1)})
    assert f"{TALLEST} has no value for l = 3" in scored.broken[0]["detail"]
    assert main(["check", str(model), str(saved(str(DATA), "data.yaml"))]) == 0
    assert "give it a 'default" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("minimize m: max(x[j] for j in jobs if j.size > 9)", "default"),
        ("require r: forall l in loads: min(x[j] for j in jobs if j.size > 2 * l) <= 3", "for l = 3"),
    ],
)
def test_a_value_that_the_data_alone_takes_away_is_an_error_at_its_line(text, words):
    failure = refusal(solve, f"{HEAD}var x[j in jobs]: int in 0..5\n{text}", DATA)
    assert words in str(failure) and failure.diagnostics[0].span.line == 5


def test_where_a_plan_can_do_without_it_it_is_only_a_warning():
    result = solve(f"{HEAD}var x[j in jobs]: bool\nrequire r: not (max(x[j] for j in jobs if j.size > 9) > 0)", DATA)
    assert result.status == "feasible" and "counts as false" in result.notes[0].message


def test_an_id_that_no_member_of_a_built_table_has_is_told():
    model = """
    stage first
    var made: int in 2..3
    stage second
    items pieces = [{size: k} for k in 1..made]
    containers crates up to 2
    assign crate: pieces -> crates
    require r: keep {"1", "9"} apart in crate
    """
    assert [note.message.partition(".")[0] for note in solve(model).notes] == ['"9" is not a member of that table']
