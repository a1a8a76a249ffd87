import gc
import os
import signal
import threading
from contextlib import suppress
from importlib import import_module
from pkgutil import walk_packages

import pytest

from fmsdsl.workers import Worker

pytest.register_assert_rewrite("tests.support", "tests.ground.support", "tests.oracles")


FIRST = ("steering", "patterns", "heuristics", "models", "search")
"""The folders whose tests run before all others, in this order."""
CHECKED = {"native", "passes", "test_general_search"}
"""The folders and files whose tests get machine code that checks every index. FMSDSL_CHECK_INDICES=0 optimises it."""

# A shell leaves Ctrl-C ignored in a background job, and each process that a test starts would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

# No test leaves a process behind, or depends on what has been compiled before, unless it asks to.
os.environ["FMSDSL_BACKGROUND_COMPILE"] = "0"
# Else each new process that imports NumPy starts threads, which spin for a while and are never needed.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    """Puts first the tests that wait for numba to compile a heuristic's loops, and next those that only start heuristics.

    A heuristic that a proof ends while it compiles has wasted that work, and does so again in each later run.
    xdist's second process starts halfway down, among the tests that need no loops.
    """
    ranks = {folder: rank for rank, folder in enumerate(FIRST)}
    items.sort(key=lambda item: ranks.get(item.path.parent.name, len(FIRST)))


def pytest_itemcollected(item):
    """A test counts as generated if it calls `seeds`, or has a parameter for what that gives."""
    if "seeds" in item.function.__code__.co_names or {"seed", "batch"}.intersection(item.fixturenames):
        item.add_marker("generated")


@pytest.fixture(scope="session", autouse=True)
def preloaded():
    """Loads once what each of some thousand forked workers would else load for itself."""
    from fmsdsl.kernels.compiled import copy, ints
    from tests.generators.shortcuts import shortcut_case
    from tests.passes.both_ways import audited

    for package in map(import_module, ("fmsdsl.search", "fmsdsl.heuristics", "fmsdsl.present")):
        for module in walk_packages(package.__path__, f"{package.__name__}."):
            import_module(module.name)
    copy(ints([0]), ints([0]), 0, 1)  # numba sets itself up at its first call
    for family in ("roster", "sequence", "shop"):  # the solver's code is slow on its first passes too
        with suppress(Exception):  # a fault there is for the solver's own tests to report
            audited(shortcut_case(family, 100))
    gc.freeze()  # a collection in a worker would copy every page that it looks at


@pytest.fixture(autouse=True)
def start_method(request, monkeypatch):
    """Workers are forked unless the test is marked `spawned`. FMSDSL_START_METHOD sets one way for all."""
    spawned = request.node.get_closest_marker("spawned")
    monkeypatch.setenv("FMSDSL_START_METHOD", os.environ.get("FMSDSL_START_METHOD", "spawn" if spawned else "fork"))


@pytest.fixture(autouse=True)
def brief_simulations(monkeypatch):
    """No proof ends a run with random lives, so one cycle of quantiles must do."""
    monkeypatch.setattr("fmsdsl.heuristics.wear.annealing.MOST_CYCLES", 1)


@pytest.fixture
def forked_jobs(start_method, monkeypatch):
    """Has a sweep fork its jobs, which saves a second on each. Its threads take turns, so that no pipe is shared."""
    turn = threading.Lock()

    def forked(work, seconds, method):
        with turn:
            return Worker(work, seconds, "fork")

    if os.environ["FMSDSL_START_METHOD"] == "fork":
        monkeypatch.setattr("fmsdsl.sweeps.solver.Worker", forked)


@pytest.fixture(autouse=True)
def no_word_of_compiling(request, monkeypatch):
    """Whether a run compiles depends on the tests before it, so only the tests of that get its notes."""
    if request.path.stem != "test_first_run":
        monkeypatch.setattr("fmsdsl.search.warm_up.WarmUp.finish", lambda self, is_proven: [])


@pytest.fixture(autouse=True)
def checked_indices(request, monkeypatch):
    if {request.path.parent.name, request.path.stem} & CHECKED:
        monkeypatch.setenv("FMSDSL_CHECK_INDICES", os.environ.get("FMSDSL_CHECK_INDICES", "1"))
