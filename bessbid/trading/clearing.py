"""Which of a decision's bids the auction takes at given prices, and what follows from them."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal

import numpy as np

from bessbid.market.days import at
from bessbid.market.timeline import Timeline
from bessbid.trading.records import Bid, Decision
from bessbid.trading.schedule import running_cost_eur
from forecasting.arrays import FloatArray

_QUARTER = timedelta(minutes=15)


def cash_flow_eur(bids: Iterable[Bid], day: date, quarter_prices: FloatArray) -> Decimal:
    """Sales less purchases if every bid fills in full, exactly."""
    total, midnight = Decimal(0), at(day)
    for bid in bids:
        prices = quarter_prices[(bid.start - midnight) // _QUARTER : (bid.end - midnight) // _QUARTER]
        total += bid.net_mwh * sum(Decimal(repr(price)) for price in prices.tolist()) / len(prices)
    return total


def accepted_pairs(decision: Decision, quarter_prices: FloatArray) -> list[int]:
    """The pairs, counted from 1, whose two blocks are jointly in the money. All the day's prices must be in."""
    return [
        number
        for number, pair in enumerate(decision.pairs, 1)
        if cash_flow_eur(pair, decision.day, quarter_prices) >= sum(bid.net_mwh * bid.limit_eur_mwh for bid in pair)
    ]


def accepted_bids(decision: Decision, quarter_prices: FloatArray) -> tuple[Bid, ...]:
    """The bids that the auction takes at these prices: every fixed one, and the pairs that are in the money."""
    if decision.order == "fixed":
        return decision.bids
    return bids_of_pairs(decision, accepted_pairs(decision, quarter_prices))


def bids_of_pairs(decision: Decision, numbers: Iterable[int]) -> tuple[Bid, ...]:
    pairs = decision.pairs
    return tuple(bid for number in numbers for bid in pairs[number - 1])


def cost_of_eur(decision: Decision, bids: Sequence[Bid]) -> float:
    """Wear and fees, if only these of the decision's bids run."""
    if len(bids) == len(decision.bids):
        return decision.cost_eur
    bought, sold = (float(sum(abs(bid.net_mwh) for bid in bids if bid.side == side)) for side in ("buy", "sell"))
    return running_cost_eur(decision.asset, bought, sold)


def end_soc(decision: Decision, bids: Sequence[Bid]) -> float:
    """Where these of its bids leave the battery."""
    asset = decision.asset
    bought, sold = (float(sum(abs(bid.net_mwh) for bid in bids if bid.side == side)) for side in ("buy", "sell"))
    gain_mwh = bought * asset.charge_efficiency - sold / asset.discharge_efficiency
    return round(decision.start_soc + gain_mwh / asset.energy_mwh, 12) + 0.0


def bids_that_run(decision: Decision, timeline: Timeline) -> tuple[Bid, ...]:
    """While prices are lacking, fixed bids are taken to fill and linked ones not to."""
    prices = timeline.latest_quarters(decision.day)
    return () if decision.pairs and np.isnan(prices).any() else accepted_bids(decision, prices)
