"""What a decision earned at the auction's prices."""

from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal

import numpy as np

from bessbid.market.days import at
from bessbid.market.timeline import Timeline
from bessbid.trading.envelope import Envelope
from bessbid.trading.optimiser import oracle_profit_eur
from bessbid.trading.records import Bid, Decision, Settlement, money
from forecasting import scores
from forecasting.arrays import FloatArray

_QUARTER = timedelta(minutes=15)


def cash_flow_eur(bids: Iterable[Bid], day: date, quarter_prices: FloatArray) -> Decimal:
    """Sales less purchases if every bid fills in full, exactly."""
    total, midnight = Decimal(0), at(day)
    for bid in bids:
        prices = quarter_prices[(bid.start - midnight) // _QUARTER : (bid.end - midnight) // _QUARTER]
        total += bid.net_mwh * sum(Decimal(repr(price)) for price in prices.tolist()) / len(prices)
    return total


def settle(decision: Decision, quantiles: FloatArray | None, timeline: Timeline) -> Settlement | None:
    """The result of a decision and the scores of its forecast, or None until all the day's prices are in.

    Bids at the cap and the floor are taken to fill. Linked blocks are taken to be accepted whenever they are jointly
    in the money, although the real auction may reject such a block.
    """
    asset, day = decision.asset, decision.day
    quarter_prices = timeline.latest_quarters(day)
    if np.isnan(quarter_prices).any():
        return None
    cash = cash_flow_eur(decision.bids, day, quarter_prices)
    in_the_money = asset.order == "fixed" or cash >= sum(bid.net_mwh * bid.limit_eur_mwh for bid in decision.bids)
    executed = bool(decision.bids) and in_the_money
    prices = timeline.latest_means(day, asset.minutes(day))
    oracle = oracle_profit_eur(Envelope.of(asset, day, asset.minutes(day)), prices)
    result = (
        executed,
        money(cash - money(decision.cost_eur) if executed else 0),
        money(oracle),
        timeline.last_batch(day),
    )
    if quantiles is None:
        return Settlement(*result)
    return Settlement(
        *result,
        crps=float(scores.crps(quantiles, prices).mean()),
        picp_95=float(scores.covered_95(quantiles, prices).mean()),
        mae=float(np.abs(quantiles[:, scores.MEDIAN] - prices).mean()),
    )
