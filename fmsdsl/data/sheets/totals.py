"""Tells totals and subtotals from members, by their words and by their numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import takewhile

from fmsdsl.data.numbers import magnitudes
from fmsdsl.data.sheets.header import Body, Row, filled, folded

_WORDS = """
    totals? totale totali totales totais totaux totaal totalt sum summe summa suma somme somma soma gesamt insgesamt
    gesamtsumme gesamtergebnis ergebnis endsumme celkem spolu razem ogółem összesen összeg toplam yhteensä i\\salt
    ukupno skupaj σύνολο итого итог всего разом всього jumlah tổng المجموع 合计 合計 总计 總計 総計 합계 총계
    sub-?totals? sub-?totale sub-?totaal sous-total zwischensumme teilsumme teilergebnis delsumma välisumma mezisoučet
    részösszeg подытог 小计 小計 소계
""".split()
_WORD = f"(?:grand |sub ?|ara |genel |общий )?(?:{'|'.join(_WORDS)})(?: général| general| generale| geral)?"
_ALONE = re.compile(rf"\W*{_WORD}\W*", re.IGNORECASE)
_WITH_MORE = re.compile(rf"{_WORD}\b(.+)|(.+)\b{_WORD}\W*", re.IGNORECASE)
_ANYWHERE = re.compile("|".join(_WORDS))
"""A quick test of casefolded text, which spares most cells the two patterns above."""
_CLOSING = re.compile(r"(grand |sub ?)?(totals?|totale|sum|summe|gesamt)\W*", re.IGNORECASE)
"""The labels that mark the last row as a total, whatever its numbers are."""
_PARTIAL = re.compile("sub|sous|zwischen|teil", re.IGNORECASE)
LONGEST_LABEL = 80
ROUNDING = 1e-3
"""The share by which a sum of decimals may differ from the sum of what the cells show."""
FEWEST_UNLABELLED = 3
"""The fewest rows of which the last must be the sum, to be suspected without a word that says so."""

Quantifier = Callable[[Iterable[bool]], bool]


def totals(body: Body) -> Iterator[tuple[int, bool]]:
    """Yields the position of each row that looks like a total, and whether that is sure."""
    rows = body.rows
    labels = {position: label for position, row in enumerate(rows) if (label := _label(row))}
    sums = _Sums(rows, set(labels))
    for position, label in labels.items():
        if (is_sure := sums.judge(position, label, body.header)) is not None:
            yield position, is_sure
    last = next((position for position in reversed(range(len(rows))) if _numbers(rows[position])), 0)
    if last not in labels and last >= FEWEST_UNLABELLED and sums.terms(last, all) >= FEWEST_UNLABELLED:
        yield last, not _words(rows[last]) and all(map(_words, rows[:last]))


class _Sums:
    def __init__(self, rows: list[Row], labelled: set[int]) -> None:
        self.rows = rows
        self.labelled = labelled

    def judge(self, position: int, label: str, header: Row) -> bool | None:
        """Gives True for a total, None for a member, and False for what could be either, as an order `Total
        Care` can.
        """
        row, is_last = self.rows[position], position == len(self.rows) - 1
        is_bare = len(_words(row)) == 1
        if is_last and position and is_bare and _CLOSING.fullmatch(label):
            return True
        if not is_bare and _words(row)[0] != label:  # such as a customer who is called Total
            return False if self.terms(position, all) > 1 else None
        if _ALONE.fullmatch(label) or _PARTIAL.match(label):
            if self.terms(position, any) or (is_bare and any(one.flaw for one in row)):
                return True
            return False if is_bare else None
        if not (is_bare and (terms := self.terms(position, all))):
            return None
        more = _WITH_MORE.fullmatch(label)
        rest = folded(more[1] or more[2]) if more else ""
        is_named = any(folded(one.text) == rest for own in (header, self.rows[position - 1]) for one in own)
        return is_named or (terms > 1 and any(map(str.isdigit, rest)))

    def terms(self, position: int, quantifier: Quantifier) -> int:
        """Counts the rows that a row's numbers are the sums of: its group above, all above, or its group below."""
        above, below = range(position - 1, -1, -1), range(position + 1, len(self.rows))
        group_above, group_below = (list(takewhile(lambda k: k not in self.labelled, side)) for side in (above, below))
        numbers = _numbers(self.rows[position])
        for group in (group_above, [k for k in above if k not in self.labelled], group_below):
            if group and numbers and quantifier(self._adds_up(group, *number) for number in numbers.items()):
                return len(group)
        return 0

    def _adds_up(self, group: list[int], column: int, total: dict[str, float]) -> bool:
        for mark, wanted in total.items():
            found = 0.0
            for row in (self.rows[k] for k in group):
                found += magnitudes(row[column]).get(mark, 0) if column < len(row) else 0
                if found > 2 * wanted > 0:
                    break
            if wanted and math.isclose(found, wanted, rel_tol=0 if found.is_integer() else ROUNDING):
                return True
        return False


def _label(row: Row) -> str | None:
    words = (text for text in _words(row) if len(text) < LONGEST_LABEL and _ANYWHERE.search(text.casefold()))
    return next((text for text in words if _ALONE.fullmatch(text) or _WITH_MORE.fullmatch(text)), None)


def _words(row: Row) -> list[str]:
    return [text for text in filled([one for one in row if not one.is_copy]) if text[0].isalpha()]


def _numbers(row: Row) -> dict[int, dict[str, float]]:
    return {column: found for column, one in enumerate(row) if any((found := magnitudes(one)).values())}
