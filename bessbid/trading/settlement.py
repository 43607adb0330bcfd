"""What a decision earned at the auction's prices."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import numpy as np

from bessbid.market.days import at
from bessbid.market.limits import market_minutes
from bessbid.market.timeline import Timeline
from bessbid.trading.clearing import (
    accepted_bids,
    accepted_pairs,
    block_shortfalls_eur,
    cash_flow_eur,
    cost_of_eur,
    end_soc,
)
from bessbid.trading.envelope import Envelope
from bessbid.trading.optimiser import oracle_profit_eur
from bessbid.trading.records import Bid, Decision, Settlement, money
from bessbid.trading.schedule import Schedule
from forecasting import scores
from forecasting.arrays import FloatArray

__all__ = ["cash_flow_eur", "settle"]


def settle(decision: Decision, quantiles: FloatArray | None, timeline: Timeline) -> Settlement | None:
    """The result of a decision and the scores of its forecast, or None until all the day's prices are in.

    Bids at the cap and the floor are taken to fill. Each pair of linked blocks is taken to be accepted whenever it is
    in the money, although the real auction may reject such a pair. Of each group, the best block is taken.
    """
    asset, day = decision.asset, decision.day
    quarter_prices = timeline.latest_quarters(day)
    if np.isnan(quarter_prices).any():
        return None
    accepted = accepted_bids(decision, quarter_prices)
    profit = cash_flow_eur(accepted, day, quarter_prices) - money(cost_of_eur(decision, accepted)) if accepted else 0
    pairs = accepted_pairs(decision, quarter_prices) if decision.pair_numbers else None
    prices = timeline.latest_means(day, asset.minutes(day))
    oracle = finer = _oracle_eur(decision, accepted, timeline, asset.minutes(day))
    if asset.minutes(day) > (minutes := market_minutes(asset.zone, day)):
        finer = _oracle_eur(decision, accepted, timeline, minutes)
    result = Settlement(
        *(bool(accepted), money(profit), oracle, timeline.last_batch(day)),
        accepted_pairs=pairs,
        provisional=timeline.is_coarser_than(day, asset.minutes(day)),
        end_soc=end_soc(decision, accepted),
        quarter_hour_oracle_profit_eur=finer if asset.resolution == 60 else None,
    )
    if decision.if_fixed is not None:
        result = _with_groups(result, decision, quarter_prices, prices)
    if quantiles is None:
        return result
    return replace(
        result,
        crps=float(scores.crps(quantiles, prices).mean()),
        picp_95=float(scores.covered_95(quantiles, prices).mean()),
        mae=float(np.abs(quantiles[:, scores.MEDIAN] - prices).mean()),
    )


def _with_groups(result: Settlement, decision: Decision, quarter_prices: FloatArray, prices: FloatArray) -> Settlement:
    shortfalls_eur = block_shortfalls_eur(decision, quarter_prices)
    fixed = Schedule.of(decision.asset, decision.asset.minutes(decision.day), np.array(decision.if_fixed))
    return replace(
        result,
        accepted_blocks=[int(each.argmin()) + 1 for each in shortfalls_eur] or None,
        block_shortfalls_eur=[eur for each in shortfalls_eur for eur in each.tolist()] or None,
        profit_if_picked_at_random_eur=result.profit_eur - money(sum(float(each.mean()) for each in shortfalls_eur)),
        profit_with_fixed_orders_eur=money(float(fixed.profit_eur(prices))),
    )


def _oracle_eur(decision: Decision, run: Iterable[Bid], timeline: Timeline, minutes: int) -> Decimal:
    prices, first, length = timeline.latest_means(decision.day, minutes), at(decision.day), timedelta(minutes=minutes)
    run_mw = np.zeros(len(prices))
    for bid in run:
        run_mw[(bid.start - first) // length] = float(bid.volume_mw) * (1 if bid.side == "sell" else -1)
    envelope = Envelope.of(decision.asset, decision.day, minutes, decision.start_soc)
    return money(oracle_profit_eur(envelope, prices, run_mw))
