"""Says what Lark could not parse, in the user's words."""

from __future__ import annotations

import re
from collections.abc import Collection

from lark import UnexpectedInput, UnexpectedToken

from fmsdsl.common.diagnostics import InputError, Source, closest, error, listing, suggest
from fmsdsl.syntax.grammar import Grammar, Unparsed

_DESCRIPTIONS = {
    "NAME": "a name",
    "NUMBER": "a number",
    "STRING": "text in double quotes",
    "STRINGS": "text in double quotes",
    "$END": "the end of the statement",
}
_VALUE_STARTS = {"a name", "a number", "text in double quotes"} | {
    f"'{word}'" for word in ("(", "[", "{", "-", "not", "if", "forall", "exists", "true", "false")
}
_OPERATORS = {
    f"'{word}'" for word in "% as + - * / ^ div mod == != < <= > >= in not and or implies iff .. . [ (".split()
}
_HABITS = {
    "&&": "write 'and'",
    "&": "write 'and'",
    "||": "write 'or'",
    "|": "write 'or'",
    "!": "write 'not'",
    "%": "write 'mod'",
    "**": "write '^' for a power",
    "//": "write 'div' to divide and round down, or '#' to start a comment",
    "=<": "write '<='",
    "=>": "write '>=' to compare, or 'implies'",
    "<>": "write '!='",
    "≤": "write '<='",
    "≥": "write '>='",
    ";": "a statement ends with its last line and needs no ';'",
    "'": "text goes in double quotes",
    "“": 'use straight double quotes: "',
    '"': 'close the text with " on the same line',
}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_MAPPING_OF_NUMBERS = re.compile(r":\s*((?:set\s+of\s+)*(?:int|decimal))\s*(\[(?:[^][]|\[[^][]*\])*\])\s*\Z")
_NEXT_FIELD = re.compile(r'\w+\s*[:"]')
_BRACKET_STRING_OR_COMMENT = re.compile(r'[()\[\]{}]|"(?:[^"\\\n]|\\.)*"|#.*')


def explain(unparsed: Unparsed, source: Source, start: int, grammar: Grammar) -> InputError:
    text, failure, statement_words = source.text, unparsed.failure, grammar.statement_words
    token = failure.token if isinstance(failure, UnexpectedToken) else None
    at_end = token is not None and token.type == "$END"
    position = (token.end_pos if token is not None and at_end else failure.pos_in_stream) or start
    found = "" if at_end else str(token or text[position])
    span = source.span(position, position + len(found))
    if position == start:
        remedy = suggest(found, statement_words, f"a statement starts with {_all_of(statement_words)}")
        return error(f"'{found}' does not start a statement", span, remedy)

    expected = _expected(failure, grammar)
    shown = "the statement ends here" if at_end else f"found {found!r}"
    message = f"expected {listing(expected, 'or')}, but {shown}"
    starts_line = not source.lines[span.line - 1][: span.column - 1].strip()
    if starts_line and found in statement_words:
        return error(message, span, "a new statement starts in the first column: remove the indent")
    if patterns := [f"'{form}'" for form in grammar.forms if form.parts[0] == unparsed.form_word]:
        return error(message, span, f"write {listing(patterns, 'or')}")
    return error(message, span, _remedy(text, start, position, found, expected))


def _all_of(words: Collection[str]) -> str:
    return listing(sorted(words), "or", most=len(words))


def _expected(failure: UnexpectedInput, grammar: Grammar) -> list[str]:
    names = failure.interactive_parser.accepts() - {*grammar.first_words.values(), "UNIT"}
    words = {_DESCRIPTIONS.get(name) or f"'{grammar.spellings[name]}'" for name in names}
    if "a number" in words:
        return ["a value", *sorted(words - _VALUE_STARTS)]
    if "'+'" in words:
        return [*sorted(words - _OPERATORS), "an operator"]
    return sorted(words)


def _remedy(text: str, start: int, position: int, found: str, expected: list[str]) -> str:
    before = "%" * text[start:position].rstrip().endswith("%")
    for spelling in (text[position : position + 2], text[position - 1 : position + 1], found, before):
        if spelling in _HABITS:
            return _HABITS[spelling]
    if found == "=" and "an operator" in expected:
        return "write '==' to compare"
    may_be_unit = found.isidentifier() and "'='" in expected and not _NEXT_FIELD.match(text, position)
    if may_be_unit and (mapping := _MAPPING_OF_NUMBERS.search(text, start, position)):
        return f"a unit goes before the indices: write '{mapping[1]} {found}{mapping[2]}'"
    keywords = [word.strip("'") for word in expected if word.startswith("'")]
    if "an operator" in expected:
        keywords += ["and", "implies"]
    if found.isidentifier() and (keyword := closest(found, keywords)):
        return f"did you mean '{keyword}'?"
    opened = next(reversed(open_brackets(text, start, position)), None)
    if opened and (not found or found in ")]}") and f"'{_CLOSERS[opened[0]]}'" in expected:
        line = text.count("\n", 0, opened.start()) + 1
        return f"close the '{opened[0]}' of line {line} with '{_CLOSERS[opened[0]]}'"
    if "':'" in expected:
        return "put a ':' before this" if found else "go on with ':'"
    if "'else'" in expected:
        return "an 'if ... then ...' needs its 'else'; for a rule that applies only sometimes, use 'implies'"
    if "','" in expected and found.isidentifier():
        return "is a ',' missing before this?"
    if re.match(r'[\w"{]', found) and "an operator" in expected:
        return "put an operator before this; a new kind of rule needs its 'syntax', 'import' or --plugin"
    return "finish the statement; its further lines are indented" if not found else "mend or remove this"


def open_brackets(text: str, start: int, end: int) -> list[re.Match[str]]:
    opened: list[re.Match[str]] = []
    for match in _BRACKET_STRING_OR_COMMENT.finditer(text, start, end):
        if match[0] in _CLOSERS:
            opened.append(match)
        elif opened and match[0] in ")]}":
            opened.pop()
    return opened
