"""A limit on the time that the requests within a block may take, all told."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from time import monotonic

from bessbid.errors import BessbidError


class BusyError(BessbidError):
    """The request would have had to queue for a rate limit, and was not worth that. It is no failure of the source."""


@dataclass(frozen=True)
class _Budget:
    until: float = math.inf
    may_queue: bool = True


_budget = ContextVar("budget", default=_Budget())  # noqa: B039  it is frozen


@contextmanager
def time_limit(seconds: float, may_queue: bool = True) -> Iterator[None]:
    """Within another limit, the earlier one counts."""
    token = _budget.set(_Budget(min(_budget.get().until, monotonic() + seconds), may_queue))
    try:
        yield
    finally:
        _budget.reset(token)


def seconds_left() -> float:
    return _budget.get().until - monotonic()


def may_queue() -> bool:
    return _budget.get().may_queue
