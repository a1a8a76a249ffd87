"""The snippets in the manual run, and say the truth."""

import re
import shlex
from dataclasses import asdict

import pytest

from benchmarks import picture
from fmsdsl.cli import main
from fmsdsl.common.files import built_in_models
from fmsdsl.common.limits import Limits
from fmsdsl.plugins.programs import load_program
from tests.support import EXAMPLES, ROOT, saved

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def snippets(language):
    for page in PAGES:
        for number, text in enumerate(re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S), 1):
            yield pytest.param(text, id=f"{page.name}-{number}")


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """Commands write their files away from the real one."""
    for folder in ("examples", "models"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("text", list(snippets("fms")))
def test_models(text):
    program = load_program(path := saved(text))
    assert program.decisions and main(["fmt", "--check", str(path)]) == 0
    examples = [example.read_text() for example in EXAMPLES.rglob(f"{program.name}.fms")]
    assert not examples or text in examples


@pytest.mark.parametrize("text", list(snippets("console")))
def test_commands(text, checkout, forked_jobs, capsys):
    command, *expected = text.splitlines()
    words = shlex.split(command.removeprefix("$ fmsdsl"))
    words += ["--store", "store"] if words[0] == "sweep" else []
    words += ["--patience", "0.2"] if "--warmstart-only" in words else []  # with no proof, it would take all its time
    code = main(words)
    out = capsys.readouterr().out
    assert code == ("infeasible" in text) and all(line in out for line in expected), out


@pytest.mark.parametrize("text", list(snippets("python")))
def test_python(text, checkout):
    assert "assert " in text
    exec(text, {})


@pytest.mark.parametrize("text", [*snippets("yaml"), *snippets("csv"), *snippets("lark")])
def test_data_is_from_an_example(text):
    files = (path for path in EXAMPLES.rglob("*") if path.suffix in (".yaml", ".csv", ".lark"))
    assert any(text in path.read_text() for path in files)


def test_every_example_is_run():
    """By a snippet or a test that names it, as a built-in's data, or through another example."""
    texts = [*PAGES, *(ROOT / "tests").rglob("*.py"), *EXAMPLES.rglob("*.yaml"), *EXAMPLES.rglob("__init__.py")]
    named = "".join(path.read_text() for path in texts)
    for path in (path for path in EXAMPLES.rglob("*.*") if path.suffix not in (".pyc", ".toml")):
        assert path.name in named or path.stem in built_in_models() or f"{path.parent.name}/*" in named, path


def test_the_stated_limits_are_the_real_ones():
    stated = re.findall(r"^\| `(\w+)` \| ([\d,]+) \|", (ROOT / "docs" / "data.md").read_text(), re.M)
    assert {name: int(number.replace(",", "")) for name, number in stated} == asdict(Limits())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, _, anchor in re.findall(r"\]\(([^)#]*)(#([^)]*))?\)", re.sub(r"`[^`]*`", "", page.read_text())):
        linked = page.parent / (target or page.name)
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [heading.strip("`").lower().replace(" ", "-") for heading in headings], anchor


def test_the_picture_of_the_gaps_shows_the_table():
    rows = picture.cases((ROOT / "docs" / "performance.md").read_text(encoding="utf-8"))
    assert picture.picture(rows) == (ROOT / "docs" / "gaps.svg").read_text(encoding="utf-8")
