"""The commands that help to write models and data. Each imports only what it needs."""

from __future__ import annotations

import json
import os
import re
import stat
import sys
from argparse import Namespace
from contextlib import suppress
from difflib import unified_diff
from pathlib import Path

from fmsdsl import plugins
from fmsdsl.cli.exit_codes import REFUTED
from fmsdsl.common.decoding import decode
from fmsdsl.common.diagnostics import Diagnostic, Errors, Span, counted, error
from fmsdsl.common.files import Intake, intake, read_bytes, write_output
from fmsdsl.plugins.programs import load_program
from fmsdsl.program import Program
from fmsdsl.typecheck.units.checks import unit_warnings


def check(arguments: Namespace) -> int:
    plugins.load_plugins(arguments.plugins)
    program = load_program(arguments.model)
    parts = {"decision": program.decisions, "rule": program.rules, "objective": program.objectives}
    lines = [f"{program.name}: the model is sound ({', '.join(counted(len(of), kind) for kind, of in parts.items())})"]
    if arguments.data or arguments.settings:
        from fmsdsl.data import bind_data, read_data
        from fmsdsl.lint.missing_values import missing_value_warnings
        from fmsdsl.lint.negative_sizes import size_warnings
        from fmsdsl.search import choose_heuristics

        given = read_data(program, arguments.data, arguments.settings)
        if arguments.show:
            from fmsdsl.present import show_accounts, show_values

            show_accounts(given.accounts)
        data = bind_data(program, given)
        if arguments.show:
            show_values(data)
        choose_heuristics(data.evaluator)
        data.notes += size_warnings(data.evaluator)
        gaps = [gap for stage in program.stages for gap in missing_value_warnings(data.evaluator, stage)]
        if data.notes or gaps:
            from fmsdsl.present import show_diagnostics

            show_diagnostics([*data.notes, *gaps])
        sizes = [f"{name}: {len(data.members(name))}" for name, table in program.tables.items() if table.in_data]
        lines.append(f"{program.name}: the data fits it" + f" ({', '.join(sizes)})" * bool(sizes))
    elif arguments.show:
        raise error("--show needs data", remedy="name a data file after the model")
    elif notes := [*program.notes, *unit_warnings(program)]:
        from fmsdsl.present import show_diagnostics

        show_diagnostics(notes)
    print("\n".join(lines))
    return 0


def init(arguments: Namespace) -> int:
    """Writes a template of a model's data. If standard output is sent to a file, the template goes there."""
    from fmsdsl import present

    plugins.load_plugins(arguments.plugins)
    program = load_program(arguments.model, warmstarts=[])
    kind = arguments.format or ("xlsx" if str(arguments.output).lower().endswith(".xlsx") else "yaml")
    if arguments.files and kind == "xlsx":
        raise error("--from writes YAML, which says how your files are read", remedy="leave out the format")
    is_printed = arguments.output == "-" or (not arguments.output and _is_redirected())
    path = Path(arguments.output or f"{program.name}.{kind}")
    pulled = _pulled(program, arguments.files, path.parent) if arguments.files else None
    content = present.workbook_template(program) if kind == "xlsx" else present.yaml_template(program, pulled).encode()
    if is_printed:
        sys.stdout.buffer.write(content)
        return 0
    if path.exists():
        raise error(f"'{path}' exists already, and is not written over", remedy="name another file with -o")
    write_output(path, content)
    task, flag = ("look over its guesses, fill in the rest,", " --show") if pulled else ("fill it in,", "")
    present.show_text(f"wrote {path}; {task} and try it with: fmsdsl check {arguments.model} {path}{flag}\n")
    return 0


def _pulled(program: Program, names: list[str], folder: Path) -> dict[str, list[str]]:
    from fmsdsl.data.sheets.opening import spreadsheets
    from fmsdsl.data.survey import survey
    from fmsdsl.present import show_diagnostics
    from fmsdsl.present.templates import pull_lines

    proposals, unused = survey(program, spreadsheets(names))
    remedy = "if it holds one, name its columns in a !table"
    notes = [Diagnostic("no table of the model is taken from this", one.sheet.span, remedy, "note") for one in unused]
    show_diagnostics(notes)
    return {name: pull_lines(program.tables[name], proposal, folder) for name, proposal in proposals.items()}


def _is_redirected() -> bool:
    with suppress(OSError):
        status = os.fstat(sys.stdout.fileno())
        return stat.S_ISREG(status.st_mode) and status.st_nlink > 0 and not os.path.samestat(status, os.fstat(2))
    return False


def generate(arguments: Namespace) -> int:
    from fmsdsl.data.recipes import generate_yaml

    print(generate_yaml(arguments.model, arguments.seed, arguments.settings), end="")
    return 0


def schema(arguments: Namespace) -> int:
    from fmsdsl.editing.schema import data_schema

    plugins.load_plugins(arguments.plugins)
    print(json.dumps(data_schema(load_program(arguments.model, warmstarts=[]), arguments.partial), indent=2))
    return 0


def fmt(arguments: Namespace) -> int:
    plugins.load_plugins(arguments.plugins)
    errors, changed = Errors(), False
    for path in map(Path, arguments.paths):
        within = (
            file for file in sorted(path.rglob("*.fms")) if not re.search(r"(^|/)\.", file.relative_to(path).as_posix())
        )
        for file in within if path.is_dir() else [path]:
            with errors.gathering():
                changed |= _format(file, arguments.check)
    errors.raise_if_any()
    return REFUTED if changed and arguments.check else 0


def _format(path: Path, only_check: bool) -> bool:
    from fmsdsl.editing.formatter import formatted
    from fmsdsl.present import show_text

    is_piped = str(path) == "-"
    content = sys.stdin.buffer.read() if is_piped else read_bytes(path)
    source = decode(content, "standard input" if is_piped else str(path), intake().encoding)
    if source.guessed_encoding:  # a wrong guess would be written into the file for good
        raise error("this is not UTF-8", Span(source), f"say what it is, as in --encoding {source.guessed_encoding}")
    text = formatted(source)
    if only_check:
        old, new = (re.findall(".*\n|.+", one) for one in (source.text, text))
        show_text("".join(unified_diff(old, new, source.name, f"{source.name}, formatted")))
    elif is_piped:
        sys.stdout.buffer.write(text.encode())
    elif text != source.text:
        with Intake().in_force():  # this is the one command whose input is its output
            write_output(path, text.encode())
        show_text(f"formatted {path}\n")
    return text != source.text


def lsp(arguments: Namespace) -> int:
    from importlib.metadata import version

    try:
        from fmsdsl.editing.server import Server
    except ImportError:
        raise error("the language server needs pygls", remedy='install the extra: pip install ".[lsp]"') from None
    plugins.load_plugins(arguments.plugins)
    Server(version("fmsdsl")).server.start_io()
    return 0
