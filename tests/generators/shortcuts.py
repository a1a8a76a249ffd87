"""Writes small random models that the shortcuts apply to, with all that has misled one of them.

That is: like items, sets of equal size, large sums, defines, zero lengths, mixed units and start plans.
"""

import random
from typing import NamedTuple


class Case(NamedTuple):
    text: str
    data: dict
    start: dict | None = None


def _model(rng, turn, head, rules, aims, fewest=0, most=2):
    """The objectives take turns, so that a few seeds see them all."""
    chosen = rng.sample(rules, rng.randint(fewest, most))
    return head + "".join(f"require r{k}: {rule}\n" for k, rule in enumerate(chosen)) + aims[turn % len(aims)]


ORDER = """
param wash: int[text, text]
items jobs { change: int[jobs], time: int, colour: text, needs: set of jobs, released: bool, rush: bool }
let open = {j for j in jobs if j.released}
let urgent = {j for j in jobs if j.rush}
let n = count(open)
sequence order: open
var speed: int in 1..2
let path = sum(order[t - 1].change[order[t]] for t in 2..n)
let done[t in 1..n] = order[t].time + if t == 1 then 0 else done[t - 1] + order[t - 1].change[order[t]]
let grown[t in 0..24] = if t == 0 then order[1].time else max(grown[t - 1], grown[t - 1] - 1)
define before(j) = order[position(order, j) - 1]
define warm_up(j) = 2 * j.time
define paced(j) = j.time * speed
define charged(t, minutes) = if order[t].colour == order[t - 1].colour then 0 else minutes
define shared(t, e) = sum(e + k.time for k in order[t].needs)
"""


