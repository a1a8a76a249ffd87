"""The language server through a real client, the highlighters, and the schema."""

import asyncio
import json
import re
import sys

import pytest
import yaml
from jsonschema import Draft7Validator
from lsprotocol import types as lsp
from pygls.lsp.client import LanguageClient
from pygments.token import Error, Keyword, Name

from fmsdsl.cli import main
from fmsdsl.common.files import built_in_models
from fmsdsl.present import lexer
from fmsdsl.program.built_ins import NAMES
from fmsdsl.program.types import BY_NAME, MOMENTS
from fmsdsl.syntax.parser import shipped_grammar
from tests.support import EXAMPLES, ROOT

BASE = 'extends job_grouping\n\nparam most "Jobs on *one* setup": int = 3\n'
TOP = """extends "base.fms"
require r "😀": forall s in setups: count(contents(setup, s)) <= most
require w: forall j in jobs, c in j.needs: c.width <= slots[setup[j]]
require k: keep {"A", "B"} apart in setup
"""


class Editor:
    def __init__(self, path):
        self.client, self.published = LanguageClient("tests", "1"), asyncio.Queue()
        self.client.feature(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda sent: self.published.put_nowait(sent))
        self.document, self.text = lsp.TextDocumentIdentifier(path.as_uri()), ""

    async def start(self, text):
        await self.client.start_io(sys.executable, "-m", "fmsdsl", "lsp")
        await self.client.initialize_async(lsp.InitializeParams(lsp.ClientCapabilities()))
        self.client.initialized(lsp.InitializedParams())
        self.text, item = text, lsp.TextDocumentItem(self.document.uri, "fms", 0, text)
        self.client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
        return (await self.published.get()).diagnostics

    async def type(self, text):
        self.text, change = text, lsp.TextDocumentContentChangeWholeDocument(text)
        versioned = lsp.VersionedTextDocumentIdentifier(1, self.document.uri)
        self.client.text_document_did_change(lsp.DidChangeTextDocumentParams(versioned, [change]))
        return (await self.published.get()).diagnostics

    def after(self, words):
        *above, line = self.text[: self.text.rindex(words) + len(words)].split("\n")
        return {
            "text_document": self.document,
            "position": lsp.Position(len(above), len(line.encode("utf-16-le")) // 2),
        }

    async def hover(self, words):
        return (await self.client.text_document_hover_async(lsp.HoverParams(**self.after(words)))).contents.value

    async def definition(self, words):
        found = await self.client.text_document_definition_async(lsp.DefinitionParams(**self.after(words)))
        return found.uri.rpartition("/")[2], found.range.start.line

    async def completions(self, words):
        found = await self.client.text_document_completion_async(lsp.CompletionParams(**self.after(words)))
        return {item.label: item for item in found}


async def session(folder):
    editor = Editor(folder / "top.fms")
    assert not await editor.start(TOP)
    assert "param most: int = 3" in await editor.hover("<= mo") and r"Jobs on \*one\*" in await editor.hover("<= mo")
    assert "components.width: int = 1" in await editor.hover("c.wid") and "reel" in await editor.hover("c.wid")
    assert "j: jobs" in await editor.hover("setup[j")
    assert "let slots[s in setups]: int" in await editor.hover("slo")
    assert "No two of them" in await editor.hover("apa")
    assert await editor.definition("<= mo") == ("base.fms", 2)
    assert await editor.definition("j.nee") == ("job_grouping.fms", 6)
    assert await editor.definition('"bas') == ("base.fms", 0)
    assert await editor.definition("setup[j") == ("top.fms", 2)

    [mistake] = await editor.type(TOP.replace("<= most", "<= mots"))
    assert "did you mean 'most'?" in mistake.message
    assert mistake.range.end == editor.after("mots")["position"]
    for unfinished in ("require n: forall j in jobs: sum(1 for c in j.", "require n: forall j in jobs if j.ne"):
        assert await editor.type(TOP + unfinished)
        assert list(await editor.completions(unfinished)) == ["needs"]
    await editor.type(TOP + "let a = sum(c. for c in components)\nlet b = 1")
    assert list(await editor.completions("sum(c.")) == ["width"]
    offered = await editor.completions("let b = ")
    assert {"most", "setup", "contents", "forall"} <= set(offered)
    assert offered["put {first} before {second} in {sequence}"].insert_text.startswith("put ${1:first} before")

    await editor.type("var  x :bool\r\n")
    asked = lsp.DocumentFormattingParams(editor.document, lsp.FormattingOptions(2, True))
    assert [edit.new_text for edit in await editor.client.text_document_formatting_async(asked)] == ["var x: bool\n"]
    await editor.type("# one\u2028line\nvar x: int\n")
    word = lsp.Range(lsp.Position(1, 7), lsp.Position(1, 10))
    edited = lsp.VersionedTextDocumentIdentifier(99, editor.document.uri)
    change = lsp.TextDocumentContentChangePartial(word, " bool")
    editor.client.text_document_did_change(lsp.DidChangeTextDocumentParams(edited, [change]))
    [edit] = await editor.client.text_document_formatting_async(asked)
    assert (edit.new_text, edit.range.end.line) == ("# one\u2028line\nvar x: bool\n", 2)
    await editor.published.get()
    (folder / "base.fms").write_text("let a = b")
    [elsewhere] = await editor.type('extends "base.fms"')
    assert "base.fms:1:9" in elsewhere.message and elsewhere.range.start.character == 8
    await editor.client.shutdown_async(None)
    editor.client.exit(None)
    await editor.client.stop()


def test_a_session_with_the_language_server(tmp_path):
    (tmp_path / "base.fms").write_text(BASE)
    asyncio.run(asyncio.wait_for(session(tmp_path), 200))


def test_the_highlighters_know_the_grammars_words():
    grammar = shipped_grammar()
    words = {word for word in (*grammar.spellings.values(), *grammar.first_words) if word.isalpha()}
    assert set(lexer.STATEMENTS) == grammar.statement_words
    assert {*lexer.STATEMENTS, *lexer.WORDS, *lexer.SOFT_WORDS} == words
    extension = ROOT / "editors" / "vscode"
    [declared] = json.loads((extension / "package.json").read_text())["contributes"]["grammars"]
    patterns = json.loads((extension / declared["path"]).read_text())["patterns"]
    listed = [
        set(found[1].split("|")) for rule in patterns if (found := re.search(r"\(([a-z_|]{9,})\)", rule["match"]))
    ]
    assert listed == list(map(set, (lexer.STATEMENTS, lexer.WORDS, lexer.SOFT_WORDS, NAMES, BY_NAME | MOMENTS)))


def test_the_lexer_tells_keywords_from_names():
    kinds = {
        text: kind for kind, text in lexer.FmsLexer().get_tokens("var draw[j in jobs]: int\nlet a = j.step + put[j]")
    }
    assert (kinds["var"], kinds["in"], kinds["int"]) == (Keyword.Declaration, Keyword, Keyword.Type)
    assert (kinds["draw"], kinds["step"], kinds["put"]) == (Name, Name.Attribute, Name)
    for path in built_in_models().values():
        assert all(kind is not Error for kind, _ in lexer.FmsLexer().get_tokens(path.read_text()))


def test_excerpts_are_highlighted_on_a_terminal(tmp_path, monkeypatch, capsys):
    (tmp_path / "m.fms").write_text("let a = if b then 1 else 2")
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    main(["check", str(tmp_path / "m.fms")])
    assert re.search(r"\x1b\[[\d;]+mthen\x1b", capsys.readouterr().err)


def validator(capsys, *arguments):
    assert main(["schema", *arguments]) == 0
    Draft7Validator.check_schema(schema := json.loads(capsys.readouterr().out))
    return Draft7Validator(schema)


@pytest.mark.parametrize("model", [name for name in built_in_models() if "/" not in name])
def test_the_schema_takes_each_example(model, capsys):
    validator(capsys, model).validate(yaml.safe_load((EXAMPLES / f"{model}.yaml").read_text()))


@pytest.mark.parametrize(
    ("change", "is_valid"),
    [
        ({"length": "97.5 cm", "owner": "line 2", "parts": [{"id": 7, "outer": 1, "height": 1, "note": ""}]}, True),
        ({"parts": {"file": "parts.csv", "id": "Part"}}, True),
        ({"length": "long"}, False),
        ({"shape": "round"}, False),
        ({"parts": {"A": {"outer": 1}}}, False),
        ({"parts": {"A": {"outer": 1, "height": 1, "quantity": 1.5}}}, False),
        ({"parts": {"A": {"outer": 1, "height": 1, "quantiy": 2}}}, False),
        ({"sahpe": "circle"}, False),
    ],
)
def test_what_the_schema_refuses(change, is_valid, capsys):
    assert validator(capsys, "furnace_layers").is_valid({"length": 9, "width": 9, "parts": {}} | change) == is_valid


def test_a_partial_schema_requires_nothing(capsys):
    assert validator(capsys, "furnace_layers", "--partial").is_valid({"parts": {"A": {"outer": 1}}})
