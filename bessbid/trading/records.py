"""The records that pass from step to step and into the store."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from bessbid.market.history import View
from bessbid.settings import Asset, ForecastSettings
from forecasting.arrays import FloatArray

Mode = Literal["live", "shadow", "late", "simulated"]
Outcome = Literal["trade", "stop", "late"]
Cause = Literal[
    "within_risk", "loss_too_likely", "nothing_pays", "no_forecast", "paused", "gate_closed", "withdrawn",
    "failed_check",
]  # fmt: skip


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

    @property
    def pairs(self) -> tuple[tuple[Bid, ...], ...]:
        """The bids that are accepted or rejected together: a buy block tied to a sell block. Fixed orders have none."""
        if self.asset.order != "linked":
            return ()
        numbered = list(zip(self.pair_numbers or [1] * len(self.bids), self.bids, strict=True))
        return tuple(tuple(bid for n, bid in numbered if n == number) for number in sorted({n for n, _ in numbered}))


@dataclass(frozen=True)
class Settlement:
    """A decision's result. The scores are means over the day's intervals, and None without a forecast.

    `accepted_pairs` are the numbers of the pairs that were in the money, if the decision has `pair_numbers`.
    It is `provisional` if the prices are coarser than the schedule.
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


def money(amount: Decimal | float) -> Decimal:
    """Finer than a cent, because rounding each day would shift a year's total."""
    return Decimal(amount).quantize(Decimal("0.000001"))
