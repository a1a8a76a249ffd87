"""The language server, over standard input and output."""

from __future__ import annotations

import re
from contextlib import suppress
from functools import lru_cache
from itertools import count
from pathlib import Path

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer

from fmsdsl.common.diagnostics import Diagnostic, InputError, Source, Span
from fmsdsl.editing.analysis import Analysis, Symbol
from fmsdsl.editing.formatter import formatted
from fmsdsl.syntax.parser import includes

_KINDS = {
    "attribute": lsp.CompletionItemKind.Field,
    "value": lsp.CompletionItemKind.Variable,
    "function": lsp.CompletionItemKind.Function,
    "keyword": lsp.CompletionItemKind.Keyword,
    "form": lsp.CompletionItemKind.Snippet,
}


class Server:
    def __init__(self, version: str) -> None:
        self.server = server = LanguageServer("fmsdsl", version, text_document_sync_kind=lsp.TextDocumentSyncKind.Full)
        self._analysed = lru_cache(maxsize=8)(lambda name, text: Analysis(Source(name, text)))
        self._texts: dict[str, str] = {}
        """The text of each open file.

        It is kept here, since pygls also ends a line at U+2028 and the like, where no editor does.
        """
        for method, options, handler in (
            (lsp.TEXT_DOCUMENT_DID_OPEN, None, lambda asked: self.opened(asked)),
            (lsp.TEXT_DOCUMENT_DID_CHANGE, None, lambda asked: self.changed(asked)),
            (lsp.TEXT_DOCUMENT_DID_SAVE, None, lambda asked: self.publish_all()),
            (lsp.TEXT_DOCUMENT_DID_CLOSE, None, lambda asked: self.closed(asked)),
            (lsp.TEXT_DOCUMENT_HOVER, None, lambda asked: self.hover(asked)),
            (lsp.TEXT_DOCUMENT_DEFINITION, None, lambda asked: self.definition(asked)),
            (lsp.TEXT_DOCUMENT_COMPLETION, lsp.CompletionOptions(["."]), lambda asked: self.completion(asked)),
            (lsp.TEXT_DOCUMENT_FORMATTING, None, lambda asked: self.formatting(asked)),
        ):
            server.feature(method, options)(handler)

    def opened(self, asked: lsp.DidOpenTextDocumentParams) -> None:
        self._texts[asked.text_document.uri] = _with_plain_ends(asked.text_document.text)
        self.publish(asked.text_document.uri)

    def changed(self, asked: lsp.DidChangeTextDocumentParams) -> None:
        uri = asked.text_document.uri
        for change in asked.content_changes:
            text, within = self._source(uri).text, getattr(change, "range", None)
            start, end = (self._at(uri, within.start), self._at(uri, within.end)) if within else (0, len(text))
            self._texts[uri] = text[:start] + _with_plain_ends(change.text) + text[end:]
        self.publish(uri)

    def closed(self, asked: lsp.DidCloseTextDocumentParams) -> None:
        self._texts.pop(asked.text_document.uri, None)
        self._send(asked.text_document.uri, [])

    def publish(self, uri: str) -> None:
        self._send(uri, [self._diagnostic(found, self._source(uri)) for found in self._analysis(uri).diagnostics])

    def publish_all(self) -> None:
        """Publishes the diagnostics of every open file, since one that was saved may be one that the others extend."""
        self._analysed.cache_clear()
        for uri in list(self.server.workspace.text_documents):
            self.publish(uri)

    def hover(self, asked: lsp.HoverParams) -> lsp.Hover | None:
        if symbol := self._analysis(asked.text_document.uri).symbol_at(self._offset(asked)):
            description = re.sub(r"([^\w\s,;.'])", r"\\\1", symbol.description or "")  # text, and not Markdown
            return lsp.Hover(
                lsp.MarkupContent(lsp.MarkupKind.Markdown, f"```fms\n{symbol.signature}\n```\n{description}")
            )
        return None

    def definition(self, asked: lsp.DefinitionParams) -> lsp.Location | None:
        symbol = self._analysis(asked.text_document.uri).symbol_at(self._offset(asked))
        return self._location(symbol.span, asked.text_document.uri) if symbol and symbol.span else None

    def completion(self, asked: lsp.CompletionParams) -> list[lsp.CompletionItem]:
        symbols = self._analysis(asked.text_document.uri).completions(self._offset(asked))
        return [_item(s) for s in {s.name: s for s in reversed(symbols) if s.kind in _KINDS}.values()][::-1]

    def formatting(self, asked: lsp.DocumentFormattingParams) -> list[lsp.TextEdit]:
        source = self._source(asked.text_document.uri)
        with suppress(InputError):  # its errors are on show already
            if (text := formatted(source)) != source.text:
                return [lsp.TextEdit(self._range(source.span(0, len(source.text))), text)]
        return []

    def _send(self, uri: str, diagnostics: list[lsp.Diagnostic]) -> None:
        self.server.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, diagnostics))

    def _source(self, uri: str) -> Source:
        document = self.server.workspace.get_text_document(uri)
        return Source(document.path, self._texts[uri] if uri in self._texts else _with_plain_ends(document.source))

    def _analysis(self, uri: str) -> Analysis:
        source = self._source(uri)
        return self._analysed(source.name, source.text)

    def _offset(self, asked: lsp.HoverParams | lsp.DefinitionParams | lsp.CompletionParams) -> int:
        return self._at(asked.text_document.uri, asked.position)

    def _at(self, uri: str, at: lsp.Position) -> int:
        lines = self._source(uri).lines
        if at.line >= len(lines):
            return len(self._source(uri).text)
        line, units = lines[at.line], self.server.workspace.position_codec.client_num_units
        column = next((n for n in range(len(line)) if units(line[:n]) >= at.character), len(line))
        return sum(len(earlier) + 1 for earlier in lines[: at.line]) + column

    def _range(self, span: Span) -> lsp.Range:
        def position(line: int, column: int) -> lsp.Position:
            before = "".join(span.source.lines[line - 1 : line])[: column - 1] if line else ""
            return lsp.Position(max(line - 1, 0), self.server.workspace.position_codec.client_num_units(before))

        return lsp.Range(
            position(span.line, span.column), position(span.end_line or span.line, span.end_column or span.column)
        )

    def _location(self, span: Span, asked_in: str) -> lsp.Location:
        is_here = span.source.name == self._source(asked_in).name
        return lsp.Location(asked_in if is_here else Path(span.source.name).resolve().as_uri(), self._range(span))

    def _diagnostic(self, found: Diagnostic, source: Source) -> lsp.Diagnostic:
        """Converts a diagnostic for the editor.

        A mistake in another file is shown at the first line that brings one in.
        """
        span, message = found.span, found.message + (f"\n{found.remedy}" if found.remedy else "")
        if span is None or span.source.name != source.name:
            span, message = next((include.span for include in includes(source)), Span(source)), f"{span}: {message}"
        severity = lsp.DiagnosticSeverity.Error if found.severity == "error" else lsp.DiagnosticSeverity.Warning
        return lsp.Diagnostic(self._range(span), message, severity, source="fmsdsl")


def _with_plain_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _item(symbol: Symbol) -> lsp.CompletionItem:
    item = lsp.CompletionItem(
        symbol.name, kind=_KINDS[symbol.kind], detail=symbol.signature, documentation=symbol.description
    )
    if symbol.kind == "form":
        stops = count(1)
        item.insert_text = re.sub(r"\{", lambda brace: f"${{{next(stops)}:", symbol.name)
        item.insert_text_format = lsp.InsertTextFormat.Snippet
    return item
