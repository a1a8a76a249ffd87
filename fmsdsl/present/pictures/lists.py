"""Labels in rows: what each container holds, and the order of a sequence."""

from __future__ import annotations

from collections import Counter, defaultdict

from fmsdsl.common.diagnostics import counted
from fmsdsl.present.pictures.canvas import FAINT, FILLS, LINE, NEUTRAL, SIZE, STROKES, Canvas, shortened, width_of
from fmsdsl.present.words import with_unit, words
from fmsdsl.results import Picture, Row

CHIP, GAP, METER = 18, 3, 90
WIDEST = 200
MOST_GROUPS, MOST_IN_GROUP, MOST_POSITIONS = 100, 150, 2000


def lists(canvas: Canvas, picture: Picture) -> None:
    options, groups = picture.options, defaultdict[str, list[Row]](list)
    for row in picture.rows:
        name = "left out" if row["group"] is None else f"{words(options.get('title', ''))} {words(row['group'])}"
        groups[name.strip()].append(row)
    canvas.colours(row.get("colour") for row in picture.rows if row.get("colour") != row["label"])
    fills = {name: _fill(own, picture) for name, own in groups.items()}
    most = max(load for load, _, _ in fills.values()) or 1
    meter = min(max(map(width_of, groups)), WIDEST) + 14
    left = meter + METER + max(width_of(text) for _, _, text in fills.values()) + 22
    for name, own in list(groups.items())[:MOST_GROUPS]:
        (load, room, text), top = fills[name], canvas.height + 4
        canvas.text(0, top + CHIP / 2, shortened(name, WIDEST), font_weight="bold")
        share = min(max(load / (room or most), 0), 1)
        if room:
            canvas.rect(meter, top + 4, METER, CHIP - 8, NEUTRAL, rx=2)
        canvas.rect(meter, top + 4, METER * share, CHIP - 8, STROKES[0] if room else FILLS[0], rx=2)
        canvas.text(meter + METER + 6, top + CHIP / 2, text, fill=FAINT)
        canvas.height = _chips(canvas, own, left, top) + 5
        canvas.line(0, canvas.height - 1, canvas.width, canvas.height - 1, NEUTRAL)
        canvas.allow_break()
    if len(groups) > MOST_GROUPS:
        canvas.remark(f"... and {len(groups) - MOST_GROUPS} more, which the tables list.")
    if "rule" in options:
        canvas.remark(f"The bars show how near each is to the limit of the rule '{options['rule']}'.")
    else:
        canvas.remark("The bars show how much each holds.")


def _fill(rows: list[Row], picture: Picture) -> tuple[float, float | None, str]:
    """Gives a container's load, its room if there is a limit, and both in words."""
    members = [row for row in rows if row["label"] is not None]
    load = rows[0].get("load", sum(row.get("amount", 1) for row in members))
    room = rows[0].get("room", picture.options.get("capacity"))
    shown = [words(float(f"{number:.6g}")) for number in (load, room) if number is not None]
    is_count = room is None and "amount" not in rows[0]
    return load, room, counted(load, "item") if is_count else with_unit(" / ".join(shown), picture.options.get("unit"))


def _chips(canvas: Canvas, rows: list[Row], left: float, top: float) -> float:
    """Draws the rows' labels in lines that wrap, and gives the bottom of the last line."""
    chips = [(words(row["label"]), canvas.palette.fill(row.get("colour"))) for row in rows if row["label"] is not None]
    chips[MOST_IN_GROUP:] = [(f"and {len(chips) - MOST_IN_GROUP} more", "none")] * (len(chips) > MOST_IN_GROUP)
    x = left
    for label, fill in chips:
        shown = shortened(label, WIDEST, SIZE - 1)
        width = width_of(shown, SIZE - 1) + 10
        if x + width > canvas.width:
            x, top = left, top + CHIP + GAP
        canvas.rect(x, top, width, CHIP, fill, rx=3)
        canvas.text(x + width / 2, top + CHIP / 2, shown, "middle", SIZE - 1, tip=label if shown != label else None)
        x += width + GAP
    return top + CHIP


def strip(canvas: Canvas, picture: Picture) -> None:
    labels = [words(row["label"]) for row in picture.rows]
    repeats = max(Counter(labels).values()) > 1
    needed = min(max(width_of(label, SIZE - 1) for label in set(labels)), WIDEST) + 12
    per_line = next((count for count in (25, 20, 10, 5) if canvas.width / count >= needed), 4)
    width = canvas.width / per_line
    for start in range(0, min(len(labels), MOST_POSITIONS), per_line):
        for offset, label in enumerate(labels[start : start + per_line]):
            x, top, fill = offset * width, canvas.height, canvas.palette.fill(label) if repeats else NEUTRAL
            canvas.text(x + width / 2, top + 7, str(start + offset + 1), "middle", SIZE - 3, fill=FAINT)
            canvas.rect(x + 1, top + 13, width - 2, 22, fill, rx=3, stroke=LINE, stroke_width=0.5, tip=label)
            canvas.text(x + width / 2, top + 24, shortened(label, width - 6, SIZE - 1), "middle", SIZE - 1)
        canvas.height += 41
        canvas.allow_break()
    if labels[MOST_POSITIONS:]:
        canvas.remark(f"... and {len(labels) - MOST_POSITIONS} more, which the tables list.")
