"""A spawned worker must see a plug-in as the caller has left it, or else prove nothing."""

import decimal
import json
import os
import sqlite3
import sys
import textwrap
from importlib import import_module

import pytest

from fmsdsl.cli import main
from fmsdsl.plugins import load_plugins
from fmsdsl.plugins.language import EXTENSIONS
from tests.support import notes, saved, solve

SETTINGS = """
import functools
NEAR, TABLE = 0, {"a": 0}
class Base:
    extra = 0
    @classmethod
    def more(cls):
        return cls.extra
class Shop(Base):
    @functools.cached_property
    def size(self):
        return 0
shop = Shop()
@functools.cache
def cached():
    return NEAR
def replaced():
    return 0
def counter():
    count = 0
    def counted(step=0):
        nonlocal count
        count += step
        return count
    counted.__qualname__ = "counted"
    return counted
counted = counter()
"""
PLUG_IN = """
import decimal, threading, fmsdsl, rich.box
import shop_settings as settings
from shop_settings import TABLE, Shop
OWN, LOCK, UNSET, SOURCE = 0, threading.Lock(), object(), None
def by_default(value=UNSET):
    return value is UNSET and TABLE is settings.TABLE
@fmsdsl.function("distance", takes={"x": "int"}, gives="int")
def distance(x):
    from shop_late import LATE
    with LOCK:
        parts = [OWN, settings.cached(), TABLE["a"], Shop.more(), settings.shop.size, settings.replaced(), LATE]
    parts += [settings.counted(), getattr(rich.box, "SHIFT", 0), 28 - decimal.getcontext().prec]
    parts += SOURCE.execute("select 5").fetchone() if SOURCE else []
    return abs(x - sum(parts) * by_default())
def below(x):
    return x <= (5 if SOURCE else OWN)
fmsdsl.rule("below", takes={"x": "var int"}, encoding=below)(below)
"""
NEAREST = "var x: int in 0..300\nminimize miss: distance(x)"
HIGHEST = "var x: int in 0..9\nrequire r: below(x)\nmaximize most: x"


@pytest.fixture
def plug_in(tmp_path, monkeypatch):
    for name, text in {"shop_settings": SETTINGS, "shop_late": "LATE = 0", "shop_rules": PLUG_IN}.items():
        (tmp_path / f"{name}.py").write_text(textwrap.dedent(text))
        monkeypatch.delitem(sys.modules, name, raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("FMSDSL_START_METHOD", "spawn")
    yield import_module("shop_rules")
    del EXTENSIONS["distance"], EXTENSIONS["below"]


def change_everything(plug_in):
    """Sets a bit of 255 in each kind of place."""
    settings = plug_in.settings
    plug_in.OWN, settings.NEAR, plug_in.TABLE["a"], settings.Base.extra, settings.shop.size = 1, 2, 4, 8, 16
    settings.replaced, import_module("shop_late").LATE = lambda: 32, 64
    settings.counted(128)


def test_what_was_set_at_run_time_reaches_the_worker(plug_in, monkeypatch):
    monkeypatch.delattr(os, "fork")
    change_everything(plug_in)
    monkeypatch.setattr("rich.box.SHIFT", 10, raising=False)
    result = solve(NEAREST)
    assert (result.status, result.decisions, notes(result)) == ("optimal", {"x": 265}, "")


def test_so_it_does_for_the_encoding_in_a_plug_in_file(plug_in):
    load_plugins([plug_in.__file__])
    sys.modules["fmsdsl_plugin_shop_rules"].OWN = 7
    assert solve(HIGHEST).objective == 7


def test_so_it_does_in_a_sweep(plug_in, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("FMSDSL_START_METHOD", "fork")
    change_everything(plug_in)
    assert main(["sweep", str(saved(NEAREST)), "--json", "--store", str(tmp_path / "store")]) == 0
    assert [case["decisions"] for case in json.loads(capsys.readouterr().out)] == [{"x": 255}]


def test_what_cannot_be_pickled_is_forked_or_else_costs_the_proof(plug_in, monkeypatch):
    plug_in.SOURCE = sqlite3.connect(":memory:")
    assert (solve(HIGHEST).objective, solve(NEAREST).decisions) == (5, {"x": 5})
    monkeypatch.delattr(os, "fork")
    result = solve(HIGHEST, patience=0.5)
    assert result.status == "feasible" and "reads shop_rules.SOURCE" in notes(result)


def test_a_difference_that_cannot_be_seen_is_found_by_its_effect(plug_in):
    with decimal.localcontext(prec=20):
        result = solve("var x: int in 0..9\nminimize miss: distance(x)", patience=0.5)
    assert result.status == "feasible" and "in a process of its own, so nothing is proven" in notes(result)
