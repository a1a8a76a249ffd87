"""Reads YAML without letting it guess types: to YAML, `NO` is false and `010` is eight."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import yaml

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.diagnostics import Errors, Source, Span, error
from fmsdsl.common.files import BACKSLASHES
from fmsdsl.common.limits import exceeded, limits
from fmsdsl.data.tree import Entries, Items, Link, Scalar, Written, entries, require_nesting

LIBRARY_DEPTH = 1000
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_PASTED_SPACES = re.compile(r"(?:^|(?<=[:,-]))[ \xa0]*\xa0", re.MULTILINE)
_NULLS = ("", "~", "null", "Null", "NULL")


def read_yaml(source: Source, errors: Errors) -> Written:
    try:
        return _Reader(source, errors).document()
    except yaml.MarkedYAMLError as failure:
        span = _span(source, failure.problem_mark, failure.problem_mark)
        if "nesting depth" in str(failure.problem):  # the library looks ahead, and has a limit of its own
            require_nesting(LIBRARY_DEPTH, span)
        remedy = "check the indentation, and put text that holds ':' or '#' in quotes"
        if re.search("escape|hexadecimal|hexdecimal", str(failure.problem)):
            remedy = BACKSLASHES
        elif "\t" in source.lines[min(span.line, len(source.lines)) - 1]:
            remedy = "indent with spaces, not tabs"
        elif failure.context_mark and "flow" in str(failure.context):
            remedy = f"check the commas and brackets from line {failure.context_mark.line + 1} on"
        raise error(f"this is not YAML: {failure.problem}", span, remedy) from None
    except (yaml.YAMLError, UnicodeError):
        raise error("this is not YAML: it holds control characters", Span(source), "save it as plain text") from None


def _span(source: Source, start: Any, end: Any) -> Span:
    return Span(source, start.line + 1, start.column + 1, end.line + 1, end.column + 1)


class _Reader:
    def __init__(self, source: Source, errors: Errors) -> None:
        self.source = source
        self.errors = errors
        self.events: Iterator[Any] = yaml.parse(_PASTED_SPACES.sub(lambda run: " " * len(run[0]), source.text), _LOADER)
        self.anchors: dict[str, tuple[Written, int]] = {}
        """Each anchor's node, with the number of values that it stands for."""
        self._values = self._aliased = 0

    def document(self) -> Written:
        documents = [self._node(event, 0) for event in self.events if isinstance(event, yaml.NodeEvent)]
        if len(documents) > 1:
            raise error("a data file holds one document", documents[1].span, "remove the '---' before this")
        return documents[0] if documents else Scalar(Span(self.source), "", empty=True)

    def _node(self, event: Any, depth: int) -> Written:
        span = _span(self.source, event.start_mark, event.end_mark)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise error(
                    f"there is no '&{event.anchor}' before this", span, "put an id that starts with '*' in quotes"
                )
            return self._alias(*self.anchors[event.anchor], span)
        require_nesting(depth, span)
        if event.tag and event.tag != "!table" and not event.tag.startswith("tag:yaml.org"):
            raise error(f"unknown tag '{event.tag}'", span, "write !table, remove it, or put the text in quotes")
        before, self._values = self._values, self._values + 1
        node: Written
        if isinstance(event, yaml.ScalarEvent):
            node = Scalar(span, event.value, not event.style and event.value in _NULLS)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Items(span, self._children(depth))
        else:
            node = self._mapping(span, self._children(depth))
        if event.tag == "!table":
            node = Link(
                span, node if isinstance(node, Entries) else Entries(span, {"file": (Scalar(span, "file"), node)})
            )
        if event.anchor:
            self.anchors[event.anchor] = node, self._values - before
        return node

    def _alias(self, node: Written, size: int, span: Span) -> Written:
        self._values, self._aliased = self._values + size, self._aliased + size
        if self._aliased > limits().aliases:
            raise exceeded("aliases", f"the aliases up to here stand for {self._aliased:,} values", span, "use fewer")
        return node

    def _children(self, depth: int) -> list[Written]:
        checkpoint()
        children: list[Written] = []
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            if children and type(event) is yaml.ScalarEvent and not (event.tag or event.anchor):  # as `_node`, sooner
                span, self._values = _span(self.source, event.start_mark, event.end_mark), self._values + 1
                children.append(Scalar(span, event.value, not event.style and event.value in _NULLS))
            else:
                children.append(self._node(event, depth + 1))
        return children

    def _mapping(self, span: Span, children: list[Written]) -> Entries:
        mapping = entries(span, zip(children[::2], children[1::2], strict=True), self.errors)
        if "<<" in mapping.entries:
            _, merged = mapping.entries.pop("<<")
            for base in merged.items if isinstance(merged, Items) else [merged]:
                if not isinstance(base, Entries):
                    raise error(f"'<<' merges a mapping, but this is {base}", base.span, "name a mapping's anchor")
                for key, entry in base.entries.items():
                    mapping.entries.setdefault(key, entry)
        return mapping
