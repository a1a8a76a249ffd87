"""What the tests of all packages share: ways to run a model given as text, and to find its optimum without the solver."""

import os
import subprocess
import sys
import tempfile
import textwrap
import time
from pathlib import Path

import pytest

import fmsdsl
from fmsdsl.data import bind_data, read_data, read_plan
from fmsdsl.evaluate import judge
from fmsdsl.plugins import extensions
from fmsdsl.syntax import load_model
from fmsdsl.testing import every_plan
from fmsdsl.typecheck import check_types

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
COOKBOOK = EXAMPLES / "cookbook"
_FOLDER = tempfile.TemporaryDirectory()


def saved(text, name="model.fms"):
    path = Path(tempfile.mkdtemp(dir=_FOLDER.name)) / name
    path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return path


def solve(text, data=None, **options):
    return fmsdsl.run(saved(text), data or {}, **{"workers": 1} | options)


def value_of(expression, declarations="", data=None):
    """The exact value of a constant expression."""
    known = bound(saved(f"{textwrap.dedent(declarations)}\nreport it = {expression}"), data)
    return known.value(known.program.reports[-1].body)


def bound(model, data=None, start=None):
    """An evaluator for a model, its data and any start plan."""
    program = check_types(load_model(model, extensions))
    return bind_data(program, read_data(program, [data or {}]), start and read_plan(program, start)).evaluator


def seeds(count):
    """Numbers the cases of a generated test, or its batches of them. FMSDSL_SEEDS=50 gives fifty times as many."""
    return range(count * int(os.environ.get("FMSDSL_SEEDS", 1)))


def brute_force(known):
    """Gives the verdict on every plan of a model of one stage. Only some have their violations explained, which is slow."""
    [stage] = known.program.stages
    return [judge(known, stage, plan, explains=n % 29 == 0) for n, plan in enumerate(every_plan(known, stage))]


def cases(name):
    """The cases of a file in tests/cases, as pytest parameters: the input, and the lines to expect."""
    blocks = (ROOT / "tests" / "cases" / name).read_text(encoding="utf-8").split("\n=== ")[1:]
    for block in blocks:
        title, rest = block.split("\n", 1)
        given, expected = rest.split("---\n")
        yield pytest.param(given, expected.strip().splitlines(), id=title)


def refusal(run, *arguments, **options):
    """The error that a call raises. Each of its diagnostics must carry a remedy."""
    with pytest.raises(fmsdsl.InputError) as caught:
        run(*arguments, **options)
    assert caught.value.diagnostics
    assert all(diagnostic.remedy for diagnostic in caught.value.diagnostics)
    return caught.value


def notes(result):
    return "\n".join(map(str, result.notes))


def python(*arguments, **variables):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, env=os.environ | variables)


def wait_for(condition):
    for _ in range(3000):
        if found := condition():
            return found
        time.sleep(0.05)
    raise TimeoutError
