"""The exchange as a test sees it: its switches, what it holds, and somebody else's orders."""

import threading
from datetime import timedelta

from bessbid import clock
from tests.support.nordpool import auctions, rules
from tests.support.nordpool.api import ROOT, TOKEN_PATH, Call
from tests.support.nordpool.book import Book, Order
from tests.support.nordpool.clearing import block_volumes
from tests.support.nordpool.members import CREDENTIALS, Tokens, usual_portfolios
from tests.support.nordpool.server import Server
from tests.support.nordpool.wire import Refusal, exact, problem, require

COLLEAGUE, COLLEAGUES_COMMENT = "a.colleague", "Entered by hand"


class NordPool:
    """`prices(zone, day)` gives the (epoch seconds, minutes, price) points at which the auctions clear.

    `fault(request)` is asked before each request is served, and may give:

    - a status, or (status, body, headers): the reply, with nothing done;
    - "reset": the connection drops, with nothing done;
    - "lost": the work is done, then the connection drops;
    - "hang": nothing is done or said until the client gives up;
    - "garble": the order is stored with one volume off by 0.1 MW.
    """

    def __init__(self, prices):
        self.prices = prices
        self._lock = threading.RLock()
        self._server = Server(self)
        self.reset()

    def reset(self):
        with self._lock:
            self.book, self.sign_ins, self.portfolios = Book(), Tokens(), usual_portfolios()
            self.requests, self.fault, self.token_seconds = [], None, 3600
            self.results_at, self.preliminary, self.cancelled = (12, 50), False, set()
            self.allow_gaps, self.cancelled_all = False, False
            self.fill_share, self.reject_blocks, self.seconds_ahead = 1.0, False, 0
            self.negative_sales, self.prices_as_list, self.result_type_key = False, False, "orderResultType"
        self._server.release()

    def close(self):
        self._server.close()

    def environment(self):
        host = f"http://127.0.0.1:{self._server.server_port}"
        return CREDENTIALS | {"BESSBID_NORDPOOL_URL": host + ROOT, "BESSBID_NORDPOOL_TOKEN_URL": host + TOKEN_PATH}

    @property
    def tokens(self):
        return list(self.sign_ins.issued)

    def expire_tokens(self):
        self.sign_ins.expiries.clear()

    @property
    def writes(self):
        """Every attempt, whether or not it changed anything."""
        return [request for request in self.requests if request.method != "GET" and request.path != TOKEN_PATH]

    def curve(self, day, portfolio="Desk", area="TTG"):
        """A sloped curve counts with the larger of the volumes at its ends."""
        auction = auctions.day_ahead(day, area)
        with self._lock:
            volumes = {
                curve["contractId"]: max((exact(point["volume"]) for point in curve["curvePoints"]), key=abs)
                for order in self.book.find(auction, kind="curves", portfolio=portfolio, area=area, live=True)
                for curve in order.items
            }
        return _by_quarter(auction, volumes)

    def blocks(self, day, portfolio="Desk"):
        with self._lock:
            return [
                block
                | {"orderId": order.id, "areaCode": order.area, "comment": order.comment}
                | {"volumes": _by_quarter(auction, block_volumes(block))}
                for auction in auctions.of_day(day)
                if not auction.product.intraday
                for order in self.book.find(auction, kind="blocks", portfolio=portfolio, live=True)
                for block in self.describe(order)["blocks"]
            ]

    def orders(self, day):
        with self._lock:
            return [self.describe(order) for order in self.book.by_day[day]]

    def plant_curve(self, day, portfolio, area, mw):
        """Somebody else takes `mw` in every hour, at any price."""
        auction = auctions.day_ahead(day, area)
        points = [
            {"price": price, "volume": float(mw)} for price in auction.limits(self.portfolios[portfolio].currency)
        ]
        curves = [{"contractId": contract_id, "curvePoints": points} for contract_id in _hours(auction)]
        return self._plant("curves", auction, portfolio, area, curves)

    def plant_spread(self, day, portfolio, area):
        """Somebody else buys 1 MW in the fourth hour and sells it in the twentieth, if that does not lose money."""
        auction = auctions.day_ahead(day, area)
        buy, sell = (f"Manual {side} {len(self.book.by_day[day]) + 1}" for side in ("buy", "sell"))
        blocks = [
            {
                "name": name,
                "price": 0,
                "minimumAcceptanceRatio": 1,
                "linkedTo": other,
                "isSpreadBlock": True,
                "periods": [{"contractId": _hours(auction)[hour], "volume": volume}],
            }
            for name, other, hour, volume in ((buy, sell, 3, 1.0), (sell, buy, 19, -1.0))
        ]
        return self._plant("blocks", auction, portfolio, area, blocks)

    def _plant(self, kind, auction, portfolio, area, items):
        """Neither the gate nor our permission stops it, but a broken trading rule raises a Refusal."""
        order = Order(kind, auction, portfolio, area, self.portfolios[portfolio].currency)
        with self._lock:
            self.store(order, items, COLLEAGUES_COMMENT, COLLEAGUE)
        return order.id

    def answer(self, request, garble=False):
        with self._lock:
            try:
                return Call(self, request, clock.now(), garble).answer()
            except Refusal as refusal:
                return refusal.status, refusal.body

    def state(self, auction):
        if auction.day in self.cancelled:
            return "Cancelled"
        if clock.now() < auction.gate:
            return "Open"
        if auction.product.intraday:
            published = auction.gate + timedelta(minutes=20)
        else:
            published = auctions.central(auction.day - auctions.DAY, *self.results_at)
        return "Closed" if clock.now() < published else "ResultsPublished"

    def describe(self, order):
        return order.describe(published=self.state(order.auction) == "ResultsPublished")

    def store(self, order, items, comment, modifier):
        """Give a new or stored order this list, if the trading rules allow it."""
        auction, portfolio = order.auction, self.portfolios[order.portfolio]
        require(order.area in auction.areas, f"Area '{order.area}' is not in this auction")
        require(order.area in portfolio.areas, f"Area '{order.area}' is not in portfolio '{order.portfolio}'")
        require(portfolio.currency in auction.product.currencies, "The portfolio's currency is not in this auction")
        others = [
            each for each in self.book.find(auction, kind=order.kind, portfolio=order.portfolio) if each is not order
        ]
        if order.kind == "curves":
            if any(each.area == order.area for each in others):  # a cancelled one too, since it can be revived
                raise problem(409, f"Portfolio '{order.portfolio}' already has a curve order in '{order.area}'")
            rules.check_curves(items, auction, portfolio)
        else:
            other_blocks = [block for each in others if each.live for block in each.items]
            rules.check_blocks(items, auction, portfolio, self.allow_gaps, other_blocks)
        order.replace(items, comment, modifier, clock.now())
        if order.id not in self.book.by_id:
            self.book.add(order)


def _hours(auction):
    return [contract.id for contract in auction.contracts.values() if contract.minutes == 60]


def _by_quarter(auction, volumes):
    quarters = ((quarter, volume) for each, volume in volumes.items() for quarter in auction.contracts[each].quarters)
    return {quarter: volume for quarter, volume in sorted(quarters) if volume}
