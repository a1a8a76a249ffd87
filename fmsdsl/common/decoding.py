"""From a file's bytes to its text, however an editor or a spreadsheet saved it."""

from __future__ import annotations

import codecs
import re
import unicodedata

from fmsdsl.common.diagnostics import Source, error

WESTERN = "cp1252"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_UNLIKE_WESTERN = re.compile("[^\0-\x7f]{4}|[\udcc0-\udcff]{3}|[\udc81\udc83\udc86-\udc89\udc8d\udc8f\udc90\udc9d]")
"""The runs of bytes that other scripts give. Western text has only an accent here and there."""
_COMMENT = re.compile(r"(?:^|(?<=\s))#.*", re.MULTILINE)
_FENCED = re.compile(r"```\w*(\n.*\n)```\s*", re.DOTALL)
"""The pattern of a text in a code fence, as it is copied from a chat or a README."""
_ACCENTED = re.compile(".[\u0300-\u036f]+")


def decode(content: bytes, name: str, encoding: str | None) -> Source:
    """Decodes a file. `encoding` is for one that is neither marked nor UTF-8; without it only Western text is
    guessed.
    """
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None) or _unmarked_utf16(content)
    text, guessed = content.decode("utf-8-sig", "surrogateescape"), None
    if codec := marked or (_STRAY_BYTE.search(text) and encoding):
        text = _strictly(content, name, codec)
    elif _STRAY_BYTE.search(text):
        text, guessed = _as_western(text, name), WESTERN
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1]
    return Source(name, composed(text), guessed)


def composed(text: str) -> str:
    """Puts each accent on its letter, since some systems store them apart."""
    return text if text.isascii() else _ACCENTED.sub(lambda match: unicodedata.normalize("NFC", match[0]), text)


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[:400:2], content[1:400:2]
    if len(content) % 2 == 0 and 2 * max(even.count(0), odd.count(0)) > len(odd) > 1:
        return "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    return None


def _strictly(content: bytes, name: str, codec: str) -> str:
    try:
        return content.decode(codec)
    except LookupError:
        raise error(f"there is no encoding '{codec}'", remedy="name one such as cp1250, cp1251 or gbk") from None
    except UnicodeError as failure:
        before = Source(
            name, content[: getattr(failure, "start", 0)].decode("utf-8" if codec == "idna" else codec, "replace")
        )
        place = before.span(len(before.text), len(before.text))
        raise error(f"this is not {codec} text", place, "save the file with the encoding UTF-8") from None


def _as_western(text: str, name: str) -> str:
    western = _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode(WESTERN, "replace"), text)
    has_comments = not name.lower().endswith((".csv", ".tsv", ".txt", ".json"))
    meant = _COMMENT.sub(lambda comment: " " * len(comment[0]), text) if has_comments else text
    for odd in _UNLIKE_WESTERN.finditer(meant):
        if _STRAY_BYTE.search(odd[0]):
            remedy = "save the file as UTF-8, or name its encoding: --encoding cp1251, gbk, cp932, cp949, ..."
            message = "this is not UTF-8, and its encoding cannot be told from its bytes"
            raise error(message, Source(name, western).span(*odd.span()), remedy)
    return western
