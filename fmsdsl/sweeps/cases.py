"""The combinations of a sweep, each with all that another machine needs to solve it."""

from __future__ import annotations

import hashlib
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cache, cached_property
from importlib.metadata import version
from itertools import product
from typing import Any

from fmsdsl.common.diagnostics import InputError, Source, Span, error, suggest
from fmsdsl.common.files import Intake, intake, is_shipped, with_slashes
from fmsdsl.common.limits import Limits, limits
from fmsdsl.data import read_data
from fmsdsl.pipeline import Request
from fmsdsl.plugins import load_plugins
from fmsdsl.plugins.programs import load_program
from fmsdsl.program import Program

MOST_CASES = 100_000


@dataclass(frozen=True)
class Case:
    file: str | None
    settings: dict[str, str]
    seed: int

    def __str__(self) -> str:
        return ", ".join([*filter(None, [self.file]), *(f"{key}={value}" for key, value in self.settings.items())])

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"settings": {key: _number(value) for key, value in self.settings.items()}}


@dataclass(frozen=True)
class Job:
    case: Case
    request: Request
    intake: Intake
    """The intake, which carries the user's files as they were when the sweep began."""
    limits: Limits
    fingerprint: str
    """A hash of the files that the job reads, built-in models among them, and of fmsdsl's version."""

    @cached_property
    def key(self) -> str:
        """Gives a hash that is the same for two jobs only if one's result will do for the other."""
        options = self.request.options
        later = {name: value for name in ("gap", "patience", "solver") if (value := getattr(options, name)) is not None}
        later |= {"without": sorted(map(str, options.without))} if options.without else {}
        asked = self.request, self.intake.encoding, self.intake.decimal, self.fingerprint, *later.items()
        return hashlib.sha256(repr(asked).encode()).hexdigest()[:32]


def jobs_for(request: Request, vary: Sequence[str], each: Sequence[str], seeds: int) -> tuple[Program, list[Job]]:
    """Makes a job for each case, and refuses a wrong model or key.

    Files change slowest, then each `vary` in turn, and seeds fastest.
    """
    load_plugins(request.plugins)
    program = load_program(request.model, request.warmstarts)
    for problem in program.side_problems:
        load_program(problem.model)
    axes = _axes(program, vary)
    if not 0 < math.prod(map(len, axes.values())) * max(len(each), 1) * seeds <= MOST_CASES:
        raise error(f"a sweep has from 1 to {MOST_CASES:,} cases", remedy="check --vary, --each and --seeds")
    ours, common = intake(), dict(intake().read)

    @cache
    def carried(file: str | None, links: tuple[str, ...]) -> tuple[Intake, str]:
        """Gathers a case's files and their hash. Data that cannot be read is left for that case to report."""
        with replace(ours, read=dict(common)).in_force() as own, suppress(InputError):
            read_data(program, [*request.data, *filter(None, [file])], [*request.settings, *links])
        ours.read.update(own.read)
        digest = hashlib.sha256((version("fmsdsl") + (ours.dates or "")).encode())
        for content in own.read.values():
            digest.update(hashlib.sha256(content).digest())
        files = {with_slashes(p): content for p, content in own.read.items() if not is_shipped(Source(str(p)))}
        return Intake(ours.encoding, ours.decimal, dates=ours.dates, carried=files), digest.hexdigest()

    jobs, files = [], list[str | None](each) or [None]
    for file, values, seed in product(files, product(*axes.values()), range(seeds)):
        case = Case(file, dict(zip(axes, values, strict=True)), request.options.seed + seed)
        settings = [f"{key}={value}" for key, value in case.settings.items()]
        own = replace(
            request,
            data=[*request.data, *filter(None, [file])],
            settings=[*request.settings, *settings],
            options=replace(request.options, seed=case.seed),
        )
        own_intake, fingerprint = carried(file, tuple(setting for setting in settings if "!table" in setting))
        jobs.append(Job(case, own, own_intake, limits(), fingerprint))
    return program, jobs


def _axes(program: Program, vary: Sequence[str]) -> dict[str, list[str]]:
    axes: dict[str, list[str]] = {}
    for written in vary:
        key, _, listed = (part.strip() for part in written.partition("="))
        span, (name, *rest) = Span(Source(f"--vary {written}")), key.split(".")
        table = program.tables.get(name)
        for step, known in (
            (name, [*program.params, *program.tables]),
            *((a, table.fields) for a in rest[-1:] if table),
        ):
            if step not in known:
                raise error(f"there is no '{step}' to vary", span, suggest(step, known, "check the name"))
        if key in axes:
            raise error(f"'{key}' is varied twice", span, "list all its values in one --vary")
        axes[key] = [value for part in _split(listed) for value in _expanded(part)]
        if not all(axes[key] or [""]):
            raise error("a value is missing", span, f"write --vary {key}=60,80,100 or --vary {key}=1..5")
    return axes


def _split(listed: str) -> Iterator[str]:
    """Splits a list at the commas that are in no bracket and no quotes."""
    depth = start = 0
    for sign in re.finditer(r"""'[^']*'|"[^"]*"|[\[\]{},]""", listed):
        depth += (sign[0] in "[{") - (sign[0] in "]}")
        if sign[0] == "," and not depth:
            yield listed[start : sign.start()].strip()
            start = sign.end()
    yield listed[start:].strip()


def _expanded(value: str) -> Sequence[str]:
    stretch = re.fullmatch(r"(-?[0-9]{1,15})\.\.(-?[0-9]{1,15})", value)
    return list(map(str, range(int(stretch[1]), int(stretch[2]) + 1)[: MOST_CASES + 1])) if stretch else [value]


def _number(text: str) -> Any:
    plain = re.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,15})?", text)
    return text if not plain else float(text) if plain[2] else int(text)
