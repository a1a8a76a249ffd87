"""Moves a second on one core: the search's own code, a loop written by hand, and the tape that steers heuristics.

python -m benchmarks.moves MODEL=DATA.yaml ...

The hand-written loop makes the plain moves, and works out the whole objective again after each. The tape is an
interpreter over the nodes of the ground model, which redoes only what a move touches. The last column is the
seconds that our own code takes to lower and compile. All times are processor time.
"""

from __future__ import annotations

import random
import sys
from collections.abc import Callable
from contextlib import suppress
from time import process_time
from typing import Any

from benchmarks.plant import COOKBOOK
from benchmarks.support import print_table
from fmsdsl.common.deadline import Deadline
from fmsdsl.data import bind_data, read_data
from fmsdsl.evaluate import Evaluator
from fmsdsl.ground import TooLarge
from fmsdsl.kernels.compiled import Array, compiled, copy, ints, new_prng, pick, random_move, rearrange, tolerance
from fmsdsl.passes import formulate
from fmsdsl.plugins.programs import load_program
from fmsdsl.program.declarations import Assignment, Sequence
from fmsdsl.search import Options
from fmsdsl.search.incumbent import Incumbent
from fmsdsl.search.searchers.general.annealing import Annealer
from fmsdsl.search.task import Task
from fmsdsl.steering import Steering, conclude, put_choice, settle

SECONDS = 3
MOST_NODES = 400_000
TARDINESS, FLOW_SHOP, CHANGEOVERS, LAYOUT = range(4)


@compiled
def _whole(kind: int, order: Array, a: Array, b: Array, scratch: Array) -> int:
    total, n = 0, len(order)
    if kind == TARDINESS:
        clock, last = 0, n
        for job in order:
            clock += a[last, job] + b[job, 0]
            total, last = total + b[job, 1] * max(0, clock - b[job, 2]), job
    elif kind == FLOW_SHOP:
        for machine in range(a.shape[1]):
            scratch[machine] = 0
        for job in order:
            total = 0
            for machine in range(a.shape[1]):
                total = scratch[machine] = max(total, scratch[machine]) + a[job, machine]
    elif kind == CHANGEOVERS:
        for t in range(n):
            total += a[order[t - 1], order[t]]
    else:
        for i in range(n):
            for j in range(n):
                total += a[i, j] * b[order[i], order[j]]
    return total


@compiled
def _by_hand(
    kind: int, order: Array, before: Array, a: Array, b: Array, scratch: Array, dice: Array, moves: int
) -> None:
    cost = _whole(kind, order, a, b, scratch)
    for _ in range(moves):
        move, low, high, block = random_move(dice, len(order), len(order))
        copy(order, before, low, high + 1)
        rearrange(order, 0 if kind == LAYOUT else move, low, high, block)
        new = _whole(kind, order, a, b, scratch)
        if new - cost <= tolerance(dice, cost / 1000):
            cost = new
        else:
            copy(before, order, low, high + 1)


@compiled
def _on_tape(tape: Array, cells: Array, chosen: Array, dice: Array, moves: int) -> None:
    """Makes swaps, which are the cheapest moves there are."""
    for _ in range(moves):
        i, j = pick(dice, len(chosen)), pick(dice, len(chosen))
        if i != j:
            put_choice(tape, cells, i, chosen[i], chosen[j])
            put_choice(tape, cells, j, chosen[j], chosen[i])
            settle(tape)
            conclude(tape, False)


def _rate(run: Callable[[int], object]) -> float:
    run(1)
    started, moves = process_time(), 100
    while (seconds := process_time() - started) < SECONDS / 2:
        run(moves)
        moves *= 2
    return (moves - 100) / seconds


def by_hand(model: str, data: dict[str, Any]) -> float | None:
    def matrix(table: str, attribute: str) -> list[list[int]]:
        return [list(row[attribute].values()) for row in data[table].values()]

    if model == "tardiness":
        jobs = data["jobs"].values()
        setups = [*matrix("jobs", "setup"), [job["first_setup"] for job in jobs]]
        kind, a, b = TARDINESS, setups, [[job["time"], job["weight"], job["due"]] for job in jobs]
    elif model == "layout":
        kind, a, b = LAYOUT, matrix("machines", "flow"), matrix("sites", "distance")
    elif model in ("flow_shop", "changeovers"):
        kind, a = (
            (FLOW_SHOP, matrix("jobs", "time")) if model == "flow_shop" else (CHANGEOVERS, matrix("products", "change"))
        )
        b = a
    else:
        return None
    order, dice = ints(range(len(b))), new_prng(random.Random(0))
    arrays = order, order.copy(), ints(a), ints(b), ints(a[0]), dice
    return _rate(lambda moves: _by_hand(kind, *arrays, moves))


def on_tape(known: Evaluator) -> float | None:
    [stage] = known.program.stages
    decision, *others = stage.decisions
    if others or not isinstance(decision, Assignment | Sequence):
        return None
    with suppress(TooLarge):
        steering = Steering(formulate(known, stage, given={}, most_nodes=MOST_NODES))
        if isinstance(decision, Sequence):
            axes = [range(1, len(known.copies(decision)) + 1), known.copies(decision)]
        else:
            axes = [known.value(decision.items), known.value(decision.containers)]
        tape, cells = steering.tape, steering.cells(decision.name, *axes)
        assert tape is not None
        chosen, dice = ints([row % len(axes[1]) for row in range(len(axes[0]))]), new_prng(random.Random(0))
        for row, column in enumerate(chosen):
            put_choice(tape, cells, row, -1, column)
        settle(tape)
        conclude(tape, True)
        return _rate(lambda moves: _on_tape(tape, cells, chosen, dice, moves))
    return None


def ours(known: Evaluator) -> tuple[float, float]:
    """Gives the general search's moves a second, and the seconds that it takes to compile."""
    task, started = Task(known, known.program.stages[0], Deadline(60), Options()), process_time()
    annealer = Annealer(task, random.Random(0), Incumbent(task))
    compile_seconds = process_time() - started
    annealer.start(None)
    annealer.run(Deadline(0.5))
    before, started = annealer.engine.meter.moves, process_time()
    annealer.run(Deadline(SECONDS))
    return (annealer.engine.meter.moves - before) / (process_time() - started), compile_seconds


def measure(model: str, path: str) -> list[object]:
    program = load_program(COOKBOOK / f"{model}.fms")
    known = bind_data(program, read_data(program, [path])).evaluator
    own_rate, compile_seconds = ours(known)
    rates = own_rate, by_hand(model, known.plain_data()), on_tape(known)
    return [
        model,
        path.rpartition("/")[2].removesuffix(".yaml"),
        *(f"{rate / 1e6:.3g}" if rate else "" for rate in rates),
        f"{compile_seconds:.2f}",
    ]


if __name__ == "__main__":
    print_table(
        ("model", "case", "ours", "by hand", "tape", "compile"), (measure(*case.split("=", 1)) for case in sys.argv[1:])
    )
