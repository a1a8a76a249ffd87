"""A Pygments lexer for `.fms`. Pygments finds it by the package's entry point."""

from __future__ import annotations

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Whitespace

from fmsdsl.program.built_ins import NAMES
from fmsdsl.program.types import BY_NAME, MOMENTS

STATEMENTS = """assign bins check containers define draw drop extends hide import items let maximize minimize model
    param prefer report require sequence sheets solve split stage syntax table tools var warmstart""".split()
WORDS = "and div else exists false for forall if iff implies in mod not or then true".split()
SOFT_WORDS = """as by data given of one optional repeat set simulate step to up weight
    apart before fit keep per put ration together within""".split()
"""The keywords that are often names, and are marked only between spaces and before a word, a number or a bracket."""


class FmsLexer(RegexLexer):
    name = "fmsdsl"
    aliases = ("fms", "fmsdsl")
    filenames = ("*.fms",)
    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            (r"\s+", Whitespace),
            (r"#.*", Comment.Single),
            (r'"(\\.|[^"\\\n])*"?', String),
            (words(STATEMENTS, prefix="^", suffix=r"\b"), Keyword.Declaration),
            (r"(?<=[^.]\.)[^\W\d]\w*", Name.Attribute),
            (words(WORDS, suffix=r"\b"), Keyword),
            (words(SOFT_WORDS, prefix=r"(?<=\s)", suffix=r'(?= [\w"{(]|$)'), Keyword),
            (words(NAMES, suffix=r"(?=\()"), Name.Builtin),
            (words((*BY_NAME, *MOMENTS), suffix=r"\b"), Keyword.Type),
            (r"[^\W\d]\w*", Name),
            (r"\d+(\.\d+)?([eE][+-]?\d+)?", Number),
            (r"\.\.|[-+*/^<>=!%]+", Operator),
            (r".", Punctuation),
        ]
    }
