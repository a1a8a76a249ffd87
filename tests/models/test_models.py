"""The built-in models, against their papers."""

import re
from itertools import product
from random import Random

import pytest
import yaml

import fmsdsl
from fmsdsl.common.files import built_in_models
from fmsdsl.data.recipes import generate
from tests import oracles
from tests.generators import tiny
from tests.support import EXAMPLES, ROOT, refusal, saved, seeds, solve

MODELS = [name for name in built_in_models() if "/" not in name]
WITH_ORACLE = [name for name in MODELS if hasattr(oracles, name)]
SEEDS = 6


def example(model):
    return EXAMPLES / f"{model}.yaml"


def assert_optimum(result, expected):
    if expected is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(float(expected), abs=1e-9))


@pytest.mark.parametrize("model", [*(name for name in MODELS if name != "stochastic_tools"), "knapsack"])
def test_each_example_gives_the_value_at_its_top_and_its_saved_plan_verifies(model):
    stated = re.search(r"Optimum: ([\d.]+)\.$", example(model).read_text().splitlines()[0])
    source = model if model in MODELS else EXAMPLES / f"{model}.fms"
    result = fmsdsl.run(source, example(model))
    assert (result.status, result.objective) == ("optimal", pytest.approx(float(stated[1]), abs=1e-5))
    assert not result.notes
    again = fmsdsl.verify(source, example(model), plan=saved(result.to_json(), "plan.json"))
    assert (again.broken, again.objectives, again.decisions) == ([], result.objectives, result.decisions)


@pytest.mark.parametrize("model", MODELS)
def test_each_model_is_in_the_catalogue(model):
    assert f"## `{model}`" in (ROOT / "docs" / "models.md").read_text()


@pytest.mark.parametrize("model", WITH_ORACLE)
def test_the_model_and_its_literal_form_agree_with_brute_force(model):
    for seed in seeds(SEEDS):
        data = tiny.tiny(model, seed)
        expected = getattr(oracles, model)(data)
        for name in {model, f"literal/{model}"} & built_in_models().keys():
            assert_optimum(fmsdsl.run(name, data, warmstart=False, workers=1), expected)


@pytest.mark.parametrize("model", WITH_ORACLE)
def test_the_default_heuristics_and_their_bounds_do_not_change_the_optimum(model):
    for seed in seeds(2):
        data = tiny.tiny(model, 10 + seed)
        assert_optimum(fmsdsl.run(model, data), getattr(oracles, model)(data))


@pytest.mark.parametrize("model", MODELS)
def test_empty_tables(model):
    data = yaml.safe_load(example(model).read_text())
    emptied = [name for name in ("demands", "parts", "jobs", "products", "layers") if name in data]
    result = fmsdsl.run(model, data | dict.fromkeys(emptied, ()))
    assert (result.verified, result.objective) == (True, 0)
    assert not [note for note in result.notes if "heuristic" in note.message]


@pytest.mark.parametrize(
    ("measure", "level", "keep_mix"),
    list(product(["quadratic", "rectangular", "euclidean"], ["components", "products"], [False, True])),
)
def test_every_way_of_levelling(measure, level, keep_mix):
    data = tiny.tiny("level_scheduling", 21) | {"measure": measure, "level": level, "keep_mix": keep_mix}
    for options in ({"warmstart": False}, {"warmstart_only": True}):
        assert_optimum(fmsdsl.run("level_scheduling", data, **options), oracles.level_scheduling(data))


@pytest.mark.parametrize("measure", ["quadratic", "rectangular", "euclidean"])
def test_the_pareto_front_is_that_of_brute_force(measure):
    data = yaml.safe_load(example("level_scheduling_both").read_text()) | {"measure": measure, "keep_mix": False}
    for of, demand in zip(data["products"].values(), (2, 1, 3, 1), strict=True):
        of.update(demand=demand, uses=dict(zip(data["components"], of["uses"], strict=True)))
    points = {(round(float(a), 7), round(float(b), 7)) for a, b in oracles.level_orders(data)}
    front = sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))
    result = fmsdsl.run("level_scheduling_both", data, pareto=True, workers=1)
    assert result.status == "optimal" and len(front) > 1
    assert [tuple(round(value, 7) for value in point["objectives"].values()) for point in result.front] == front
    assert result.decisions == result.front[0]["decisions"]


def test_a_front_needs_two_objectives():
    assert "two objectives" in str(refusal(fmsdsl.run, "level_scheduling", example("level_scheduling"), pareto=True))


@pytest.mark.parametrize("special", ["job_grouping", "job_grouping_typed", "job_grouping_boxes"])
def test_the_general_grouping_model_agrees_with_the_special_ones(special):
    for seed in seeds(SEEDS):
        data = tiny.tiny(special, seed)
        parts = data["components"]
        feeders = data.get("feeders") or {None: {"capacity": data.get("capacity")}}
        boxes = {
            str(f): {"width": 0, "takes": {c: of["width"] for c, of in parts.items() if of.get("feeder") == f}} | feeder
            for f, feeder in feeders.items()
        }
        if "boxes" in data:
            boxes = {
                b: box
                | {"takes": {c: box["takes"][of["width"]] for c, of in parts.items() if of["width"] in box["takes"]}}
                for b, box in data["boxes"].items()
            }
        general = {"max_width": 0, "max_boxes": 2} | {k: data[k] for k in data.keys() - {"capacity", "feeders"}}
        assert_optimum(
            fmsdsl.run("job_grouping_general", general | {"boxes": boxes}), fmsdsl.run(special, data).objective
        )


