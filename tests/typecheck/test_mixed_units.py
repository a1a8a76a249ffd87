"""A model means the same in mixed units as in one, or else the mix is told, with a remedy that mends it."""

import re

import pytest

import fmsdsl
from fmsdsl.evaluate.operations import FOLDS, OPERATIONS
from fmsdsl.program import built_ins
from fmsdsl.syntax import nodes
from fmsdsl.typecheck.units.checks import unit_warnings
from tests.generators.units import Twins
from tests.support import bound, brute_force, saved, seeds, solve

HEAD = """
param a: int min = 90
param b: decimal h = 2
param n: int = 3
param t: datetime = "2027-03-01 06:00"
"""
LINE = """
items jobs = [{time: 90 min as min, hours: 1.5 h as h, copies: 2} for k in 1..2]
containers lines up to 2
assign line: jobs -> lines
"""
LIFE = "param life: distribution\n"
DROPPED = "is dropped here"

# For each construct: declarations, an expression, and its value or the words of the warning.
CONSTRUCTS = {
    "+": [("", "a + 1 h", 150), ("", "a + b", "takes min and h"), ("", "a <= 1 h + 30", "'30' has no unit")],
    "negate": [("", "a + -1 h", 30)],
    "*": [
        ("", "a + n * 1 h", 270),
        ("param w: int cm = 50\nparam room: int cm2 = 5000", "w * 1 m == room", True),
        ("", "a * n <= b", "takes min and h"),
        ("param p: int kW = 2\nparam e: int kWh = 9", "p * 30 min <= e", "takes kW * min and kWh"),
        ("param p: int kW = 2\nparam e: int kWh = 9", "p * 4 h <= e", True),
        ("", "100 / 1 h * a", "do not cancel"),
        ("", "b * 60 + a", "is taken to convert"),
        ("param days: int d = 5", "(days * 8 h) as h", 40),
        ("param days: int d = 5", "days * 8 h <= a", DROPPED),
        ("param crew: int people = 5", "crew * 8 h <= a", "takes h and min"),
        ("", "a * n / 60 <= b", False),
    ],
    "/": [("", "3 h / a", 2), ("", "a / 1 h", 1.5), ("", "a / b", "takes min and h"), ("", "n / 1 h", DROPPED)],
    "div": [("", "3 h div a", 2), ("", "a div b", "takes min and h"), ("", "8 h div 3", DROPPED)],
    "mod": [("", "a mod 1 h == 0.5 h", True), ("", "a mod b", "takes min and h"), ("", "n mod 1 h", "no unit")],
    "^": [("", "(2 h) ^ 2", DROPPED)],
    "sqrt": [("", "sqrt(4 h)", DROPPED)],
    **{name: [("", f"a + {name}(1 h)", 150)] for name in ("abs", "ceil", "floor", "round")},
    "==": [("", "a == 1.5 h", True), ("", "{a} == {1.5 h}", True), ("", "{a} == {b}", "takes min and h")],
    "!=": [("", "a != 1.5 h", False)],
    "<": [("", "a < 2 h", True)],
    "<=": [("", "a <= 2 h", True), ("", "a >= b", "takes h and min")],
    "in": [
        ("", "a in {1.5 h, 14 h}", True),
        ("let times = {1.5 h, 30 min}", "a in times", True),
        ("", "1.5 h in {a}", True),
        ("", "a in {90, 2 h}", True),
        ("", "a in {b}", "takes min and h"),
        ("", "n in {3 h}", "no unit"),
        ("", "t in {6 h}", "takes a date and"),
    ],
    "not in": [("", "a not in [1.5 h]", False)],
    "in range": [("", "a in 1 h..2 h", True), ("", "a in 0..b", "takes min and h")],
    "not in range": [("", "a not in 1 h..2 h", False), ("", "a not in 0..b", "takes min and h")],
    "..": [
        ("let window = 1 h..2 h", "a in window", DROPPED),
        ("let window = 0..b", "a in window", "takes min and h"),
        ("", "exists k in 0..b: k == a", "takes h and min"),
        ("param days: int d = 2", "count(t + k * 1 d for k in 0..days)", 3),
    ],
    "lookup": [("param m: int[1..3] = 0", "m[2 h]", DROPPED), ("param m: int[{a}] = 7", "m[1.5 h]", 7)],
    "item": [("", "a + [1 h, 30 min][1]", 150), ("", "[1, 2][2 h]", DROPPED)],
    "column": [("", "a + [{c: 30 min}, {c: 1 h}][2].c", 150)],
    "sorted": [("", "sorted([{c: 1 h, k: 1}, {c: 30 min, k: 2}])[1].k", 2)],
    "keys": [("param m: int[{a}] = 7", "1.5 h in keys(m)", False)],
    "span": [
        ("", "no_overlap(span(a, 1), span(1 h, 1 h))", False),
        ("let lunch = span(1 h, 1 h)", "no_overlap(span(a, 1), lunch)", False),
        ("", "span(a, b)", "takes min and h"),
        ("", "span(n, 1 h)", "no unit"),
    ],
    "rect": [
        ("", "no_overlap(rect(a, b, 1, 1), rect(1 h, 90 min, 1 h, 1 h))", False),
        ("", "rect(a, 0, b, 1)", "takes"),
    ],
    "no_overlap": [
        ("", "no_overlap(span(a, a), span(b, b))", "takes min and h"),
        ("", "no_overlap(span(t, a), span(12 h, 1 h))", "takes a date and"),
        ("", "no_overlap(span(t, b), span(t + 1 h, 1 h))", False),
    ],
    "peak": [
        ("", "peak(span(a, 1), span(1 h, 1 h))", 2),
        ("let loads = [span(0, 1, 1 kW), span(0, 1, 500 W)]", "peak(loads) == 1.5 kW", True),
        ("", "peak(span(0, 1, a), span(0, 1, b))", "takes min and h"),
    ],
    "end_of_work": [
        ("", "end_of_work(a, 1 h, [span(2 h, 1 h)])", 210),
        ("", "end_of_work(1 h, 1 h, [span(a, a)])", 210),
        ("", "end_of_work(n, n, [span(2 h, 1 h)])", "no unit"),
    ],
    **{name: [("", f"{name}(a, 1.5 h)", 90), ("", f"{name}(a, b)", "takes")] for name in ("min", "max", "gcd")},
    "sum": [("", "sum(a, 1 h)", 150), ("", "sum(a, b)", "takes"), ("", "max(a for k in 1..0, default = 1 h)", 60)],
    "spread": [("", "spread(a, 1 h)", 30), ("", "spread(a, b)", "takes")],
    "same": [("", "same(a, 1.5 h)", True), ("", "same(a, b)", "takes")],
    "all_different": [("", "all_different(a, 1.5 h)", False), ("", "all_different(a, b)", "takes")],
    "count": [("", "count({a, 1.5 h})", 1)],
    "set": [("", "{a, b}", "takes")],
    "list": [("", "[{c: a}, {c: b}]", "takes"), ("param w: int kg = 1", "count([{c: a}, {c: w}])", 2)],
    "union": [("", "count(union({a}, {1.5 h}))", 1), ("", "max(union({a}, {b})) <= 1 h", "takes")],
    **{name: [(LIFE, f"{name}(life, 2 h)", DROPPED)] for name in ("highest", "survival")},
    "Measure": [("", "1 h + 30 min", 90)],
    "Conversion": [
        ("", "b as min", 120),
        ("", "(a * n) as h", "without converting"),
        ("", "(a / 60) as h", "counts as min"),
    ],
    "Conditional": [("", "if n > 0 then 1 h else a", 60), ("", "if n > 0 then a else b", "takes")],
    "Index": [
        ("let f[k in 0..a] = k", "f[1 h]", 60),
        ("let f[k in 0..a] = k", "f[floor(b)]", "takes min and h"),
        ("let f[k in 0..9] = k", "f[1 h]", DROPPED),
        ("var v[k in 0..9]: bool\nrequire r: v[1 h]", "0", DROPPED),
    ],
    "Use": [(f"{LINE}require r: fit time in line within b", "0", "takes min and h")],
    "Define": [("define twice(v) = 2 * v", "a + twice(1 h) + twice(5 min)", 220)],
    "Let": [("let f[k in 0..2] = if k == 0 then 1 h else f[k - 1] + a", "f[2]", 240)],
    "Field": [
        ("param p: int min = 1 h", "p", 60),
        ("param p: set of int min = {1.5 h}", "a in p", True),
        ("param p: set of int = {1 h}", "0", DROPPED),
        ("param p: decimal min = b", "0", "takes min and h"),
        ("param p: decimal min[1..2] = b", "0", "takes min and h"),
    ],
    "Table": [
        ("items rows = [{c: 1.5 h} for k in 1..2]", "forall r in rows: r.c == a", True),
        ("containers c up to 2 h", "0", DROPPED),
    ],
    "Var": [("var v: int min in 0..b", "0", "takes min and h"), ("var v: decimal min in 0..9 step b", "0", "takes")],
    "Prefer": [
        ("var v: int min in 0..9\nminimize m: v\nprefer p weight b: v > 3", "0", "takes min and h"),
        ("var v: int in 0..9\nminimize m: v\nprefer p weight 1 h: v > 3", "0", DROPPED),
    ],
    "Warmstart": [("warmstart some(time = 1 h)", "0", DROPPED)],
    "Objective": [("minimize m: simulate some(time = 1 h)", "0", DROPPED)],
    "Draw": [("draw d as gantt = [{row: 1, start: a, end: b}]", "0", "takes min and h")],
    "Split": [(f"{LINE}split s: j in jobs by j.time + b", "0", "takes min and h")],
    "Check": [('check "c": b <= a', "0", "takes h and min")],
    "Require": [("require r: a <= b", "0", "takes min and h")],
    "position": [("containers c up to 2\nsequence s: c\nrequire r: position(s, 1 h) == 1", "0", DROPPED)],
    **{name: [(f"{LINE}report r = {name}(line, 1 h)", "0", DROPPED)] for name in ("contents", "used")},
    "member": [("containers c up to 2", "c[1 h]", DROPPED)],
}
COVERED_ELSEWHERE = {"Solve", "Call"}
"""Side problems and the functions of plug-ins have tests of their own below."""
NO_QUANTITIES = {
    *"not number text rank label size forall exists mean lowest assigned targets positions members replanned".split(),
    *"Literal Name Anything Header Unreadable Include Drop Stage Assign Sequence Lists Sheets Hide".split(),
}
ONLY_HAND_ON = {
    *"box pauses provided Attribute Operation Generator Gather Record Reading Named Function Syntax Report".split()
}
"""Their numbers come from, or go to, a construct that is listed."""


