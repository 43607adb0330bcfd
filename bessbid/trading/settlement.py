"""What a decision earned at the auction's prices."""

from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal

import numpy as np

from bessbid.market.days import at
from bessbid.market.timeline import Timeline
from bessbid.trading.oracle import oracle_profit_eur
from bessbid.trading.records import Bid, Decision, Settlement
from forecasting import scores
from forecasting.arrays import FloatArray

_QUARTER = timedelta(minutes=15)


def cash_flow_eur(bids: Iterable[Bid], day: date, quarter_prices: FloatArray) -> Decimal:
    """Sales less purchases, exactly. Bids at the cap and the floor are taken to fill in full."""
    total = Decimal(0)
    for bid in bids:
        prices = quarter_prices[(bid.start - at(day)) // _QUARTER : (bid.end - at(day)) // _QUARTER]
        value = bid.volume_mw * sum(Decimal(repr(price)) for price in prices.tolist()) / 4
        total += value if bid.side == "sell" else -value
    return total


def settle(decision: Decision, quantiles: FloatArray | None, timeline: Timeline) -> Settlement | None:
    """The result of a decision and the scores of its forecast, or None until all the day's prices are in."""
    quarter_prices = timeline.latest_quarters(decision.day)
    if np.isnan(quarter_prices).any():
        return None
    prices = quarter_prices.reshape(-1, 4).mean(axis=1)
    profit = _money(cash_flow_eur(decision.bids, decision.day, quarter_prices) - Decimal(decision.cost_eur))
    oracle = _money(Decimal(oracle_profit_eur(prices, decision.asset)))
    batch = timeline.last_batch(decision.day)
    if quantiles is None:
        return Settlement(profit, oracle, batch)
    return Settlement(
        profit,
        oracle,
        batch,
        crps=float(scores.crps(quantiles, prices).mean()),
        picp_95=float(scores.covered_95(quantiles, prices).mean()),
        mae=float(np.abs(quantiles[:, scores.MEDIAN] - prices).mean()),
    )


def _money(amount: Decimal) -> Decimal:
    """Finer than a cent, because rounding each day would shift a year's total."""
    return amount.quantize(Decimal("0.000001"))
