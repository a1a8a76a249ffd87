"""Lists the shortcuts that a search may take. Each can be switched off by its name, and the optimum must stay."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum

from fmsdsl.common.diagnostics import Fault, error, listing, suggest


class Shortcut(Enum):
    """A member's value says what the shortcut assumes. They stand in the order in which a stage meets them."""

    REWORDING = "a filter such as `machine[j] == m` selects the same items as `contents(machine, m)`"
    SPLIT = "the families that `split` names are worth solving one by one"
    ALLOWED_CONTAINERS = "an item never goes where a rule about that item alone forbids it"
    SYMMETRY = "a plan stays as good when like containers are renumbered"
    CONTAINER_CAP = "where used containers are counted, no more are needed than the incumbent uses"
    CIRCUITS = "what is said of every two neighbouring positions is said of every two members that follow each other"
    CAPACITY_LIFTING = "a container that holds nothing has no load"
    SQUARED_OBJECTIVE = "an objective that rises with one square root is best where that root's square is"
    PRESOLVE = "CP-SAT's presolve keeps a best plan"
    PLAIN_BOUNDS = "no plan beats the cheapest choices, the busiest machine or the longest chain of tasks"
    PATTERNS = "containers are alike, the objective adds up over them, and like items can stand in for each other"
    DERIVED_STARTS = "no rule and no objective gains by a later start"
    KEPT_PRECEDENCES = "a rule that puts one member before another can be kept by the moves themselves"
    CONTAINER_PROBING = "sample plans show whether containers are counted, and whether each takes one item only"
    EARLY_REJECTION = "sample moves show whether a move can be judged by its cuts, or by the critical path"

    def __str__(self) -> str:
        return self.name.lower()


FOR_LOCAL_SEARCH = frozenset(
    {
        Shortcut.REWORDING,
        Shortcut.DERIVED_STARTS,
        Shortcut.KEPT_PRECEDENCES,
        Shortcut.CONTAINER_PROBING,
        Shortcut.EARLY_REJECTION,
    }
)
FOR_THE_SOLVER = frozenset(Shortcut) - FOR_LOCAL_SEARCH - {Shortcut.PATTERNS}


class Mismatch(Fault):
    """The evaluator has shown that what a shortcut assumes does not hold. The `suspects` are to be dropped."""

    def __init__(self, message: str, *suspects: Shortcut) -> None:
        super().__init__(message)
        self.suspects = frozenset(suspects)


def shortcuts_named(names: Iterable[str]) -> frozenset[Shortcut]:
    """Reads the names that a user gives to `--without`, of which `all` stands for every shortcut."""
    by_name, found = {str(shortcut): {shortcut} for shortcut in Shortcut} | {"all": set(Shortcut)}, set[Shortcut]()
    for name in names:
        if (spelt := str(name).replace("-", "_")) not in by_name:
            choices = f"choose from {listing(by_name, 'or', len(by_name))}"
            raise error(f"there is no shortcut '{name}'", remedy=suggest(spelt, by_name, choices))
        found |= by_name[spelt]
    return frozenset(found)
