"""What a backtest and the study share: a range of past days, worked through on all cores."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from typing import TypeVar

from bessbid.errors import BessbidError, UsageError
from bessbid.market.days import DAY
from bessbid.market.history import History, View
from bessbid.market.series import PRICE
from bessbid.settings import ForecastSettings
from bessbid.store.connection import Connection
from bessbid.store.observations import load_history, stored_days
from bessbid.trading.outlook import history_days, require_history

Progress = Callable[[int, int], None]
"""Called with the number of days done and the number in all."""
ResultT = TypeVar("ResultT")


def load_range(db: Connection, settings: ForecastSettings, first: date, last: date) -> History:
    """The history for simulating these days, which must lie within the stored prices."""
    if first > last:
        raise UsageError(f"The range ends on {last}, before it starts on {first}: swap the two days.")
    with db:
        span = stored_days(db, settings.zone, PRICE)
        if span is None:
            raise BessbidError(f"There is no {settings.zone} price history: add it with `bessbid import` or `ingest`.")
        if last > span[1]:
            raise BessbidError(f"{settings.zone} price history ends on {span[1]}: end the range there, or add prices.")
        history = load_history(db, settings.zone, first - history_days(settings) * DAY, last)
    require_history(history, settings, View.simulated(first, settings.information))
    return history


def each_day(work: Callable[[date], ResultT], days: Sequence[date], progress: Progress | None) -> Iterator[ResultT]:
    """The results in the days' order. No day depends on another, so the number of threads changes nothing."""
    if not days:
        return
    yield work(days[0])  # alone, so that one thread loads the compiled code
    pool = ThreadPoolExecutor(_threads())
    try:
        for done, result in enumerate(pool.map(work, days[1:]), start=2):
            if progress:
                progress(done, len(days))
            yield result
    finally:
        pool.shutdown(cancel_futures=True)


def _threads() -> int:
    wanted = os.environ.get("BESSBID_THREADS") or str(min(os.cpu_count() or 1, 8))
    if not wanted.isdecimal() or not 1 <= int(wanted) <= 256:
        raise UsageError(f"BESSBID_THREADS is {wanted!r}: set it to a number from 1 to 256.")
    return int(wanted)
