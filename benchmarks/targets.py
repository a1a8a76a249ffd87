"""Runs each row of a targets file with several seeds, beside the paper's own model on plain CP-SAT.

python -m benchmarks.targets TARGETS.csv [--seeds N] [--only TEXT] [--no-literal]

The file has the columns model, data, options, seconds, target and prove. Its paths start from its folder.
"""

from __future__ import annotations

import argparse
import csv
from pathlib import Path

from benchmarks.support import Run, print_table, run
from fmsdsl.common.files import built_in_models

COLUMNS = ("model", "data", "limit", "target", "ours, by seed", "bound", "seconds", "MB", "met", "literal model")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("targets", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", action="append", help="the rows that hold this text")
    parser.add_argument("--no-literal", action="store_true")
    arguments = parser.parse_args()
    with arguments.targets.open(encoding="utf-8") as file:
        rows = [
            row
            for row in csv.DictReader(file)
            if any(text in ",".join(row.values()) for text in arguments.only or [""])
        ]
    print_table(
        COLUMNS, (measure(row, arguments.targets.parent, arguments.seeds, not arguments.no_literal) for row in rows)
    )


def measure(row: dict[str, str], folder: Path, seeds: int, literal: bool) -> list[object]:
    model = str(folder / row["model"]) if row["model"].endswith(".fms") else row["model"]
    rest = [str(folder / row["data"]), *row["options"].split(), "--time-limit", row["seconds"]]
    runs = [run([model, *rest, "--seed", str(seed)]) for seed in range(seeds)]
    has_literal = literal and f"literal/{model}" in built_in_models() and not row["options"]
    bounds = [one.bound for one in runs if one.bound is not None]
    return [
        f"{Path(row['model']).stem} {row['options']}".strip(),
        Path(row["data"]).stem,
        row["seconds"],
        row["target"] + "*" * (row["prove"] == "yes"),
        ", ".join(one.outcome for one in runs),
        f"{max(bounds):.10g}" if bounds else "",
        f"{max(one.seconds for one in runs):.1f}",
        f"{max(one.megabytes for one in runs):.0f}",
        f"{sum(_meets(one, row) for one in runs)}/{seeds}",
        run([f"literal/{model}", *rest]).outcome if has_literal else "",
    ]


def _meets(one: Run, row: dict[str, str]) -> bool:
    reached = one.objective is not None and one.objective <= float(row["target"]) + 1e-6
    return reached and one.seconds <= float(row["seconds"]) and (row["prove"] != "yes" or one.status == "optimal")


if __name__ == "__main__":
    main()
