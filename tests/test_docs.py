"""The snippets in the manual run, and say the truth."""

import re
import shlex

import pytest

from fmsdsl.cli import main
from fmsdsl.loading import load_program
from tests.support import ROOT, saved

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def snippets(language):
    for page in PAGES:
        for number, text in enumerate(re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S), 1):
            yield pytest.param(text, id=f"{page.name}-{number}")


@pytest.mark.parametrize("text", list(snippets("fms")))
def test_models(text):
    program = load_program(saved(text))
    assert program.decisions
    example = ROOT / "examples" / f"{program.name}.fms"
    assert not example.exists() or example.read_text() == text


@pytest.mark.parametrize("text", list(snippets("console")))
def test_commands(text, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    command, *expected = text.splitlines()
    assert main(shlex.split(command.removeprefix("$ fmsdsl"))) == 0
    out = capsys.readouterr().out
    assert all(line in out for line in expected)


@pytest.mark.parametrize("text", list(snippets("python")))
def test_python(text, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert "assert " in text
    exec(text, {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target in re.findall(r"\]\(([^)#]+)", re.sub(r"`[^`]*`", "", page.read_text())):
        assert (page.parent / target).exists(), target
