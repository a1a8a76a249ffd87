"""Reads JSON with the place of every value, which the standard library does not keep."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator

from fmsdsl.data.tree import Items, Scalar, Written, entries
from fmsdsl.diagnostics import Errors, Source, Span, error

_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[\[\]{}]|[^\s,:\[\]{}"]+')


def read_json(source: Source, errors: Errors) -> Written:
    tokens = (
        (match[0], Span(source, number, match.start() + 1, number, match.end() + 1))
        for number, line in enumerate(source.lines, 1)
        for match in _TOKEN.finditer(line)
    )
    try:
        json.loads(source.text, parse_int=str, parse_float=str)
        return next(_values(tokens, errors))
    except json.JSONDecodeError as failure:
        span = Span(source, failure.lineno, failure.colno, failure.lineno, failure.colno)
        raise error(f"this is not JSON: {failure.msg}", span, "check the commas, quotes and brackets") from None
    except RecursionError:
        raise error("this is nested too deeply", Span(source), "flatten it") from None


def _values(tokens: Iterator[tuple[str, Span]], errors: Errors) -> Iterator[Written]:
    """The values up to the next closing bracket. The text is known to be valid."""
    for token, span in tokens:
        if token in "]}":
            return
        if token == "[":
            yield Items(span, list(_values(tokens, errors)))
        elif token == "{":
            children = list(_values(tokens, errors))
            yield entries(span, zip(children[::2], children[1::2], strict=True), errors)
        else:
            yield Scalar(span, json.loads(token) if token[0] == '"' else token, token == "null")
