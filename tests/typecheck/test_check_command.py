"""`fmsdsl check` tells all that the model alone shows, also without data."""

import pytest

from fmsdsl.cli import main
from tests.support import saved


@pytest.mark.parametrize("data", [[], ["--set", "a=90"]], ids=["without data", "with data"])
def test_mixed_units_draw_one_warning(data, capsys):
    model = saved("param a: int min\nparam b: int h = 2\nreport total = a + b")
    assert main(["check", str(model), *data]) == 0
    printed = capsys.readouterr()
    assert printed.err.count("warning: this takes min and h for the same") == 1
    assert "the model is sound" in printed.out
