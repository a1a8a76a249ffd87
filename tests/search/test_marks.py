"""A mark says that numba's cache is warm, so it must go stale with every file that holds a compiled loop."""

from fmsdsl.common.files import PACKAGE
from fmsdsl.search.warm_up.marks import sources_of_loops


def test_a_mark_watches_every_file_with_a_compiled_loop():
    with_loops = {path for path in PACKAGE.rglob("*.py") if "\n@compiled" in path.read_text(encoding="utf-8")}
    assert with_loops
    assert with_loops <= set(sources_of_loops())
