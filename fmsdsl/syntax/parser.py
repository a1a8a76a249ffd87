"""Cuts a source into statements and parses each by itself."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from fmsdsl.common.diagnostics import Errors, InputError, Source, Span, closest, error
from fmsdsl.common.files import GRAMMARS, read_source
from fmsdsl.syntax import nodes
from fmsdsl.syntax.builder import Builder, unquote
from fmsdsl.syntax.complaints import explain
from fmsdsl.syntax.forms import Form, is_value, parts_of
from fmsdsl.syntax.grammar import Grammar, Unparsed, grammar_with

# A closing bracket may stand in the first column, as in most languages.
_STATEMENT_START = re.compile(r"^[^\s#)\]}]", re.MULTILINE)
_BLANK = re.compile(r"(?:\s+|#.*)*+")
_FIRST_WORDS = re.compile(r"\s*(\w*)[ \t]*(\w*)")
_PATTERN = re.compile(rf'syntax{_BLANK.pattern}("(?:[^"\\\n]|\\.)*")')


@cache
def shipped_rules() -> Source:
    return read_source(GRAMMARS / "rules.fms")


@cache
def shipped_grammar() -> Grammar:
    return grammar_with(tuple(declared_forms(shipped_rules(), Errors())))


def declared_forms(source: Source, errors: Errors) -> list[Form]:
    """Gives the forms of a source's `syntax` statements. They are needed before any statement can be parsed."""
    forms = []
    for start, end in stretches(source.text):
        if pattern := _PATTERN.match(source.text, start, end):
            with errors.gathering():
                tight = is_value(source.text[pattern.end() : end])
                forms.append(Form(parts_of(unquote(pattern[1])), source.span(*pattern.span(1)), tight))
    return forms


def includes(source: Source) -> Iterator[nodes.Include]:
    """Gives the `extends` and `import` statements, which bring more forms."""
    for start, end in stretches(source.text):
        if source.text.startswith(("extends", "import"), start):
            with suppress(InputError):
                statement = _parse_statement(shipped_grammar(), source, start, end)
                assert isinstance(statement, nodes.Include)
                yield statement


def parse(source: Source, grammar: Grammar, errors: Errors) -> list[nodes.Statement]:
    """Gives the statements of a source. Those that cannot be read are reported and stand as `Unreadable`."""
    statements: list[nodes.Statement] = []
    for start, end, stray_line in _pieces(grammar, source):
        try:
            if stray_line:
                remedy = "indent the further lines of a statement"
                raise error("this line starts in the first column, but is no statement", stray_line, remedy)
            statements.append(_parse_statement(grammar, source, start, end))
        except InputError as failure:
            errors.absorb(failure)
            words = _FIRST_WORDS.match(source.text, start)
            assert words
            name = "*" if closest(words[1], ("extends", "import", "syntax")) else words[2]
            statements.append(nodes.Unreadable(Span(source), name, None))
    return statements


def parse_warmstart(text: str) -> nodes.Warmstart:
    """Parses what follows `--warmstart`, which is what follows `warmstart` in a model."""
    source = Source("--warmstart", f"warmstart {text}")
    statement = _parse_statement(shipped_grammar(), source, 0, len(source.text))
    assert isinstance(statement, nodes.Warmstart)
    return statement


def stretches(text: str) -> list[tuple[int, int]]:
    """Gives the offsets from each line that starts in the first column to the next such line."""
    blank = _BLANK.match(text)
    assert blank
    starts = sorted({blank.end(), *(match.start() for match in _STATEMENT_START.finditer(text))} - {len(text)})
    return list(zip(starts, [*starts[1:], len(text)], strict=False))


def _pieces(grammar: Grammar, source: Source) -> list[tuple[int, int, Span | None]]:
    """Gives where each statement starts and ends, and the first of its further lines that lacks its indent."""
    pieces: list[tuple[int, int, Span | None]] = []
    for start, end in stretches(source.text):
        words = _FIRST_WORDS.match(source.text, start)
        assert words
        is_start = words[1] in grammar.statement_words or closest(words[1], grammar.statement_words)
        if pieces and not is_start and _parses(grammar, source, pieces[-1][0], end):
            first, _, stray_line = pieces.pop()
            pieces.append((first, end, stray_line or source.span(*words.span(1))))
        else:
            pieces.append((start, end, None))
    return pieces


def _parses(grammar: Grammar, source: Source, start: int, end: int) -> bool:
    try:
        _parse_statement(grammar, source, start, end)
    except InputError:
        return False
    return True


def _parse_statement(grammar: Grammar, source: Source, start: int, end: int) -> nodes.Statement:
    try:
        tree = next(grammar.readings(source.text, start, end))
    except Unparsed as unparsed:
        raise explain(unparsed, source, start, grammar) from None
    statement: nodes.Statement = Builder(source, grammar.forms).build(tree)
    return statement
