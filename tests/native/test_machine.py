"""The translator: records, constants, and the checks of indices."""

from __future__ import annotations

from typing import Final

import pytest

from fmsdsl.native.machine import CHECK_INDICES, Ints, Record, Table, every, ints, link, the


class Bin(Record):
    size: Final[int]
    is_open: Final[bool]
    load: float = 0.0


class Lid(Record):
    on: Final[Bin]


class Shop(Record):
    weights: Ints
    calls: int = 0


bins, lids, shop = every(Bin), every(Lid), the(Shop)


def weight(item: int) -> int:
    return shop.weights[item]


def fill(item: int) -> float:
    total = 0.0
    for one in bins:
        if one.is_open:
            one.load += weight(item) / one.size
        total += one.load
    shop.calls += 1
    return total


def size_under(lid: Lid) -> int:
    under = lid.on
    return under.size


def size_of(number: int) -> int:
    return bins[number].size


def resize(one: Bin) -> None:
    one.size = 3


def linked(*functions, is_open=(True, False, True)):
    own = Table(Bin, [Bin(size=2**k, is_open=flag) for k, flag in enumerate(is_open)])
    tables = own, Table(Lid, [Lid(on=own[2]), Lid(on=own[1])]), Table(Shop, [Shop(weights=ints([4, 8]))])
    return link(functions, tables), *tables


@pytest.mark.parametrize("checks", "01")
def test_python_and_the_machine_code_share_the_fields(checks, monkeypatch):
    monkeypatch.setenv(CHECK_INDICES, checks)
    code, own, own_lids, [own_shop] = linked(fill, size_under)
    own[1].load, own_shop.weights[1] = 0.5, 12
    assert code.fill(1) == 15.5
    assert ([one.load for one in own], own_shop.calls) == ([12, 0.5, 3], 1)
    assert [code.size_under(lid) for lid in own_lids] == [4, 2]


def test_a_branch_that_no_record_takes_is_not_compiled():
    closed, own_shop = Table(Bin, [Bin(size=1, is_open=False), Bin(size=2, is_open=False)]), Shop(weights=None)
    assert link([fill], [closed, Table(Shop, [own_shop])]).fill(0) == 0


@pytest.mark.parametrize("index", [-1, 2, 10**12])
def test_a_bad_index_raises_and_ends_the_call(index, monkeypatch):
    monkeypatch.setenv(CHECK_INDICES, "1")
    code, own, _, [own_shop] = linked(fill)
    with pytest.raises(IndexError, match=rf"in weight, line \d+: shop.weights\[{index}\], but its length is 2"):
        code.fill(index)
    assert (own[0].load, own_shop.calls) == (0, 0)
    assert code.fill(0) == 5


def test_a_bad_row_of_a_table_raises(monkeypatch):
    monkeypatch.setenv(CHECK_INDICES, "1")
    code, *_ = linked(size_of)
    with pytest.raises(IndexError, match=r"in size_of, line \d+: bins\[3\]"):
        code.size_of(3)


def test_what_the_other_side_would_not_see_cannot_be_changed():
    with pytest.raises(TypeError, match="this is final"):
        linked(resize)
    with pytest.raises(AttributeError, match="'size' cannot be replaced"):
        Bin(size=1, is_open=True).size = 2
    with pytest.raises(AttributeError, match="'weights' cannot be replaced"):
        Shop(weights=ints([1])).weights = ints([2])
