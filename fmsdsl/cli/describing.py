"""The commands that tell what there is: `models`, `heuristics` and `--version`."""

from __future__ import annotations

from argparse import Namespace

from fmsdsl import plugins, present
from fmsdsl.common.diagnostics import error
from fmsdsl.common.files import built_in_models, read_source
from fmsdsl.plugins.programs import load_program
from fmsdsl.syntax import find_model, load_model
from fmsdsl.typecheck import check_types


def models(arguments: Namespace) -> int:

    plugins.load_plugins(arguments.plugins)
    if arguments.source:
        if not arguments.name:
            raise error("--source needs a model", remedy="write 'fmsdsl models NAME --source'")
        present.show_source(read_source(find_model(arguments.name)).text)
    elif arguments.name:
        present.show_model(check_types(load_model(arguments.name, plugins.extensions)))
    else:
        listed = (name for name in built_in_models() if not name.startswith("common/"))
        present.show_catalogue({name: load_model(name).description for name in listed})
    return 0


def heuristics(arguments: Namespace) -> int:

    plugins.load_plugins(arguments.plugins)
    program = load_program(arguments.model, warmstarts=[]) if arguments.model else None
    present.show_heuristics([h for h in plugins.heuristics().values() if not (program and h.lacking(program))])
    return 0


def version(arguments: Namespace) -> int:
    from importlib.metadata import version

    print("fmsdsl", version("fmsdsl"))
    return 0
