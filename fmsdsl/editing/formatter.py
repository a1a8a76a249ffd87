"""The one layout of a model. It depends on the words, the comments and the empty lines, and on nothing else."""

from __future__ import annotations

import re
from dataclasses import fields
from typing import Any

from fmsdsl.common.diagnostics import Errors, Fault, Source
from fmsdsl.editing.line_breaks import Word, laid_out
from fmsdsl.plugins import extensions
from fmsdsl.syntax import load_model, nodes
from fmsdsl.syntax.grammar import Grammar
from fmsdsl.syntax.parser import parse, stretches

_COMMENT = re.compile(r"#.*")
_IN_STRINGS = re.compile(r'("(?:[^"\\\n]|\\.)*")|(,)|#.*')
_VALUE_ENDS = {"NAME", "NUMBER", "STRING", "TRUE", "FALSE", "RPAR", "RSQB", "RBRACE", "PERCENT", "UNIT"}
_ROLES = ("items", "containers", "bins", "tools", "table")


def formatted(source: Source) -> str:
    """Gives a model's text in the one layout, or raises if it does not parse.

    What comes out is parsed again, and must say the same.
    """
    grammar = load_model(source, extensions).grammar
    before, text = _statements(source, grammar), source.text
    lines, end = list[str](), 0
    for start, stop in stretches(text):
        lines += _between(text[end:start], lines)
        words, end = _words(text, start, stop, grammar)
        lines += laid_out(words)
    lines += _between(text[end:] + "\n", lines)
    result = "\n".join(lines).strip("\n") + "\n" * any(lines)
    if _meaning(_statements(Source(source.name, result), grammar)) != _meaning(before):
        raise Fault(f"formatting {source.name} would change its meaning")
    return result


def _statements(source: Source, grammar: Grammar) -> tuple[nodes.Statement, ...]:
    statements = parse(source, grammar, errors := Errors())
    errors.raise_if_any()
    return tuple(statements)


def _meaning(part: Any) -> Any:
    if isinstance(part, nodes.Node):
        return type(part), *(_meaning(getattr(part, field.name)) for field in fields(part) if field.name != "span")
    return tuple(map(_meaning, part)) if isinstance(part, tuple) else part


def _between(gap: str, lines: list[str]) -> list[str]:
    """Gives the comments between two statements, with no two empty lines in a row. One on the last line stays there."""
    own = [line.strip() for line in gap.split("\n")[:-1]]
    if lines and own and (trailing := own.pop(0)):
        lines[-1] += f"  {trailing}"
    return [line for line, before in zip(own, ["#", *own], strict=False) if line or before]


def _words(text: str, start: int, stop: int, grammar: Grammar) -> tuple[list[Word], int]:
    """Gives a statement's words, with the comments among them; and where the last one ends."""
    words: list[Word] = []
    end, has_fields = start, text.startswith(_ROLES, start)
    for kind, begins, ends in _tokens(text, start, stop, grammar):
        word, gap = Word(kind, text[begins:ends]), text[end:begins]
        first, *others = gap.split("\n")
        word.above = [comment[0].rstrip() for line in others if (comment := _COMMENT.search(line))]
        if words:
            words[-1].beside = first.strip() or None
            word.follows_value = words[-1].kind in _VALUE_ENDS
            word.is_spaced = _is_spaced(words, word)
            if word.kind in ("RPAR", "RSQB", "RBRACE") and words[-1].kind == "COMMA":
                _drop_comma(words, word)
        has_fields &= kind != "EQUAL" or any(earlier.opens_fields for earlier in words)
        word.opens_fields = has_fields and kind == "LBRACE" and word.follows_value
        words.append(word)
        end = ends
    if words[-1].kind == "COMMA" and not (words[-1].above or words[-2].beside):
        words.pop()
    return words, end


def _drop_comma(words: list[Word], closer: Word) -> None:
    comma = words.pop()
    closer.above = [*comma.above, *closer.above]
    if comma.beside and (comma.above or words[-1].beside):
        closer.above.insert(len(comma.above), comma.beside)
    else:
        words[-1].beside = words[-1].beside or comma.beside


def _tokens(text: str, start: int, stop: int, grammar: Grammar) -> list[tuple[str, int, int]]:
    found = []
    for kind, begins, ends in grammar.tokens(text, start, stop):
        parts = _IN_STRINGS.finditer(text, begins, ends) if kind == "STRINGS" else None
        if parts:
            found += [("STRING" if part[1] else "COMMA", *part.span()) for part in parts if part[1] or part[2]]
        else:
            found.append((kind, begins, ends))
    return found


def _is_spaced(earlier: list[Word], word: Word) -> bool:
    last = earlier[-1]
    if word.text in (")", "]", "}", ",", ":", ".", "..") or last.text in ("(", "[", "{", ".", ".."):
        return False
    if word.kind == "PERCENT":
        return False
    if word.kind in ("LPAR", "LSQB"):
        return not word.follows_value or last.kind == "STRING"
    if "SLASH" in (word.kind, last.kind):  # as in `extends literal/job_grouping`
        is_reference = earlier[0].text == "solve" and all(one.kind != "LPAR" for one in earlier)
        return not (is_reference or earlier[0].text in ("extends", "import"))
    return last.kind != "MINUS" or last.follows_value
