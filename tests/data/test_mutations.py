"""A seeded, quick relative of tests/fuzz.py."""

import random
import re

import pytest

from tests.fuzz import TARGETS, attempt, corpus
from tests.support import seeds

ODD = [
    b"",
    b'"',
    b"{",
    b"]",
    b",",
    b"\n",
    b"\xff",
    b"\0",
    b"-",
    b"1e999",
    b"0",
    b"*t",
    b"!table",
    b" if ",
    b"\t",
    b"()",
]


@pytest.mark.parametrize("target", TARGETS)
def test_only_our_own_diagnostics_come_out(target):
    rng, originals, refused = random.Random(target), corpus(target), 0
    for _ in seeds(150):
        words = re.findall(rb"\w+|\W", rng.choice(originals))
        for _ in range(rng.randint(1, 3)):
            words[rng.randrange(len(words))] = rng.choice(rng.choice((ODD, words)))
        refused += bool(attempt(target, b"".join(words)))
    assert refused > 10
