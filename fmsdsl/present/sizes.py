"""How large each part of a compiled model is."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from fmsdsl.present.terminal import console, grid, heading
from fmsdsl.results import Row


def show_sizes(title: str, remark: str | None, parts: Sequence[Row], moves: Sequence[Row]) -> None:
    """Prints the size of each part of a model for the solver, and what it costs a move of the local search."""
    out, totals = console(), [sum(part[column] for part in parts) for column in ("variables", "constraints")]
    if parts:
        shares = (round(100 * (part["variables"] + part["constraints"]) / (sum(totals) or 1)) for part in parts)
        rows = [
            (*_named(part), part["instances"], part["variables"], part["constraints"], share)
            for part, share in zip(parts, shares, strict=True)
        ]
        out.print(heading(f"{title}: {totals[0]} variables, {totals[1]} constraints", remark)[1:], end="\n\n")
        out.print(grid(("part", "kind", "at", "instances", "variables", "constraints", "%"), rows))
    if moves:
        redone = f"{sum(move['redone'] for move in moves):.0f} of {sum(move['kept'] for move in moves)}"
        out.print(heading(f"A move of the local search works out {redone} values again", None), end="\n\n")
        lines = [(*_named(move), move["kept"], move["redone"], _remark(move)) for move in moves]
        out.print(grid(("part", "kind", "at", "values", "a move redoes", "remark"), lines))
    out.print("\nWhat several rules share, such as a 'let', counts for the first that needs it.", style="dim")


def _named(part: Row) -> tuple[str, str, str]:
    return part["name"], part["kind"], f"{Path(part['file']).name}:{part['line']}" if part["file"] else ""


def _remark(move: Row) -> str:
    if move["slow"]:
        return f"slow path, since {move['slow']}"
    return "in floating point" if move["floating_point"] else "" if move["kept"] else "no move breaks it"
