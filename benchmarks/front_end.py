"""What it costs to get from a model's text to a loaded solver.

python -m benchmarks.front_end
"""

from __future__ import annotations

import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from time import monotonic
from typing import Any, NamedTuple

import cpmpy as cp
from cpmpy.solvers.ortools import CPM_ortools

from benchmarks.support import print_table
from fmsdsl.compile import Solver
from fmsdsl.data import bind_data, read_data
from fmsdsl.data.recipes import generate_yaml
from fmsdsl.passes import formulate
from fmsdsl.plugins.programs import load_program

COMMANDS = (["--help"], ["check", "job_grouping"], ["check", "furnace"])


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    size: int
    """The bytes of the solver's model, as text."""


def job_grouping(data: dict[str, Any]) -> Any:
    jobs, widths = list(data["jobs"].values()), {name: of["width"] for name, of in data["components"].items()}
    given, used = cp.boolvar((len(jobs), len(jobs))), cp.boolvar(len(jobs))
    holds = {name: cp.boolvar(len(jobs)) for name in widths}
    model = cp.Model([cp.sum(row) == 1 for row in given], minimize=cp.sum(used))
    for s in range(len(jobs)):
        model += [given[j, s].implies(holds[name][s]) for j, job in enumerate(jobs) for name in job["needs"]]
        model += cp.sum(width * holds[name][s] for name, width in widths.items()) <= data["capacity"] * used[s]
    return model


def tool_switching(data: dict[str, Any]) -> Any:
    jobs, tools = list(data["jobs"].values()), list(data["tools"])
    at, held = cp.boolvar((len(jobs), len(jobs))), cp.boolvar((len(jobs), len(tools)))
    put_in = cp.boolvar(held.shape)
    model = cp.Model([cp.sum(line) == 1 for line in (*at, *at.T)], minimize=cp.sum(put_in))
    for t in range(len(jobs)):
        model += cp.sum(held[t]) <= data["capacity"]
        for i, tool in enumerate(tools):
            model += [at[t, j].implies(held[t, i]) for j, job in enumerate(jobs) if tool in job["needs"]]
            model += [put_in[t, i] >= held[t, i] - held[t - 1, i]] if t else []
    return model


def lot_classification(data: dict[str, Any]) -> Any:
    demands = list(data["demands"].values())
    most = sum(demand["quantity"] for demand in demands)
    lots = {name: cp.intvar(0, most) for name in data["glass_types"]}
    taken = [{grade: cp.intvar(0, demand["quantity"]) for grade in demand["accepts"]} for demand in demands]
    model = cp.Model(minimize=cp.sum(list(lots.values())))
    model += [cp.sum(list(of.values())) == demand["quantity"] for of, demand in zip(taken, demands, strict=True)]
    for grade in data["grades"]:
        made = cp.sum(glass["yields"][grade] * lots[name] for name, glass in data["glass_types"].items())
        model += cp.sum([of[grade] for of in taken if grade in of]) <= made
    return model


SIZES: dict[Callable[[dict[str, Any]], Any], tuple[str, str]] = {
    job_grouping: ("jobs=38", "jobs=120"),
    tool_switching: ("jobs=32", "jobs=100"),
    lot_classification: ("demands=500", "demands=5000"),
}
"""Each model by hand in CPMpy, with two sizes of which the second is about ten times the first."""


def ours(model: str, path: Path) -> Cost:
    started, before = monotonic(), _peak()
    program = load_program(model, warmstarts=[])
    loading = monotonic()
    known = bind_data(program, read_data(program, [path], ())).evaluator
    started += monotonic() - loading  # by hand, the data is already there
    solver = Solver(grounded := formulate(known, program.stages[0]))
    solver.minimize(grounded.goals[0].form)
    return Cost(monotonic() - started, _peak() - before, len(str(solver.native.proto)))


def by_hand(build: Callable[[dict[str, Any]], Any], path: Path) -> Cost:
    program = load_program(build.__name__, warmstarts=[])
    data = bind_data(program, read_data(program, [path], ())).evaluator.plain_data()
    started, before = monotonic(), _peak()
    solver = CPM_ortools(build(data))
    return Cost(monotonic() - started, _peak() - before, len(str(solver.native_model.proto)))


def _peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def start_up() -> Iterator[list[object]]:
    for arguments in COMMANDS:
        times = []
        for _ in range(9):
            started = monotonic()
            subprocess.run([sys.executable, "-m", "fmsdsl", *arguments], check=True, capture_output=True)
            times.append(monotonic() - started)
        yield [f"`fmsdsl {' '.join(arguments)}`", f"{median(times):.2f}"]


def compiling(folder: Path) -> Iterator[list[object]]:
    """Yields the costs of compiling each model, each measured in a process of its own with the imports done."""
    with get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for build, sizes in SIZES.items():
            for size in sizes:
                (path := folder / "data.yaml").write_text(generate_yaml(build.__name__, 0, [size]), encoding="utf-8")
                own, hand = pool.apply(ours, (build.__name__, path)), pool.apply(by_hand, (build, path))
                figures = f"{own.size / 2**20:.1f}", f"{own.seconds:.2f}", f"{own.megabytes:.0f}", f"{hand.seconds:.2f}"
                yield [build.__name__, size, *figures]


def main() -> None:
    print_table(("command", "seconds"), start_up())
    print()
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            ("model", "size", "solver's model, MB", "seconds", "memory, MB", "by hand, seconds"),
            compiling(Path(folder)),
        )


if __name__ == "__main__":
    main()
