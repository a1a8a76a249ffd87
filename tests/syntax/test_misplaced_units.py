"""A unit that is written after the indices of a type is told where it belongs."""

import pytest

import fmsdsl
from tests.support import bound, saved


@pytest.mark.parametrize(
    ("declaration", "remedy"),
    [
        ("items jobs { time: int[machines] min }", "write 'int min[machines]'"),
        ("items jobs { a: int[text], crew: int[machines] people, b: int }", "write 'int people[machines]'"),
        ("param wash: decimal[text, 1..most[1]] h = 0", "write 'decimal h[text, 1..most[1]]'"),
        ("items jobs { time: int[machines] due: int }", "is a ',' missing before this?"),
        ('items jobs { time: int[machines] due "Day": int }', "is a ',' missing before this?"),
    ],
)
def test_a_unit_after_the_indices_is_told_from_a_missing_comma(declaration, remedy):
    with pytest.raises(fmsdsl.InputError) as failure:
        bound(saved(f"containers machines up to 2\n{declaration}"))
    [mistake] = failure.value.diagnostics
    assert mistake.remedy.endswith(remedy)
