import random
import re
from io import BytesIO, TextIOWrapper

import pytest

from fmsdsl.cli import main
from fmsdsl.common.diagnostics import Source
from fmsdsl.editing.formatter import formatted
from fmsdsl.plugins import load_plugins
from tests.support import EXAMPLES, ROOT, cases, saved

FILES = sorted(path for folder in ("models", "grammars", "examples") for path in (ROOT / folder).rglob("*.fms"))


@pytest.mark.parametrize(("text", "expected"), list(cases("layouts.txt")))
def test_layouts(text, expected):
    once = formatted(Source("model.fms", text))
    assert once.splitlines() == expected
    assert formatted(Source("model.fms", once)) == once


@pytest.mark.parametrize("path", FILES, ids=lambda path: str(path.relative_to(ROOT)))
def test_our_files_are_canonical_however_they_are_spaced_and_commented(path):
    load_plugins([EXAMPLES / "plugin" / "fmsdsl_paintshop" / "__init__.py"])
    text, rng = path.read_text(), random.Random(path.name)
    assert formatted(Source(str(path), text)) == text

    def respaced(gaps):
        spaces = re.compile(r'("(?:[^"\\\n]|\\.)*"| *#.*\n *|\n *(?=#))|\n? +')
        return spaces.sub(lambda found: found[1] or rng.choice(gaps), text)

    assert formatted(Source(str(path), respaced([" ", "   ", "\n ", "\n\n\t"]))) == text
    commented = respaced([" "] * 12 + [" # beside\n ", "\n# above\n "])
    once = formatted(Source(str(path), commented))
    assert re.findall("#.*", once) == re.findall("#.*", commented)
    assert formatted(Source(str(path), once)) == once


def test_check_changes_nothing_and_a_broken_file_is_left_alone(capsys):
    path = saved("var  x :bool")
    assert main(["fmt", "--check", str(path.parent)]) == 1
    assert "+var x: bool" in capsys.readouterr().out and path.read_text() == "var  x :bool"
    (broken := path.with_name("broken.fms")).write_text("var  y bool")
    assert main(["fmt", str(path.parent)]) == 2
    assert (path.read_text(), broken.read_text()) == ("var x: bool\n", "var  y bool")
    assert main(["fmt", "--check", str(path)]) == 0


def test_a_guess_at_the_encoding_is_not_written_back():
    (path := saved("")).write_bytes("var  x: bool # Детали".encode("cp1251"))
    assert main(["fmt", str(path)]) == 2
    assert main(["fmt", str(path), "--encoding", "cp1251"]) == 0 and "Детали" in path.read_text()


def test_a_pipe(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", TextIOWrapper(BytesIO(b"let a=1+2\r\n")))
    assert main(["fmt", "-"]) == 0 and capsys.readouterr().out == "let a = 1 + 2\n"
