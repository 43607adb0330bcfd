"""Failures that a user can act on. The message is one sentence that names the cause and the cure."""


class BessbidError(Exception):
    """The work could not be done. Commands exit with 1."""

    exit_status = 1
    where: tuple[str, ...] = ()
    """The places in a user's code that led to it."""


class UsageError(BessbidError):
    """The request itself is wrong. Commands exit with 2."""

    exit_status = 2


class SourceError(BessbidError):
    """An outside service failed, or sent something that cannot be trusted."""

    may_have_arrived = False
    """Whether the service may have acted on the request all the same."""
