"""From a schedule to orders that the auction accepts."""

from datetime import date, timedelta
from decimal import Decimal

import numpy as np

from bessbid.market.days import at
from bessbid.market.limits import PRICE_CAP_EUR_MWH, VOLUME_STEP_MW, market_minutes, price_floor_eur_mwh
from bessbid.trading.records import Bid
from bessbid.trading.schedule import Schedule


def to_bids(schedule: Schedule, zone: str, day: date) -> tuple[Bid, ...]:
    """Price-taking bids, one for each of the market's intervals: buy at the cap, sell at the floor."""
    minutes = market_minutes(zone, day)
    step = timedelta(minutes=minutes)
    net_mw = np.repeat(schedule.sell_mw - schedule.buy_mw, schedule.minutes // minutes)
    bids = []
    for interval in np.flatnonzero(net_mw).tolist():
        start = at(day) + interval * step
        volume = Decimal(abs(net_mw[interval])).quantize(VOLUME_STEP_MW)
        if net_mw[interval] < 0:
            bids.append(Bid(start, start + step, "buy", volume, PRICE_CAP_EUR_MWH))
        else:
            bids.append(Bid(start, start + step, "sell", volume, price_floor_eur_mwh(day)))
    return tuple(bids)
