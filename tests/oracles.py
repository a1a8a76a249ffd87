"""Each paper's problem solved by trying everything, straight from its definition. None of fmsdsl is used here."""

import math
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import chain, combinations, pairwise, permutations, product


def exact(number):
    return Fraction(str(number))


@cache
def quick(number):
    """Gives the exact number as an int if it is whole, since those add up many times faster."""
    return int(number) if number == int(number) else exact(number)


def subsets(items):
    items = list(items)
    return chain.from_iterable(combinations(items, size) for size in range(len(items) + 1))


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        yield from ([*rest[:i], [items[0], *group], *rest[i + 1 :]] for i, group in enumerate(rest))


def fewest_groups(items, fits):
    return min((len(groups) for groups in partitions(list(items)) if all(map(fits, groups))), default=None)


def lot_classification(data):
    """By Hall's theorem: any set of demands needs no more than the grades it accepts give."""
    demands, types = data["demands"].values(), list(data["glass_types"].values())

    def enough(lots):
        made = {g: sum(n * t["yields"][g] for n, t in zip(lots, types, strict=True)) for g in data["grades"]}
        return all(
            sum(d["quantity"] for d in some) <= sum(made[g] for g in {g for d in some for g in d["accepts"]})
            for some in subsets(demands)
        )

    return min((sum(lots) for lots in product(range(25), repeat=len(types)) if enough(lots)), default=None)


def _feeding_cost(data, part, sizes):
    """(1)-(3) by dynamic programming over the stock."""
    costs = {0: 0}
    for demand in part["demand"]:
        following = {}
        for (stock, cost), trips in product(costs.items(), product(range(demand + 2), repeat=len(sizes))):
            left = stock - demand + sum(n * part["fill"][k] for n, k in zip(trips, sizes, strict=True))
            handling = sum(n * quick(data["containers"][k]["handling_cost"]) for n, k in zip(trips, sizes, strict=True))
            if left >= 0:
                following[left] = min(
                    following.get(left, math.inf), cost + handling + left * quick(part["holding_cost"])
                )
        costs = following
    return min(costs.values())


def line_feeding_unbounded(data):
    return sum(_feeding_cost(data, part, list(data["containers"])) for part in data["parts"].values())


def line_feeding(data):
    parts, totals = list(data["parts"].values()), []
    costs = [{k: _feeding_cost(data, part, [k]) for k in data["containers"]} for part in parts]
    for chosen in product(data["containers"], repeat=len(parts)):
        in_use = Counter()
        for (part, k), t in product(zip(parts, chosen, strict=True), range(data["horizon"])):
            in_use[k, t] += math.ceil(part["demand"][t] * exact(part["lead_time"][k]) / part["fill"][k])
        if all(count <= data["containers"][k]["available"] for (k, _), count in in_use.items()):
            totals.append(sum(cost[k] for cost, k in zip(costs, chosen, strict=True)))
    return min(totals, default=None)


def _grouping(data, fits):
    return fewest_groups(data["jobs"].values(), lambda jobs: fits({c for job in jobs for c in job["needs"]}))


def job_grouping(data):
    return _grouping(data, lambda parts: sum(data["components"][c]["width"] for c in parts) <= data["capacity"])


def job_grouping_typed(data):
    def fits(parts):
        of = [data["components"][c] for c in parts]
        return all(sum(c["width"] for c in of if c["feeder"] == f) <= v["capacity"] for f, v in data["feeders"].items())

    return _grouping(data, fits)


def _with_boxes(data, key):
    boxes = data["boxes"]

    def fits(parts):
        for chosen in product(*([b for b in boxes if key(c) in boxes[b]["takes"]] for c in parts)):
            room = Counter()
            for c, b in zip(parts, chosen, strict=True):
                room[b] += quick(boxes[b]["takes"][key(c)])
            mounts = len(room) <= data["max_boxes"] and sum(boxes[b]["width"] for b in room) <= data["max_width"]
            if mounts and all(room[b] <= boxes[b]["capacity"] for b in room):
                return True
        return False

    return _grouping(data, fits)


