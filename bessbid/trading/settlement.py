"""What a decision earned at the auction's prices."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal

import numpy as np

from bessbid.market.days import at
from bessbid.market.timeline import Timeline
from bessbid.trading.envelope import Envelope
from bessbid.trading.optimiser import oracle_profit_eur
from bessbid.trading.records import Bid, Decision, Settlement, money
from bessbid.trading.schedule import running_cost_eur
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


def accepted_pairs(decision: Decision, quarter_prices: FloatArray) -> list[int]:
    """The pairs, counted from 1, whose two blocks are jointly in the money. All the day's prices must be in."""
    return [
        number
        for number, pair in enumerate(decision.pairs, 1)
        if cash_flow_eur(pair, decision.day, quarter_prices) >= sum(bid.net_mwh * bid.limit_eur_mwh for bid in pair)
    ]


def accepted_bids(decision: Decision, quarter_prices: FloatArray) -> tuple[Bid, ...]:
    """The bids that the auction takes at these prices: every fixed one, and the pairs that are in the money."""
    if decision.asset.order == "fixed":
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


def settle(decision: Decision, quantiles: FloatArray | None, timeline: Timeline) -> Settlement | None:
    """The result of a decision and the scores of its forecast, or None until all the day's prices are in.

    Bids at the cap and the floor are taken to fill. Each pair of linked blocks is taken to be accepted whenever it is
    in the money, although the real auction may reject such a pair.
    """
    asset, day = decision.asset, decision.day
    quarter_prices = timeline.latest_quarters(day)
    if np.isnan(quarter_prices).any():
        return None
    accepted = accepted_bids(decision, quarter_prices)
    profit = cash_flow_eur(accepted, day, quarter_prices) - money(cost_of_eur(decision, accepted)) if accepted else 0
    pairs = accepted_pairs(decision, quarter_prices) if decision.pair_numbers else None
    prices = timeline.latest_means(day, asset.minutes(day))
    oracle = oracle_profit_eur(Envelope.of(asset, day, asset.minutes(day)), prices)
    result = (bool(accepted), money(profit), money(oracle), timeline.last_batch(day))
    provisional = timeline.is_coarser_than(day, asset.minutes(day))
    if quantiles is None:
        return Settlement(*result, accepted_pairs=pairs, provisional=provisional)
    return Settlement(
        *result,
        crps=float(scores.crps(quantiles, prices).mean()),
        picp_95=float(scores.covered_95(quantiles, prices).mean()),
        mae=float(np.abs(quantiles[:, scores.MEDIAN] - prices).mean()),
        accepted_pairs=pairs,
        provisional=provisional,
    )
