"""How far this machine's clock is from those of the services, going by the `Date` of their replies."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from email.utils import parsedate_to_datetime

from bessbid import clock

_listeners: list[dict[str, float]] = []


@contextmanager
def clock_offsets() -> Iterator[dict[str, float]]:
    """For each service that answers within the block, in any thread: the seconds by which this clock is ahead."""
    _listeners.append(offsets := dict[str, float]())
    try:
        yield offsets
    finally:
        _listeners[:] = [each for each in _listeners if each is not offsets]


def note_reply(title: str, headers: Mapping[str, str]) -> None:
    """A cached reply has the date of its making, and its age."""
    for offsets in _listeners:
        with suppress(KeyError, TypeError, ValueError):
            ahead = (clock.now() - parsedate_to_datetime(headers["Date"])).total_seconds()
            offsets[title] = min(ahead, ahead - int(headers.get("Age", 0)), offsets.get(title, ahead), key=abs)