def sequence(rng, turn):
    """Four or five jobs are in the order, and as many are urgent, but not the same ones."""
    names, size = [f"J{k}" for k in range(6)], rng.choice([4, 4, 5])
    released, rush = rng.sample(names, size), rng.sample(names, size)
    jobs = {
        name: {
            "change": rng.choices(range(10), k=6),
            "time": rng.randint(0, 4),
            "colour": rng.choice(["red", "white"]),
            "needs": rng.sample(names, rng.randint(0, 2)),
            "released": name in released,
            "rush": name in rush,
        }
        for name in names
    }
    some = rng.choice(["open", "urgent", "urgent", "jobs"])
    later = f"j in {some} if j.released and position(order, j) > 1"
    wash = "wash[order[t - 1].colour, order[t].colour]"
    costs = [
        "path",
        "done[n]",
        "path + order[n].change[order[1]]",
        "sum(before(j).change[j] for j in urgent if j.released and position(order, j) > 1)",
        f"sum(before(j).change[j] for {later})",
        *(
            f"sum(if position(order, j) == 1 then {first}(j) else before(j).change[j] for j in open)"
            for first in ("warm_up", "paced")
        ),
        f"sum(charged(t, {wash}) + order[t].change[order[t - 1]] for t in 2..n)",
        "sum(shared(t, shared(t - 1, 1)) for t in 2..n)",
        "max(order[t].change[order[t + 1]] for t in 1..n - 1) + grown[24]",
        "count(not (order[position(order, j) + 1].time < j.time) for j in open)",
    ]
    rules = [
        f"forall {later}: before(j).change[j] <= {rng.randint(3, 6)}",
        f"exists {later}: before(j).colour == j.colour",
        f"forall t in 2..n: charged(t, {wash}) < 9",
        "forall t in 2..n: 2 * order[t - 1].change[order[t]] <= path",
        "forall t in 2..n: path >= order[t].time + order[t - 1].time and forall j in open: position(order, j) >= 1",
        "count(order[t].colour != order[t - 1].colour for t in 2..n) <= 1",
        "order[1].time <= order[n].time",
    ]
    aims = [f"minimize m: {cost}" for cost in costs] + [f"maximize m: {rng.choice(costs)}"]
    return Case(
        _model(rng, turn, ORDER, rules, aims, most=1 + turn // 12 % 2),
        {"wash": {"red": {"white": 8}, "white": {"red": 2}}, "jobs": jobs},
    )


PACKING = """
tools reels { width: int }
items jobs { size: int, colour: text, needs: set of reels }
containers bins up to 5
assign bin: jobs -> bins
let loaded[b in bins] = union(j.needs for j in contents(bin, b))
"""
PACKING_RULES = [
    "fit size in bin within 9",
    "forall b in bins: sum(j.size * (bin[j] == b) for j in jobs) <= 11",
    "forall k in jobs: sum(j.size for j in jobs if bin[j] == bin[k]) <= 10",
    "fit width of needs in bin within 5",
    "forall b in bins: count(contents(bin, b)) <= 2",
    "forall b in bins: used(bin, b) implies count(contents(bin, b)) >= 2",
    "forall b in bins: same(j.colour for j in contents(bin, b))",
    "forall b in bins: spread(j.size for j in contents(bin, b)) <= 2",
    "forall b in bins, j in contents(bin, b), k in contents(bin, b): j.size + k.size != 7",
    *['forall j in jobs, k in jobs if j.colour == "r" and k.colour == "g": bin[j] != bin[k]'] * 4,
    'bin["J0"] != bin["J1"]',
    'bin["J2"] == bin["J3"] and bin["J0"] != bin["J4"]',
    'keep {"J1", "J2", "J4"} apart in bin',
    'keep {"J0", "J3"} together in bin',
    'bin["J0"] == 2',
    'bin["J1"] < bin["J2"]',
    "forall j in jobs: bin[j] <= j.size + 1",
    "forall b in bins: count(contents(bin, b)) <= b",
    'bin["J0"] == bin["J1"] or bin["J0"] == bin["J2"]',
    "forall b in bins, c in bins: count(loaded[b]) <= count(loaded[c]) + 3",
    "count(replanned(bin)) <= 2",
]
LONGEST = "sum(max(j.size for j in contents(bin, b), default = 0) for b in bins)"
PACKING_AIMS = [
    "minimize m: count(b for b in bins if used(bin, b))",
    "minimize m: 3 + 2.5 * count({bin[j] for j in jobs})",
    "minimize m: sum(4 * used(bin, b) + count(loaded[b]) for b in bins)",
    *[f"minimize m: {LONGEST}"] * 3,
    f"minimize m: count(used(bin, b) for b in bins)\nminimize later: {LONGEST}",
    "minimize m: sum(count(contents(bin, bin[j])) for j in jobs) + 3 * count(used(bin, b) for b in bins)",
    "maximize m: count(not used(bin, b) for b in bins)",
    "minimize m: count(used(bin, b) for b in bins)\nprefer p weight 0.5: forall b in bins: count(loaded[b]) <= 2",
    'minimize m: count(used(bin, b) for b in bins)\nprefer p weight 2: bin["J0"] == bin["J1"]',
]


def packing(rng, turn):
    """The five jobs are of three or four kinds, so that some are alike in every attribute."""
    reels = {f"R{k}": {"width": rng.randint(1, 2)} for k in range(4)}
    kinds = [
        {"size": rng.choice([0, 2, 3, 3, 5]), "colour": colour, "needs": rng.sample(list(reels), 2)}
        for colour in "rgrb"
    ]
    jobs = {f"J{k}": rng.choice(kinds[: rng.choice([3, 4])]) for k in range(5)}
    start = {"bin": {job: rng.randint(1, 5) for job in jobs}}
    return Case(_model(rng, turn, PACKING, PACKING_RULES, PACKING_AIMS, 1, 3), {"reels": reels, "jobs": jobs}, start)


BUDGET = """
param budget: decimal
items lines { rent: int[sites] }
containers sites
items upgrades { cost: decimal, gain: int[lines] }
assign site: lines -> sites
var buy[l in lines, u in upgrades]: bool
let spent[l in lines] = sum(u.cost for u in upgrades if buy[l, u])
require room: forall s in sites: count(contents(site, s)) <= 1
require stock: forall u in upgrades: count(buy[l, u] for l in lines) <= 2
"""


def budget(rng, turn):
    """Costs are in cents. Each fits 32 bits, and their sum often does not."""
    usual, sites = rng.choice([5e4, 4e6, 5e6, 5e6, 6e6, 2e7]), ["north", "south", "east"]
    upgrades = {
        f"U{k}": {"cost": round(usual * rng.uniform(0.7, 1.2), 2), "gain": rng.choices(range(5, 20), k=3)}
        for k in range(6)
    }
    rules = [
        'forall l in lines: site[l] != "north" implies spent[l] <= budget',
        'forall l in lines: site[l] == "east" or spent[l] <= budget',
        'forall l in lines: if site[l] == "south" then spent[l] >= budget else spent[l] <= 1.2 * budget',
    ]
    aim = "maximize m: sum(u.gain[l] for l in lines, u in upgrades if buy[l, u]) - sum(l.rent[site[l]] for l in lines)"
    lines = {f"L{k}": {"rent": rng.choices(range(10), k=3)} for k in range(3)}
    return Case(
        _model(rng, turn, BUDGET, rules, [aim], 1, 1),
        {"budget": 2.4 * usual, "sites": sites, "lines": lines, "upgrades": upgrades},
    )


ROSTER = """
param needed: int
containers shifts up to 3
var people[s in shifts]: int in 0..6
var hours[s in shifts, d in 1..2]: int in 0..2
let staff = sum(people[s] for s in shifts)
let unrest = sum((people[s] - staff / 3) ^ 2 for s in shifts)
require enough: staff >= needed
"""


def roster(rng, turn):
    """Nothing but yesterday's plan tells the shifts apart."""
    people = {shift: rng.randint(0, 6) for shift in (1, 2, 3)}
    start = {"people": people, "hours": {shift: {day: rng.randint(0, 2) for day in (1, 2)} for shift in people}}
    rules = [
        *["count(replanned(people)) <= 1"] * 2,
        "count(replanned(hours)) <= 1",
        "forall s in shifts: people[s] <= 3 + hours[s, 1]",
        "spread(people[s] for s in shifts) >= 2",
    ]
    aims = [
        "minimize m: staff",
        "minimize m: staff + 2 * count(replanned(people))",
        "minimize m: staff\nminimize later: count(replanned(hours)) + sum(hours[s, 2] for s in shifts)",
        "minimize m: 1.5 * sqrt(unrest / 7) + 2\nmaximize later: staff",
        "maximize m: 10 - sqrt(unrest + staff)",
        "maximize m: sqrt(unrest)",
    ]
    return Case(
        _model(rng, turn, ROSTER, rules, aims), {"needed": min(sum(people.values()) + rng.randint(-1, 2), 18)}, start
    )


SHOP = """
containers machines
containers inspectors { rate: int }
items tasks { time: int min[machines], crew: int, after: set of tasks, fit: set of machines, known_by: set of inspectors }
assign machine: tasks -> machines
assign inspector: tasks -> inspectors
var start[k in tasks]: int min in 0..4 h step 15 min
let end[k in tasks] = start[k] + k.time[machine[k]]
require one: forall m in machines: no_overlap(span(start[k], k.time[m]) for k in contents(machine, m))
require chain: forall k in tasks, p in k.after: end[p] <= start[k]
"""


def shop(rng, turn):
    """Some tasks take no time, some end between two steps, and the rules speak of hours."""
    machines, inspectors = ["M", "N"], {"I": {"rate": 1}, "K": {"rate": 20}}
    tasks = {
        f"T{k}": {
            "time": rng.choices([0, 15, 20, 30, 45], k=2),
            "crew": rng.randint(0, 2),
            "after": [f"T{before}" for before in range(k) if rng.random() < 0.3],
            "fit": rng.sample(machines, rng.randint(1, 2)),
            "known_by": rng.sample(list(inspectors), 1),
        }
        for k in range(4)
    }
    rules = [
        "forall k in tasks: machine[k] in k.fit",
        *["forall k in tasks: inspector[k] in k.known_by"] * 2,
        "peak(span(start[k], k.time[machine[k]], k.crew) for k in tasks) <= 2",
        "forall k in tasks: no_overlap(span(start[k], k.time[machine[k]]), span(0.5 h as min, 10 min))",
        'start["T1"] >= 0.5 h',
        'end["T3"] <= 2 h',
        'machine["T0"] != machine["T1"]',
    ]
    fees = "sum(inspector[k].rate for k in tasks) as min"
    aims = [f"minimize m: max(end[k] for k in tasks) + {fees}", f"minimize m: sum(end[k] for k in tasks) + {fees}"]
    return Case(
        _model(rng, turn, SHOP, rules, aims, 0, 3), {"machines": machines, "inspectors": inspectors, "tasks": tasks}
    )


RUNS = """
containers vans up to 2
items stops { way: int[stops], depot: int, load: int }
assign van: stops -> vans
sequence tour[v in vans]: contents(van, v)
let legs[v in vans] = sum(tour[v][t - 1].way[tour[v][t]] for t in 2..count(tour[v]))
let ends[v in vans] = if used(van, v) then tour[v][1].depot + tour[v][count(tour[v])].depot else 0
let at[s in stops] = position(tour[van[s]], s)
let reached[s in stops] = s.load + if at[s] == 1 then 0 else reached[tour[van[s]][at[s] - 1]]
"""


def runs(rng, turn):
    stops = {
        f"S{k}": {"way": rng.choices(range(9), k=4), "depot": rng.randint(0, 9), "load": rng.randint(0, 4)}
        for k in range(4)
    }
    rules = [
        "fit load in van within 7",
        "forall v in vans, t in 2..count(tour[v]): tour[v][t - 1].load <= tour[v][t].load + 1",
        "forall v in vans: used(van, v) implies tour[v][1].depot >= 2",
        "count(replanned(tour)) == 0",
    ]
    aims = [
        *["minimize m: sum(legs[v] + ends[v] for v in vans)"] * 3,
        "minimize m: max(legs[v] for v in vans)",
        "minimize m: sum(reached[s] for s in stops)",
    ]
    return Case(_model(rng, turn, RUNS, rules, aims), {"stops": stops}, {"tour": {1: ["S2", "S0"], 2: ["S1", "S3"]}})


FAMILIES = {family.__name__: family for family in (sequence, packing, budget, roster, shop, runs)}


def shortcut_case(family, seed):
    return FAMILIES[family](random.Random(seed), seed)
