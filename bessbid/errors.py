"""Failures that a user can act on. The message is one sentence that names the cause and the cure."""


class BessbidError(Exception):
    """The work could not be done. Commands exit with 1."""

    exit_status = 1


class UsageError(BessbidError):
    """The request itself is wrong. Commands exit with 2."""

    exit_status = 2


class SourceError(BessbidError):
    """An outside service failed, or sent something that cannot be trusted."""
