"""Writes what a user might make of a built-in: a copy with some things added, dropped and deleted."""

import random
import re

from fmsdsl.common.files import built_in_models
from fmsdsl.plugins.programs import load_program
from fmsdsl.program.declarations import Assignment, Sequence
from tests.generators import tiny

PARAMS = {"capacity": 1, "max_boxes": 0, "max_width": 1, "clearance": 9, "height": 1, "length": 1, "loads": 2}
"""Names that some other built-in has, with values that would mislead a heuristic which took them for its own."""
ATTRIBUTES = {"width": 9, "cost": 7, "capacity": 0, "feeder": 1}
SMALLER = {"jobs": 3, "tools": 2, "parts": 2, "layers": 4, "demands": 1}
"""The most members of each table, so that every plan can be tried."""


def with_parents(name, seen):
    """The text of a built-in, and of each that it extends, by name."""
    text = built_in_models()[name].read_text()
    seen[name] = text
    for parent in re.findall(r"^extends (?:data of )?([\w/]+)$", text, re.MULTILINE):
        with_parents(parent, seen)
    return seen


def random_extension(model, seed, folder):
    """The path of a model that extends an edited copy of a built-in, and data for it."""
    rng, program = random.Random(f"{model} {seed}"), load_program(model)
    data, lines, without_checks = _data(model, seed), [f'extends "{model}.fms"'], rng.random() < 0.5
    for name, text in with_parents(model, {}).items():
        text = re.sub(
            r"^(extends (?:data of )?)([\w/]+)$", lambda m: f'{m[1]}"{m[2].replace("/", "_")}.fms"', text, flags=re.M
        )
        if without_checks:
            text = re.sub(r"^check .*(\n .*)*", "", text, flags=re.MULTILINE)
        (folder / f"{name.replace('/', '_')}.fms").write_text(text)
    if without_checks:
        _spoil(data, rng)
    taken = {*program.params, *program.tables, *program.decisions, *(f.name for f in program.functions.values())}
    lines += [f"param {name}: int = {n}" for name, n in PARAMS.items() if name not in taken and rng.random() < 0.6]
    tables = [table for table in program.tables.values() if table.in_data]
    for table in tables:
        added = [f"{name}: int = {n}" for name, n in ATTRIBUTES.items() if name not in table.fields]
        lines += [f"{table.role} {table.name} {{ {', '.join(added)} }}"] * (rng.random() < 0.5)
    if program.rules and rng.random() < 0.25:
        lines.append(f"drop {rng.choice(program.rules).name}")
    decision = rng.choice(list(program.decisions.values()))
    if rng.random() < 0.5:
        lines.append(f"{rng.choice(['require', 'prefer', 'prefer'])} added: {_condition(decision, rng)}")
    split = next((table for d in program.decisions.values() for table in d.tables() if table), None)
    if split and rng.random() < 0.4 and not program.tables[split].size:
        lines += [f"drop {stage.split.name}" for stage in program.stages if stage.split]
        lines.append(f"split added_split: x in {split} by count(y for y in {split} if y < x) mod 2")
    (path := folder / "extension.fms").write_text("\n".join(lines))
    return path, data


def _condition(decision, rng):
    name = decision.name
    if isinstance(decision, Assignment):
        return rng.choice(
            [
                f"forall c in targets({name}): count(contents({name}, c)) <= 1",
                f"forall x in members({name}) if assigned({name}, x), y in contents({name}, {name}[x]): x == y",
                f"same({name}[x] for x in members({name}) if assigned({name}, x))",
            ]
        )
    if isinstance(decision, Sequence):
        return f"forall t in positions({name}) if t > 1: {name}[t - 1] {rng.choice(['>', '<=', '!='])} {name}[t]"
    indices = ", ".join(binder.name for binder in decision.indices)
    binders = ", ".join(f"{binder.name} in {binder.source.span.written()}" for binder in decision.indices)
    return f"forall {binders}: {name}[{indices}] + 0 {rng.choice(['<= 1', '== 0', '>= 1'])}"


def _data(model, seed):
    data = tiny.tiny(model, seed)
    for table, most in SMALLER.items():
        if table in data:
            data[table] = (
                dict(list(data[table].items())[:most]) if isinstance(data[table], dict) else data[table][:most]
            )
    for job in data.get("jobs", {}).values() if "tools" in data else ():
        for field in {"needs", "uses"} & set(job):
            kept = [tool for tool in job[field] if tool in data["tools"]]
            job[field] = kept if field == "needs" else {tool: job[field][tool] for tool in kept}
    return data


def _spoil(data, rng):
    """A number that a check would have refused, or is at its edge."""
    places = list(_numbers(data))
    for owner, key in rng.sample(places, min(2, len(places))):
        owner[key] = rng.choice([-1, -2, 0])


def _numbers(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(item, dict | list):
            yield from _numbers(item)
        elif type(item) in (int, float):
            yield value, key