def kinds(node):
    return {name for kind in node.__subclasses__() for name in (kind.__name__, *kinds(kind))}


def test_every_construct_is_listed():
    """Whoever adds one must say here what it does with a unit."""
    there = {*built_ins.NAMES, *OPERATIONS, *FOLDS, *kinds(nodes.Expr), *kinds(nodes.Statement)}
    assert there == {*CONSTRUCTS, *COVERED_ELSEWHERE, *NO_QUANTITIES, *ONLY_HAND_ON}


def told(text, data=None):
    try:
        return unit_warnings(bound(saved(text), data).program)
    except fmsdsl.InputError as failure:
        return list(failure.diagnostics)


@pytest.mark.parametrize(("declarations", "expression", "expected"), [c for own in CONSTRUCTS.values() for c in own])
def test_a_quantity_is_converted_or_the_mix_is_told(declarations, expression, expected):
    known = bound(saved(f"{HEAD}{declarations}\nreport it = {expression}"), {"life": 5} if LIFE in declarations else {})
    warnings = unit_warnings(known.program)
    if isinstance(expected, str):
        assert any(expected in one.message for one in warnings) and all(one.remedy and one.span for one in warnings)
    else:
        assert (known.value(known.program.reports[-1].body), warnings) == (expected, [])


def followed(text, diagnostic):
    """The text after doing what the remedy says, at the place that it points to."""
    lines, span = text.lstrip("\n").split("\n"), diagnostic.span
    before, rest = lines[span.line - 1][: span.column - 1], lines[span.line - 1][span.column - 1 :]
    for new, each, old in re.findall(r"write '([^']*)' for (each )?'([^']*)'", diagnostic.remedy):
        rest = re.sub(rf"(?<![\w.]){re.escape(old)}(?![\w.])", new, rest, count=0 if each else 1)
    return "\n".join([*lines[: span.line - 1], before + rest, *lines[span.line :]])


