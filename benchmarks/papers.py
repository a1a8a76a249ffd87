"""The papers' heuristics on instances made by their recipes, beside the published figures.

python -m benchmarks.papers [--instances N] [--only TEXT]
"""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator
from itertools import product
from random import Random
from statistics import fmean
from typing import Any

import fmsdsl
from benchmarks.support import print_table
from fmsdsl.data.recipes import generate

Rows = Iterator[tuple[str, str, str]]


def alone(model: str, data: Any, heuristic: str, seconds: float = 120) -> fmsdsl.Result:
    return fmsdsl.run(model, data, warmstart=heuristic, warmstart_only=True, time_limit=seconds)


def value(result: fmsdsl.Result) -> float:
    assert result.objective is not None, result
    return float(result.objective)


def means(model: str, instances: list[Any], heuristics: list[str]) -> list[float]:
    return [fmean(value(alone(model, data, heuristic)) for data in instances) for heuristic in heuristics]


def listed(numbers: list[float], digits: int = 2) -> str:
    return ", ".join(f"{number:.{digits}f}" for number in numbers)


def feeding(count: int) -> Rows:
    """Runs the paper's 24 settings, less its smaller epsilon, with one instance each."""
    savings, gaps = [], []
    for seed, (fleet, handling) in enumerate(
        product(("0.8", "0.6", "0.4", "sm", "md", "lg"), ("fixed", "proportional"))
    ):
        data = generate("line_feeding", seed, fleet=fleet, handling=handling)
        firm, grasp = (alone("line_feeding", data, name).objective for name in ("pgp", "grasp"))
        best = fmsdsl.run("line_feeding", data)
        if firm and grasp and best.status == "optimal":
            savings.append(1 - grasp / firm)
            gaps.append((grasp / value(best) - 1, firm / value(best) - 1))
    yield f"GRASP below the firm's rule ({len(savings)} instances that both solve)", "27.9%", f"{fmean(savings):.1%}"
    yield (
        "GRASP, firm's rule above the proven optimum",
        "not known",
        ", ".join(f"{fmean(g):.2%}" for g in zip(*gaps, strict=True)),
    )


def magazine(count: int) -> Rows:
    def above_bound(heuristic: str, capacities: tuple[int, ...], **sizes: Any) -> str:
        shares = []
        for capacity in capacities:
            instances = [generate("magazine_slots", seed, capacity=capacity, **sizes) for seed in range(count)]
            bounds = [fmsdsl.run("tool_loading", data, time_limit=3).bound or 0 for data in instances]
            shares.append(f"{means('magazine_slots', instances, [heuristic])[0] / fmean(bounds) - 1:.0%}")
        return ", ".join(shares)

    yield (
        "SMA above the bound, 20, 50, 100, 150, 200 slots",
        "3%, 9%, 12%, 11%, 7%",
        above_bound("sma", (20, 50, 100, 150, 200)),
    )
    for name, published in (("smmt2", "15%, 18%, 20%, 23%"), ("smmt1", "85%, 128%, 159%, 164%")):
        ours = above_bound(name, (80, 120, 160, 200), jobs=40, per_job=4)
        yield f"{name.upper().replace('T', 'T-')} above the bound, 80, 120, 160, 200 slots", published, ours


def boxes(count: int) -> Rows:
    instances = [generate("job_grouping_boxes", seed, jobs=60) for seed in range(4 * count)]
    ours = means("job_grouping_boxes", instances, ["redistrg(seconds = 5)", "mergeg", "splitg", "greedyg"])
    yield "Setups for 60 jobs: REDISTRG, MERGEG, SPLITG, GREEDYG", "9.05, 9.20, 9.65, 12.18", listed(ours)
    instances = [generate("job_grouping", seed) for seed in range(count)]
    yield (
        "Setups for 60 jobs: ITER-G, GROUPER-G",
        "13.00, not given",
        listed(means("job_grouping", instances, ["iter_g", "grouper_g"])),
    )


def similarity(count: int) -> Rows:
    instances = [generate("job_grouping_typed", seed, jobs=100) for seed in range(count)]
    ours = means(
        "job_grouping_typed", instances, [f"greedy(similarity = {rule})" for rule in ("max", "avg1", "avg2", "min")]
    )
    yield "Setups for 100 jobs by greedy: MAX, AVG1, AVG2, MIN", "4.55, 4.77, 5.13, 7.67", listed(ours)
    ours = means(
        "job_grouping_typed", instances, ["greedy", "local", "global_search(seconds = 3)", "tabu(seconds = 3)"]
    )
    yield "The same with MAX: greedy, local, global, tabu", "4.53, 4.50, 4.50, 4.47", listed(ours)


