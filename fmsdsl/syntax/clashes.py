"""Refuses a form that could be taken for another, or for something that the language has."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

from fmsdsl.common.diagnostics import Errors, InputError, error
from fmsdsl.syntax.forms import Form, is_hole
from fmsdsl.syntax.grammar import Unparsed, grammar_with


def admitted(known: tuple[Form, ...], new: Iterable[Form], errors: Errors) -> tuple[Form, ...]:
    """Gives the known forms, and those of the new ones that clash with none."""
    forms = list(known)
    for form in new:
        with errors.gathering():
            if rival := next((other for other in forms if form.begins(other) or other.begins(form)), None):
                raise _clash(form, rival, "they are alike as far as the shorter one goes")
            forms.append(form)
    while len(forms) > len(known) and (found := _ambiguity(tuple(forms), len(known))):
        forms.remove(found[0])
        errors.absorb(found[1])
    return tuple(forms)


def _ambiguity(forms: tuple[Form, ...], known: int) -> tuple[Form, InputError] | None:
    """Finds a form that can be read another way, by writing each out with a name in every hole."""
    grammar = grammar_with(forms)
    for number, form in enumerate(forms):
        sample = " ".join(f"{part[1:-1]}_" if is_hole(part) else part for part in form.parts)
        statement, shown = f"let _ = {sample}", str(form).replace("{", "").replace("}", "")
        with suppress(Unparsed):
            for tree in grammar.readings(statement, 0, len(statement)):
                used = {int(b.data[5:]) for b in tree.iter_subtrees() if b.data.startswith("form_")}
                if not used and form.parts[1:]:  # a lone word stands for its form unless it is declared
                    message = f"'{form}' clashes with the language itself, in which '{shown}' is an expression"
                    return form, error(message, form.span, "add a word to the pattern, or use 'let' or 'define'")
                if (others := used - {number}) and max(number, *others) >= known:
                    earlier, later = sorted((number, max(others)))
                    return forms[later], _clash(forms[later], forms[earlier], f"'{shown}' could be either")
    return None


def _clash(form: Form, rival: Form, reason: str) -> InputError:
    message = f"'{form}' clashes with '{rival}' at {rival.span}: {reason}"
    return error(message, form.span, "give one of them another word")
