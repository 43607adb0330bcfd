"""What a file leaves open, and the options that would settle it."""

from collections.abc import Mapping
from typing import Any, Self

from bessbid.errors import UsageError


class Question(UsageError):
    """`options` are the likeliest answer, under the names that `Hints` gives them. They are only ever shown."""

    def __init__(self, message: str, **options: Any) -> None:
        super().__init__(message)
        self.options = options
        self.better_guess: Mapping[str, Any] = {}
        """Preferred to `options` if it replaces only what was guessed before."""
        self.can_wait = False
        """Whether the file is passed over when it merely lay in a folder."""
        self.has_command = True
        """False if the file itself speaks against the options, which are then named but not handed out to be copied."""
        self.command = ""
        """The command line that ends the message, once one was found to work."""
        self.columns: list[str] = []

    def in_full(self) -> str:
        """The command comes last and has no full stop, so that it can be copied."""
        columns = f" Its columns are {listed(self.columns)}." if any(self.columns) else ""
        way_on = f" If each option here is true of the file, run: {self.command}" if self.command else ""
        return f"{str(self).rstrip('.')}.{columns}{way_on}"

    def reworded(self, message: str) -> Self:
        self.args = (message,)
        return self

    def waiting(self) -> Self:
        self.can_wait = True
        return self

    def discouraged(self) -> Self:
        self.can_wait, self.has_command = True, False
        return self

    def or_rather(self, **options: Any) -> Self:
        self.better_guess = options
        return self


def quoted(text: str, most: int = 60) -> str:
    """A user's text within a one-line message."""
    return repr(text if len(text) <= most else text[:most] + "…")


def listed(texts: list[str], most: int = 12) -> str:
    return ", ".join(map(quoted, texts[:most])) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")
