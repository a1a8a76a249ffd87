"""Rectangles, discs and rings to scale, in panels. Panels that look the same are drawn once."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import groupby
from statistics import median
from typing import Any

from fmsdsl.present.pictures.canvas import FAINT, INK, SIZE, Canvas, shortened, width_of
from fmsdsl.present.words import with_unit, words
from fmsdsl.program.drawings import SHEET
from fmsdsl.results import Picture, Row

GAP, CAPTION = 14, 20
MOST_PANELS = 240

Box = tuple[float, float, float, float]


def shapes(canvas: Canvas, picture: Picture) -> None:
    options, panels = picture.options, _panels(picture.rows)
    lefts, bottoms, rights, tops = zip(*map(_box, picture.rows), strict=True)
    x0, y0 = min(0, *lefts), min(0, *bottoms)
    width = max(options.get("width", 0), *rights) - x0 or 1
    height = max(options.get("height", 0), *tops) - y0 or 1
    per_line = min(len(panels), 3 if max(len(rows) for _, rows in panels) > 12 else 6)
    scale = min(
        ((canvas.width + GAP) / per_line - GAP - 2) / width, canvas.tallest / (1 if per_line < 4 else 2) / height
    )
    captions = [_caption(words(options.get("title", "")), names) for names, _ in panels]
    pitch = max(width * scale, min(1.1 * median(map(width_of, captions)), 230)) + GAP
    per_line = int((canvas.width + GAP) // pitch) or 1
    for start in range(0, min(len(panels), MOST_PANELS), per_line):
        top = canvas.height + (CAPTION if any(captions) else 1)
        for position, (_, rows) in enumerate(panels[start : start + per_line]):
            left, caption = 1 + position * pitch, captions[start + position]
            canvas.text(left, top - 9, shortened(caption, pitch - GAP), font_weight="bold", tip=caption)
            if "width" in options and "height" in options:
                canvas.rect(left, top, width * scale, height * scale, "#fff", stroke=FAINT)
            placed = [
                (row, _on_paper(_box(row), left - x0 * scale, top + (height + y0) * scale, scale)) for row in rows
            ]
            _draw(canvas, sorted(placed, key=lambda pair: -pair[1][2] * pair[1][3]))
        canvas.height = top + height * scale + GAP / 2
        canvas.allow_break()
    canvas.colours(row.get("colour") for row in picture.rows)
    if "width" in options and "height" in options:
        size = f"{words(options['width'])} \N{MULTIPLICATION SIGN} {words(options['height'])}"
        canvas.remark(f"The frame is {with_unit(size, options.get('across') or options.get('up'))}.")
    if panels[MOST_PANELS:]:
        canvas.remark(f"... and {len(panels) - MOST_PANELS} more, which the tables list.")


def _box(row: Row) -> Box:
    """Gives a shape's left, bottom, right and top. A disc is placed by its centre, and a rectangle by its corner."""
    x, y = row["x"], row["y"]
    if "diameter" in row:
        radius = abs(row["diameter"]) / 2
        return x - radius, y - radius, x + radius, y + radius
    return x, y, x + row["width"], y + row["height"]


def _on_paper(box: Box, left: float, bottom: float, scale: float) -> Box:
    return left + box[0] * scale, bottom - box[3] * scale, (box[2] - box[0]) * scale, (box[3] - box[1]) * scale


def _panels(rows: list[Row]) -> list[tuple[list[str], list[Row]]]:
    contents: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        contents[words(row.get("panel", ""))].append(
            {name: value for name, value in row.items() if name not in ("panel", SHEET)}
        )
    alike: dict[str, tuple[list[str], list[Row]]] = {}
    for name, own in contents.items():
        alike.setdefault("".join(sorted(map(repr, own))), ([], own))[0].append(name)
    return list(alike.values())


def _caption(title: str, names: list[str]) -> str:
    """Names the panels that look the same, as in `4 x layer 3-5, 9`."""
    if not any(names):
        return ""
    runs = groupby(enumerate(names), lambda pair: int(pair[1]) - pair[0] if pair[1].isdecimal() else pair)
    spans = ("-".join(dict.fromkeys((run[0][1], run[-1][1]))) for run in (list(pairs) for _, pairs in runs))
    count = f"{len(names)} \N{MULTIPLICATION SIGN} " if names[1:] else ""
    return f"{count}{title} {', '.join(spans)}".strip()


def _draw(canvas: Canvas, placed: list[tuple[Row, Box]]) -> None:
    """Draws one panel's shapes, large ones first. Discs around one centre share it for their labels, outermost
    first.
    """
    nests: dict[tuple[float, float], list[tuple[str, float]]] = defaultdict(list)
    for row, (x, y, width, height) in placed:
        label, fill = words(row.get("label", "")), canvas.palette.fill(row.get("colour"))
        if "diameter" not in row:
            canvas.rect(x, y, width, height, fill, stroke=INK, stroke_width=0.5, tip=label)
            canvas.label(x, y, width, height, label)
            continue
        centre, outline = (x + width / 2, y + height / 2), dict[str, Any](stroke=INK, stroke_width=0.5, tip=label)
        canvas.add("circle", cx=centre[0], cy=centre[1], r=width / 2, fill=fill, **outline)
        if 0 < row.get("hole", 0) < row["diameter"]:
            hole = width / 2 * row["hole"] / row["diameter"]
            canvas.add("circle", cx=centre[0], cy=centre[1], r=hole, fill="#fff", **outline)
        nests[round(centre[0], 3), round(centre[1], 3)].append((label, width))
    for (x, y), nest in nests.items():
        room = nest[0][1] / math.sqrt(2) + 4
        line = min(SIZE - 1, room / len(nest))
        for position, (label, _) in enumerate(nest):
            canvas.label(x - room / 2, y + (position - len(nest) / 2) * line, room, line, label)
