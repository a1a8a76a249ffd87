"""New kinds of rule, declared with `syntax`, and those that ship."""

from itertools import groupby, pairwise

import pytest
from lark import Lark

import fmsdsl
from fmsdsl.steering import put_choice, settle, steer, violation
from fmsdsl.syntax import load_model
from fmsdsl.testing import check_encoding
from tests.support import EXAMPLES, bound, brute_force, cases, refusal, saved, solve, value_of

ALLOW = """
syntax "allow {n} of {group} per container in {a}" =
  forall c in targets(a): count(x for x in contents(a, c) if x in group) <= n
"""
SHOP = """
tools parts { width: int = 1 }
items jobs { size: int = 1, needs: set of parts = {}, fragile: bool = false }
containers shelves { capacity: int }
param limit: int = 3
"""
DATA = {
    "parts": {"p": {"width": 2}, "q": {}, "r": {}},
    "jobs": {
        "A": {"size": 2, "needs": ["p", "q"], "fragile": True},
        "B": {"size": 2, "needs": ["p"], "fragile": True},
        "C": {"needs": ["r"], "fragile": True},
        "D": {"size": 3},
    },
    "shelves": {"top": {"capacity": 3}, "low": {"capacity": 5}},
}
SIZE, NEEDS = {"A": 2, "B": 2, "C": 1, "D": 3}, {"A": "pq", "B": "p", "C": "r", "D": ""}
ROOM = {"top": 3, "low": 5}


def on(plan, shelf):
    return [job for job, to in plan.items() if to == shelf]


def shared_width(jobs):
    return sum(2 if part == "p" else 1 for part in set("".join(NEEDS[job] for job in jobs)))


ASSIGNING = {
    "fit size in shelf within capacity": lambda p: all(sum(SIZE[j] for j in on(p, s)) <= ROOM[s] for s in ROOM),
    "fit size + 1 in shelf within capacity + limit - 1": lambda p: all(
        sum(SIZE[j] + 1 for j in on(p, s)) <= ROOM[s] + 2 for s in ROOM
    ),
    "fit bulk in shelf within 8": lambda p: all(sum(2 * SIZE[j] for j in on(p, s)) <= 8 for s in ROOM),
    "fit width of needs in shelf within limit": lambda p: all(shared_width(on(p, s)) <= 3 for s in ROOM),
    'keep {"A", "B"} apart in shelf': lambda p: "A" not in p or p["A"] != p.get("B"),
    'keep {"A", "B", "C"} together in shelf': lambda p: p.get("A") == p.get("B") == p.get("C"),
    'not keep {"A", "B"} together in shelf and keep {"A", "C"} together in shelf': lambda p: (
        p.get("C") == p.get("A") != p.get("B")
    ),
    "allow 1 of {j for j in jobs if j.fragile} per container in shelf": lambda p: all(
        len(set(on(p, s)) - {"D"}) <= 1 for s in ROOM
    ),
    'forall j in jobs if j != "D": keep {j, "D"} apart in shelf': lambda p: "D" not in p or on(p, p["D"]) == ["D"],
}
ORDERING = {
    'put "B" before "A" in order': lambda o: o.index("B") < o.index("A"),
    'put "B" before "A" in order or put "C" before "D" in order': lambda o: (
        o.index("B") < o.index("A") or o.index("C") < o.index("D")
    ),
    'ration {"A", "B"} to 1 per 2 in order': lambda o: all({a, b} - {"A", "B"} for a, b in pairwise(o)),
    'ration {"D"} to 2 per 9 in order': lambda o: False,
}


@pytest.mark.parametrize("rule", [*ASSIGNING, *ORDERING])
def test_forms_mean_what_they_say_to_the_evaluator_and_the_solver(rule):
    decision = "assign shelf: jobs -> shelves optional" if rule in ASSIGNING else "sequence order: jobs repeat size"
    model = saved(f"{ALLOW}{SHOP}{decision}\nlet bulk[j in jobs] = 2 * j.size\nrequire r: {rule}")
    data = DATA if rule in ASSIGNING else DATA | {"jobs": {"A": {}, "B": {}, "C": {}, "D": {"size": 3}}}
    holds = (ASSIGNING | ORDERING)[rule]
    for verdict in brute_force(bound(model, data)):
        assert verdict.passed == bool(holds(*verdict.plan.values())), verdict.plan
    assert check_encoding(model, data)[1]


def test_a_pattern_is_a_production_of_a_grammar_without_conflicts():
    text = load_model(saved(ALLOW + 'syntax "twice {x}" = 2 * x\nsyntax "some {x} left" = x > 0')).grammar.text()
    strict = Lark(text, parser="lalr", start="statement", strict=True)
    assert sum(str(rule.alias).startswith("form_") for rule in strict.rules) >= 9


