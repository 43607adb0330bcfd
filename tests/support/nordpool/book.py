"""The orders that the exchange holds."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from itertools import count

from tests.support.nordpool.auctions import Auction
from tests.support.nordpool.wire import VOLUME_STEP, exact, opaque, time_text

_BLOCK_DEFAULTS = {"linkedTo": None, "exclusiveGroup": None, "isSpreadBlock": False}
_serial = count()


def _copy(items):
    return json.loads(json.dumps(items))


@dataclass(eq=False)
class Order:
    """`kind` is "curves" or "blocks", the name of the list that `items` holds."""

    kind: str
    auction: Auction
    portfolio: str
    area: str
    currency: str
    id: str = field(default_factory=lambda: opaque("order", next(_serial)))
    items: list = field(default_factory=list)
    comment: str | None = None
    live: bool = False
    version: int = 0
    modifier: str | None = None
    modified: datetime | None = None

    def replace(self, items, comment, modifier, now):
        defaults = _BLOCK_DEFAULTS if self.kind == "blocks" else {}
        self.items, self.comment, self.live = [defaults | item for item in _copy(items)], comment, bool(items)
        self._sign(modifier, now)

    def cancel(self, modifier, now):
        """Unlike an empty PATCH, this leaves the list to be read."""
        self.live = False
        self._sign(modifier, now)

    def _sign(self, modifier, now):
        self.version, self.modifier, self.modified = self.version + 1, modifier, now

    def garble(self):
        """Move the first contract's volume by one step, away from zero."""
        for item in self.items[:1]:
            entries = item["curvePoints"] if self.kind == "curves" else item["periods"][:1]
            step = -VOLUME_STEP if entries[0]["volume"] < 0 else VOLUME_STEP
            for entry in entries:
                entry["volume"] = float(exact(entry["volume"]) + step)

    def describe(self, published):
        state = {"state": "Cancelled" if not self.live else "ResultsPublished" if published else "Accepted"}
        head = {
            "orderId": self.id,
            "auctionId": self.auction.id,
            "portfolio": self.portfolio,
            "areaCode": self.area,
            "currencyCode": self.currency,
            "comment": self.comment,
            "version": self.version,
            "modifier": self.modifier,
            "modified": time_text(self.modified),
        }
        if self.kind == "curves":
            return head | state | {"curves": _copy(self.items)}
        return head | {"blocks": [block | state for block in _copy(self.items)]}


class Book:
    def __init__(self):
        self.by_id, self.by_day = {}, defaultdict(list)

    def add(self, order):
        self.by_id[order.id] = order
        self.by_day[order.auction.day].append(order)

    def find(self, auction, **wanted):
        return [
            order
            for order in self.by_day[auction.day]
            if order.auction is auction and all(getattr(order, name) == value for name, value in wanted.items())
        ]
