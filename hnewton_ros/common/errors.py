"""Bad input: the exit status, and what is raised before a setting's file and line are known."""

from __future__ import annotations

import difflib
from collections.abc import Iterable

BAD_INPUT = 2  # the exit status of every program
_MOST_LISTED = 12


class SettingError(ValueError):
    """A value that fits the schema but not the robot. `key` is relative to its section."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(f"{key}: {cause}" if key else cause)
        self.key = key
        self.cause = cause

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return type(self), (self.key, self.cause)


def unknown(kind: str, name: str, valid: Iterable[str]) -> str:
    """Say that `name` is no `kind`, and offer the nearest valid one or else the choice."""
    by_folded = {option.casefold(): option for option in valid}
    nearest = difflib.get_close_matches(str(name).casefold(), by_folded, n=1, cutoff=0.5)
    if nearest:
        return f"unknown {kind} {str(name)!r}; did you mean '{by_folded[nearest[0]]}'?"
    options = list(by_folded.values())
    more = ", ..." if len(options) > _MOST_LISTED else ""
    return (
        f"unknown {kind} {str(name)!r}; valid: {', '.join(options[:_MOST_LISTED]) or 'none'}{more}"
    )


def some(names: Iterable[str], most: int = 4) -> str:
    """The first few `names` with commas between them, and how many more there are."""
    listed = list(names)
    more = len(listed) - most
    return ", ".join(listed[:most]) + (f" and {more} more" if more > 0 else "")
