import pytest
from lark import Lark

import fmsdsl
from fmsdsl.syntax.grammar import Grammar
from tests.support import ROOT, cases, refusal, saved, solve, value_of

PRELUDE = "items jobs { w: int }\nvar x: int in 0..5\n"
JOBS = {"jobs": {"A": {"w": 1}, "B": {"w": 2}}}


def test_the_grammar_has_no_conflicts():
    """Lark settles a conflict silently unless it is strict."""
    strict = Lark((ROOT / "grammars" / "fms.lark").read_text(), parser="lalr", start="statement", strict=True)
    assert strict.parse("let a = if b then c else d + 1").data == "let"


@pytest.mark.parametrize(("text", "expected"), list(cases("model_errors.txt")))
def test_model_errors(text, expected):
    failure = refusal(solve, PRELUDE + text, JOBS | {"boxes": []} if "items boxes" in text else JOBS)
    for line in expected:
        assert line in str(failure)
    assert len(failure.diagnostics) <= len(expected)
    assert all(diagnostic.span.line for diagnostic in failure.diagnostics)


def test_an_error_shows_its_excerpt():
    failure = refusal(solve, PRELUDE + "require a: x <= limt", JOBS)
    assert str(failure).splitlines()[1:3] == ["   3 | require a: x <= limt", "     |                 ^^^^"]


def test_keywords_are_free_to_be_names():
    model = """
        param step: int = 2
        items items { weight: int, model: text = "", in_stock: bool = true }
        let repeat = step + sum(to.weight for to in items if to.in_stock)
        var optional: int in 0..repeat step step
        maximize max: optional
    """
    assert solve(model, {"items": {"A": {"weight": 3}}}).objective == 4


def test_layout_is_free_within_a_statement():
    model = '# head\n\nitems jobs "All # of them" {\n  w: int,  # kg\n\n# more\n  kind: one of "a", # first\n "b" = "b",\n}\n'
    assert value_of("{j.kind for j in jobs}", model, JOBS) == {"b"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_from_windows(tmp_path, encoding):
    path = tmp_path / "größe.fms"
    path.write_bytes("var größe: int in 0..3\r\nmaximize m:\r\n\tgröße\r\n".encode(encoding))
    assert fmsdsl.run(path).decisions == {"größe": 3}


def test_a_very_long_sum():
    assert value_of(" + ".join(["1"] * 5000)) == 5000


def test_very_deep_nesting_is_refused():
    assert "nested too deeply" in str(refusal(solve, "report r = " + "-(" * 3000 + "1" + ")" * 3000))


def test_the_parser_is_cached_in_the_users_own_folder_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    Grammar(())
    [cached] = (tmp_path / "fmsdsl").iterdir()
    assert cached.parent.stat().st_mode & 0o077 == 0
    cached.write_bytes(b"damaged")
    assert Grammar(()).lark.parse("drop a").data == "drop"


def test_extends_adds_attributes_and_rules():
    base = saved("items jobs { w: int }\nvar on[j in jobs]: bool\nmaximize load: sum(j.w * on[j] for j in jobs)")
    model = f'extends "{base}"\nitems jobs {{ late: bool = false }}\nrequire r: forall j in jobs if j.late: not on[j]'
    result = solve(model, {"jobs": {"A": {"w": 1}, "B": {"w": 2, "late": True}}})
    assert (result.model, result.objective) == ("model", 1)


def test_drop_removes_a_rule_with_its_checks_and_frees_its_name():
    data = {"capacity": 1, "components": ["a", "b"], "jobs": {"J1": {"needs": ["a", "b"]}, "J2": {"needs": ["a"]}}}
    assert "fits the feeder" in str(refusal(solve, "extends job_grouping", data))
    assert solve("extends job_grouping\ndrop feeder", data).objective == 1
    replaced = "extends job_grouping\ndrop feeder\nrequire feeder: forall s in setups: count(contents(setup, s)) <= 1"
    assert solve(replaced, data).objective == 2


def test_a_file_reached_twice_counts_once(tmp_path):
    (tmp_path / "base.fms").write_text("var x: int in 0..9\nmaximize m: x")
    (tmp_path / "a.fms").write_text('extends "base.fms"\nrequire a: x <= 7')
    (tmp_path / "b.fms").write_text('extends "base.fms"\nrequire b: x != 7')
    (tmp_path / "both.fms").write_text('extends "a.fms"\nextends "b.fms"')
    assert fmsdsl.run(tmp_path / "both.fms").objective == 6


def test_import_takes_only_definitions():
    library = saved("param unused: int\ndefine double(a) = 2 * a\ndefine unfit(a) = a + unused")
    assert value_of("double(4)", f'import "{library}"') == 8
