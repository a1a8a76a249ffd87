"""How large each part of a compiled model is."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fmsdsl.present.terminal import console, grid, heading


def show_sizes(title: str, remark: str | None, parts: Sequence[dict[str, Any]]) -> None:
    totals = [sum(part[column] for part in parts) for column in ("variables", "constraints")]
    rows = [
        (
            part["name"],
            part["kind"],
            f"{Path(part['file']).name}:{part['line']}" if part["file"] else "",
            part["instances"],
            part["variables"],
            part["constraints"],
            round(100 * (part["variables"] + part["constraints"]) / (sum(totals) or 1)),
        )
        for part in parts
    ]
    out = console()
    out.print(heading(f"{title}: {totals[0]} variables, {totals[1]} constraints", remark)[1:], end="\n\n")
    out.print(grid(("part", "kind", "at", "instances", "variables", "constraints", "%"), rows))
    out.print("\nWhat several rules share, such as a 'let', counts for the first that needs it.", style="dim")
