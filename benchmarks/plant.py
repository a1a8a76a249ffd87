"""Runs the models of examples/cookbook, which have no heuristic, on public instances.

python -m benchmarks.plant CASES.csv [--seconds 30] [--seed N] [--only TEXT] [--reworded]
python -m benchmarks.plant --large

The file has the columns model, data, best and target. Its paths start from its folder, and name either YAML or
an original file in a format that `benchmarks.formats` reads.
"""

from __future__ import annotations

import argparse
import csv
import math
from collections.abc import Iterator
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from benchmarks.formats import READERS, Data, as_yaml
from benchmarks.support import Run, print_table, run

COOKBOOK = Path(__file__).parent.parent / "examples" / "cookbook"
REWORDED = Path(__file__).parent / "reworded"
COLUMNS = ("model", "case", "best", "target", "ours", "above the best", "bound", "first plan, s", "MB", "met")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", type=Path, nargs="?")
    parser.add_argument("--seconds", default="30")
    parser.add_argument("--seed", default="0")
    parser.add_argument("--only", action="append", help="the rows that hold this text")
    parser.add_argument("--reworded", action="store_true", help="run each model in other words, where there are such")
    parser.add_argument("--large", action="store_true", help="generated cases of ten times the size, for 10 s")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        if arguments.large:
            print_table(("model", "case", "yardstick", "ours", "first plan, s", "seconds", "MB"), _large(Path(folder)))
        else:
            print_table(COLUMNS, _public(arguments, Path(folder)))


def _public(arguments: argparse.Namespace, scratch: Path) -> Iterator[list[object]]:
    with arguments.cases.open(encoding="utf-8") as file:
        rows = [r for r in csv.DictReader(file) if any(text in ",".join(r.values()) for text in arguments.only or [""])]
    for row in rows:
        model, data = (
            (REWORDED if arguments.reworded else COOKBOOK) / f"{row['model']}.fms",
            arguments.cases.parent / row["data"],
        )
        if not model.exists():
            continue
        if data.suffix != ".yaml":
            read = READERS[row["model"]](data.read_text(encoding="utf-8"))
            (data := scratch / f"{data.stem}.yaml").write_text(as_yaml(read))
        one = run([str(model), str(data), "--time-limit", arguments.seconds, "--seed", arguments.seed])
        best, found = float(row["best"]), math.inf if one.objective is None else one.objective
        above = f"{found / best - 1:.2%}" if best else f"{found:g}"
        is_met = found <= float(row["target"]) and one.seconds <= float(arguments.seconds)
        bound = "" if one.bound is None else f"{one.bound:.10g}"
        yield [
            row["model"],
            data.stem,
            row["best"],
            row["target"],
            one.outcome,
            above,
            bound,
            *_costs(one)[::2],
            "yes" if is_met else "no",
        ]


def _costs(one: Run) -> list[str]:
    return [f"{one.first_plan:.1f}", f"{one.seconds:.1f}", f"{one.megabytes:.0f}"]


def _large(scratch: Path) -> Iterator[list[object]]:
    for model, case, yardstick, data in _generated(Random(0)):
        (path := scratch / "data.yaml").write_text(as_yaml(data))
        one = run([str(COOKBOOK / f"{model}.fms"), str(path), "--time-limit", "10"])
        yield [model, case, yardstick, one.outcome, *_costs(one)]


def _generated(rng: Random) -> Iterator[tuple[str, str, str, Data]]:
    jobs = {
        f"J{j}": {"time": rng.randint(50, 150), "weight": rng.randint(1, 9), "due": rng.randint(10_000, 60_000)}
        | {"first_setup": rng.randint(0, 50), "setup": [rng.randint(0, 50) for _ in range(600)]}
        for j in range(600)
    }
    yield "tardiness", "600 jobs", "", {"jobs": jobs}

    times = [[rng.randint(1, 99) for _ in range(20)] for _ in range(1000)]
    busiest = f"the busiest machine: {max(map(sum, zip(*times, strict=True)))}"
    yield (
        "flow_shop",
        "1,000 by 20",
        busiest,
        {"machines": 20, "jobs": {f"J{j}": {"time": t} for j, t in enumerate(times)}},
    )

    lengths = [rng.randint(20, 400) for _ in range(3000)]
    after = [sorted({f"T{rng.randint(max(0, t - 60), t - 1)}" for _ in range(2 * bool(t))}) for t in range(3000)]
    tasks = {f"T{t}": {"time": lengths[t], "after": after[t]} for t in range(3000)}
    yield (
        "line_balancing",
        "3,000 tasks",
        f"total time: {math.ceil(sum(lengths) / 1000)}",
        {"cycle": 1000, "tasks": tasks},
    )

    sizes, rooms = [rng.randint(20, 100) for _ in range(5000)], list[int]()
    for size in sorted(sizes, reverse=True):
        crate = next((k for k, room in enumerate(rooms) if room >= size), len(rooms))
        rooms[crate : crate + 1] = [(rooms[crate] if crate < len(rooms) else 150) - size]
    things = {f"T{k}": {"size": size} for k, size in enumerate(sizes)}
    yield "bin_packing", "5,000 things", f"first-fit decreasing: {len(rooms)}", {"capacity": 150, "things": things}


if __name__ == "__main__":
    main()
