"""Where the files that ship with the package are, and how any file is read and written."""

from __future__ import annotations

import codecs
import os
from pathlib import Path

from fmsdsl.diagnostics import Source, Span, error, suggest

# A wheel carries grammars/ and models/ inside the package; a checkout has them beside it.
_PACKAGE = Path(__file__).parent
_HOME = _PACKAGE if (_PACKAGE / "grammars").is_dir() else _PACKAGE.parent
GRAMMARS = _HOME / "grammars"
MODELS = _HOME / "models"


def built_in_models() -> dict[str, Path]:
    """Every shipped `.fms` file by name, such as `job_grouping` or `literal/line_feeding`."""
    paths = sorted(MODELS.rglob("*.fms"), key=lambda path: (len(path.parts), path.with_suffix("")))
    return {path.relative_to(MODELS).with_suffix("").as_posix(): path for path in paths}


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "fmsdsl"


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file whole or not at all."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def read_source(path: Path, wanted_at: Span | None = None) -> Source:
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        neighbours = [file.name for file in path.parent.glob("*")]
        remedy = suggest(path.name, neighbours, "check the path")
        raise error(f"there is no file '{path}'", wanted_at, remedy) from None
    except OSError as failure:
        raise error(f"cannot read '{path}': {failure.strerror}", wanted_at, "name a readable file") from None
    text = _decode(content, str(path))
    return Source(str(path), text.replace("\r\n", "\n").replace("\r", "\n"))


def _decode(content: bytes, name: str) -> str:
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as failure:
        line = content.count(b"\n", 0, failure.start) + 1
        place = Span(Source(name), line, failure.start - content.rfind(b"\n", 0, failure.start))
        raise error("this is not UTF-8 text", place, "save the file with the encoding UTF-8") from None
