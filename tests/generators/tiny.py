"""Random data for each built-in, small enough to try everything."""

from random import Random


def named(prefix, count, make):
    return {f"{prefix}{number}": make() for number in range(1, count + 1)}


def some(rng, names, most):
    return rng.sample(list(names), rng.randint(1, most))


def lot_classification(rng):
    grades = ["A", "B", "C"]
    return {
        "grades": grades,
        "glass_types": named("G", 2, lambda: {"yields": {g: rng.randint(1, 6) for g in grades}}),
        "demands": named("D", 3, lambda: {"quantity": rng.randint(0, 8), "accepts": some(rng, grades, 2)}),
    }


def line_feeding(rng):
    sizes = named("K", 2, lambda: {"handling_cost": rng.choice([0, 1, 2.5]), "available": rng.randint(2, 6)})

    def part():
        return {
            "holding_cost": rng.choice([0, 0.1, 1.5]),
            "demand": [rng.randint(0, 5) for _ in range(3)],
            "fill": {k: rng.randint(1, 7) for k in sizes},
            "lead_time": {k: rng.choice([0.3, 1, 1.2]) for k in sizes},
        }

    return {"horizon": 3, "containers": sizes, "parts": named("P", 3, part)}


def _boards(rng, **more):
    components = named("C", 6, lambda: {"width": rng.randint(1, 2)} | {k: rng.choice(v) for k, v in more.items()})
    return {"components": components, "jobs": named("J", 5, lambda: {"needs": some(rng, components, 2)})}


def job_grouping(rng):
    return _boards(rng) | {"capacity": rng.randint(4, 6)}


def job_grouping_typed(rng):
    return _boards(rng, feeder=["F1", "F2"]) | {"feeders": named("F", 2, lambda: {"capacity": rng.randint(4, 5)})}


def job_grouping_boxes(rng):
    takes = [{1: 1}, {2: 2}, {1: 1.3, 2: 2.3}]
    boxes = {
        f"B{i}": {"capacity": rng.randint(3, 5), "width": rng.randint(1, 3), "takes": t} for i, t in enumerate(takes)
    }
    return _boards(rng) | {"boxes": boxes, "max_width": rng.randint(3, 6), "max_boxes": rng.randint(1, 3)}


def job_grouping_general(rng):
    data = job_grouping_boxes(rng)
    for number, box in enumerate(data["boxes"].values()):
        box["takes"] = {c: rng.choice([1, 1.5, 2]) for c in data["components"] if not number or rng.random() < 0.6}
    return data


def tool_loading(rng):
    tools = named("T", 4, lambda: {"width": rng.randint(1, 2), "cost": rng.randint(0, 3)})
    return {
        "capacity": rng.randint(4, 5),
        "tools": tools,
        "jobs": named("J", 6, lambda: {"needs": some(rng, tools, 2)}),
    }


def magazine_slots(rng):
    factors = {f"{name}_factor": rng.choice([0.5, 1, 2, 3]) for name in ("insert", "remove", "move")}
    return tool_loading(rng) | factors


def tool_switching(rng):
    tools = list("abcdef")
    return {"capacity": 3, "tools": tools, "jobs": named("J", 5, lambda: {"needs": some(rng, tools, 3)})}


def wearing_tools(rng):
    tools = named("T", 3, lambda: {"life": rng.randint(4, 7), "switch_time": rng.randint(0, 3)})

    def job():
        return {"uses": {i: rng.choice([1, 2.5, 4]) for i in some(rng, tools, 2)}} | rng.choice([{}, {}, {"time": 3}])

    return {"capacity": 2, "tools": tools, "jobs": named("J", 4, job)}


def level_scheduling(rng):
    return {
        "components": ["a", "b"],
        "products": named(
            "P",
            3,
            lambda: {"demand": rng.randint(1, 3) - (rng.random() < 0.3), "uses": {c: rng.randint(0, 4) for c in "ab"}},
        ),
        "measure": rng.choice(["quadratic", "rectangular", "euclidean"]),
        "level": rng.choice(["components", "products"]),
        "keep_mix": rng.random() < 0.5,
    }


def _process(rng, recipes=3):
    return {"material": rng.choice("AAAB"), "recipe": rng.randint(1, recipes)}


def furnace_nesting(rng, recipes=2):
    def part():
        outer = rng.randint(3, 20)
        return _process(rng, recipes) | {
            "outer": outer,
            "inner": outer - 2,
            "height": rng.choice([1, 1, 1, 2]),
            "quantity": rng.randint(1, 2),
        }

    return {"clearance": 1, "parts": named("R", 4, part)}


def furnace_layers(rng):
    def part():
        return _process(rng) | {
            "outer": rng.randint(1, 3),
            "height": rng.choice([2, 2, 3]),
            "quantity": rng.randint(1, 2),
        }

    return {"length": 5, "width": 3, "parts": named("R", 3, part)}


def furnace_integrated(rng):
    return furnace_layers(rng) | {"height": rng.randint(3, 6)}


def furnace_baskets(rng):
    return {"height": 10, "layers": named("L", 7, lambda: _process(rng) | {"height": rng.choice([2.5, 3, 4.1, 5])})}


def furnace(rng):
    return furnace_integrated(rng) | {"clearance": 0}


line_feeding_unbounded, level_scheduling_both = line_feeding, level_scheduling


def tiny(model, seed):
    return globals()[model](Random(f"{model} {seed}"))
