"""Numba's cache, after a change that makes it stale and after damage."""

import json
from itertools import product

from tests.support import python


def test_a_cached_caller_follows_a_change_in_another_file(tmp_path):
    callee = """
from typing import NamedTuple
from fmsdsl.kernels.compiled import compiled
RATE = {}
Pair = NamedTuple("Pair", [(name, int) for name in "{}"])
@compiled
def inner():
    return {}
"""
    caller = """
import numba, callee
from callee import RATE, inner
from fmsdsl.kernels.compiled import compiled
@compiled
def by_constant():
    return RATE
@compiled
def by_field(pair):
    return pair.a
@numba.njit(cache=True)
def of_a_plug_in():
    return callee.inner()
loops = by_constant, by_field, of_a_plug_in
print([by_constant(), by_field(callee.Pair(a=1, b=2)), of_a_plug_in(), sum(len(f.stats.cache_hits) for f in loops)])
"""
    (tmp_path / "caller.py").write_text(caller)

    def answers(*parts):
        (tmp_path / "callee.py").write_text(callee.format(*parts))
        done = python("-B", tmp_path / "caller.py", NUMBA_CACHE_DIR=str(tmp_path))
        assert not done.stderr
        return json.loads(done.stdout)

    assert [answers(3, "ab", 5), answers(4, "ba", 6), answers(4, "ba", 6)] == [[3, 1, 5, 0], [4, 1, 6, 0], [4, 1, 6, 3]]


def test_a_damaged_or_unwritable_cache_of_compiled_loops_is_done_without(tmp_path):
    damages = [lambda content: content[:40], lambda content: content[:-900] + bytes(800) + content[-100:]]
    script = "from fmsdsl.kernels.compiled import copy, ints; a = ints([0]); copy(ints([7]), a, 0, 1); print(a[0])"
    outputs = [python("-c", script, NUMBA_CACHE_DIR=str(tmp_path)).stdout]
    for suffix, damage in product(("nbc", "nbi"), damages):
        [file] = tmp_path.rglob(f"*.{suffix}")
        file.write_bytes(damage(file.read_bytes()))
        outputs.append(python("-c", script, NUMBA_CACHE_DIR=str(tmp_path)).stdout)
    file.unlink()
    file.mkdir()  # which can be neither read nor written
    outputs.append(python("-c", script, NUMBA_CACHE_DIR=str(tmp_path)).stdout)
    assert outputs == [b"7\n"] * 6