@pytest.mark.parametrize(
    ("declarations", "expression", "value"),
    [
        ("", "a + b", 210),
        ("", "b - a", 30),
        ("", "t mod 1 d + b <= 7 h", False),
        ("let both = a + b", "both == 3.5 h", True),
        ("", "2 * (a + b) == 7 h", True),
        ("", "t + (a + b) == t + 3.5 h", True),
        ("", "a * n == 4.5 h", True),
        ("", "a * n / 60 == 4.5 h", True),
        ("", "t + b * n == t + 6 h", True),
        ("", "(a * n) as h", 4.5),
        ("", "a * n >= b * n", False),
        ("", "a * n / 1 h", 4.5),
        ("", "a / b", 0.75),
        ("", "a in {b, 2 * b}", False),
        ("", "2 * b in {a, 2 * a, 240}", True),
        ("", "no_overlap(span(a, a), span(b, b))", False),
        ("param w: int mm = 2000", "w * w == 4 m2", True),
        ("param p: int kW = 2", "p * a == 3 kWh", True),
        ("param p: int kW = 2\nparam e: int kWh = 3", "p * a == e", True),
        ("param p: decimal min = b", "p", 120),
        ("let f[k in 0..a] = k", "f[floor(b / 2)]", 60),
        (f"{LINE}define fits(unused) = fit hours in line within a", "0", 0),
    ],
)
def test_a_remedy_mends_the_mix(declarations, expression, value):
    text = f"{HEAD}{declarations}\nreport it = {expression}"
    text += "\nrequire r: fits(0)" * ("fits" in declarations)
    [first, *_] = told(text)
    mended = followed(text, first)
    assert told(mended) == [], mended
    known = bound(saved(mended))
    assert known.value(known.program.reports[-1].body) == value


