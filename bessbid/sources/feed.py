"""What every outside service offers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

from bessbid.market.doubts import Arrival


@dataclass(frozen=True)
class Feed:
    """Series that one kind of request returns together.

    `fetch(first, last)` gives what the service has for those days, possibly nothing and possibly more. A day
    with a defect comes as a `Doubt`. It raises `SourceError` if a whole reply is of no use. An unattended run asks for
    at most `piece_days` at a time, so that it keeps what it got if it runs out of time.
    """

    source: str
    series: tuple[str, ...]
    fetch: Callable[[date, date], Sequence[Arrival]]
    piece_days: int = 224
    skims_long_ranges: bool = False
    """Whether it looks for corrections only when it is asked for a few days."""
