"""A verdict names the part of a rule or an objective that has no value under the plan, and says why."""

import pytest

from fmsdsl.evaluate import judge
from tests.support import bound, saved

HEAD = "items jobs { size: int }\nparam wash: int[int, int]\ncontainers loads up to 2\nassign load: jobs -> loads optional\n"
DATA = {"jobs": {"J1": {"size": 1}, "J2": {"size": 2}}, "wash": {1: {0: 5}}}
TALLEST = "max(j.size for j in contents(load, 2))"
OVER_NOTHING = f"{TALLEST} has no value: this 'max' is over nothing"
HELD = "count(contents(load, 1))"


@pytest.mark.parametrize(
    ("text", "detail"),
    [
        (f"minimize m: 1 + {TALLEST}", OVER_NOTHING),
        (f"minimize m: if used(load, 1) then {TALLEST} else 1 / count(contents(load, 2))", OVER_NOTHING),
        (f"minimize m: {{a: {TALLEST}, b: 1}}.a", OVER_NOTHING),
        (f"minimize m: min(j.size for j in contents(load, 2), default = {TALLEST})", OVER_NOTHING),
        (f"require r: forall k in 1..{TALLEST}: k < 9", OVER_NOTHING),
        ("minimize m: sum(1 / count(contents(load, l)) for l in loads)", "for l = 2: this divides by zero"),
        (f"minimize m: wash[1, {HELD}]", "the data has no entry [1, 1]"),
        (f"let ok[k in 2..3] = used(load, 1)\nrequire r: ok[{HELD}]", "1 is not an index of 'ok'"),
        ('require r: load["J2"] == 1', "\"J2\" stays out of 'load'"),
        (
            f"let f[k in 0..3000] = if k == 0 then {TALLEST} else f[k - 1] + f[k div 2]\nminimize m: f[3000]",
            f"{TALLEST} has no value for k = 0: this 'max' is over nothing",
        ),
    ],
)
def test_a_violation_says_which_value_is_missing(text, detail):
    known = bound(saved(HEAD + text), DATA)
    [violation] = judge(known, known.program.stages[0], {"load": {"J1": 1}}).violations
    assert violation.detail.endswith(detail)
