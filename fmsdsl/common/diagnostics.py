"""The one way to tell a user that something is wrong: a place, the offending value, a remedy."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Literal

EXCERPT_WIDTH = 100
ALIKE, VERY_ALIKE = 0.7, 0.75
"""The similarity from which a word is offered in place of another; and from which it is taken for a misspelling."""
MOST_COMPARED = 20_000
MOST_ERRORS = 200
"""The number of mistakes past which no more are looked for, since each costs a search for the likely spelling."""


@dataclass(frozen=True, eq=False)
class Source:
    """A text that the user gave us, under the name they know it by."""

    name: str
    text: str = field(default="", repr=False)
    guessed_encoding: str | None = None

    def place(self, line: int, column: int) -> str:
        return f"{self.name}:{line}:{column}"

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def span(self, start: int, end: int) -> Span:
        """Gives the stretch between two offsets."""
        places = [(self.text.count("\n", 0, at) + 1, at - self.text.rfind("\n", 0, at)) for at in (start, end)]
        return Span(self, *places[0], *places[1])


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of a source. Lines and columns count from 1; line 0 means the source as a whole."""

    source: Source
    line: int = 0
    column: int = 0
    end_line: int = 0
    end_column: int = 0

    def __str__(self) -> str:
        return self.source.place(self.line, self.column) if self.line else self.source.name

    def written(self) -> str:
        """Gives the span's text on one line."""
        lines = self.source.lines[self.line - 1 : self.end_line]
        if lines:
            lines[-1] = lines[-1][: self.end_column - 1]
            lines[0] = lines[0][self.column - 1 :]
        return " ".join(line.strip() for line in lines)

    def excerpt(self) -> list[str]:
        """Gives the span's first line with the span underlined, cut to a readable width."""
        if not self.source.text or not 0 < self.line <= len(self.source.lines):
            return []
        text = self.source.lines[self.line - 1].replace("\t", " ").rstrip()
        start = self.column - 1
        end = self.end_column - 1 if self.end_line == self.line else len(text)
        if start > EXCERPT_WIDTH - 20:
            cut = start - EXCERPT_WIDTH // 2
            text, start, end = "..." + text[cut + 3 :], start - cut, end - cut
        if len(text) > EXCERPT_WIDTH:
            text, end = text[:EXCERPT_WIDTH] + "...", min(end, EXCERPT_WIDTH)
        number = f"{self.line:>4}"
        return [f"{number} | {text}", f"{' ' * len(number)} | {' ' * start}{'^' * max(end - start, 1)}"]


@dataclass(frozen=True)
class Diagnostic:
    message: str
    span: Span | None = None
    remedy: str | None = None
    severity: Literal["error", "warning", "note"] = "error"

    def __str__(self) -> str:
        place = f"{self.span}: " if self.span else ""
        lines = [f"{place}{self.severity}: {self.message}", *(self.span.excerpt() if self.span else [])]
        if self.remedy:
            lines.append(f"     = {self.remedy}")
        return "\n".join(lines)


class InputError(Exception):
    """The model, the data or the call is wrong. Holds every independent mistake that was found."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


class Fault(Exception):
    """A mistake of our own, such as a solver's plan that the evaluator refuses."""


def error(message: str, span: Span | None = None, remedy: str | None = None) -> InputError:
    return InputError(Diagnostic(message, span, remedy))


class Errors:
    """Gathers independent mistakes, so that the user hears of them all in one go."""

    def __init__(self, found: Iterable[Diagnostic] = ()) -> None:
        self._found = dict.fromkeys(found)

    @property
    def is_full(self) -> bool:
        return len(self._found) >= MOST_ERRORS

    def __iter__(self) -> Iterator[Diagnostic]:
        return iter(self._found)

    def add(self, message: str, span: Span | None = None, remedy: str | None = None) -> None:
        self._found[Diagnostic(message, span, remedy)] = None

    def keep_only(self, diagnostics: Iterable[Diagnostic]) -> None:
        self._found = dict.fromkeys(diagnostics)

    def absorb(self, failure: InputError) -> None:
        self._found.update(dict.fromkeys(failure.diagnostics))

    @contextmanager
    def gathering(self) -> Iterator[None]:
        try:
            yield
        except InputError as failure:
            self.absorb(failure)

    @contextmanager
    def adding(self, span: Span, context: str) -> Iterator[None]:
        """Keeps the first mistake that this block finds at each place. One at `span` itself gets the context added."""
        before = len(self._found)
        yield
        firsts: dict[Span | None, Diagnostic] = {}
        for found in list(self._found)[before:]:
            del self._found[found]
            firsts.setdefault(found.span, found)
        for found in firsts.values():
            is_plain = found.span is span and "(in " not in str(found.remedy)
            self._found[replace(found, remedy=f"{found.remedy} ({context})") if is_plain else found] = None

    def raise_if_any(self, remarks: Iterable[Diagnostic] = ()) -> None:
        """Raises what was gathered, file by file and in reading order, with the warnings about the same lines."""
        if not self._found:
            return
        lines = {(found.span.source, found.span.line) for found in self._found if found.span}
        warnings = [one for one in remarks if one.severity == "warning"]
        self._found |= {one: None for one in warnings if one.span and (one.span.source, one.span.line) in lines}
        files = list(dict.fromkeys(found.span.source.name for found in self._found if found.span))

        def place(found: Diagnostic) -> tuple[int, ...]:
            span = found.span
            return (files.index(span.source.name), span.line, span.column) if span else ()

        raise InputError(*sorted(self._found, key=place))


def closest(word: str, candidates: Iterable[object], cutoff: float = ALIKE) -> str | None:
    """Gives the candidate of which `word` is most likely a misspelling."""
    spellings = {str(candidate).casefold(): str(candidate) for candidate in islice(candidates, MOST_COMPARED)}
    matches = difflib.get_close_matches(word[:EXCERPT_WIDTH].casefold(), spellings, n=1, cutoff=cutoff)
    return spellings[matches[0]] if matches else None


def suggest(word: str, candidates: Iterable[object], otherwise: str | None = None) -> str | None:
    """Gives a remedy for an unknown word: the likely spelling, else `otherwise`, else the words there are."""
    known = list(candidates)
    if match := closest(word, known):
        return f"did you mean '{match}'?"
    return otherwise or (f"choose from {listing(known, 'or')}" if known else None)


def listing(words: Iterable[object], conjunction: str = "and", most: int = 8) -> str:
    texts = [str(word) for word in words]
    if len(texts) > most:
        texts[most - 1 :] = [f"{len(texts) - most + 1} more"]
    return f"{', '.join(texts[:-1])} {conjunction} {texts[-1]}" if len(texts) > 1 else "".join(texts)


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number} {noun if number == 1 else plural or noun + 's'}"
