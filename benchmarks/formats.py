"""Reads the public benchmark formats as data for the models in examples/cookbook.

python -m benchmarks.formats MODEL FILE > data.yaml
"""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import yaml

Data = dict[str, Any]


def _numbers(text: str) -> Iterator[int]:
    return map(int, re.findall(r"-?\d+", text))


def _rows(numbers: Iterator[int], rows: int, columns: int) -> list[list[int]]:
    return [list(islice(numbers, columns)) for _ in range(rows)]


def _named(prefix: str, rows: list[Data]) -> Data:
    return {f"{prefix}{number}": row for number, row in enumerate(rows, 1)}


def machine_loading(text: str) -> Data:
    """Reads the format of OR-Library and Yagiura: machines and jobs, the costs, the uses, the capacities."""
    numbers = _numbers(text)
    machines, jobs = islice(numbers, 2)
    costs, takes = (zip(*_rows(numbers, machines, jobs), strict=True) for _ in range(2))
    rows = [{"cost": list(cost), "takes": list(take)} for cost, take in zip(costs, takes, strict=True)]
    return {
        "machines": _named("M", [{"hours": hours} for hours in islice(numbers, machines)]),
        "jobs": _named("J", rows),
    }


def bin_packing(text: str) -> Data:
    """Reads BPPLIB's format: the number of things, the capacity, the sizes."""
    _, capacity, *sizes = _numbers(text)
    return {"capacity": capacity, "things": _named("T", [{"size": size} for size in sizes])}


def line_balancing(text: str) -> Data:
    """Reads Scholl's `.alb`, which has sections such as `<cycle time>`."""
    sections = {name: list(_numbers(body)) for name, body in re.findall(r"<([^>]*)>([^<]*)", text)}
    tasks: list[Data] = [{"time": time, "after": []} for time in sections["task times"][1::2]]
    relations = sections["precedence relations"]
    for earlier, later in zip(relations[::2], relations[1::2], strict=True):
        tasks[later - 1]["after"].append(f"T{earlier}")
    return {"cycle": sections["cycle time"][0], "tasks": _named("T", tasks)}


def layout(text: str) -> Data:
    """Reads QAPLIB's format: the size, and two matrices."""
    numbers = _numbers(text)
    size = next(numbers)
    flows, distances = _rows(numbers, size, size), _rows(numbers, size, size)
    return {
        "machines": _named("M", [{"flow": r} for r in flows]),
        "sites": _named("S", [{"distance": r} for r in distances]),
    }


def _matrix(text: str) -> list[list[int]]:
    """Reads TSPLIB's `FULL_MATRIX`. That of a sequential ordering problem starts with its size again."""
    head, _, body = text.partition("EDGE_WEIGHT_SECTION")
    size, numbers = next(_numbers(head.partition("DIMENSION")[2])), list(_numbers(body))
    return _rows(iter(numbers[-size * size :]), size, size)


def changeovers(text: str) -> Data:
    rows = ([0 if a == b else cost for b, cost in enumerate(row)] for a, row in enumerate(_matrix(text)))
    return {"products": _named("P", [{"change": row} for row in rows])}


def precedences(text: str) -> Data:
    """Reads a sequential ordering problem, in which a cost of -1 says that the column comes before the row."""
    rows = [
        {"change": [max(cost, 0) for cost in row], "after": [f"O{k}" for k, cost in enumerate(row, 1) if cost < 0]}
        for row in _matrix(text)
    ]
    return {"operations": _named("O", rows)}


def tardiness(text: str) -> Data:
    """Reads Cicirello's `.instance`. A setup is given as from, to and time, where the job -1 is the start."""
    _, *sections = re.split("Process Times:|Weights:|Duedates:|Setup Times:", text)
    times, weights, dues, setups = (list(_numbers(section)) for section in sections)
    setup = {(a, b): time for a, b, time in zip(setups[::3], setups[1::3], setups[2::3], strict=True)}
    jobs = range(len(times))
    rows = [
        {"time": times[j], "weight": weights[j], "due": dues[j], "first_setup": setup[-1, j]}
        | {"setup": [setup.get((j, k), 0) for k in jobs]}
        for j in jobs
    ]
    return {"jobs": _named("J", rows)}


def flow_shop(text: str) -> Data:
    """Reads the first instance of one of Taillard's files: jobs and machines, and then each machine's times."""
    numbers = list(_numbers("".join(re.split("number of jobs", text)[:2])))
    jobs, machines = numbers[:2]
    times = zip(*_rows(iter(numbers[-jobs * machines :]), machines, jobs), strict=True)
    return {"machines": machines, "jobs": _named("J", [{"time": list(row)} for row in times])}


def car_sequencing(text: str) -> Data:
    """Reads the format of CSPLib 1.

    It has cars, options and classes; each option's most, and its run; each class's number, demand and options.
    """
    numbers = _numbers(re.sub("[#%].*", "", text))
    _, options, classes = islice(numbers, 3)
    limits = [{"most": most, "per": per} for most, per in zip(*_rows(numbers, 2, options), strict=True)]
    rows = _rows(numbers, classes, options + 2)
    cars = [{"demand": demand, "has": [f"O{k}" for k, on in enumerate(has, 1) if on]} for _, demand, *has in rows]
    return {"options": _named("O", limits), "cars": _named("C", cars)}


READERS: dict[str, Callable[[str], Data]] = {
    reader.__name__: reader
    for reader in (
        machine_loading,
        bin_packing,
        line_balancing,
        layout,
        changeovers,
        precedences,
        tardiness,
        flow_shop,
        car_sequencing,
    )
}


def as_yaml(data: Data) -> str:
    return yaml.safe_dump(data, default_flow_style=None, sort_keys=False, width=10**6)


if __name__ == "__main__":
    print(as_yaml(READERS[sys.argv[1]](Path(sys.argv[2]).read_text(encoding="utf-8"))), end="")