@pytest.mark.parametrize(
    ("declarations", "expression", "expected"),
    [
        ('syntax "total {e} over {n}" = sum(e for i in 1..n)', "[total i over 3 for i in 5..6]", (15, 18)),
        ('let k = 7\nsyntax "plus {e}" = e + k', "[plus k for k in 1..1]", (8,)),
        ('syntax "sound" = 1 < 2', "sound and not not sound", True),
        ('syntax "twice {e}" = 2 * e', "twice twice 3 + 1", 13),
        ('syntax "twice {e}" = 2 * e', "twice (1 + 2) == 6", True),
        ('syntax "never {c}" = not c', "never 1 > 2 and never (3 > 4)", True),
        ('syntax "between {a} and {b} lies {x}" = a <= x <= b', "between 1 and 3 lies 2 and false", False),
        ('syntax "gap {a} -> {b}, at most 2" = b - a <= 2', "gap 1 -> 3, at most 2", True),
        ('syntax "half {e}" = e / 2\nsyntax "quarter {e}" = (half half e) * 1', "quarter 8", 2),
        ('syntax "of {of} per {per}" = of / per\nlet of = 6\nlet per = 3', "of of per per", 2),
    ],
)
def test_holes_are_hygienic_and_bind_as_expected(declarations, expression, expected):
    assert value_of(expression, declarations) == expected


def test_a_new_word_stays_free_to_be_a_name():
    model = (
        ALLOW
        + SHOP
        + """
assign shelf: jobs -> shelves
var put[j in jobs]: bool
let allow = 2
let keep = {"A", "B"}
let apart = 1
define fit(x) = x
require a: put["A"] and allow - 1 == fit(apart) and "A" in keep
require b: keep keep apart in shelf and put["B"] and not put["C"]
require c: fit (size) in shelf within capacity + allow
maximize ration: sum(put[j] for j in jobs)
"""
    )
    result = solve(model, DATA)
    assert result.objective == 3 and result.decisions["shelf"]["A"] != result.decisions["shelf"]["B"]


def test_a_models_own_function_does_not_capture_a_shipped_form():
    model = SHOP + "define sum(x) = 0\nassign shelf: jobs -> shelves\nrequire r: fit size in shelf within 3"
    assert solve(model, DATA).status == "infeasible"


def test_forms_come_with_import_and_extends(tmp_path):
    (tmp_path / "rules.fms").write_text(ALLOW + 'syntax "unused {x}" = x + elsewhere')
    (tmp_path / "base.fms").write_text(f'import "rules.fms"{SHOP}assign shelf: jobs -> shelves')
    (tmp_path / "top.fms").write_text(
        'extends "base.fms"\nimport "rules.fms"\nrequire r: allow 1 of jobs per container in shelf'
    )
    result = fmsdsl.run(tmp_path / "top.fms", DATA)
    assert [(row["rule"], row["where"], row["line"]) for row in result.conflict] == [
        ("r", {"c": "top"}, 3),
        ("r", {"c": "low"}, 3),
    ]


@pytest.mark.parametrize(("text", "expected"), list(cases("form_errors.txt")))
def test_form_errors(text, expected):
    failure = refusal(solve, text + SHOP + "assign shelf: jobs -> shelves", DATA)
    assert all(line in str(failure) for line in expected), failure
    assert len(failure.diagnostics) == 1, failure


def test_forms_that_multiply_are_refused():
    doubling = "".join(f'syntax "f{n + 1} {{x}}" = 0 + f{n} f{n} x\n' for n in range(5))
    model = 'syntax "f0 {x}" = x + x\n' + doubling + "report r = f5 1"
    assert "past the limit 'expansions'" in str(refusal(solve, model))


def test_a_form_steers_the_fast_search():
    known = bound(
        saved(f"{ALLOW}{SHOP}assign shelf: jobs -> shelves\nrequire r: allow 2 of jobs per container in shelf"), DATA
    )
    [stage] = known.program.stages
    steering, seen = steer(known, stage, stage.rules, False, ["shelf"]), []
    for row in range(4):
        put_choice(steering.tape, steering.cells("shelf", SIZE, ROOM), row, -1, 0)
        settle(steering.tape)
        seen.append(violation(steering.tape))
    assert 0 == seen[0] == seen[1] < seen[2] < seen[3]


def test_car_sequencing():
    result = fmsdsl.run(EXAMPLES / "car_sequencing.fms", EXAMPLES / "car_sequencing.yaml")
    order, colours = result.decisions["order"], {"city": "white", "sport": "red"}
    assert all(sum(car in ("sport", "estate") for car in order[t : t + 5]) <= 2 for t in range(len(order)))
    assert result.objective == 2 * (len(list(groupby(order, colours.get))) - 1)
