"""What the HTML report shows. `bessbid.steps.report` gathers it."""

from dataclasses import dataclass
from datetime import datetime

from bessbid.store.connection import Row
from bessbid.store.decisions import StoredDecision
from bessbid.trading.schedule import Schedule
from forecasting.arrays import FloatArray
from forecasting.ensemble import Ensemble


@dataclass(frozen=True)
class LatestDay:
    """`prices` are NaN until the auction has cleared. The schedule has each group's best or likeliest block."""

    ensemble: Ensemble
    schedule: Schedule
    profit_eur: FloatArray
    prices: FloatArray
    groups: tuple[FloatArray, ...] = ()


@dataclass(frozen=True)
class Book:
    """One ledger. `by_hour` is (hour, 2): the shares of prices below the 95% interval, and above it."""

    run_id: int | None
    latest: StoredDecision
    latest_day: LatestDay | None
    ledger: list[Row]
    shadows: list[Row]
    by_hour: FloatArray


@dataclass(frozen=True)
class Report:
    made_at: datetime
    synthetic: bool
    books: list[Book]
    left_out: int
    data: list[Row]
    alerts: list[Row]