def test_the_loading_rows_put_every_component_in_a_box_that_has_room():
    data = yaml.safe_load(example("job_grouping_boxes").read_text())
    result, widths = fmsdsl.run("job_grouping_boxes", data), {c["id"]: c.get("width", 1) for c in data["components"]}
    rows = result.reports["loading"]
    needed = {(setup, c) for job, setup in result.decisions["setup"].items() for c in data["jobs"][job]["needs"]}
    assert sorted((row["setup"], row["component"]) for row in rows) == sorted(needed)
    for setup, (name, box) in product((1, 2), data["boxes"].items()):
        inside = [row["component"] for row in rows if (row["setup"], row["box"]) == (setup, name)]
        assert sum(box["takes"][widths[c]] for c in inside) <= box["capacity"]


def test_the_nested_sets_are_those_of_table_3():
    result = fmsdsl.run("furnace_nesting", example("furnace_nesting"))
    assert result.decisions["nested"] == {"101": {"102": 82, "108": 80}, "102": {"110": 20}, "108": {"110": 80}}
    sets = {" ".join(row["parts"]): row["quantity"] for row in result.reports["nested_sets"]}
    assert sets == {"110 102 101": 20, "110 108 101": 80, "102 101": 62, "101": 78}


def test_a_nest_never_spans_three_recipes():
    for seed in seeds(SEEDS):
        data = tiny.furnace_nesting(Random(seed), recipes=3)
        assert_optimum(fmsdsl.run("furnace_nesting", data), oracles.furnace_nesting(data))
    chain = {f"R{r}": {"outer": 10 * r, "inner": 10 * r - 1, "height": 1, "recipe": r} for r in (1, 2, 3)}
    assert len(fmsdsl.run("furnace_nesting", {"clearance": 1, "parts": chain}).reports["nested_sets"]) == 2


@pytest.mark.parametrize(
    ("model", "shape", "warmstart"),
    [
        ("furnace", "square", True),
        ("furnace", "circle", True),
        ("furnace", "square", False),
        ("furnace_layers", "circle", True),
        ("furnace_integrated", "square", True),
    ],
)
def test_furnace_plans_can_be_built(model, shape, warmstart):
    data = generate(model, 3, parts=12 if warmstart else 6, most=5) | {"shape": shape}
    result = fmsdsl.run(model, data, warmstart=warmstart, patience=0.5)
    oracles.check_placements(data, result.reports["placements"])
    assert result.objective == len({row.get("basket", row["layer"]) for row in result.reports["placements"]})


def test_rings_nest_to_any_depth():
    parts = {f"R{k}": {"outer": 100 * k, "inner": 100 * k - 10, "height": 50} for k in range(1, 7)}
    result = fmsdsl.run("furnace", {"length": 600, "width": 600, "height": 50, "clearance": 25, "parts": parts})
    assert [(row["basket"], row["x"], row["y"]) for row in result.reports["placements"]] == [(1, 300, 300)] * 6


@pytest.mark.parametrize("warmstart", [True, False])
def test_circles_fit_where_their_squares_do_not(warmstart):
    data = {"length": 18, "width": 18, "parts": {"R": {"outer": 10, "height": 1, "quantity": 2}}}
    layers = [
        fmsdsl.run("furnace_layers", data | {"shape": shape}, warmstart=warmstart) for shape in ("square", "circle")
    ]
    assert [(result.status, result.objective) for result in layers] == [("optimal", 2), ("optimal", 1)]


@pytest.mark.parametrize(
    ("model", "setting", "words"),
    [
        ("job_grouping", {"capacity": 9}, 'j = "controller": sum(c.width for c in j.needs) = 10 is above capacity = 9'),
        ("job_grouping_typed", {"feeders": {"tray": {"capacity": 3}}}, 'j = "video", f = "tray"'),
        ("job_grouping_boxes", {"boxes": {"b4": {"capacity": 4}}}, 'c = "e10"'),
        ("magazine_slots", {"capacity": 2}, "fit the magazine"),
        ("wearing_tools", {"tools": {"mill": {"life": 5}}}, 'j = "housing", i = "mill"'),
        ("stochastic_tools", {"jobs": {"J1": {"uses": {"T1": 90}}}}, "one new tool in a hundred"),
        ("furnace", {"width": 300}, 'every part fits a layer" fails for p = "110"'),
        ("furnace", {"height": 100}, "every part fits a basket"),
        ("furnace_baskets", {"height": 140}, 'l = "L7"'),
        ("line_feeding", {"parts": {"bolt": {"fill": [0, 1]}}}, "every container holds a piece"),
        ("lot_classification", {"demands": {"D1": {"accepts": []}}}, "every demand accepts a grade"),
    ],
)
def test_impossible_data_is_named(model, setting, words):
    assert words in str(refusal(fmsdsl.run, model, [example(model), setting]))


def test_a_copy_under_another_name_is_the_same_model_and_an_edit_changes_the_answer():
    text = built_in_models()["job_grouping"].read_text().replace("model job_grouping", "model mine")
    copy = solve(text, example("job_grouping"), warmstart_only=True, time_limit=5)
    assert (copy.model, copy.source, copy.bound) == ("mine", "regroup", 3)
    edited = fmsdsl.run(
        saved(text.replace("slots[s] <= capacity", "slots[s] <= 3 * capacity")), example("job_grouping")
    )
    assert (edited.status, edited.objective) == ("optimal", 1)
