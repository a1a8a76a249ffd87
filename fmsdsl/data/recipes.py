"""Random data for the built-in models, by the recipes of their papers.

Where a paper used a firm's data, the recipe follows what the paper says of it. Each recipe's keyword
arguments are the sizes that `--set` can change.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import chain
from random import Random
from statistics import NormalDist
from typing import Any

import yaml

from fmsdsl.common.diagnostics import error, listing, suggest

Data = dict[str, Any]


def lot_classification(rng: Random, demands: int = 40) -> Data:
    """Makes lots of 5500 in 25 bins, with the four glass types' means and deviations of Table I."""
    glasses = [NormalDist(*pair) for pair in ((6.75, 3.81), (9.12, 3.62), (10.99, 4.44), (14.08, 4.09))]
    grades = [f"B{r}" for r in range(1, 26)]
    starts = [rng.randint(2, 16) for _ in range(demands)]
    return {
        "grades": grades,
        "glass_types": _named("G", ({"yields": [round(5500 * g.pdf(r)) for r in range(1, 26)]} for g in glasses)),
        "demands": _named(
            "D",
            ({"quantity": 100 * rng.randint(10, 200), "accepts": grades[s : s + rng.randint(2, 4)]} for s in starts),
        ),
    }


def line_feeding(
    rng: Random, parts: int = 191, horizon: int = 7, epsilon: float = 0.2, fleet: str = "0.4", handling: str = "fixed"
) -> Data:
    """Makes parts and a fleet of containers for them.

    `fleet` is the paper's gamma for all sizes, or sm, md or lg. `handling` is fixed or proportional.
    """
    sizes, rows = {"small": 1, "medium": 2.2, "large": 5}, []
    for _ in range(parts):
        usual, days = 10 ** rng.uniform(0.5, 4), 10 ** rng.uniform(-1.2, 0)
        demand = [round(usual * rng.uniform(1 - epsilon, 1 + epsilon)) for _ in range(horizon)]
        fill = {k: max(1, round(usual * days * times * rng.uniform(0.85, 1.15))) for k, times in sizes.items()}
        lead_time = {k: round(0.375 + fill[k] / usual, 3) for k in sizes}
        holding_cost = round(0.02 * 1000 ** rng.random(), 2)
        rows.append({"holding_cost": holding_cost, "demand": demand, "fill": fill, "lead_time": lead_time})
    alone = {
        k: max(
            (sum(math.ceil(p["demand"][t] * p["lead_time"][k] / p["fill"][k]) for p in rows) for t in range(horizon)),
            default=0,
        )
        for k in sizes
    }
    skewed = {"sm": (0.5, 0.05, 0.15), "md": (0.05, 0.6, 0.2), "lg": (0.05, 0.05, 0.6)}.get(fleet)
    available = [share * alone["small"] for share in skewed] if skewed else [float(fleet) * alone[k] for k in sizes]
    containers = {
        k: {"handling_cost": 10 if handling == "fixed" else round(10 * times / 2.2, 2), "available": math.ceil(count)}
        for (k, times), count in zip(sizes.items(), available, strict=True)
    }
    return {"horizon": horizon, "containers": containers, "parts": _named("P", rows)}


def _boards(rng: Random, jobs: int, widths: list[int]) -> Data:
    components = _named("C", ({"width": width} for width in widths))
    sizes = (min(len(widths), rng.randint(12, 30)) for _ in range(jobs))
    return {"components": components, "jobs": _named("J", ({"needs": rng.sample(list(components), n)} for n in sizes))}


def _widest(data: Data, counts: Callable[[Data], bool] = bool) -> int:
    """Gives the most slots that one job needs for the components that count."""
    parts = data["components"]
    return max(sum(int(parts[c]["width"]) for c in job["needs"] if counts(parts[c])) for job in data["jobs"].values())


def job_grouping(rng: Random, jobs: int = 60) -> Data:
    """Makes five components for each job, and a feeder twice as large as the largest job."""
    data = _boards(rng, jobs, [rng.randint(1, 3) for _ in range(5 * jobs)])
    return {"capacity": 2 * _widest(data)} | data


def job_grouping_typed(rng: Random, jobs: int = 100) -> Data:
    """Makes jobs as in section 5: each joins two halves of 41 boards over 157 components, for four types of feeder.

    The paper gives neither the boards nor the types' shares. Here one type has most components, as tape does.
    """
    capacities = {"tape": 350, "tube": 130, "tray": 100, "stick": 100}
    types = rng.choices(list(capacities), (60, 20, 12, 8), k=157)
    components = _named("C", ({"width": rng.randint(3, 7), "feeder": feeder} for feeder in types))
    boards = [rng.sample(list(components), rng.randint(12, 30)) for _ in range(41)]
    halves = [half for board in boards for half in (board[::2], board[1::2])]
    needs = ({"needs": list(dict.fromkeys(chain(*rng.sample(halves, 2))))} for _ in range(jobs))
    data = {"components": components, "jobs": _named("J", needs)}

    def feeder(name: str) -> Data:
        return {"capacity": max(capacities[name], _widest(data, lambda component: component["feeder"] == name))}

    return {"feeders": {name: feeder(name) for name in capacities}} | data


