"""The records that pass from step to step and into the store."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from bessbid.battery.steering import midnight_soc
from bessbid.market.history import View
from bessbid.settings import Asset, ForecastSettings
from forecasting.arrays import FloatArray

Mode = Literal["live", "shadow", "late", "simulated"]
Outcome = Literal["trade", "stop", "late"]
Cause = Literal[
    "within_risk", "loss_too_likely", "nothing_pays", "no_forecast", "paused", "gate_closed", "withdrawn",
    "failed_check", "restoring",
]  # fmt: skip
Basis = Literal["assumed", "given", "idle", "bids", "fills", "measurement"]


@dataclass(frozen=True)
class Start:
    """The state of charge at a day's first midnight, and how it is known. `note` says that in words."""

    soc: float
    basis: Basis
    note: str

    @classmethod
    def assumed(cls, asset: Asset, day: date) -> "Start":
        return cls(midnight_soc(asset, day, asset.minutes(day)), "assumed", "assumed, as no earlier day is known")

    @classmethod
    def carried(cls, soc: float, basis: Literal["idle", "bids", "fills"]) -> "Start":
        how = "with nothing traded" if basis == "idle" else f"by its {basis}"
        return cls(soc, basis, f"where the day before ends, {how}")

    def __str__(self) -> str:
        return f"The day starts at {self.soc:.1%} of charge: {self.note}."


@dataclass(frozen=True)
class Forecast:
    """A forecast and all that is needed to make it again. Its ensemble travels beside it.

    `quantiles` is (real interval, scores.LEVELS). It is None if no forecast could be made, and `failure` says why.
    """

    settings: ForecastSettings
    view: View
    last_batch: int
    missing_inputs: tuple[str, ...] = ()
    quantiles: FloatArray | None = None
    failure: str | None = None


@dataclass(frozen=True)
class Bid:
    """One of the market's intervals, at the grid."""

    start: datetime
    end: datetime
    side: Literal["buy", "sell"]
    volume_mw: Decimal
    limit_eur_mwh: Decimal

    @property
    def net_mwh(self) -> Decimal:
        """Positive for a sale."""
        seconds = int(self.end.timestamp() - self.start.timestamp())
        return (self.volume_mw if self.side == "sell" else -self.volume_mw) * seconds / 3600


@dataclass(frozen=True)
class Decision:
    """On a stop, the probability and the expected profit are those of the schedule that was turned down.

    `pair_numbers` gives each bid's pair, counted from 1 in time order, if the battery `splits_into_pairs`.
    `track_record_days` is set if an `auto` stop rule had time for only that many of the days before.
    On a day that it `must_trade`, idling would break a limit or miss the aim, so its orders are fixed ones.
    `breach` says which limit even these bids cannot keep.
    """

    asset: Asset
    day: date
    outcome: Outcome
    cause: Cause
    reason: str
    loss_probability: float | None = None
    expected_profit_eur: float | None = None
    bids: tuple[Bid, ...] = ()
    cost_eur: float = 0.0
    pair_numbers: tuple[int, ...] = ()
    track_record_days: int | None = None
    start: Start | None = None
    must_trade: bool = False
    breach: str | None = None

    @property
    def order(self) -> Literal["fixed", "linked"]:
        return "fixed" if self.must_trade else self.asset.order

    @property
    def start_soc(self) -> float:
        """Where a decision that has none on record took the day to start."""
        return (self.start or Start.assumed(self.asset, self.day)).soc

    @property
    def pairs(self) -> tuple[tuple[Bid, ...], ...]:
        """The bids that are accepted or rejected together: a buy block tied to a sell block. Fixed orders have none."""
        if self.order != "linked":
            return ()
        numbered = list(zip(self.pair_numbers or [1] * len(self.bids), self.bids, strict=True))
        return tuple(tuple(bid for n, bid in numbered if n == number) for number in sorted({n for n, _ in numbered}))


@dataclass(frozen=True)
class Settlement:
    """A decision's result. The scores are means over the day's intervals, and None without a forecast.

    `accepted_pairs` are the numbers of the pairs that were in the money, if the decision has `pair_numbers`.
    It is `provisional` if the prices are coarser than the schedule. `end_soc` is where the accepted bids leave the
    battery. The Oracle on the market's own intervals is given for a battery with `resolution = 60`.
    """

    executed: bool
    profit_eur: Decimal
    oracle_profit_eur: Decimal
    price_batch: int
    crps: float | None = None
    picp_95: float | None = None
    mae: float | None = None
    accepted_pairs: list[int] | None = None
    provisional: bool = False
    end_soc: float | None = None
    quarter_hour_oracle_profit_eur: Decimal | None = None


def money(amount: Decimal | float) -> Decimal:
    """Finer than a cent, because rounding each day would shift a year's total."""
    return Decimal(amount).quantize(Decimal("0.000001"))
