"""Rectangles along an axis: in named rows, or between two scales."""

from __future__ import annotations

import math
from dataclasses import replace
from statistics import median

from fmsdsl.present.pictures.axes import Scale, baseline, frame
from fmsdsl.present.pictures.canvas import FAINT, INK, PALE, SIZE, Canvas, shortened, width_of
from fmsdsl.present.words import words
from fmsdsl.results import Picture, Row

ROW, LABELLED_ROW = 14, 24
MOST_BANDS = 12
WIDEST_NAME = 170


def gantt(canvas: Canvas, picture: Picture) -> None:
    """Draws bars in named rows. If the labels would not fit, the chart is cut into bands, one under the other."""
    bars = _joined(picture.rows, "start", "end")
    names = list(dict.fromkeys(words(bar["row"]) for bar in bars))
    canvas.colours(bar.get("colour") for bar in bars if words(bar.get("colour")) != words(bar["row"]))
    if any("level" in bar for bar in bars):
        canvas.remark(f"The dark part of a bar is {words(picture.options.get('levels', 'its level'))}.")
    left = min(max(map(width_of, names)), WIDEST_NAME) + 12
    whole = Scale.over((bar[side] for bar in bars for side in ("start", "end")), 0, "dates across" in picture.options)
    needs = [
        (width_of(words(b["label"]), SIZE - 3) + 4) / (b["end"] - b["start"])
        for b in bars
        if "label" in b and b["end"] > b["start"]
    ]
    bands = min(
        MOST_BANDS, max(1, math.ceil(1.4 * median(needs or [0]) * (whole.high - whole.low) / (canvas.right - left)))
    )
    length = (whole.high - whole.low) / bands
    for band in range(bands):
        across = replace(whole, low=whole.low + band * length, high=whole.low + (band + 1) * length).onto(
            left, canvas.right
        )
        inside = [bar for bar in bars if bar["end"] > across.low and bar["start"] < across.high]
        for name in names:
            if own := [bar for bar in inside if words(bar["row"]) == name]:
                _row(canvas, name, own, across)
        baseline(canvas, across, across.ticks(12), picture.options.get("across") if band == bands - 1 else None)
        canvas.height += 8
        canvas.allow_break()


def _row(canvas: Canvas, name: str, bars: list[Row], across: Scale) -> None:
    top, height = canvas.height + 2, LABELLED_ROW if any("label" in bar for bar in bars) else ROW
    canvas.rect(across.start, top, across.end - across.start, height, PALE)
    canvas.text(across.start - 6, top + height / 2, shortened(name, WIDEST_NAME), "end")
    for bar in bars:
        x, end = (across(min(max(bar[side], across.low), across.high)) for side in ("start", "end"))
        fill, label = canvas.palette.fill(bar.get("colour")), words(bar["label"]) if "label" in bar else ""
        tip = f"{label or name}: {across.words(bar['start'])} to {across.words(bar['end'])}"
        if "level" in bar:
            level = min(max(bar["level"], 0), 1)
            canvas.rect(x, top, end - x, height, fill, fill_opacity=0.35, tip=f"{tip}, {level:.0%}")
            canvas.rect(
                x, top + height, end - x, -height * level, canvas.palette.stroke(bar.get("colour")), fill_opacity=0.7
            )
        else:
            canvas.rect(x, top, end - x, height, fill, stroke=FAINT, stroke_width=0.5, tip=tip)
        canvas.label(x, top, end - x, height, label)
    canvas.height = top + height + 1


def blocks(canvas: Canvas, picture: Picture) -> None:
    options = picture.options
    rows = _joined([{**row, "end": row["x"] + row["width"], "width": 0} for row in picture.rows], "x", "end")
    canvas.colours(row.get("colour") for row in rows)
    span = Scale.over(edge for row in rows for edge in (row["y"], row["y"] + row["height"]))
    thinnest = median(abs(row["height"]) for row in rows) or 1
    left, up = frame(canvas, span, options.get("up"), min(620, max(200, 40 * (span.high - span.low) / thinnest)))
    across = Scale.over((edge for row in rows for edge in (row["x"], row["end"])), 0, "dates across" in options).onto(
        left, canvas.right
    )
    for row in rows:
        box = (
            across(row["x"]),
            up(row["y"] + row["height"]),
            across(row["end"]) - across(row["x"]),
            up(0) - up(row["height"]),
        )
        label = words(row["label"]) if "label" in row else ""
        canvas.rect(*box, canvas.palette.fill(row.get("colour")), stroke=INK, stroke_width=0.5, tip=label)
        canvas.label(*box, label)
    baseline(canvas, across, across.ticks(12), options.get("across"))


def _joined(rows: list[Row], start: str, end: str) -> list[Row]:
    """Joins the rows that touch, and are alike but for where they lie."""
    joined: list[Row] = []
    last: dict[str, Row] = {}
    for row in rows:
        key = repr([value for name, value in row.items() if name not in (start, end)])
        if key in last and last[key][end] == row[start]:
            last[key][end] = row[end]
        else:
            joined.append(dict(row))
            last[key] = joined[-1]
    return joined
