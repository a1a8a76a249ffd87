"""Where the files that ship with the package are, and how any file is read and written."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from fmsdsl.common.decoding import decode
from fmsdsl.common.diagnostics import Source, Span, error, suggest
from fmsdsl.common.limits import exceeded, limits
from fmsdsl.common.moments import ORDERS

# A wheel carries grammars/ and models/ inside the package; a checkout has them beside it.
PACKAGE = Path(__file__).parent.parent
_HOME = PACKAGE if (PACKAGE / "grammars").is_dir() else PACKAGE.parent
GRAMMARS = _HOME / "grammars"
MODELS = _HOME / "models"
PROJECT_FILE = None if _HOME == PACKAGE else _HOME / "pyproject.toml"
CHUNK = 1 << 20
BACKSLASHES = "in double quotes a backslash starts an escape: put a Windows path in single quotes, or write it with /"


@dataclass(frozen=True)
class Intake:
    """What the user says about their files where these are ambiguous, and which files have been read."""

    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = field(default=None, repr=False, kw_only=True)
    """The order of day and month in dates: `day-first` or `month-first`."""
    read: dict[Path, bytes] = field(default_factory=dict, repr=False)
    carried: dict[str, bytes] = field(default_factory=dict, repr=False)
    """Files from another machine, by their paths there, `with_slashes`. They are read in place of this machine's."""

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise error(f"the decimal mark cannot be {self.decimal!r}", remedy="give '.' or ','")
        if self.dates not in (None, *ORDERS):
            raise error(f"dates cannot be read {self.dates!r}", remedy="give day-first or month-first")

    @contextmanager
    def in_force(self) -> Iterator[Intake]:
        token = _intake.set(self)
        try:
            yield self
        finally:
            _intake.reset(token)


_intake: ContextVar[Intake] = ContextVar("intake")


def intake() -> Intake:
    return _intake.get(None) or Intake()


def with_slashes(path: str | os.PathLike[str]) -> str:
    """Spells a path so that Windows and other systems read it alike."""
    return os.fspath(path).replace("\\", "/")


def built_in_models() -> dict[str, Path]:
    """Gives every shipped `.fms` file by name, such as `job_grouping` or `literal/line_feeding`."""
    paths = sorted(MODELS.rglob("*.fms"), key=lambda path: (len(path.parts), path.with_suffix("")))
    return {path.relative_to(MODELS).with_suffix("").as_posix(): path for path in paths}


def is_shipped(source: Source) -> bool:
    return not {MODELS, GRAMMARS}.isdisjoint(Path(source.name).parents)


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "fmsdsl"


def read_source(path: Path, wanted_at: Span | None = None, encoding: str | None = None) -> Source:
    return decode(read_bytes(path, wanted_at), str(path), encoding or intake().encoding)


def read_bytes(path: Path, wanted_at: Span | None = None) -> bytes:
    """Reads a file up to the limit on size. It goes in pieces, since a pipe or a device does not tell its size."""
    if (carried := intake().carried.get(with_slashes(path))) is not None:
        return carried
    if any(letter < " " for letter in str(path)) and not os.path.exists(path):  # as "C:\new" becomes in YAML
        raise error(f"there is no file {str(path)!r}", wanted_at, BACKSLASHES)
    content, most = bytearray(), limits().file_size
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            while max(size, len(content)) <= most and (chunk := file.read(CHUNK)):
                content += chunk
    except FileNotFoundError:
        neighbours = [file.name for file in path.parent.glob("*")]
        remedy = suggest(path.name, neighbours, "check the path")
        raise error(f"there is no file '{path}'", wanted_at, remedy) from None
    except (OSError, ValueError) as failure:
        reason = getattr(failure, "strerror", failure)
        raise error(f"cannot read {str(path)!r}: {reason}", wanted_at, "name a readable file") from None
    if max(size, len(content)) > most:
        raise exceeded("file_size", f"'{path}' is too large", wanted_at, "leave out what the model does not need")
    whole = intake().read[path] = bytes(content)
    return whole


def require_writable(path: Path, inputs: Iterable[Path]) -> None:
    """Refuses an output that is an input or cannot be written. It is called before the work, so that none is lost."""
    for source in inputs:
        with suppress(OSError):
            if path.samefile(source):
                raise error(f"'{path}' is an input, and is not written over", remedy="name another file")
    if os.path.isdir(path):
        raise error(f"'{path}' is a folder", remedy="name a file in it")
    if not os.path.isdir(path.parent) or not os.access(path.parent, os.W_OK):
        raise error(f"cannot write in '{path.parent}'", remedy="make that folder, or name another")


def write_output(path: Path, content: bytes, inputs: Iterable[Path] = ()) -> None:
    require_writable(path, (*inputs, *intake().read))
    try:
        write_atomically(path, content)
    except OSError as failure:
        remedy = "close it in other programs, and check the room on the disk"
        raise error(f"cannot write '{path}': {failure.strerror}", remedy=remedy) from None


def write_atomically(path: Path, content: bytes) -> None:
    """Writes a file whole or not at all. A link stays a link, and a file keeps its permissions."""
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        path.write_bytes(content)
        return
    path = path.resolve()
    draft = path.with_name(f".{path.name[:100]}.{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
