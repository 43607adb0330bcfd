"""Which of a decision's bids the auction takes at given prices, and what follows from them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal

import numpy as np

from bessbid.market.days import at
from bessbid.market.limits import VOLUME_STEP_MW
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


def block_shortfalls_eur(decision: Decision, quarter_prices: FloatArray) -> list[FloatArray]:
    """For each group, how much less each block earns than its best one. All the day's prices must be in."""
    midnight, found = at(decision.day), []
    for group in decision.groups:
        cash_eur = np.zeros(len(group.blocks))
        for n, block in enumerate(group.blocks):
            first, steps = (block.start - midnight) // _QUARTER, np.repeat(block.steps, block.minutes // 15)
            cash_eur[n] = steps @ quarter_prices[first : first + len(steps)] * float(VOLUME_STEP_MW) / 4
        cash_eur *= 1 if group.side == "sell" else -1
        found.append((cash_eur.max() - cash_eur).round(6))
    return found


def best_blocks(decision: Decision, quarter_prices: FloatArray) -> list[int]:
    """Of each group, counted from 1. The likelier wins a tie."""
    return [int(each.argmin()) + 1 for each in block_shortfalls_eur(decision, quarter_prices)]


def filled_blocks(decision: Decision, fills: Iterable[Bid]) -> list[int | None]:
    """Of each group, the block nearest to what was filled on its side in its intervals, or None if nothing was."""
    filled, found = _by_quarter(fills), []
    for group in decision.groups:
        blocks = [_by_quarter(each) for each in group.alternatives]
        own = Counter({key: filled[key] for block in blocks for key in block if filled[key]})
        apart = [sum(abs(own[key] - block[key]) for key in own.keys() | block.keys()) for block in blocks]
        found.append(apart.index(min(apart)) + 1 if own else None)
    return found


def _by_quarter(bids: Iterable[Bid]) -> Counter[tuple[str, int]]:
    """In kW, by side and the quarter hour's start."""
    found = Counter[tuple[str, int]]()
    for bid in bids:
        for start in range(int(bid.start.timestamp()), int(bid.end.timestamp()), 900):
            found[bid.side, start] += int(bid.volume_mw * 1000)
    return found


def accepted_bids(decision: Decision, quarter_prices: FloatArray) -> tuple[Bid, ...]:
    """The bids that the auction takes at these prices: every fixed one, each group's best, and the pairs that pay."""
    if decision.order != "linked":
        return decision.bids_with(best_blocks(decision, quarter_prices)) if decision.groups else decision.bids
    return bids_of_pairs(decision, accepted_pairs(decision, quarter_prices))


def bids_of_pairs(decision: Decision, numbers: Iterable[int]) -> tuple[Bid, ...]:
    pairs = decision.pairs
    return tuple(bid for number in numbers for bid in pairs[number - 1])


def cost_of_eur(decision: Decision, bids: Sequence[Bid]) -> float:
    """Wear and fees, if only these of the decision's bids run."""
    if decision.order != "linked" or len(bids) == len(decision.bids):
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
    """While prices are lacking, fixed bids and each group's likeliest block are taken to fill, and no linked ones."""
    prices = timeline.latest_quarters(decision.day)
    if np.isnan(prices).any():
        return () if decision.pairs else decision.likeliest_bids
    return accepted_bids(decision, prices)
