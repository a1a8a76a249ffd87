"""Runs the examples with a short time limit beside processes that keep the cores busy.

    python -m benchmarks.busy [--load N] [--time-limit SECONDS] [MODEL ...]

It fails if one ends without a plan.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.support import Run, print_table, run
from fmsdsl.workers import usable_cores

ROOT = Path(__file__).parent.parent
SPIN = "import sys, time\nend = time.monotonic() + float(sys.argv[1])\nwhile time.monotonic() < end: pass"
SPARE = 10
"""The seconds past the time limit after which the load ends by itself, should this script be killed."""


def examples() -> dict[str, list[str]]:
    """Gives the model and the data of each example that has a file of each under one name."""
    found = {}
    for data in [*sorted(ROOT.glob("examples/*.yaml")), *sorted(ROOT.glob("examples/cookbook/*.yaml"))]:
        models = data.with_suffix(".fms"), ROOT / "models" / f"{data.stem}.fms"
        if model := next(filter(Path.exists, models), None):
            found[data.relative_to(ROOT / "examples").with_suffix("").as_posix()] = [str(model), str(data)]
    return found


@contextmanager
def load(processes: int, seconds: float) -> Iterator[None]:
    spinning = [subprocess.Popen([sys.executable, "-c", SPIN, str(seconds)]) for _ in range(processes)]
    try:
        yield
    finally:
        for process in spinning:
            process.kill()
            process.wait()


def main() -> int:
    known = examples()
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("models", nargs="*", metavar="MODEL", help="such as furnace or cookbook/layout; all by default")
    parser.add_argument("--load", type=int, default=usable_cores(), help="busy processes; one for each core by default")
    parser.add_argument("--time-limit", type=float, default=5)
    arguments = parser.parse_args()
    if unknown := set(arguments.models) - set(known):
        parser.error(f"there is no example {', '.join(sorted(unknown))}")
    runs: list[Run] = []

    def row(name: str) -> list[object]:
        with load(arguments.load, arguments.time_limit + SPARE):
            runs.append(done := run([*known[name], "--time-limit", str(arguments.time_limit)]))
        return [name, done.status, done.outcome, f"{done.seconds:.1f}"]

    print_table(["example", "status", "objective", "seconds"], map(row, arguments.models or known))
    return int(any(done.status not in ("optimal", "feasible") for done in runs))


if __name__ == "__main__":
    sys.exit(main())
