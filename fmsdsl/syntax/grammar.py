"""The Lark parser for grammars/fms.lark with a production for each form.

A form's words have terminals of their own, so the productions cannot conflict with the language's. Which
terminal a word is, is settled while parsing: it is a name wherever the statement can be read so.
"""

from __future__ import annotations

import hashlib
import io
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

import lark
from lark import Lark, TextSlice, Token, Tree, UnexpectedInput
from lark.lark import PostLex

from fmsdsl.common.files import GRAMMARS, cache_folder, write_atomically
from fmsdsl.common.units import find_unit
from fmsdsl.syntax.forms import Form, is_hole

MOST_ATTEMPTS = 2000
MOST_CACHED = 40
SLASH = r"\/"


class Unparsed(Exception):
    """The signal that no reading fits.

    It holds the failure of the one that got furthest, and that one's last form word.
    """

    def __init__(self, failure: UnexpectedInput, form_word: str | None) -> None:
        self.failure = failure
        self.form_word = form_word


class Grammar:
    def __init__(self, forms: tuple[Form, ...]) -> None:
        self.forms = forms
        self.first_words = _terminals("_FIRST", [form.parts[0] for form in forms])
        self._inner_words = _terminals("_INNER", [p for form in forms for p in form.parts[1:] if not is_hole(p)])
        self.lark = _tables(self.text())
        self.keywords = {t.pattern.value: t.name for t in self.lark.terminals if t.pattern.type == "str"}
        self.spellings = {name: word for word, name in (*self.keywords.items(), *self._inner_words.items())}

    def text(self) -> str:
        """Gives the grammar's text with the forms added.

        A word is lexed as a name. A sign is a regular expression, or Lark would take it for the language's own.
        """
        terminals = (
            f"%declare {name}" if word.isidentifier() else f"{name}: /{re.escape(word).replace('/', SLASH)}/"
            for word, name in (*self.first_words.items(), *self._inner_words.items())
        )
        productions = (f"{self._production(form)} -> form_{number}" for number, form in enumerate(self.forms))
        return "\n".join([(GRAMMARS / "fms.lark").read_text(encoding="utf-8"), *productions, *terminals, ""])

    def _production(self, form: Form) -> str:
        first, *rest = form.parts
        symbols = [self.first_words[first], *("expr" if is_hole(part) else self._inner_words[part] for part in rest)]
        if not is_hole(form.parts[-1]):
            return f"%extend atom: {' '.join(symbols)}"
        level = "signed{last}" if form.is_value else "not{last}"
        return f"%extend {level}: {' '.join(symbols[:-1])} {level}"

    @cached_property
    def statement_words(self) -> frozenset[str]:
        first = self.lark.parse_interactive("").choices()
        return frozenset(word for word, terminal in self.keywords.items() if terminal in first)

    def readings(self, text: str, start: int, end: int, fed: list[Token] | None = None) -> Iterator[Tree[Any]]:
        """Gives each way to parse a statement, the preferred first, and then raises `Unparsed`.

        `fed` gets the tokens.
        """
        turns: list[list[int]] = []
        """For each word that could be several terminals, which one is taken and how many there are."""
        furthest = None
        for _ in range(MOST_ATTEMPTS):
            begun: list[str] = []
            try:
                yield self._attempt(TextSlice(text, start, end), turns, begun, [] if fed is None else fed)
            except UnexpectedInput as failure:
                if furthest is None or _reach(failure) > _reach(furthest.failure):
                    furthest = Unparsed(failure, begun[-1] if begun else None)
            while turns and turns[-1][0] + 1 == turns[-1][1]:
                turns.pop()
            if not turns:
                break
            turns[-1][0] += 1
        if furthest:
            raise furthest

    def tokens(self, text: str, start: int, end: int) -> list[tuple[str, int, int]]:
        """Gives the terminal and the offsets of each token of a statement, as it is read."""
        next(self.readings(text, start, end, fed := list[Token]()))
        return [(token.type, token.start_pos or 0, token.end_pos or 0) for token in fed]

    def _attempt(self, text: TextSlice[str], turns: list[list[int]], begun: list[str], fed: list[Token]) -> Tree[Any]:
        parser, passed, token = self.lark.parse_interactive(text), 0, None
        fed.clear()
        try:
            for token in parser.iter_parse():
                fed.append(token)
                is_unit = token.type == "NAME" and len(fed) > 1 and fed[-2].type == "NUMBER" and find_unit(token)
                if is_unit or token in self.first_words or token in self._inner_words:
                    options = self._options(token, parser.choices(), bool(begun), bool(is_unit))
                    if options[1:]:
                        turns[passed:] = turns[passed:] or [[0, len(options)]]
                        options, passed = options[turns[passed][0] :], passed + 1
                    token.type = options[0]
                    begun += [token] * (token.type == self.first_words.get(token))
            tree: Tree[Any] = parser.feed_eof(token)
        except UnexpectedInput as failure:
            failure.interactive_parser = parser
            raise
        return tree

    def _options(self, token: Token, accepted: dict[str, Any], in_form: bool, is_unit: bool) -> list[str]:
        """Gives the terminals that a word can be, the preferred first.

        A name stays a name if it can. An operator gives way to the form, so a hole ends as early as it can.
        """
        plain = self.keywords.get(token, "")
        if plain not in accepted:
            plain = "NUMBER" if token.isdigit() else "NAME" if token.isidentifier() else plain or token.type
        inner = self._inner_words.get(token) if in_form else None
        ranked = [plain, inner] if plain in ("NAME", "NUMBER") else [inner, plain]
        return [
            name for name in (*ranked, self.first_words.get(token), "UNIT" * is_unit) if name and name in accepted
        ] or [plain]


@lru_cache(maxsize=16)
def grammar_with(forms: tuple[Form, ...]) -> Grammar:
    return Grammar(forms)


def _terminals(prefix: str, words: list[str]) -> dict[str, str]:
    return {word: f"{prefix}_{number}" for number, word in enumerate(dict.fromkeys(words))}


def _reach(failure: UnexpectedInput) -> float:
    token = getattr(failure, "token", None)
    return float("inf") if token is not None and token.type == "$END" else failure.pos_in_stream or 0


class _WholeWords(PostLex):
    """Makes the lexer always read a whole word, so that the keyword `in` never splits `inner`."""

    always_accept = ("NAME",)

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        return stream


def _tables(text: str) -> Lark:
    """Gives the parser for a grammar.

    Its tables take about a second to build, so they are kept in the user's own cache.
    Lark's `cache=True` would unpickle from the temporary folder, where anyone can write.
    """
    version = hashlib.sha256(f"{lark.__version__} {sys.version} {text}".encode()).hexdigest()[:16]
    saved = cache_folder() / f"parser-{version}.pickle"
    with suppress(Exception), saved.open("rb") as file:  # a damaged pickle can raise anything
        return Lark.load(file)
    parser = Lark(text, parser="lalr", start="statement", postlex=_WholeWords(), propagate_positions=True)
    with suppress(OSError):
        saved.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        for old in sorted(saved.parent.glob("parser-*"), key=lambda file: -file.stat().st_atime)[MOST_CACHED:]:
            old.unlink()
        parser.save(tables := io.BytesIO())
        write_atomically(saved, tables.getvalue())
    return parser
