"""A form: the shape of a new kind of rule, as words and holes."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import pairwise

from fmsdsl.common.diagnostics import Span, error

_PART = re.compile(r"\{\s*[^\W\d]\w*\s*\}|\w+|[<>=!]=|->|\.\.|\S")
_INERT = re.compile(r'"(?:[^"\\\n]|\\.)*"|#.*')
_BRACKETED = re.compile(r"[(\[{][^()\[\]{}]*[)\]}]|\bif\b(?:(?!\bif\b).)*?\bthen\b", re.DOTALL)
_LOGIC = re.compile(r"[<>]|[=!]=|\b(and|or|not|implies|iff|in)\b")
_ENTRY = re.compile(r"(\]|\.\s*\w+)\s*$")
_ARITHMETIC = re.compile(r"[-+*/^]|\b(div|mod|sum|count|min|max|spread|gcd|abs|ceil|floor|round|sqrt|position|union)\b")


@dataclass(frozen=True)
class Form:
    parts: tuple[str, ...]
    """The words and signs as they are written, and each hole as `{name}`."""
    span: Span = field(compare=False)
    is_value: bool = False
    """Whether the form binds as tightly as a minus sign. Any other form binds like `not`."""
    extension: str | None = None
    """The plug-in's rule that the form stands for. Without one, a `syntax` statement gives its meaning."""

    def __post_init__(self) -> None:
        if not (self.parts and self.parts[0].isidentifier()):
            raise error("a pattern starts with a word", self.span, 'write "allow {n} of {group}", say')
        if stray := next((part for part in self.parts if part in '{}"#\\'), None):
            raise error(f"a pattern cannot hold {stray}", self.span, "use words, and write a hole as {name}")
        for one, other in pairwise(self.parts):
            if is_hole(one) and is_hole(other):
                raise error(f"nothing tells where {one} ends and {other} starts", self.span, "put a word between them")
        if twice := next((hole for hole in self.holes if self.holes.count(hole) > 1), None):
            raise error(f"this pattern has {{{twice}}} twice", self.span, "rename one of them")

    def __str__(self) -> str:
        return " ".join(self.parts)

    @property
    def holes(self) -> list[str]:
        return [part[1:-1] for part in self.parts if is_hole(part)]

    def begins(self, other: Form) -> bool:
        """Tells whether the other is this form, or this form and more."""
        pairs = zip(self.parts, other.parts, strict=False)
        return len(self.parts) <= len(other.parts) and all(a == b or (is_hole(a) and is_hole(b)) for a, b in pairs)


def is_hole(part: str) -> bool:
    return part[0] == "{"


def parts_of(pattern: str) -> tuple[str, ...]:
    return tuple("".join(part.split()) for part in _PART.findall(pattern))


def is_value(meaning: str) -> bool:
    """Tells whether a form's meaning is arithmetic, an entry or an attribute.

    It is judged by what stands outside all brackets, since the meaning can be parsed only once all forms are known.
    """
    text, changes = _INERT.sub(" ", meaning), 1
    is_entry = bool(_ENTRY.search(text))
    while changes:
        text, changes = _BRACKETED.subn(" ", text)
    return (is_entry or bool(_ARITHMETIC.search(text))) and not _LOGIC.search(text)
