"""Every built-in heuristic gives sound plans, and does what its paper says on cases worked by hand."""

import random
from types import SimpleNamespace

import pytest
import yaml

import fmsdsl
from fmsdsl.cli import main
from fmsdsl.data.recipes import RECIPES, generate
from fmsdsl.heuristics.magazine.requests import Requests
from fmsdsl.heuristics.magazine.switching import kept
from fmsdsl.heuristics.wear.jobs import Jobs
from fmsdsl.kernels.compiled import ints, zeros
from fmsdsl.plugins import heuristics
from tests import oracles
from tests.generators import tiny
from tests.support import EXAMPLES, bound, saved, seeds

SIZES = {
    "line_feeding": {"parts": 25, "fleet": "0.6"},
    "job_grouping": {"jobs": 14},
    "job_grouping_typed": {"jobs": 14},
    "job_grouping_boxes": {"jobs": 12},
    "job_grouping_general": {"jobs": 12},
    "tool_loading": {"jobs": 20, "per_job": 3, "capacity": 60},
    "magazine_slots": {"jobs": 20, "per_job": 3, "capacity": 60},
    "tool_switching": {"jobs": 10, "tools": 70, "capacity": 20},
    "wearing_tools": {"jobs": 12, "tools": 6},
    "stochastic_tools": {"jobs": 4, "tools": 4},
    "level_scheduling": {"units": 30},
    "level_scheduling_both": {"units": 30},
    "furnace_layers": {},
    "furnace_baskets": {"layers": 20},
    "furnace_integrated": {},
    "lot_classification": {},
}
BRIEF = {
    "grasp": "(iterations = 20)",
    "global_search": "(seconds = 0.2)",
    "tabu": "(seconds = 0.2)",
    "redistrg": "(seconds = 0.2)",
    "gapsm": "(iterations = 300, population = 20, polished = 1, k = 1)",
    "ssa": "(iterations = 30, population = 10)",
}
BUILT_IN = [h for h in heuristics().values() if h.function.__module__.startswith("fmsdsl.")]


def alone(model, data, heuristic, **options):
    result = fmsdsl.run(model, data, warmstart=heuristic, warmstart_only=True, **{"time_limit": 100} | options)
    assert result.source == heuristic.partition("(")[0], result.notes
    assert not [note for note in result.notes if "heuristic" in note.message or "repair" in note.message]
    return result


@pytest.mark.parametrize(
    ("name", "model"), [(h.name, model) for h in BUILT_IN if not h.endless for model in h.follows if model in SIZES]
)
def test_each_heuristic_gives_a_plan_that_needs_no_repair(name, model):
    assert alone(model, generate(model, 1, **SIZES[model]), name + BRIEF.get(name, "")).verified


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (
            "job_grouping_typed",
            [
                f"local(similarity = {s}, merge = m{k}, repair = r{k})"
                for s, k in (("min", 1), ("avg1", 2), ("avg2", 3))
            ],
        ),
        ("job_grouping_boxes", ["mergeg(boxes = bfboxes)"]),
        (
            "wearing_tools",
            [f"gapsm(variant = {v}, iterations = 200, population = 10, k = 1, removal = hybrid)" for v in (1, 3)],
        ),
        ("lot_classification", [f"lot_table(sort = {rule})" for rule in ("more_pieces", "fewer_pieces", "more_bins")]),
    ],
)
def test_the_papers_options(model, options):
    for heuristic in options:
        assert alone(model, generate(model, 2, **SIZES[model]), heuristic).verified


def test_the_seed_decides_the_plan():
    data = generate("magazine_slots", 1, jobs=30, per_job=3, capacity=60)
    first, again, other = (alone("magazine_slots", data, "random_removal", seed=seed).decisions for seed in (1, 1, 2))
    assert first == again != other


def test_the_table_algorithm_gives_the_papers_lots_and_logs_their_order():
    data = [EXAMPLES / "lot_classification.yaml", {"glass_types": {"G1": {"yields": [10, 30, 60]}}}]
    result = alone("lot_classification", data, "lot_table")
    assert result.objective == len(result.log["lots_in_order"]) == 4
    assert result.log["lots_in_order"].count("G1") == result.decisions["lots"]["G1"]


