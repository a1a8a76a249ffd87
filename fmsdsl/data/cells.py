"""Splits a spreadsheet cell that holds several values."""

from __future__ import annotations

import re
from collections.abc import Container
from dataclasses import replace

from fmsdsl.common.diagnostics import Errors
from fmsdsl.data.tree import Cell, Items, Written, entries

_SEPARATORS = (r"[;|\n]", r",\s", ",", r"\s")
"""The marks between values. Only the first that occurs in a cell counts, so `1,5; 2,5` is two numbers."""


def pieces(whole: Cell, ids: Container[str] = ()) -> list[Cell]:
    """Gives the values of a list such as `A, B`. An id may hold any sign, and is never cut."""
    if whole.text in ids or whole.flaw:
        return [whole]
    text = whole.text[1:-1] if whole.text[:1] + whole.text[-1:] in ("[]", "{}") else whole.text
    *marks, space = _SEPARATORS
    texts = next((parts for mark in marks if (parts := re.split(mark, text))[1:]), [text])
    if not texts[1:] and all(word in ids or word[:1].isdigit() for word in re.split(space, text)):
        texts = text.split()
    return [_part(whole, text) for text in texts if text.strip()]


def unpacked(whole: Cell, is_distribution: bool) -> Written:
    """Reads `3; 4` as a list, `A: 1; B: 2` as a mapping, and `uniform: 1; 9` or `uniform(1, 9)` as a distribution."""
    errors = Errors()
    if is_distribution:
        named = re.fullmatch(r"\{?\s*([a-zA-Z]+)[\s:(\[]+(.*?)[)\]]?\s*\}?", whole.text[:200])
        if not named:
            return whole
        parameters = Items(whole.span, [*pieces(_part(whole, named[2]))])
        return entries(whole.span, [(_part(whole, named[1].lower()), parameters)], errors)
    parts = pieces(whole)
    pairs = [re.split("[:=](?=[^:=]*$)", part.text[:1000]) for part in parts]
    if not all(len(pair) == 2 for pair in pairs):
        return Items(whole.span, [*parts])
    mapping = entries(whole.span, ((_part(whole, key), _part(whole, value)) for key, value in pairs), errors)
    errors.raise_if_any()
    return mapping


def _part(whole: Cell, text: str) -> Cell:
    return replace(whole, text=text.strip(), empty=not text.strip())
