"""What the HTML report shows. `bessbid.steps.report` gathers it."""

from dataclasses import dataclass, field
from datetime import date, datetime

from bessbid.store.connection import Row
from bessbid.store.decisions import StoredDecision
from bessbid.trading.records import Decision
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
    """One ledger. `by_hour` is (hour, 2): the shares of prices below the 95% interval, and above it.

    `months` and `last_day` are what `packed_months` gives.
    """

    run_id: int | None
    latest: StoredDecision
    latest_day: LatestDay | None
    ledger: list[Row]
    shadows: list[Row]
    by_hour: FloatArray
    months: dict[str, list[str]] = field(default_factory=dict)
    last_day: Row | None = None

    @property
    def kind(self) -> str:
        if self.latest.mode == "simulated":
            return "simulated"
        return "shadow" if self.latest.decision.asset.shadow_of else "live"


@dataclass(frozen=True)
class ComingDay:
    """A battery's tomorrow: its row of the ledger and the decision that this books, if there is one yet."""

    asset: str
    day: date
    booked: Row | None
    decision: Decision | None
    holdings: list[Row]


@dataclass(frozen=True)
class Report:
    """`ledgers` are the totals of all ledgers, and `books` those that get a section."""

    made_at: datetime
    synthetic: bool
    books: list[Book]
    left_out: int
    data: list[Row]
    alerts: list[Row]
    ledgers: list[Row] = field(default_factory=list)
    open_alerts: list[Row] = field(default_factory=list)
    coming: list[ComingDay] = field(default_factory=list)