def job_grouping_boxes(rng: Random, jobs: int = 30, components: int = 583) -> Data:
    """Makes jobs for the boxes of Table 1. The paper does not give its library's widths; here most are narrow."""
    fixed = [(3, 24, {1: 1}), (2, 16, {2: 2}), (2, 36, {3: 3}), (1, 28, {4: 4}), (1, 30, {5: 5}), (1, 14, {7: 7})]
    flexible = [(2, 12, {1: 1.3, 2: 2.3, 3: 3.4}), (1, 15, {4: 4.5, 5: 5.3}), (1, 15, {7: 8.1, 9: 10.5})]
    kinds = [*fixed, (1, 18, {9: 9}), *flexible]
    boxes = _named("b", ({"capacity": room, "width": 1, "takes": takes} for n, room, takes in kinds for _ in range(n)))
    widths = rng.choices((1, 2, 3, 4, 5, 7, 9), (60, 18, 12, 5, 3, 1, 1), k=components)
    return {"max_width": 9, "max_boxes": 9, "boxes": boxes} | _boards(rng, jobs, widths)


def job_grouping_general(rng: Random, jobs: int = 30, components: int = 150) -> Data:
    data = job_grouping_boxes(rng, jobs, components)
    for box in data["boxes"].values():
        box["takes"] = {
            c: box["takes"][w["width"]] for c, w in data["components"].items() if w["width"] in box["takes"]
        }
    return data


def magazine(
    rng: Random, jobs: int = 100, tools: int = 25, capacity: int = 100, per_job: int = 1, costs: str = "width"
) -> Data:
    """Makes the paper's problem sets 1 to 4. `per_job` is the most tools of a job; `costs` is width or equal."""
    widths = [rng.randint(7, 13) for _ in range(tools)]
    named = _named("T", ({"width": width, "cost": width if costs == "width" else 1} for width in widths))
    needs = ({"needs": rng.sample(list(named), rng.randint(1, min(per_job, tools)))} for _ in range(jobs))
    return {"capacity": capacity, "tools": named, "jobs": _named("J", needs)}


