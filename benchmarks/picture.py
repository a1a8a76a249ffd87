"""Draws docs/gaps.svg from the table of public cases in docs/performance.md.

python -m benchmarks.picture
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"
LEFT, TOP, ROW, PER_PERCENT, WIDEST = 200, 56, 20, 130, 4
"""The layout in pixels, and the widest gap, in percent, that is drawn to scale."""
INK, FAINT, OURS, MISSED, REWORDED = "#1c2430", "#dde2e8", "#1f6fb5", "#c8402f", "#7a8594"


def cases(page: str) -> list[dict[str, str]]:
    """Reads the rows of the page's first table."""
    table = page[page.index("\n| model | case |") :].strip().partition("\n\n")[0]
    columns, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines())
    return [dict(zip(columns, row, strict=True)) for row in rows]


def picture(rows: list[dict[str, str]]) -> str:
    width, height = LEFT + PER_PERCENT * WIDEST + 230, TOP + ROW * len(rows) + 30
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-size="12" '
        f'font-family="Arial, Helvetica, sans-serif"><rect width="{width}" height="{height}" fill="#fff"/>',
        *_legend(),
    ]
    for percent in range(WIDEST + 1):
        x = LEFT + PER_PERCENT * percent
        parts += [
            f'<path d="M{x} {TOP - 12}V{height - 30}" stroke="{FAINT}"/>',
            _text(x, height - 14, f"{percent}%" if percent else "the published best", "middle"),
        ]
    for number, row in enumerate(rows):
        parts += _row(row, TOP + ROW * number)
    return "\n".join([*parts, "</svg>\n"])


def _legend() -> Iterator[str]:
    entries = {"ours": _dot(OURS), "ours, target missed": _dot(MISSED), "reworded, 10 s": _RING, "target": _TICK}
    x = LEFT
    for words, mark in entries.items():
        yield from (_at(x, 20, mark), _text(x + 10, 20, words))
        x += 40 + 6 * len(words)


def _row(row: dict[str, str], y: int) -> Iterator[str]:
    """Draws one case. A gap that is off the scale, or above a best of 0, is written out at the right."""
    best, beyond = float(row["best"]), []
    is_met = float(row["ours"].rstrip("*")) <= float(row["target"])
    yield _text(LEFT - 14, y, f"{row['model']}, {row['case']}", "end")
    for column, mark in (("target", _TICK), ("reworded", _RING), ("ours", _dot(OURS if is_met else MISSED))):
        if value := row[column].rstrip("*"):
            if (excess := 100 * (float(value) - best)) <= WIDEST * best:
                yield _at(LEFT + PER_PERCENT * excess / (best or 1), y, mark)
            else:
                beyond.append(f"{column} {value}")
    if beyond:
        yield _text(LEFT + PER_PERCENT * WIDEST + 10, y, f"best {row['best']}, {', '.join(beyond)}")


_TICK = f'<path d="M0 -7V7" stroke="{INK}" stroke-width="2"/>'
_RING = f'<circle r="6" fill="none" stroke="{REWORDED}" stroke-width="1.5"/>'


def _dot(colour: str) -> str:
    return f'<circle r="4" fill="{colour}"/>'


def _at(x: float, y: int, mark: str) -> str:
    return f'<g transform="translate({x:.1f} {y})">{mark}</g>'


def _text(x: int, y: int, words: str, anchor: str = "start") -> str:
    return f'<text x="{x}" y="{y + 4}" text-anchor="{anchor}" fill="{INK}">{words}</text>'


if __name__ == "__main__":
    drawn = picture(cases((DOCS / "performance.md").read_text(encoding="utf-8")))
    (DOCS / "gaps.svg").write_text(drawn, encoding="utf-8")
