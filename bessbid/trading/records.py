"""The records that pass from step to step and into the store."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from bessbid.market.history import View
from bessbid.settings import Asset, ForecastSettings
from forecasting.arrays import FloatArray

Mode = Literal["live", "late", "simulated"]
Outcome = Literal["trade", "stop", "late"]
Cause = Literal["within_risk", "loss_too_likely", "no_forecast", "paused", "gate_closed"]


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
    start: datetime
    end: datetime
    side: Literal["buy", "sell"]
    volume_mw: Decimal
    limit_eur_mwh: Decimal


@dataclass(frozen=True)
class Decision:
    """On a stop, the probability and the expected profit are those of the schedule that was turned down."""

    asset: Asset
    day: date
    outcome: Outcome
    cause: Cause
    reason: str
    loss_probability: float | None = None
    expected_profit_eur: float | None = None
    bids: tuple[Bid, ...] = ()
    cost_eur: float = 0.0


@dataclass(frozen=True)
class Settlement:
    """A decision's result. The scores are means over the day's intervals, and None without a forecast."""

    profit_eur: Decimal
    oracle_profit_eur: Decimal
    price_batch: int
    crps: float | None = None
    picp_95: float | None = None
    mae: float | None = None
