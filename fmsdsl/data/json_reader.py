"""Reads JSON with the place of every value, which the standard library does not keep."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import suppress

from fmsdsl.common.decoding import composed
from fmsdsl.common.diagnostics import Errors, Source, Span, error
from fmsdsl.data.tree import Items, Scalar, Written, entries, require_nesting

_LENIENCY = re.compile(r'("(?:[^"\\\n]|\\.)*+"?)|//.*|,(?=\s*+[\]}])')
"""The pattern of what editors allow beyond JSON: comments, and a comma after the last item."""
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[\[\]{}]|[^\s,:\[\]{}"]+')


def read_json(source: Source, errors: Errors) -> Written:
    text = _LENIENCY.sub(lambda match: match[1] or " " * len(match[0]), source.text)
    tokens = (
        (match[0], Span(source, number, match.start() + 1, number, match.end() + 1))
        for number, line in enumerate(text.split("\n"), 1)
        for match in _TOKEN.finditer(line)
    )
    try:
        with suppress(RecursionError):  # our own limit will name the place
            json.loads(text, parse_int=str, parse_float=str)
        return next(_values(tokens, errors, 0))
    except json.JSONDecodeError as failure:
        span = Span(source, failure.lineno, failure.colno, failure.lineno, failure.colno)
        raise error(f"this is not JSON: {failure.msg}", span, "check the commas, quotes and brackets") from None


def _values(tokens: Iterator[tuple[str, Span]], errors: Errors, depth: int) -> Iterator[Written]:
    """Yields the values up to the next closing bracket. The text is known to be valid."""
    for token, span in tokens:
        if token in "]}":
            return
        require_nesting(depth, span)
        if token == "[":
            yield Items(span, list(_values(tokens, errors, depth + 1)))
        elif token == "{":
            children = list(_values(tokens, errors, depth + 1))
            yield entries(span, zip(children[::2], children[1::2], strict=True), errors)
        else:
            yield Scalar(span, composed(json.loads(token)) if token[0] == '"' else token, token == "null")
