"""Names the searchers, so that the portfolio can speak of one before it runs and after it has ended."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum


class Role(Enum):
    HEURISTIC = "a heuristic"
    SOLVER = "cp-sat"
    REPAIR = "the repair"
    GENERAL = "the general search"
    PATTERNS = "the search over patterns"


@dataclass(frozen=True)
class SearcherId:
    """Identifies a searcher. All copies of one have the same id."""

    role: Role
    source: str | None = None
    """The name of the heuristic, or for a repair the source of the plan that is repaired."""

    def __str__(self) -> str:
        return f"the heuristic '{self.source}'" if self.role is Role.HEURISTIC else self.role.value


SOLVER, GENERAL, PATTERNS = SearcherId(Role.SOLVER), SearcherId(Role.GENERAL), SearcherId(Role.PATTERNS)
