"""Lays a statement's words out in lines. What does not fit is cut where it binds most loosely."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

WIDTH, STEP = 120, 2
DEEPEST_HANG = 16
"""The furthest from the indent that a bracket may open, for what it holds to line up with it."""

_OPERATORS = (
    ("iff",),
    ("implies",),
    ("or",),
    ("and",),
    ("==", "!=", "<", "<=", ">", ">="),
    ("+", "-"),
    ("*", "/", "div", "mod"),
)


@dataclass
class Word:
    kind: str
    text: str
    is_spaced: bool = False
    follows_value: bool = False
    opens_fields: bool = False
    above: list[str] = field(default_factory=list)
    """The comments on lines of their own above the word."""
    beside: str | None = None


def laid_out(words: list[Word]) -> list[str]:
    page = _Page()
    brace = next((at for at, word in enumerate(words) if word.opens_fields), None)
    if brace is not None:
        page.table(words[: brace + 1], words[brace + 1 : -1], words[-1])
        return page.lines
    head = next((at + 1 for at, word in _outermost(words) if word.kind in ("COLON", "EQUAL")), len(words))
    # After a description, a rule over many instances reads better on a line of its own.
    is_weighty = (
        words[0].kind != "CHECK" and _has(words[:head], "STRING") and _has(words[head : head + 1], "FORALL", "LSQB")
    )
    if is_weighty or not page.put_if_it_fits(words, 0):
        page.lay(words[:head], STEP, 0)
        if words[head:]:
            page.lay_below(words[head:], STEP, 0)
    return page.lines


class _Page:
    def __init__(self) -> None:
        self.lines = [""]
        self._is_closed = False
        """Whether the last line ends in a comment."""

    def table(self, head: list[Word], inner: list[Word], closer: Word) -> None:
        closer.is_spaced = bool(inner)
        for word in inner[:1]:
            word.is_spaced = True
        described = sum(a.kind == "NAME" and b.kind == "STRING" for a, b in pairwise(inner))
        if described > 1 or not self.put_if_it_fits([*head, *inner, closer], 0):
            self.lay(head, STEP, 0)
            if inner:
                inner = [*inner, Word("COMMA", ",", beside=inner[-1].beside)]
                inner[-2].beside = None
            starts = [at + 1 for at, _ in _outermost(inner) if _starts_field(inner[at:])]
            for start, stop in pairwise([0, *starts, len(inner)] if inner else []):
                self.lay_below(inner[start:stop], STEP, 0, further=STEP)
            self.lines += [*(" " * STEP + comment for comment in closer.above), closer.text]

    def put_if_it_fits(self, words: list[Word], tail: int) -> bool:
        """Puts the words on the last line if they fit, and tells whether they did.

        `tail` is how much must follow on the same line.
        """
        has_comment = self._is_closed or any(a.beside or b.above for a, b in pairwise(words))
        is_fresh = not self.lines[-1].strip()
        width = _width(words) - (words[0].is_spaced and is_fresh)
        if has_comment or (words[0].above and not is_fresh) or len(self.lines[-1]) + width + tail > WIDTH:
            return False
        for word in words:
            self._put(word, len(self.lines[-1]))
        return True

    def lay_below(self, words: list[Word], indent: int, tail: int, further: int = 0) -> None:
        self._new_line(indent)
        self.lay(words, indent + further, tail)

    def lay(self, words: list[Word], indent: int, tail: int) -> None:
        if not words or self.put_if_it_fits(words, tail):
            return
        cuts, further, fills = _cuts(words)
        if not cuts:
            self._open_a_bracket(words, indent, tail)
            return
        is_open = False
        for start, stop in pairwise([0, *cuts, len(words)]):
            part, after, lines = words[start:stop], tail * (stop == len(words)), len(self.lines)
            if not start:
                self.lay(part, indent, after)
            elif not (is_open and self.put_if_it_fits(part, after)):
                self.lay_below(part, indent + further, after)
                lines += 1
            is_open = fills and len(self.lines) == lines  # nothing follows on the last line of a part that was cut

    def _open_a_bracket(self, words: list[Word], indent: int, tail: int) -> None:
        """Breaks the line inside the widest bracket. Where there is none, the line stays long."""
        outer = [at for at, _ in _outermost(words)]
        pairs = [(a, b) for a, b in pairwise(outer) if b > a + 1]
        if not pairs:
            for word in words:
                self._put(word, indent)
            return
        opener, closer = max(pairs, key=lambda pair: _width(words[pair[0] : pair[1]]))
        self.lay(words[:opener], indent, 1)
        self._put(words[opener], indent)
        rest = words[closer:]
        after = _width(rest) + tail if len(rest) < 8 else 1
        if not self._is_closed and len(self.lines[-1]) <= indent + DEEPEST_HANG:
            self.lay(words[opener + 1 : closer], len(self.lines[-1]), after)
        else:
            self.lay_below(words[opener + 1 : closer], indent + STEP, after)
        self._put(rest[0], indent)
        self.lay(rest[1:], indent, tail)

    def _put(self, word: Word, indent: int) -> None:
        if self._is_closed or (word.above and self.lines[-1].strip()):
            self._new_line(indent)
        self.lines[-1:-1] = [self.lines[-1] + comment for comment in word.above]
        self.lines[-1] += " " * (word.is_spaced and bool(self.lines[-1].strip())) + word.text
        if word.beside:
            self.lines[-1] += f"  {word.beside}"
            self._is_closed = True

    def _new_line(self, indent: int) -> None:
        self.lines.append(" " * max(indent, STEP))
        self._is_closed = False


def _has(words: list[Word], *kinds: str) -> bool:
    return any(word.kind in kinds for word in words)


def _width(words: list[Word]) -> int:
    return sum(len(word.text) + word.is_spaced for word in words)


def _outermost(words: list[Word]) -> Iterator[tuple[int, Word]]:
    """Gives the words that are in no bracket, and the outermost brackets themselves."""
    depth = 0
    for at, word in enumerate(words):
        depth -= word.kind in ("RPAR", "RSQB", "RBRACE")
        if depth <= 0:
            yield at, word
        depth += word.kind in ("LPAR", "LSQB", "LBRACE")


def _starts_field(words: list[Word]) -> bool:
    """Tells whether the words are a comma and then a field.

    A comma may also stand between the options of a `one of`.
    """
    kinds = [word.kind for word in words[:3]]
    return kinds[:2] == ["COMMA", "NAME"] and kinds[2:] in (["COLON"], ["STRING"])


def _cuts(words: list[Word]) -> tuple[list[int], int, bool]:
    """Gives where new lines may start, their further indent, and whether each is filled before the next."""
    outer = list(_outermost(words))
    lead = words[words[0].kind == "ELSE" and len(words) > 1].kind
    # What follows a `forall` or an `if` in the middle belongs to that, and is cut only along with it.
    reach = next((at for at, word in outer[1:] if _reaches_right(word) and words[at - 1].kind != "ELSE"), len(words))

    def before(test: Callable[[Word], bool], limit: int = reach) -> list[int]:
        return [at for at, word in outer if 0 < at <= limit and test(word)]

    def after(kind: str, limit: int = reach) -> list[int]:
        return [at + 1 for at, word in outer if word.kind == kind and at < min(limit, len(words) - 1)]

    choices = (
        (before(lambda word: word.kind == "FOR", len(words)), 0, False),
        (after("COLON", len(words))[:1] if lead in ("FORALL", "EXISTS") else [], STEP, False),
        (before(lambda word: word.kind == "ELSE", len(words)) if lead == "IF" else [], 0, False),
        (after("THEN")[:1] if lead == "IF" else [], STEP, False),
        (after("COMMA"), len(words[0].text) + 1 if lead in ("FOR", "FORALL", "EXISTS") else 0, True),
        (before(lambda word: word.kind == "IF" and word.follows_value), STEP, False),
        *((_at_operators(outer, signs, reach), 0, "and" not in signs) for signs in _OPERATORS),
        (before(_reaches_right), STEP, False),
        (before(lambda word: word.kind in ("AS", "WEIGHT", "GIVEN")), 0, False),
        ([at for at, word in outer if at and word.kind == "LSQB" and words[at - 1].kind == "STRING"], 0, False),
    )
    return next((choice for choice in choices if choice[0]), ([], 0, False))


def _at_operators(outer: list[tuple[int, Word]], signs: tuple[str, ...], reach: int) -> list[int]:
    return [at for at, word in outer if 0 < at < reach and word.text in signs and word.follows_value and word.is_spaced]


def _reaches_right(word: Word) -> bool:
    return word.kind in ("FORALL", "EXISTS", "IF") and not word.follows_value