def test_the_firms_rule_overshoots_least_and_breaks_ties_by_the_larger_container():
    sizes = {name: {"handling_cost": 1, "available": 99} for name in "SML"}
    part = {"holding_cost": 1, "demand": [12], "lead_time": [1, 1, 1]}
    parts = {"tie": part | {"fill": [3, 6, 8]}, "snug": part | {"fill": [4, 7, 20]}}
    result = alone("line_feeding", {"horizon": 1, "containers": sizes, "parts": parts}, "pgp")
    assert result.decisions["container"] == {"tie": "M", "snug": "S"}


def test_grasp_beats_the_firms_rule():
    data = generate("line_feeding", 1, **SIZES["line_feeding"])
    assert alone("line_feeding", data, "grasp").objective < alone("line_feeding", data, "pgp").objective


def test_sma_on_figure_3_and_the_naive_cost():
    data = EXAMPLES / "magazine_slots.yaml"
    assert 24 <= alone("magazine_slots", data, "sma").objective <= 28
    assert alone("magazine_slots", data, "naive").objective == 2 * (2 + 3 + 1 + 2 + 3 + 1 + 2 + 1) + 1


def test_ktns_is_optimal_and_proven_for_uniform_tools():
    for seed in seeds(5):
        data = tiny.tiny("tool_loading", seed) | {"capacity": 2}
        data["tools"] = {name: {"width": 1, "cost": 1} for name in data["tools"]}
        result = alone("tool_loading", data, "ktns")
        assert (result.status, result.objective) == ("optimal", oracles.tool_loading(data))


def test_the_bit_set_count_is_that_of_ktns():
    rng = random.Random(0)
    for _ in seeds(200):
        tools, capacity = rng.choice([(6, 3), (12, 5), (100, 30)])
        jobs = {j: {"needs": rng.sample(range(tools), rng.randint(0, capacity))} for j in range(rng.randint(1, 12))}
        requests = Requests({"capacity": capacity, "tools": {i: {} for i in range(tools)}, "jobs": jobs})
        held = requests.keep_soonest()
        insertions = sum(
            now > before for t in jobs for now, before in zip(held[t], held[t - 1] if t else [0] * tools, strict=True)
        )
        bits = ints(
            [[sum(1 << i % 63 for i in needs if i // 63 == word) for word in (0, 1)] for needs in requests.needs]
        )
        spare = ints([capacity - len(needs) for needs in requests.needs])
        assert sum(map(len, requests.needs)) - kept(bits, spare, ints(list(jobs)), zeros(12), zeros(2)) == insertions


def test_bounds_never_pass_the_optimum():
    from fmsdsl.heuristics.furnace.bounds import fewest_baskets
    from fmsdsl.heuristics.grouping.shop import Shop

    bounds = {
        "wearing_tools": lambda data: Jobs(data).least_total(),
        "magazine_slots": lambda data: Requests(data).least_cost(data["insert_factor"], data["remove_factor"]),
        "job_grouping_typed": lambda data: Shop(SimpleNamespace(name=model, data=data)).fewest_setups(),
        "job_grouping_boxes": lambda data: Shop(SimpleNamespace(name=model, data=data)).fewest_setups(),
        "furnace_integrated": lambda data: fewest_baskets(data, None),
    }
    for model, least in bounds.items():
        for seed in seeds(8):
            data = tiny.tiny(model, seed)
            optimum = getattr(oracles, model)(data)
            assert optimum is None or least(bound(model, data).plain_data()) <= optimum, (model, seed)


def test_with_keep_mix_window_6_proves_four_products_and_window_1_claims_nothing():
    for seed in seeds(3):
        data = generate("level_scheduling", seed) | {"keep_mix": True}
        assert alone("level_scheduling", data, "bdp(window = 6)").status == "optimal"
    assert alone("level_scheduling", data | {"keep_mix": False}, "bdp(window = 1)").status == "feasible"


@pytest.mark.parametrize("model", RECIPES)
def test_generated_data_fits_its_model_and_follows_the_seed(model, capsys):
    texts = []
    for seed in "112":
        assert main(["generate", model, "--seed", seed]) == 0
        texts.append(capsys.readouterr().out)
    assert yaml.safe_load(texts[0]) == yaml.safe_load(texts[1]) != yaml.safe_load(texts[2])
    assert main(["check", model, str(saved(texts[0], "data.yaml"))]) == 0


@pytest.mark.parametrize("arguments", [["nothing"], ["furnace", "--set", "part=3"], ["furnace", "--set", "parts=-1"]])
def test_a_wrong_recipe_is_refused(arguments):
    assert main(["generate", *arguments]) == 2
