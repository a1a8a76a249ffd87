"""Runs the command as a user would, and writes tables."""

from __future__ import annotations

import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Run:
    status: str
    objective: float | None
    bound: float | None
    source: str | None
    seconds: float
    megabytes: float
    first_plan: float
    """The seconds from the start of the command to the first plan, at the latest; infinite if there was none."""

    @property
    def outcome(self) -> str:
        return "none" if self.objective is None else f"{self.objective:.10g}" + "*" * (self.status == "optimal")


def run(arguments: Sequence[str]) -> Run:
    """Times the whole command from outside. Memory is the peak over all its processes, on Linux."""
    started, peak = time.monotonic(), 0.0
    with tempfile.TemporaryFile() as out:
        command = [sys.executable, "-m", "fmsdsl", "run", *arguments, "--json", "--quiet"]
        process = subprocess.Popen(command, stdout=out)
        while process.poll() is None:
            peak = max(peak, _megabytes(process.pid))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.5)
        seconds = time.monotonic() - started
        out.seek(0)
        result = json.loads(out.read() or "{}")
    planned = (point["seconds"] for point in result.get("progress", ()) if point["source"])
    first = next(planned, math.inf) + seconds - result.get("seconds", {}).get("total", 0)
    found = (result.get(key) for key in ("objective", "bound", "source"))
    return Run(result.get("status", "error"), next(found), next(found), next(found), seconds, peak, first)


def _megabytes(pid: int) -> float:
    """Measures the memory of a process and its descendants. Pages that forked processes share are counted once."""
    try:
        lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    except OSError:
        return 0
    own = sum(int(line.split()[1]) for line in lines if line.startswith("Pss:")) / 1024
    return own + sum(_megabytes(int(child)) for child in children)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints a Markdown table, each row as soon as it is there."""
    for row in (columns, ["---"] * len(columns)):
        print(f"| {' | '.join(row)} |")
    for cells in rows:
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