def wear(count: int) -> Rows:
    instances = [generate("wearing_tools", seed) for seed in range(min(count, 2))]
    yield "Below SPT on 100 jobs: GAPSM, GAPSM2, LS(2)", "12%, 26%, 26% of 44280", _below_spt(instances)


def cheap_changes(count: int) -> Rows:
    """Repeats `wear` with switch times halved: the paper's cost of SPT fits a change that takes one, not two."""
    instances = [generate("wearing_tools", seed) for seed in range(min(count, 2))]
    for tool in (tool for data in instances for tool in data["tools"].values()):
        tool["switch_time"] /= 2
    yield "The same with switch times halved", "", _below_spt(instances)


def _below_spt(instances: list[Any]) -> str:
    spt, *others = means("wearing_tools", instances, ["spt", "gapsm(variant = 1)", "gapsm(polished = 1)", "ls"])
    return ", ".join(f"{1 - cost / spt:.0%}" for cost in others) + f" of {spt:.0f}"


def removal(count: int) -> Rows:
    """Compares the rules of removal on random orders, as in Table II."""
    from fmsdsl.heuristics.wear.jobs import Jobs
    from fmsdsl.heuristics.wear.swtc import Swtc
    from fmsdsl.kernels.compiled import ints

    costs: dict[str, list[float]] = {"ktns": [], "ktwl": [], "hybrid": []}
    for seed in range(4 * count):
        data, rng = _with_times(generate("wearing_tools", seed, tools=10, per_job=2)), Random(seed)
        for tool in data["tools"].values():
            tool |= {"life": rng.randint(7, 9), "switch_time": rng.randint(2, 3)}
        orders = [ints(rng.sample(range(100), 100)) for _ in range(50)]
        for rule, found in costs.items():
            found += map(Swtc(Jobs(data), rule, 0.5).cost, orders)
    yield (
        "100 jobs in random order: KTNS, KTWL, HYBRID",
        "50860, 45300, 45200",
        listed([*map(fmean, costs.values())], 0),
    )


def _with_times(data: dict[str, Any]) -> dict[str, Any]:
    for job in data["jobs"].values():
        job["time"] = sum(job["uses"].values())
    return data


def breakdowns(count: int) -> Rows:
    """Compares SCEA with DCEA as in the paper's Figure 8: on small instances, in random orders."""
    from fmsdsl.evaluate.distributions import Distribution
    from fmsdsl.plugins.registry import SIMULATORS

    fmsdsl.plugins.heuristics()
    totals = {"scea": 0.0, "dcea": 0.0}
    for seed in range(10 * count):
        data = _with_times(generate("stochastic_tools", seed, jobs=20, tools=1, capacity=1, per_job=1))
        for tool in data["tools"].values():
            tool["life"] = Distribution("uniform", tuple(tool["life"]["uniform"]))
        plan = {"order": Random(seed).sample(list(data["jobs"]), 20)}
        for policy in totals:
            totals[policy] += fmean(SIMULATORS["tool_breakdowns"].function(data, plan, 2000, seed, policy=policy))
    yield "SCEA below DCEA", "7.8%", f"{1 - totals['scea'] / totals['dcea']:.1%}"


def levelling(count: int) -> Rows:
    instances = [[generate("level_scheduling", seed), {"keep_mix": True}] for seed in range(4 * count)]
    proven = sum(alone("level_scheduling", data, "bdp(window = 6)").status == "optimal" for data in instances)
    yield "Proven with window 6: 4 products, 200 units, keep_mix", "225 of 225", f"{proven} of {len(instances)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--instances", type=int, default=5)
    parser.add_argument("--only", default="", help="the studies whose name holds this text")
    arguments = parser.parse_args()
    studies: list[Callable[[int], Rows]] = [
        feeding,
        magazine,
        boxes,
        similarity,
        wear,
        cheap_changes,
        removal,
        breakdowns,
        levelling,
    ]
    chosen = (study for study in studies if arguments.only in study.__name__)
    print_table(("figure", "published", "ours"), (row for study in chosen for row in study(arguments.instances)))


if __name__ == "__main__":
    main()
