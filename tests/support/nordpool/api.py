"""The API's calls: who may do what, and when."""

from datetime import UTC, datetime

from tests.support.nordpool import auctions, results, rules
from tests.support.nordpool.book import Order
from tests.support.nordpool.members import USERNAME
from tests.support.nordpool.wire import problem, require

ROOT, TOKEN_PATH = "/api/v1", "/connect/token"
KINDS = {"curveorders": "curves", "blockorders": "blocks"}


class Call:
    def __init__(self, exchange, request, now, garble):
        self.exchange, self.request, self.now, self.garble = exchange, request, now, garble

    def answer(self):
        """A status and a body, unless a Refusal is raised."""
        exchange, request = self.exchange, self.request
        if (request.method, request.path) == ("POST", TOKEN_PATH):
            return 200, exchange.sign_ins.issue(request, self.now, exchange.token_seconds)
        exchange.sign_ins.check(request, self.now)
        parts = request.path.split("/")[3:] if request.path.startswith(f"{ROOT}/") else []
        match request.method, *parts:
            case "GET", "auctions":
                found = auctions.closing_between(self._time("closeBiddingFrom"), self._time("closeBiddingTo"))
                return 200, [self._describe(auction, by_area=False) for auction in found]
            case "GET", "auctions", auction_id:
                return 200, self._describe(self._auction(auction_id), by_area=True)
            case "GET", "auctions", auction_id, "orders":
                orders = self._orders(self._auction(auction_id))
                return 200, {
                    key: [exchange.describe(order) for order in orders if order.kind == kind]
                    for key, kind in (("curveOrders", "curves"), ("blockLists", "blocks"))
                }
            case "GET", "auctions", auction_id, "trades":
                return 200, results.trades(exchange, self._orders(self._published(auction_id), live=True))
            case "GET", "auctions", auction_id, "prices":
                return 200, results.market_prices(exchange, self._published(auction_id))
            case "DELETE", "auctions", auction_id, "orders", "cancelall":
                return 200, self._cancel_all(self._auction(auction_id))
            case "POST", collection if collection in KINDS:
                return 201, self._post(KINDS[collection])
            case "GET", collection, order_id if collection in KINDS:
                return 200, exchange.describe(self._order(KINDS[collection], order_id))
            case "PATCH", collection, order_id if collection in KINDS:
                return 200, self._write(self._order(KINDS[collection], order_id))
        raise problem(404, f"There is no {request.method} {request.path}")

    def _post(self, kind):
        body = self._body()
        auction, name = self._auction(rules.text(body, "auctionId")), rules.text(body, "portfolio")
        order = Order(kind, auction, name, rules.text(body, "areaCode"), self._portfolio(name).currency)
        require(rules.objects(body, kind), f"A new order needs {kind}")
        self._write(order)
        return self.exchange.describe(order)

    def _write(self, order):
        body = self._body()
        if not self._portfolio(order.portfolio).writable:
            raise problem(403, f"Write access to portfolio '{order.portfolio}' denied")
        self._require_open(order.auction)
        self.exchange.store(order, rules.objects(body, order.kind), rules.comment(body), USERNAME)
        if self.garble:
            order.garble()

    def _cancel_all(self, auction):
        self.exchange.cancelled_all = True
        self._require_open(auction)
        for order in self.exchange.book.find(auction, live=True):
            order.cancel(USERNAME, self.now)

    def _describe(self, auction, by_area):
        portfolios = [
            portfolio.describe(name, auction)
            for name, portfolio in self.exchange.portfolios.items()
            if portfolio.areas_in(auction)
        ]
        return auction.describe(self.exchange.state(auction), portfolios, by_area)

    def _auction(self, auction_id):
        auction = auctions.with_id(auction_id)
        if not auction:
            raise problem(404, f"Auction '{auction_id}' not found")
        if not auction.areas:
            raise problem(403, f"Access to auction '{auction_id}' denied")
        return auction

    def _published(self, auction_id):
        auction = self._auction(auction_id)
        if self.exchange.state(auction) != "ResultsPublished":
            raise problem(404, f"Auction '{auction_id}' results are not yet published")
        return auction

    def _require_open(self, auction):
        if self.exchange.state(auction) != "Open":
            raise problem(400, f"Auction '{auction.id}' is not open for bidding")

    def _portfolio(self, name):
        portfolio = self.exchange.portfolios.get(name)
        if not (portfolio and portfolio.readable):
            raise problem(403, f"Access to portfolio '{name}' denied")
        return portfolio

    def _orders(self, auction, **wanted):
        readable = [name for name, portfolio in self.exchange.portfolios.items() if portfolio.readable]
        asked = {name: self._portfolio(name) for name in self.request.query.get("portfolios", readable)}
        return [order for order in self.exchange.book.find(auction, **wanted) if order.portfolio in asked]

    def _order(self, kind, order_id):
        order = self.exchange.book.by_id.get(order_id)
        if not order or order.kind != kind:
            raise problem(404, f"Order '{order_id}' not found")
        self._portfolio(order.portfolio)
        return order

    def _body(self):
        if self.request.headers.get_content_type() != "application/json":
            raise problem(415, "The body must be application/json")
        if not isinstance(self.request.body, dict):
            raise problem(400, "The body must be a JSON object")
        return self.request.body

    def _time(self, name):
        try:
            moment = datetime.fromisoformat(self.request.query[name][0])
        except (KeyError, ValueError):
            raise problem(400, f"'{name}' must be a time") from None
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
