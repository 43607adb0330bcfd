"""From a schedule to orders that the auction accepts."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

import numpy as np

from bessbid.market.days import at
from bessbid.market.limits import (
    PRICE_CAP_EUR_MWH,
    PRICE_STEP_EUR_MWH,
    VOLUME_STEP_MW,
    market_minutes,
    price_floor_eur_mwh,
)
from bessbid.trading.records import Bid, Block, Group
from bessbid.trading.schedule import Choices, Schedule
from forecasting.arrays import FloatArray

Limits = tuple[Decimal, Decimal]
"""(to buy, to sell) in EUR/MWh"""


def price_taking_limits(day: date) -> Limits:
    return PRICE_CAP_EUR_MWH, price_floor_eur_mwh(day)


def break_even_limits(schedule: Schedule, expected_prices: FloatArray, day: date) -> Limits | None:
    """Limits at which the two tied blocks are jointly in the money just when the schedule covers its costs.

    Only that joint value counts, so the buy limit is simply the expected price. None if no valid limits do it.
    """
    buying = np.maximum(-schedule.net_mw, 0)
    bought, sold = (
        Decimal(f"{side.sum():.1f}") * schedule.minutes / 60 for side in (buying, np.maximum(schedule.net_mw, 0))
    )
    if not (bought and sold):
        return None
    cost, floor = Decimal(f"{schedule.cost_eur:.6f}"), price_floor_eur_mwh(day)
    highest = min(PRICE_CAP_EUR_MWH, (PRICE_CAP_EUR_MWH * sold - cost) / bought)
    buy = min(max(Decimal(float(np.average(expected_prices, weights=buying))), floor * sold / bought, floor), highest)
    buy = buy.quantize(PRICE_STEP_EUR_MWH, ROUND_FLOOR)
    sell = ((buy * bought + cost) / sold).quantize(PRICE_STEP_EUR_MWH, ROUND_CEILING)
    return (buy, max(sell, floor)) if buy >= floor else None


def to_bids(schedule: Schedule, zone: str, day: date, limits: Limits) -> tuple[Bid, ...]:
    """One bid for each of the market's intervals that the schedule uses."""
    minutes = market_minutes(zone, day)
    step = timedelta(minutes=minutes)
    net_mw = np.repeat(schedule.net_mw, schedule.minutes // minutes).tolist()
    bids = []
    for interval in np.flatnonzero(net_mw).tolist():
        start, selling = at(day) + interval * step, net_mw[interval] > 0
        volume = Decimal(abs(net_mw[interval])).quantize(VOLUME_STEP_MW)
        bids.append(Bid(start, start + step, "sell" if selling else "buy", volume, limits[selling]))
    return tuple(bids)


def to_groups(choices: Choices, chances: Sequence[FloatArray], zone: str, day: date) -> tuple[Group, ...]:
    """At limits that take any price, since each group is one leg of the day."""
    minutes, limits, groups = market_minutes(zone, day), price_taking_limits(day), []
    for net_mw, shares in zip(choices.groups, chances, strict=True):
        rows = np.repeat(np.abs(net_mw) / float(VOLUME_STEP_MW), choices.likeliest.minutes // minutes, axis=1)
        blocks, selling = [], bool(net_mw.max() > 0)
        for steps, chance in zip(rows.round().astype(int), shares.tolist(), strict=True):
            first, last = np.flatnonzero(steps)[[0, -1]].tolist()
            start = at(day) + timedelta(minutes=first * minutes)
            blocks.append(Block(start, minutes, tuple(steps[first : last + 1].tolist()), chance))
        groups.append(Group("sell" if selling else "buy", limits[selling], tuple(blocks)))
    return tuple(groups)
