"""What every outside service offers."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from bessbid.market.observations import Observations


@dataclass(frozen=True)
class Feed:
    """Series that one kind of request returns together.

    `fetch(first, last)` gives what the service has for those days, possibly nothing and possibly more. It raises
    `SourceError` rather than return anything doubtful.
    """

    source: str
    series: tuple[str, ...]
    fetch: Callable[[date, date], list[Observations]]