def job_grouping_boxes(data):
    return _with_boxes(data, lambda c: data["components"][c]["width"])


def job_grouping_general(data):
    return _with_boxes(data, lambda c: c)


def _cheapest_path(start, steps, cost):
    """Through one of the given states at each step."""
    costs = {start: 0}
    for t, states in enumerate(steps):
        costs = {new: min(so_far + cost(t, old, new) for old, so_far in costs.items()) for new in states}
    return min(costs.values())


def _magazines(data, needs):
    tools = data["tools"]
    width = (
        (lambda i: tools[i]["width"])
        if isinstance(tools, dict) and "width" in next(iter(tools.values()))
        else lambda i: 1
    )
    return [frozenset(s) for s in subsets(tools) if set(needs) <= set(s) and sum(map(width, s)) <= data["capacity"]]


def tool_loading(data):
    steps = [_magazines(data, job["needs"]) for job in data["jobs"].values()]
    return _cheapest_path(frozenset(), steps, lambda t, old, new: sum(data["tools"][i]["cost"] for i in old ^ new))


def magazine_slots(data):
    tools = data["tools"]

    def layouts(held):
        for slots in product(*(range(data["capacity"] - tools[i]["width"] + 1) for i in held)):
            taken = [slot + k for i, slot in zip(held, slots, strict=True) for k in range(tools[i]["width"])]
            if len(set(taken)) == len(taken):
                yield frozenset(zip(held, slots, strict=True))

    def cost(t, old, new):
        old, new = dict(old), dict(new)
        factors = {i: "remove" if i not in new else "insert" if i not in old else "move" for i in old | new}
        return sum(
            tools[i]["cost"] * quick(data[f"{f}_factor"]) for i, f in factors.items() if old.get(i) != new.get(i)
        )

    steps = [
        [layout for held in _magazines(data, job["needs"]) for layout in layouts(held)] for job in data["jobs"].values()
    ]
    return _cheapest_path(frozenset(), steps, cost)


def tool_switching(data):
    return min(
        _cheapest_path(frozenset(), [_magazines(data, job["needs"]) for job in order], lambda t, a, b: t and len(b - a))
        for order in permutations(data["jobs"].values())
    )


def wearing_tools(data):
    tools, jobs = data["tools"], data["jobs"]
    magazines = {name: _magazines(data, job["uses"]) for name, job in jobs.items()}

    @cache
    def rest(waiting, magazine):
        best, left = 0 if not waiting else math.inf, dict(magazine)
        for name in waiting:
            uses = jobs[name]["uses"]
            for held in magazines[name]:
                for renewed in subsets(held & left.keys()):
                    life = {i: left[i] if i in left and i not in renewed else tools[i]["life"] for i in held}
                    after = frozenset((i, life[i] - quick(uses.get(i, 0))) for i in held)
                    if all(remaining >= 0 for _, remaining in after):
                        switches = sum(tools[i]["switch_time"] for i in (*(held ^ left.keys()), *renewed, *renewed))
                        time = switches + quick(jobs[name].get("time", sum(uses.values())))
                        best = min(best, len(waiting) * time + rest(waiting - {name}, after))
        return best

    return rest(frozenset(jobs), frozenset())


def level_orders(data):
    """The discrepancy of components and of products, for every order that is allowed."""
    products = data["products"]
    units = [name for name, of in products.items() for _ in range(of["demand"])]
    measure = {
        "rectangular": lambda gaps: sum(map(abs, gaps)),
        "quadratic": lambda gaps: sum(gap * gap for gap in gaps),
        "euclidean": lambda gaps: math.hypot(*gaps),
    }[data["measure"]]
    for order in set(permutations(units)):
        ahead = [
            {p: order[:t].count(p) - Fraction(t * products[p]["demand"], len(units)) for p in products}
            for t in range(1, len(units) + 1)
        ]
        if not data["keep_mix"] or all(abs(gap) < 1 for step in ahead for gap in step.values()):
            used = [
                [sum(products[p]["uses"][c] * step[p] for p in products) for c in data["components"]] for step in ahead
            ]
            yield sum(map(measure, used)), sum(measure(list(step.values())) for step in ahead)


