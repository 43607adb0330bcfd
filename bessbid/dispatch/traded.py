"""What a battery has to deliver on a day: its fills if they are in, and else its delivered bids."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from bessbid.market.series import PRICE
from bessbid.store.confirmations import confirmed_fills, latest_confirmation
from bessbid.store.connection import Connection, Row
from bessbid.store.observations import load_timeline
from bessbid.trading.clearing import bids_that_run
from bessbid.trading.records import Bid, Decision


@dataclass(frozen=True)
class Traded:
    """Until the day's prices are in, the `basis` is `bids`: those that are likeliest to fill."""

    basis: Literal["fills", "prices", "bids", "no_bids"]
    bids: Sequence[Bid] = ()
    fills_from: str | None = None


def traded(db: Connection, day: date, booked: Row | None, decision: Decision | None) -> Traded:
    """`booked` is the battery's row of the ledger, and `decision` the one that it names. A shadow's bids count."""
    if booked is None or decision is None:
        return Traded("no_bids")
    if booked["asset"] in confirmed_fills(db, day) and (found := latest_confirmation(db, booked["decision_id"])):
        return Traded("fills", found.fills, found.origin)
    if not decision.has_orders or booked["delivered"] is False:
        return Traded("no_bids")
    prices = load_timeline(db, decision.asset.zone, PRICE, day, day)
    return Traded("bids" if np.isnan(prices.latest_quarters(day)).any() else "prices", bids_that_run(decision, prices))
