"""SVG elements on a sheet of fixed width. All text is escaped here."""

from __future__ import annotations

from collections.abc import Iterable
from colorsys import hls_to_rgb
from html import escape
from typing import Any
from unicodedata import east_asian_width

from fmsdsl.present.words import words

WIDTH, TALLEST, MARGIN = 960, 420, 16
SIZE = 12
INK, FAINT, LINE, PALE, NEUTRAL = "#1c2430", "#5c6675", "#c5ccd6", "#f1f3f6", "#dde2e9"
FILLS = "#9ecae9 #ffc58a #a9dba0 #f5a9a8 #cdb7e6 #f3e08c #9fdcd6 #f6bfdf #d9bfa8 #b7c0f5 #d3e59a #c9ced6".split()
STROKES = "#1f6fb0 #d9730d #2e8b3d #c53030 #7a4fb3 #a08400 #12897f #c2418e #86583a #4652c4 #6f8a12 #4a5463".split()
FILL_LIGHTNESS, STROKE_LIGHTNESS, SATURATION, GOLDEN_SECTION = (0.84, 0.66, 0.75), (0.46, 0.3, 0.38), 0.6, 0.382
MOST_IN_LEGEND = 60
FONT = "Arial, Helvetica, 'Liberation Sans', sans-serif"


def width_of(text: str, size: float = SIZE) -> float:
    """Estimates the width of a text on the safe side, since the reader's font is not known."""

    def share(letter: str) -> float:
        if letter in " .,:;!|'iljtfr()[]/-":
            return 0.34
        return 1 if letter in "MWmw@%" or east_asian_width(letter) in "WF" else 0.72 if letter.isupper() else 0.58

    return size * sum(map(share, text))


def shortened(text: str, room: float, size: float = SIZE) -> str:
    text = " ".join(text[:300].split())
    if width_of(text, size) <= room:
        return text
    while text and width_of(text + "…", size) > room:
        text = text[:-1]
    return text + "…"


class Palette:
    """One colour for each value, in all the pictures of a plan. What has no colour is grey."""

    def __init__(self) -> None:
        self._ranks: dict[str, int] = {}

    def fill(self, key: Any) -> str:
        return NEUTRAL if key is None else self._colour(key, FILLS, FILL_LIGHTNESS)

    def stroke(self, key: Any) -> str:
        return STROKES[0] if key is None else self._colour(key, STROKES, STROKE_LIGHTNESS)

    def _colour(self, key: Any, chosen: list[str], lightness: tuple[float, ...]) -> str:
        """Gives a value's colour. After the chosen ones, each hue lies as far as it can from those before it."""
        rank = self._ranks.setdefault(words(key), len(self._ranks))
        if rank < len(chosen):
            return chosen[rank]
        parts = hls_to_rgb(rank * GOLDEN_SECTION % 1, lightness[rank % len(lightness)], SATURATION)
        return "#" + "".join(f"{round(255 * part):02x}" for part in parts)