def meaning(text):
    known = bound(saved(text))
    plans = ({"x": {(): minutes}} for minutes in (0, 90, 180))
    return [known.under(plan, 1).value(known.program.reports[-1].body) for plan in plans], unit_warnings(known.program)


@pytest.mark.parametrize("batch", seeds(1))
@pytest.mark.parametrize("mixes_data", [False, True])
def test_generated_models_mean_the_same_in_any_units(mixes_data, batch):
    silent = 0
    for seed in range(80 * batch, 80 * batch + 80):
        mixed, plain = Twins(seed, mixes_data).texts()
        expected, warnings = meaning(plain)
        assert not warnings, plain
        try:
            values, warnings = meaning(mixed)
        except fmsdsl.InputError as failure:
            assert mixes_data, f"{mixed}\n{failure}"
            continue
        assert warnings or values == expected, mixed
        silent += not warnings
    assert silent > (25 if mixes_data else 70)


DAY = """
items jobs = [{time: (120 - 30 * k) as min} for k in 1..2]
var start[j in jobs]: int min in 11 h..16 h step 30 min
require one: no_overlap(span(start[j], j.time) for j in jobs)
minimize end: max(start[j] + j.time for j in jobs)
"""


@pytest.mark.parametrize(
    ("rule", "end"),
    [
        ("require lunch: forall j in jobs: no_overlap(span(start[j], j.time), span(12 h, 1 h))", 870),
        ("require pickups: forall j in jobs: start[j] in {12 h, 14 h}", 900),
        ("prefer late weight 1 h: forall j in jobs: start[j] >= 14 h", 930),
    ],
)
def test_hours_in_a_rule_about_minutes(rule, end):
    assert min(one.cost for one in brute_force(bound(saved(DAY + rule))) if one.passed) == (end,)


def test_a_side_problem_gets_its_data_in_its_own_units():
    side = saved("param p: decimal min\nitems rows { c: int min }\nvar v: bool\nminimize m: p + sum(r.c for r in rows)")
    model = f'{HEAD}solve s = "{side.as_posix()}"(p = GIVEN, rows = [{{id: k, c: 1 h}} for k in 1..2])\nreport it = s.objective'
    result = solve(model.replace("GIVEN", "b"))
    assert result.reports["it"] == 122 and "write 'b as min'" in result.notes[0].remedy


def test_a_plug_in_takes_plain_numbers():
    plugin = saved(
        'import fmsdsl\nfmsdsl.function("half_of", takes={"x": "int"}, gives="int")(lambda x: x // 2)', "halves.py"
    )
    [note] = solve("report it = half_of(2 h)", plugins=[plugin]).notes
    assert DROPPED in note.message