def level_scheduling(data):
    return min(both[data["level"] == "products"] for both in level_orders(data))


def level_scheduling_both(data):
    return min(level_orders(data))[0]


def pieces(data):
    return [part for part in data["parts"].values() for _ in range(part["quantity"])]


def one_process(things):
    recipes = [thing["recipe"] for thing in things]
    return len({thing["material"] for thing in things}) == 1 and max(recipes) - min(recipes) <= 1


def furnace_nesting(data):
    def profit(nest):
        nest = sorted(nest, key=lambda ring: ring["outer"])
        links = list(pairwise(nest))
        fits = all(i["outer"] + 2 * data["clearance"] <= o["inner"] and i["height"] == o["height"] for i, o in links)
        return sum(Fraction(i["outer"], o["inner"]) for i, o in links) if fits and one_process(nest) else -math.inf

    return max(sum(map(profit, nests)) for nests in partitions(pieces(data)))


def _fits_a_layer(data, rings):
    """The sizes are small whole numbers, so every place can be tried."""

    def place(sizes, taken):
        if not sizes:
            return True
        for x, y in product(range(data["length"] - sizes[0] + 1), range(data["width"] - sizes[0] + 1)):
            cells = set(product(range(x, x + sizes[0]), range(y, y + sizes[0])))
            if not cells & taken and place(sizes[1:], taken | cells):
                return True
        return False

    sizes = sorted((ring["outer"] for ring in rings), reverse=True)
    alike = one_process(rings) and len({ring["height"] for ring in rings}) == 1
    return alike and sum(size * size for size in sizes) <= data["length"] * data["width"] and place(sizes, set())


def furnace_layers(data):
    return fewest_groups(pieces(data), lambda rings: _fits_a_layer(data, rings))


def furnace_baskets(data):
    def fits(layers):
        return one_process(layers) and sum(exact(layer["height"]) for layer in layers) <= data["height"]

    return fewest_groups(data["layers"].values(), fits)


def furnace_integrated(data):
    def fits(rings):
        return one_process(rings) and any(
            sum(layer[0]["height"] for layer in layers) <= data["height"]
            and all(_fits_a_layer(data, layer) for layer in layers)
            for layers in partitions(rings)
        )

    return fewest_groups(pieces(data), fits)


def check_placements(data, rows):
    """That a furnace plan can be built: asserts every physical rule, from the rows alone."""
    parts, circles = data["parts"], data.get("shape") == "circle"
    rows = [parts[row["part"]] | row | {"x": exact(row["x"]), "y": exact(row["y"])} for row in rows]
    assert Counter(row["part"] for row in rows) == {
        name: part["quantity"] for name, part in parts.items() if part["quantity"]
    }
    layers, baskets = {}, {}
    for row in rows:
        layers.setdefault(row["layer"], []).append(row)
        baskets.setdefault(row.get("basket"), []).append(row)
        radius = exact(row["outer"]) / 2
        assert (
            radius <= row["x"] <= exact(data["length"]) - radius and radius <= row["y"] <= exact(data["width"]) - radius
        )
    for layer in layers.values():
        assert one_process(layer) and len({(row["height"], row.get("basket")) for row in layer}) == 1
        for small, large in combinations(sorted(layer, key=lambda row: row["outer"]), 2):
            dx, dy = abs(small["x"] - large["x"]), abs(small["y"] - large["y"])
            reach = (exact(small["outer"]) + exact(large["outer"])) / 2
            nested = (
                "clearance" in data
                and dx == dy == 0
                and exact(small["outer"]) + 2 * data["clearance"] <= exact(large["inner"])
            )
            assert nested or (dx * dx + dy * dy >= reach * reach if circles else max(dx, dy) >= reach)
    for basket in baskets.values() if "height" in data else ():
        assert one_process(basket)
        assert sum({row["layer"]: exact(row["height"]) for row in basket}.values()) <= data["height"]