class Canvas:
    def __init__(self, palette: Palette | None = None, width: float = WIDTH, tallest: float = TALLEST) -> None:
        self.palette = palette or Palette()
        self.width = width
        self.tallest = tallest
        """The greatest height of a panel that is drawn to scale."""
        self.height = 0.0
        """The height that has been drawn on so far."""
        self._parts: list[str] = []
        self._breaks: list[tuple[int, float]] = []

    @property
    def right(self) -> float:
        """Gives the right edge of a chart."""
        return self.width - MARGIN

    def add(self, tag: str, content: str = "", tip: str | None = None, **attributes: Any) -> None:
        listed = "".join(
            f' {name.replace("_", "-")}="{round(value, 2) if isinstance(value, float) else value}"'
            for name, value in attributes.items()
        )
        inner = escape(content) + (f"<title>{escape(tip)}</title>" if tip else "")
        self._parts.append(f"<{tag}{listed}>{inner}</{tag}>" if inner else f"<{tag}{listed}/>")

    def rect(self, x: float, y: float, width: float, height: float, fill: str, **more: Any) -> None:
        self.add(
            "rect", x=x + min(width, 0), y=y + min(height, 0), width=abs(width), height=abs(height), fill=fill, **more
        )

    def line(self, x1: float, y1: float, x2: float, y2: float, stroke: str = LINE, **more: Any) -> None:
        self.add("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=stroke, **more)

    def text(self, x: float, y: float, text: str, anchor: str = "start", size: float = SIZE, **more: Any) -> None:
        """Writes a text with the middle of its letters at `y`."""
        self.add("text", text, x=x, y=y + 0.35 * size, text_anchor=anchor, font_size=size, **{"fill": INK} | more)

    def upright(self, x: float, y: float, text: str, size: float = SIZE, **more: Any) -> None:
        self.text(x, y, text, "middle", size, transform=f"rotate(-90 {x:.2f} {y:.2f})", **more)

    def label(self, x: float, y: float, width: float, height: float, text: str) -> None:
        """Writes a text in the middle of a box, smaller or on end if need be. What cannot fit is left to the
        tooltip.
        """
        for size in (SIZE - 1, SIZE - 3) if text else ():
            if width_of(text, size) <= width - 2 and size <= height:
                return self.text(x + width / 2, y + height / 2, text, "middle", size)
            if width_of(text, size) <= height - 2 and size <= width + 1:
                return self.upright(x + width / 2, y + height / 2, text, size)
        return None

    def colours(self, keys: Iterable[Any]) -> None:
        """Draws a legend of these values' fills."""
        self.legend((words(key), self.palette.fill(key)) for key in keys if key is not None)

    def legend(self, entries: Iterable[tuple[str, str]]) -> None:
        x, listed = 0.0, list(dict.fromkeys(entries))
        if rest := listed[MOST_IN_LEGEND:]:
            listed[MOST_IN_LEGEND:] = [(f"and {len(rest)} more, known by their labels", "none")]
        for text, colour in listed:
            shown = shortened(text, 220)
            if x + width_of(shown) + 18 > self.width:
                x, self.height = 0, self.height + 18
            self.rect(x + 1, self.height + 4, 11, 11, colour)
            self.text(x + 17, self.height + 9.5, shown, fill=FAINT)
            x += width_of(shown) + 34
        self.height += 22 * (x > 0)

    def remark(self, text: str) -> None:
        self.text(0, self.height + 11, shortened(text, self.width), fill=FAINT)
        self.height += 22

    def allow_break(self) -> None:
        """Marks the current height as a place where a printed page may end."""
        self._breaks.append((len(self._parts), self.height))

    def strips(self) -> list[str]:
        """Gives one `svg` element for each part that must stay on a page."""
        strips, start, top = [], 0, 0.0
        for end, bottom in (*self._breaks, (len(self._parts), self.height)):
            if bottom > top:
                strips.append(svg("".join(self._parts[start:end]), f"0 {top:g} {self.width:g} {bottom - top:g}"))
                start, top = end, bottom
        return strips

    def place(self, other: Canvas) -> None:
        self._parts.append(f'<g transform="translate(0 {self.height:g})">{"".join(other._parts)}</g>')
        self.height += other.height

    def whole(self, margin: float = MARGIN) -> str:
        """Gives the drawing as an SVG file of its own."""
        width, height = self.width + 2 * margin, self.height + 2 * margin
        paper = f'<rect x="{-margin}" y="{-margin}" width="{width}" height="{height:g}" fill="#fff"/>'
        sized = f' xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height:g}"'
        return svg(paper + "\n".join(self._parts), f"{-margin} {-margin} {width} {height:g}", sized) + "\n"


def svg(content: str, box: str, attributes: str = "") -> str:
    return f'<svg{attributes} viewBox="{box}" font-family="{FONT}">{content}</svg>'
