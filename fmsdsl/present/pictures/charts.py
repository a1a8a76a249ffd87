"""Lines and stacked columns."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import Any

from fmsdsl.present.pictures.axes import Scale, baseline, frame
from fmsdsl.present.pictures.canvas import FILLS, INK, Canvas, shortened
from fmsdsl.present.words import words
from fmsdsl.results import Picture, Row

HEIGHT = 280
MOST_DOTTED = 30


def lines(canvas: Canvas, picture: Picture) -> None:
    options, rows = picture.options, picture.rows
    canvas.legend((name, canvas.palette.stroke(name)) for name in _grouped(rows, "series") if name)
    heights = [row[name] for row in rows for name in ("y", "ideal") if name in row] + [0] * options.get("from 0", 0)
    left, up = frame(
        canvas,
        Scale.over(heights, 0.05, bool(options.get("dates up"))),
        options.get("up"),
        options.get("height", HEIGHT),
    )
    across = Scale.over(
        (row["x"] for row in rows), 0.03 * options.get("dots", 0), bool(options.get("dates across"))
    ).onto(left, canvas.right)
    for name, own in _grouped(rows, "series").items():
        own.sort(key=lambda row: row["x"])
        colour, points = canvas.palette.stroke(name), [(across(row["x"]), up(row["y"])) for row in own]
        corners = [corner for a, b in pairwise(points) for corner in ((b[0], a[1]), b)]
        _path(
            canvas,
            [points[0], *corners] if options.get("steps") else points,
            colour,
            name,
            stroke_width=1.8 if len(own) < 100 else 1.1,
        )
        if ideal := [(across(row["x"]), up(row["ideal"])) for row in own if "ideal" in row]:
            _path(canvas, ideal, INK, "ideal", stroke_width=0.8, stroke_dasharray="4 3")
        if options.get("dots", len(own) <= MOST_DOTTED and not options.get("steps")):
            for (x, y), row in zip(points, own, strict=True):
                canvas.add(
                    "circle", cx=x, cy=y, r=3.2, fill=colour, tip=f"{across.words(row['x'])}, {up.words(row['y'])}"
                )
    baseline(canvas, across, across.ticks(10), options.get("across"))
    if any("ideal" in row for row in rows):
        canvas.remark("The dashed lines are the ideal.")


def columns(canvas: Canvas, picture: Picture) -> None:
    """Draws stacked columns. Past the number of colours, the smallest series are taken together."""
    options = picture.options
    sizes = {name: sum(abs(row["value"]) for row in own) for name, own in _grouped(picture.rows, "series").items()}
    shown = sorted(filter(sizes.get, sizes), key=sizes.__getitem__, reverse=True)[: len(FILLS) - 1]
    stacks: dict[str | None, dict[str | None, float]] = {}
    marks = {words(row["category"]): row["mark"] for row in picture.rows if "mark" in row}
    for name, own in _grouped(picture.rows, "series").items():
        for row in own:
            stack = stacks.setdefault(words(row["category"]), defaultdict(float))
            stack[name if name in shown else "others"] += row["value"]
    names = (name for stack in stacks.values() for name, value in stack.items() if name and value)
    marked = [(words(options.get("marks", "mark")), INK)] * bool(marks)
    canvas.legend([*((name, canvas.palette.fill(name)) for name in names), *marked])
    ends = [sum(v for v in stack.values() if (v > 0) == side) for stack in stacks.values() for side in (True, False)]
    left, up = frame(canvas, Scale.over([0, *ends, *marks.values()], 0.04), options.get("up"), HEIGHT)
    across = Scale(-0.5, len(stacks) - 0.5, left, canvas.right)
    half = min(0.38 * (across(1) - across(0)), 45)
    for position, (category, stack) in enumerate(stacks.items()):
        x, reached = across(position), {True: 0.0, False: 0.0}
        for name, value in stack.items():
            if value:
                base, reached[value > 0] = reached[value > 0], reached[value > 0] + value
                tip = ", ".join(filter(None, (category, name, words(value))))
                canvas.rect(
                    x - half,
                    up(base),
                    2 * half,
                    up(base + value) - up(base),
                    canvas.palette.fill(name) if name else FILLS[0],
                    tip=tip,
                )
        if category in marks:
            y = up(marks[category])
            canvas.line(x - half * 1.15, y, x + half * 1.15, y, INK, stroke_width=2.2, tip=words(marks[category]))
    baseline(canvas, across, enumerate(shortened(str(name), 150) for name in stacks), options.get("across"))


def _grouped(rows: list[Row], column: str) -> dict[str | None, list[Row]]:
    groups: dict[str | None, list[Row]] = defaultdict(list)
    for row in rows:
        groups[words(row[column]) if column in row else None].append(row)
    return groups


def _path(canvas: Canvas, points: list[tuple[float, float]], colour: str, tip: str | None, **style: Any) -> None:
    canvas.add(
        "polyline", points=" ".join(f"{x:.1f},{y:.1f}" for x, y in points), fill="none", stroke=colour, tip=tip, **style
    )
