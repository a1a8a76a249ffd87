"""Rules and functions from Python plug-ins."""

import json
import os
import subprocess
import sys
import zipfile

import cpmpy as cp
import pytest
from hatchling.builders.wheel import WheelBuilder

import fmsdsl
from fmsdsl.plugins.language import EXTENSIONS
from fmsdsl.program.built_ins import YIELDING
from fmsdsl.testing import check_encoding
from tests.support import EXAMPLES, refusal, saved, solve, value_of

PLUGIN = [EXAMPLES / "plugin" / "fmsdsl_paintshop" / "__init__.py"]
CARS = 'items cars { demand: int, colour: text = "" }\nsequence order: cars repeat demand\n'
FLEET = {"cars": {"a": {"demand": 3, "colour": "white"}, "b": {"demand": 2}, "c": {"demand": 1}}}
NODES = "var next[i in 0..3]: int in 0..3\n"


@pytest.fixture(autouse=True)
def own_registry():
    before = dict(EXTENSIONS)
    yield
    EXTENSIONS.clear()
    EXTENSIONS.update(before)


def is_tour(successors):
    at, seen = 0, set()
    while at not in seen:
        seen.add(at)
        at = successors[at]
    return at == 0 and len(seen) == len(successors)


def test_the_example_package_installs_and_is_found_by_its_entry_point(tmp_path):
    [wheel] = WheelBuilder(str(EXAMPLES / "plugin")).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    command = [sys.executable, "-m", "fmsdsl", "run", "plugin/paint_shop.fms", "car_sequencing.yaml", "--json"]
    without = subprocess.run(command, cwd=EXAMPLES, capture_output=True, text=True)
    assert without.returncode == 2 and "--plugin" in without.stderr
    site = {"PYTHONPATH": str(tmp_path / "site")}
    result = json.loads(subprocess.run(command, cwd=EXAMPLES, env=os.environ | site, capture_output=True).stdout)
    assert (result["status"], result["objective"]) == ("optimal", 10)
    assert "sport sport" not in " ".join(result["decisions"]["order"])


@pytest.mark.parametrize(
    "rule",
    [
        'batch {"a"} in order at most 1',
        'batch {"a", "c"} in order at least 2 at most 3',
        'not batch {"a"} in order at most 2',
        "forall c in cars: order[1] == c implies batches({c}, order, longest = 1)",
        "count(batch {c} in order at most 1 for c in cars) == 2",
        "purge(order[1].colour, order[2].colour) == 3",
    ],
)
def test_the_examples_encoding_agrees_with_its_evaluator(rule):
    assert all(check_encoding(f"{CARS}require r: {rule}", FLEET, plugins=PLUGIN))


def test_a_plug_in_rule_can_be_preferred_and_be_in_a_conflict():
    rules = 'require a: order[1] == order[2] == "a"\n{} b: batch {{"a"}} in order at most 1'
    assert solve(CARS + rules.format("prefer"), FLEET, plugins=PLUGIN).objective == 1
    assert [row["rule"] for row in solve(CARS + rules.format("require"), FLEET, plugins=PLUGIN).conflict] == ["a", "b"]


def test_the_examples_simulator_takes_preferences():
    model = f"{CARS}minimize spoilt: simulate repaints(risk = 1)\nprefer p weight 5: order[1] != order[1]"
    assert solve(model, FLEET, plugins=PLUGIN, time_limit=20).objective == 6


def test_a_plug_in_rule_on_a_built_in():
    @fmsdsl.rule(
        "balanced",
        takes={"a": "assignment"},
        encoding=lambda a: [cp.sum([row[to] for row in a.values()]) <= 2 for to in next(iter(a.values()))],
    )
    def balanced(a):
        return all(list(a.values()).count(to) <= 2 for to in a.values())

    result = fmsdsl.run(saved("extends job_grouping\nrequire r: balanced(setup)"), EXAMPLES / "job_grouping.yaml")
    assert (result.status, result.objective) == ("optimal", 4)


def test_global_constraints_and_helper_variables():
    fmsdsl.rule("tour", takes={"successors": "var list"}, encoding=cp.Circuit, grammar='tour: "tour" "by" successors')(
        is_tour
    )
    even = fmsdsl.rule("even", takes={"x": "var int"}, encoding=lambda x: x == 2 * cp.intvar(0, 9))
    even(lambda x: x % 2 == 0)
    assert check_encoding(NODES + "require r: tour by [next[i] for i in 0..3]") == (6, 250)
    assert check_encoding(NODES + "require r: even(next[0] + next[1]) or next[2] == 0") == (160, 96)
    assert "but not denied" in str(solve(NODES + "require r: not even(next[0])").notes[0])


@pytest.mark.parametrize(("limit", "words"), [(1, "the encoding forbids"), (3, "the encoding allows")])
def test_the_helper_finds_a_wrong_encoding(limit, words):
    fmsdsl.rule("small", takes={"x": "var int"}, encoding=lambda x: x <= limit)(lambda x: x <= 2)
    with pytest.raises(AssertionError, match=words):
        check_encoding("var x: int in 0..5\nrequire r: small(x)")


@pytest.mark.parametrize("name", YIELDING)
def test_a_plug_in_keeps_a_name_that_the_language_took_later(name):
    fmsdsl.function(name, takes={"x": "int"}, gives="int")(lambda x: x + 1)
    assert value_of(f"{name}(2)") == 3


def test_functions_are_exact_and_checked():
    fmsdsl.function("tenth", takes={"x": "int"}, gives="decimal")(lambda x: x / 10 if x else None)
    fmsdsl.function("odd", takes={"x": "int"}, gives="int")(lambda x: "one" if x else 1 // x)
    assert value_of("tenth(1) + tenth(2) == 0.3")
    assert solve("var x: int in 0..5\nminimize m: tenth(x)").objective == 0.1
    for call, words in [("odd(1)", "which is no int"), ("odd(0)", "ZeroDivisionError"), ("odd(0.5)", "a whole number")]:
        assert words in str(refusal(value_of, call))


@pytest.mark.parametrize(
    ("grammar", "words"),
    [
        ('small: "put" x "before" "all" "in" "order"', "clashes with 'put {first} before {second} in {sequence}'"),
        ('small: "small" y', "does not load"),
        ('small: "small" x+', "cannot repeat"),
        ('small: "all" "small"', "has no hole for x"),
        ("small: /s.*/ x", "regular expression"),
    ],
)
def test_wrong_fragments_are_refused_at_load(grammar, words):
    assert words in str(refusal(fmsdsl.rule("small", takes={"x": "int"}, encoding=bool, grammar=grammar), lambda x: x))
    assert "small" not in EXTENSIONS


def test_a_models_syntax_and_a_plug_ins_clash():
    failure = refusal(solve, CARS + 'syntax "batch {a} in {b}" = true', FLEET, plugins=PLUGIN)
    assert "model.fms:3:8" in str(failure) and "batches.lark" in str(failure)


def test_an_encoding_that_fails_is_reported_at_the_use():
    fmsdsl.rule("small", takes={"x": "var int"}, encoding=lambda x: x + 1)(lambda x: x < 1)
    assert "model.fms:2:12: error: the encoding of 'small'" in str(
        refusal(solve, "var x: int in 0..5\nrequire r: small(x)")
    )