def tool_switching(rng: Random, jobs: int = 30, tools: int = 40, capacity: int = 15) -> Data:
    """Makes jobs at the sizes of the usual public instances, since the thesis has no recipe."""
    names, most = [f"T{i}" for i in range(1, tools + 1)], min(capacity, tools)
    needs = ({"needs": rng.sample(names, rng.randint(max(1, most // 3), most))} for _ in range(jobs))
    return {"capacity": capacity, "tools": names, "jobs": _named("J", needs)}


def _uses(rng: Random, tools: Data, jobs: int, per_job: int, shortest: int, longest: int) -> Data:
    """Makes jobs, and deals each one's time out over its tools."""
    rows = []
    for _ in range(jobs):
        time = rng.randint(shortest, longest)
        own = rng.sample(list(tools), min(rng.randint(1, per_job), len(tools), time))
        dealt = own + rng.choices(own, k=time - len(own))
        rows.append({"uses": {tool: dealt.count(tool) for tool in own}})
    return {"tools": tools, "jobs": _named("J", rows)}


def wearing_tools(rng: Random, jobs: int = 100, tools: int = 20, capacity: int = 4, per_job: int = 3) -> Data:
    """Makes the instances of Table IV, with the processing times of Appendix B."""
    named = _named("T", ({"life": rng.randint(7, 12), "switch_time": rng.randint(2, 4)} for _ in range(tools)))
    return {"capacity": capacity} | _uses(rng, named, jobs, min(per_job, capacity), 3, 6)


def stochastic_tools(rng: Random, jobs: int = 50, tools: int = 8, capacity: int = 4, per_job: int = 2) -> Data:
    """Makes the medium set of section 5. The small one is 20, 1, 1, 1 and the large one 100, 20, 8, 4."""
    named = _named("T", ({"life": {"uniform": [10, 90]}, "switch_time": rng.randint(1, 5)} for _ in range(tools)))
    return {"capacity": capacity} | _uses(rng, named, jobs, min(per_job, capacity), 1, 10)


def level_scheduling(rng: Random, products: int = 4, units: int = 200, components: int = 5) -> Data:
    made, names = rng.choices(range(products), [rng.uniform(1, 4) for _ in range(products)], k=units), range(components)
    rows = ({"demand": made.count(p), "uses": [rng.randint(0, 6) for _ in names]} for p in range(products))
    return {"components": [f"K{c + 1}" for c in names], "products": _named("P", rows)}


HEIGHTS = (75.8, 91.7, 107.2, 147.2)


def _rings(rng: Random, parts: int, most: int) -> Data:
    def ring(outer: float) -> Data:
        process = {"material": rng.choice(("Std", "Alloy")), "recipe": rng.randint(15, 18)}
        sizes = {"outer": outer, "inner": round(outer - rng.uniform(20, 42), 1), "height": rng.choice(HEIGHTS)}
        return process | sizes | {"quantity": rng.randint(1 + most // 12, most)}

    return {"parts": _named("R", (ring(round(rng.uniform(100, 450), 1)) for _ in range(parts)))}


def furnace_nesting(rng: Random, parts: int = 30, most: int = 120) -> Data:
    """Makes rings to nest. `most` is the largest quantity of a part."""
    return {"clearance": 25} | _rings(rng, parts, most)


def furnace_layers(rng: Random, parts: int = 8, most: int = 20) -> Data:
    return {"length": 975.6, "width": 650.4} | _rings(rng, parts, most)


def furnace_integrated(rng: Random, parts: int = 6, most: int = 6) -> Data:
    return {"height": 750} | furnace_layers(rng, parts, most)


def furnace(rng: Random, parts: int = 30, most: int = 120) -> Data:
    return {"clearance": 25} | furnace_integrated(rng, parts, most)


def furnace_baskets(rng: Random, layers: int = 50) -> Data:
    rows = (
        {"material": "Std", "recipe": rng.randint(15, 18), "height": round(rng.uniform(75, 150), 1)}
        for _ in range(layers)
    )
    return {"height": 750, "layers": _named("L", rows)}


def _named(prefix: str, rows: Iterable[Data]) -> Data:
    return {f"{prefix}{number}": row for number, row in enumerate(rows, 1)}


RECIPES: dict[str, Callable[..., Data]] = {
    "lot_classification": lot_classification,
    "line_feeding": line_feeding,
    "line_feeding_unbounded": line_feeding,
    "job_grouping": job_grouping,
    "job_grouping_typed": job_grouping_typed,
    "job_grouping_boxes": job_grouping_boxes,
    "job_grouping_general": job_grouping_general,
    "tool_loading": magazine,
    "magazine_slots": magazine,
    "tool_switching": tool_switching,
    "wearing_tools": wearing_tools,
    "stochastic_tools": stochastic_tools,
    "level_scheduling": level_scheduling,
    "level_scheduling_both": level_scheduling,
    "furnace_nesting": furnace_nesting,
    "furnace_layers": furnace_layers,
    "furnace_baskets": furnace_baskets,
    "furnace": furnace,
    "furnace_integrated": furnace_integrated,
}
_WORDS = {"handling": ("fixed", "proportional"), "costs": ("width", "equal"), "fleet": ("sm", "md", "lg")}
LARGEST = 100_000


def generate(model: str, seed: int = 0, **sizes: Any) -> Data:
    return _recipe(model)(Random(seed), **sizes)


def generate_yaml(model: str, seed: int, settings: list[str]) -> str:
    defaults = {name: p.default for name, p in list(inspect.signature(_recipe(model)).parameters.items())[1:]}
    sizes = defaults | dict(_size(setting, defaults) for setting in settings)
    header = f"# fmsdsl generate {model} --seed {seed}" + "".join(
        f" --set {name}={value}" for name, value in sizes.items()
    )
    dumper = type("Plain", (yaml.SafeDumper,), {"ignore_aliases": lambda self, data: True})
    text = yaml.dump(generate(model, seed, **sizes), Dumper=dumper, default_flow_style=None, sort_keys=False, width=120)
    return f"{header}\n{text}"


def _recipe(model: str) -> Callable[..., Data]:
    if model not in RECIPES:
        raise error(f"there is no recipe for '{model}'", remedy=suggest(model, RECIPES, "fmsdsl models lists them"))
    return RECIPES[model]


def _size(setting: str, defaults: Data) -> tuple[str, Any]:
    name, _, text = (part.strip() for part in setting.partition("="))
    if name not in defaults:
        raise error(f"the recipe has no size '{name}'", remedy=suggest(name, defaults, f"it has {listing(defaults)}"))
    default, words = defaults[name], _WORDS.get(name, ())
    if text in words:
        return name, text
    whole = isinstance(default, int)
    takes_number = not isinstance(default, str) or default not in words
    with suppress(ValueError):
        number = int(text) if whole else float(text)
        if takes_number and 0 < number <= LARGEST:
            return name, type(default)(number)
    numbers = [f"a {'whole ' * whole}number above 0, up to {LARGEST}"] * takes_number
    raise error(f"'{text}' will not do for {name}", remedy=f"give {listing([*words, *numbers], 'or')}")
