"""Pictures of a plan as SVG. Each kind is a function that draws rows on a canvas."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from fmsdsl.present.pictures import bars, charts, lists, shapes
from fmsdsl.present.pictures.canvas import Canvas, Palette
from fmsdsl.present.words import amount
from fmsdsl.results import Picture, Result

_KINDS: dict[str, Callable[[Canvas, Picture], None]] = {
    "shapes": shapes.shapes,
    "blocks": bars.blocks,
    "gantt": bars.gantt,
    "lines": charts.lines,
    "columns": charts.columns,
    "lists": lists.lists,
    "strip": lists.strip,
}


def drawn(picture: Picture, canvas: Canvas) -> Canvas:
    if picture.rows:
        _KINDS[picture.kind](canvas, picture)
    else:
        canvas.remark(f"This could not be drawn: {picture.flaw}" if picture.flaw else "There is nothing to draw.")
    return canvas


def plan_pictures(result: Result) -> Iterator[Picture]:
    if result.front:
        across, up = result.objectives
        rows = [dict(zip("xy", map(amount, point["objectives"].values()), strict=True)) for point in result.front]
        options = {"across": across, "up": up, "steps": True, "dots": True}
        options |= {
            f"dates {way}": isinstance(v, str)
            for way, v in zip(("across", "up"), result.objectives.values(), strict=True)
        }
        yield Picture("front", "No plan beats any of these in both objectives", "lines", options, rows)
    if result.views:
        yield from result.views.pictures


def palette_of(result: Result) -> Palette:
    """Hands out colours in the order of the pictures, so that a member has the same one in each file."""
    palette = Palette()
    for picture in plan_pictures(result):
        for row in picture.rows:
            palette.fill(row.get("colour", row.get("series")))
    return palette


def progress_picture(result: Result) -> Picture | None:
    """Draws the best plan and the bound of the last stage over time. Each line runs on to the end."""
    history = result.progress or []
    history = [point for point in history if point["aim"] == history[-1]["aim"]]
    if not history or result.objective is None:
        return None
    rows = [
        {"series": series, "x": point["seconds"], "y": amount(point[name])}
        for series, name in (("best plan", "objective"), ("bound", "bound"))
        for point in (*history, history[-1] | {"seconds": result.seconds["total"]})
        if point[name] is not None
    ]
    options = {"across": "seconds", "up": history[-1]["aim"], "steps": True, "height": 190}
    options["dates up"] = isinstance(result.objective, str)
    return Picture("progress", "The best plan and the bound while the search ran", "lines", options, rows)
