"""Cuts a source into statements and parses each with the Lark grammar."""

from __future__ import annotations

import hashlib
import io
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

import lark
from lark import Lark, TextSlice, Token, UnexpectedInput
from lark.lark import PostLex

from fmsdsl.diagnostics import Errors, InputError, Source, Span, closest, error
from fmsdsl.files import GRAMMARS, cache_folder, write_atomically
from fmsdsl.syntax import nodes
from fmsdsl.syntax.builder import Builder
from fmsdsl.syntax.complaints import explain

# A closing bracket may stand in the first column, as in most languages.
_STATEMENT_START = re.compile(r"^[^\s#)\]}]", re.MULTILINE)
_BLANK = re.compile(r"(?:\s+|#.*)*+")
_FIRST_WORDS = re.compile(r"\s*(\w*)[ \t]*(\w*)")


class _WholeWords(PostLex):
    """Makes the lexer always read a whole word, so that the keyword `in` never splits `inner`."""

    always_accept = ("NAME",)

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        return stream


@cache
def grammar() -> Lark:
    """The parser. Its tables take most of a second to build, so they are kept in the user's own cache.

    Lark's `cache=True` would unpickle from the temporary folder, where anyone can write.
    """
    text = (GRAMMARS / "fms.lark").read_text(encoding="utf-8")
    version = hashlib.sha256(f"{lark.__version__} {sys.version} {text}".encode()).hexdigest()[:16]
    saved = cache_folder() / f"parser-{version}.pickle"
    with suppress(Exception), saved.open("rb") as file:  # a damaged pickle can raise anything
        return Lark.load(file)
    parser = Lark(text, parser="lalr", start="statement", postlex=_WholeWords(), propagate_positions=True)
    with suppress(OSError):
        saved.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        parser.save(tables := io.BytesIO())
        write_atomically(saved, tables.getvalue())
    return parser


@cache
def statement_words() -> frozenset[str]:
    parser = grammar()
    first = parser.parse_interactive("").choices()
    return frozenset(terminal.pattern.value for terminal in parser.terminals if terminal.name in first)


def parse(source: Source, errors: Errors) -> list[nodes.Statement]:
    """The statements of a source. Those that cannot be read are reported and stand as `Unreadable`."""
    statements: list[nodes.Statement] = []
    for start, end, stray_line in _pieces(source):
        try:
            if stray_line:
                remedy = "indent the further lines of a statement"
                raise error("this line starts in the first column, but is no statement", stray_line, remedy)
            statements.append(_parse_statement(source, start, end))
        except InputError as failure:
            errors.absorb(failure)
            words = _FIRST_WORDS.match(source.text, start)
            assert words
            name = "*" if closest(words[1], ("extends", "import")) else words[2]
            statements.append(nodes.Unreadable(Span(source), name, None))
    return statements


def parse_warmstart(text: str) -> nodes.Warmstart:
    """What follows `--warmstart`, which is what follows `warmstart` in a model."""
    source = Source("--warmstart", f"warmstart {text}")
    statement = _parse_statement(source, 0, len(source.text))
    assert isinstance(statement, nodes.Warmstart)
    return statement


def _pieces(source: Source) -> list[tuple[int, int, Span | None]]:
    """Where each statement starts and ends, and the first of its further lines that lacks its indent."""
    text = source.text
    blank = _BLANK.match(text)
    assert blank
    starts = sorted({blank.end(), *(match.start() for match in _STATEMENT_START.finditer(text))} - {len(text)})
    pieces: list[tuple[int, int, Span | None]] = []
    for start, end in zip(starts, [*starts[1:], len(text)], strict=False):
        words = _FIRST_WORDS.match(text, start)
        assert words
        is_start = words[1] in statement_words() or closest(words[1], statement_words())
        if pieces and not is_start and _parses(source, pieces[-1][0], end):
            line = text.count("\n", 0, start) + 1
            first, _, stray_line = pieces.pop()
            pieces.append((first, end, stray_line or Span(source, line, 1, line, len(words[1]) + 1)))
        else:
            pieces.append((start, end, None))
    return pieces


def _parses(source: Source, start: int, end: int) -> bool:
    try:
        _parse_statement(source, start, end)
    except InputError:
        return False
    return True


def _parse_statement(source: Source, start: int, end: int) -> nodes.Statement:
    try:
        tree = grammar().parse(TextSlice(source.text, start, end))
    except UnexpectedInput as failure:
        raise explain(failure, source, start, grammar(), statement_words()) from None
    statement: nodes.Statement = Builder(source).build(tree)
    return statement
