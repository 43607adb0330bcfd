"""The mock of Nord Pool keeps to the service's facts. Only plain HTTP is used here, never our own client."""

import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
import requests

from tests.support.nordpool import CREDENTIALS, NordPool

DAY, ONE_DAY, QUARTER = date(2026, 6, 10), timedelta(days=1), timedelta(minutes=15)
EVE = DAY - ONE_DAY


def local(day, hour=0, minute=0):
    return datetime.combine(day, time(hour, minute), ZoneInfo("Europe/Berlin")).astimezone(UTC)


def minutes_of(span):
    length = datetime.fromisoformat(span["deliveryEnd"]) - datetime.fromisoformat(span["deliveryStart"])
    return length // timedelta(minutes=1)


def rising_prices(zone, day):
    """In Germany a quarter hour costs its own number, so hour h costs 4h + 1.5. Elsewhere there are no prices."""
    starts = range(int(local(day).timestamp()), int(local(day + ONE_DAY).timestamp()), 900)
    return [(start, 15, float(number)) for number, start in enumerate(starts)] if zone == "DE-LU" else []


class Member:
    def __init__(self, pool, session):
        self.settings, self.session = pool.environment(), session
        self.sign_in()
        self.choose(DAY)

    def ask_for_token(self, secret=CREDENTIALS["NORDPOOL_CLIENT_SECRET"], **changes):
        form = {"grant_type": "password", "scope": "auction_api"}
        form |= {"username": CREDENTIALS["NORDPOOL_USERNAME"], "password": CREDENTIALS["NORDPOOL_PASSWORD"]}
        auth = CREDENTIALS["NORDPOOL_CLIENT_ID"], secret
        return self.session.post(self.settings["BESSBID_NORDPOOL_TOKEN_URL"], form | changes, auth=auth, timeout=5)

    def sign_in(self):
        self.session.headers["Authorization"] = f"Bearer {self.ask_for_token().json()['access_token']}"

    def call(self, method, path, body=None, timeout=5, **query):
        url = self.settings["BESSBID_NORDPOOL_URL"] + path
        return self.session.request(method, url, json=body, params=query, timeout=timeout)

    def listing(self, first, last):
        return self.call("GET", "/auctions", closeBiddingFrom=first.isoformat(), closeBiddingTo=last.isoformat()).json()

    def choose(self, day, area="TTG"):
        gate = local(day - ONE_DAY, 12)
        (self.id,) = (
            auction["id"]
            for auction in self.listing(gate, gate)
            if any(each["code"] == area for portfolio in auction["portfolios"] for each in portfolio["areas"])
        )
        self.auction = self.get().json()
        (self.contracts,) = (each["contracts"] for each in self.auction["contracts"] if each["areaCode"] == area)

    def get(self, path="", **query):
        return self.call("GET", f"/auctions/{self.id}{path}", **query)

    def contract(self, number, minutes=60):
        return [each["id"] for each in self.contracts if minutes_of(each) == minutes][number]

    def curve(self, number, *points, minutes=60):
        points = [{"price": price, "volume": volume} for price, volume in points]
        return {"contractId": self.contract(number, minutes), "curvePoints": points}

    def flat(self, number, volume, minutes=60):
        return self.curve(number, (-600, volume), (4000, volume), minutes=minutes)

    def block(self, name, price, volumes, **more):
        periods = [{"contractId": self.contract(hour), "volume": volume} for hour, volume in volumes.items()]
        return {"name": name, "price": price, "minimumAcceptanceRatio": 1, "periods": periods} | more

    def spread(self, name, margin=0, volumes=(1, -1), **more):
        """Buys at 5.50 and sells at 41.50, if that leaves the margin."""
        return [
            self.block(f"{name} in", 0, {1: volumes[0]}, isSpreadBlock=True, linkedTo=f"{name} out", **more),
            self.block(f"{name} out", margin, {10: volumes[1]}, isSpreadBlock=True, linkedTo=f"{name} in", **more),
        ]

    def post(self, kind, items, timeout=5, **changes):
        body = {"auctionId": self.id, "portfolio": "Desk", "areaCode": "TTG", "comment": "ours", f"{kind}s": items}
        return self.call("POST", f"/{kind}orders", body | changes, timeout)

    def place(self, kind, items, **changes):
        reply = self.post(kind, items, **changes)
        assert reply.status_code == 201, reply.text
        return reply.json()["orderId"]

    def patch(self, kind, order_id, items):
        return self.call("PATCH", f"/{kind}orders/{order_id}", {f"{kind}s": items, "comment": "changed"})

    def trades(self):
        return [trade for result in self.get("/trades").json() for trade in result["trades"]]

    def accepted(self):
        return {result["name"] for result in self.get("/trades").json() if result["trades"]}


@pytest.fixture
def pool(set_clock):
    set_clock(local(EVE, 11))
    with closing(NordPool(rising_prices)) as running:
        yield running


@pytest.fixture
def member(pool):
    with requests.Session() as session:
        yield Member(pool, session)


@pytest.fixture
def publish(member, set_clock):
    def move_on():
        set_clock(local(EVE, 12, 50))
        member.sign_in()

    return move_on


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"secret": "wrong"}, "invalid_client"),
        ({"grant_type": "refresh_token"}, "unsupported_grant_type"),
        ({"scope": "other"}, "invalid_scope"),
        ({"username": "wrong"}, "invalid_grant"),
        ({"password": "wrong"}, "invalid_grant"),
    ],
)
def test_a_token_needs_every_credential(pool, member, change, error):
    reply = member.ask_for_token(**change)
    assert (reply.status_code, reply.json(), len(pool.tokens)) == (400, {"error": error}, 1)


def test_a_token_expires_on_the_clock_or_on_demand(pool, member, set_clock):
    expiry = local(EVE, 11) + timedelta(seconds=member.ask_for_token().json()["expires_in"])
    set_clock(expiry - timedelta(seconds=1))
    assert member.get().status_code == 200
    set_clock(expiry)
    assert member.get().status_code == 401
    member.sign_in()
    assert member.get().status_code == 200
    pool.expire_tokens()
    assert member.get().status_code == 401
    assert len(set(pool.tokens)) == 3


def test_the_listing_has_decoys(member):
    listed = member.listing(local(EVE), local(DAY))
    gates = Counter(datetime.fromisoformat(auction["closeForBidding"]) for auction in listed)
    assert gates == {local(EVE, 10): 1, local(EVE, 12): 3, local(EVE, 15): 1, local(EVE, 22): 1}
    assert Counter(member.call("GET", f"/auctions/{each['id']}").status_code for each in listed) == {200: 5, 403: 1}
    assert all(set(auction["contracts"][0]) == {"id", "deliveryStart", "deliveryEnd"} for auction in listed)
    assert member.call("GET", "/auctions/CWE_H_DA_1-20260609").status_code == 404
    assert member.call("GET", "/auctions").status_code == 400


@pytest.mark.parametrize("area", ["TTG", "NO2"])
@pytest.mark.parametrize(
    ("day", "counts", "floor"),
    [
        (date(2015, 1, 1), {60: 24}, -500),
        (date(2015, 3, 29), {60: 23}, -500),
        (date(2025, 9, 30), {60: 24}, -500),
        (date(2025, 10, 1), {60: 24, 30: 48, 15: 96}, -500),
        (date(2025, 10, 26), {60: 25, 30: 50, 15: 100}, -500),
        (date(2026, 3, 29), {60: 23, 30: 46, 15: 92}, -500),
        (date(2026, 5, 28), {60: 24, 30: 48, 15: 96}, -500),
        (date(2026, 5, 29), {60: 24, 30: 48, 15: 96}, -600),
    ],
)
def test_contracts_and_floor_follow_the_delivery_day(member, area, day, counts, floor):
    member.choose(day, area)
    assert Counter(map(minutes_of, member.contracts)) == counts
    assert member.contracts[0]["deliveryStart"] == member.auction["deliveryStart"] == f"{local(day):%FT%T}.000Z"
    assert member.contracts[-1]["deliveryEnd"] == f"{local(day + ONE_DAY):%FT%T}.000Z"
    assert {"currencyCode": "EUR", "minPrice": floor, "maxPrice": 4000} in member.auction["currencies"]


@pytest.mark.parametrize(
    ("moment", "state", "write", "results"),
    [
        ((11, 59), "Open", 200, 404),
        ((12, 0), "Closed", 400, 404),
        ((14, 19), "Closed", 400, 404),
        ((14, 20), "ResultsPublished", 400, 200),
    ],
)
def test_the_auction_follows_the_clock(pool, member, set_clock, moment, state, write, results):
    pool.results_at = 14, 20
    order_id = member.place("curve", [member.flat(0, 1)])
    set_clock(local(EVE, *moment))
    member.sign_in()
    assert member.get().json()["state"] == state
    assert member.patch("curve", order_id, []).status_code == write
    assert member.post("block", member.spread("a")).ok == (state == "Open")
    assert member.get("/trades").status_code == member.get("/prices").status_code == results


def test_a_cancelled_auction_takes_no_orders_and_has_no_results(pool, member, publish):
    pool.cancelled.add(DAY)
    assert member.post("curve", [member.flat(0, 1)]).status_code == 400
    publish()
    assert (member.get().json()["state"], member.get("/trades").status_code) == ("Cancelled", 404)


BAD_CURVES = [
    ("steps of 0.1", lambda m: [m.flat(0, 0.1 + 0.2)]),
    ("steps of 0.01", lambda m: [m.curve(0, (-600, 1), (0.001, 1), (4000, 1))]),
    ("a number", lambda m: [m.flat(0, "1")]),
    ("2 to 200", lambda m: [m.curve(0, (-600, 1))]),
    ("2 to 200", lambda m: [m.curve(0, (-600, 1), *((price, 1) for price in range(199)), (4000, 1))]),
    ("floor", lambda m: [m.curve(0, (-500, 1), (4000, 1))]),
    ("cap", lambda m: [m.curve(0, (-600, 1), (4000.01, 1))]),
    ("prices must rise", lambda m: [m.curve(0, (-600, 1), (5, 1), (5, 0), (4000, 0))]),
    ("must not rise", lambda m: [m.curve(0, (-600, 0), (4000, 1))]),
    ("volume limits", lambda m: [m.flat(0, 1000.1)]),
    ("volume limits", lambda m: [m.flat(0, -1000.1)]),
    ("Unknown contract", lambda m: [m.flat(0, 1) | {"contractId": "20260610-01"}]),
    ("overlap", lambda m: [m.flat(0, 1), m.flat(3, 1, minutes=15)]),
    ("overlap", lambda m: [m.flat(0, 1), m.flat(0, 1)]),
    ("a list", lambda m: None),
]
BAD_BLOCKS = [
    ("unique", lambda m: [m.block("a", 0, {0: 1}), m.block("a", 0, {1: 1})]),
    ("required", lambda m: [m.block("", 0, {0: 1})]),
    ("steps of 0.01", lambda m: [m.block("a", 0.005, {0: 1})]),
    ("steps of 0.1", lambda m: [m.block("a", 0, {0: 1.05})]),
    ("floor", lambda m: [m.block("a", -600.01, {0: 1})]),
    ("4000", lambda m: [m.block("a", 4000.01, {0: 1})]),
    ("ratio", lambda m: [m.block("a", 0, {0: 1}, minimumAcceptanceRatio=0.5)]),
    ("needs a volume", lambda m: [m.block("a", 0, {})]),
    ("one side", lambda m: [m.block("a", 0, {0: 1, 1: -1})]),
    ("consecutive", lambda m: [m.block("a", 0, {0: 1, 2: 1})]),
    ("zero periods", lambda m: [m.block("a", 0, {0: 1, 1: 0, 2: 1})]),
    ("overlap", lambda m: [m.block("a", 0, {}, periods=[{"contractId": m.contract(0), "volume": 1}] * 2)]),
    ("900 MW", lambda m: [m.block("a", 0, {0: -900.1})]),
    ("each other", lambda m: m.spread("a")[:1]),
    ("each other", lambda m: [*m.spread("a"), m.spread("a")[0] | {"name": "third"}]),
    ("Only a spread", lambda m: [block | {"isSpreadBlock": False} for block in m.spread("a")]),
    ("one buy", lambda m: m.spread("a", volumes=(1, 1))),
    ("exclusive group", lambda m: m.spread("a", exclusiveGroup="g")),
    ("3 pairs", lambda m: [block for name in "abcd" for block in m.spread(name)]),
]


@pytest.mark.parametrize(
    ("kind", "words", "make"), [("curve", *each) for each in BAD_CURVES] + [("block", *each) for each in BAD_BLOCKS]
)
def test_a_broken_rule_is_refused_and_changes_nothing(pool, member, kind, words, make):
    order_id = member.place(kind, [member.flat(0, 1)] if kind == "curve" else member.spread("first"))
    before = pool.orders(DAY)
    for reply in (member.post(kind, make(member), portfolio="Other desk"), member.patch(kind, order_id, make(member))):
        assert reply.status_code == 400
        assert words in reply.json()["Message"]
    assert pool.orders(DAY) == before


def test_orders_at_the_limits_are_taken(pool, member):
    longest = member.curve(0, (-600, 1000), *((price, 0) for price in range(198)), (4000, -1000))
    member.place("curve", [longest], comment="x" * 255)
    member.place("block", [member.block("a", -600, {0: -900}), member.block("b", 4000, {0: 900, 1: 0.1})])
    pool.allow_gaps = True
    member.place("block", [member.block("c", 0, {0: 1, 1: 0, 5: 1})])
    assert [len(block["volumes"]) for block in pool.blocks(DAY)] == [4, 8, 8]


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ({"portfolio": "Watched"}, 403, "Write access"),
        ({"portfolio": "Nobody"}, 403, "Access"),
        ({"areaCode": "DE-LU"}, 400, "not in this auction"),
        ({"areaCode": "NO2"}, 400, "not in this auction"),
        ({"areaCode": "FR"}, 400, "not in portfolio"),
        ({"comment": "x" * 256}, 400, "255"),
        ({"auctionId": "built"}, 404, "not found"),
        ({"curves": []}, 400, "needs curves"),
    ],
)
def test_an_order_needs_its_place(pool, member, change, status, words):
    pool.portfolios["Desk"].areas = ["TTG", "NO2"]
    reply = member.post("curve", [member.flat(0, 1)], **change)
    assert (reply.status_code, pool.orders(DAY)) == (status, [])
    assert words in reply.json()["Message" if status == 400 else "detail"]


def test_a_portfolio_is_listed_as_it_is_set(pool, member):
    desk = pool.portfolios["Desk"]
    desk.areas, desk.permission, desk.min_volume, desk.max_volume = ["AMP", "FI"], "None", -2, 3
    (listed,) = (each for each in member.get().json()["portfolios"] if each["name"] == "Desk")
    (area,) = listed["areas"]
    assert (area["code"], area["curveMinVolumeLimit"], area["curveMaxVolumeLimit"]) == ("AMP", -2, 3)
    assert (listed["permission"], member.get("/orders", portfolios="Desk").status_code) == ("None", 403)


def test_a_patch_replaces_cancels_and_revives(pool, member):
    order_id = member.place("curve", [member.flat(0, 1.5), member.flat(1, 0)])
    assert pool.curve(DAY) == {local(DAY) + number * QUARTER: Decimal("1.5") for number in range(4)}
    reply = member.patch("curve", order_id, [])
    assert (reply.status_code, reply.content, pool.curve(DAY)) == (200, b"", {})
    assert member.call("GET", f"/curveorders/{order_id}").json()["state"] == "Cancelled"
    member.patch("curve", order_id, [member.flat(5, -0.3, minutes=15)])
    assert pool.curve(DAY) == {local(DAY, 1, 15): Decimal("-0.3")}
    (stored,) = pool.orders(DAY)
    assert (stored["state"], stored["version"], stored["comment"]) == ("Accepted", 3, "changed")
    assert member.call("GET", f"/blockorders/{order_id}").status_code == 404


def test_there_is_one_curve_order_for_a_portfolio_and_area(pool, member):
    curves = [member.flat(0, 1)]
    with ThreadPoolExecutor(4) as threads:
        statuses = Counter(threads.map(lambda _: member.post("curve", curves).status_code, range(8)))
    assert statuses == {201: 1, 409: 7}
    member.patch("curve", pool.orders(DAY)[0]["orderId"], [])
    assert member.post("curve", curves).status_code == 409
    assert member.post("curve", curves, areaCode="AMP").ok
    assert member.post("curve", curves, portfolio="Other desk").ok


def test_three_spreads_are_counted_over_a_portfolios_live_orders(pool, member):
    pool.plant_spread(DAY, "Desk", "AMP")
    first, second = (member.place("block", member.spread("same")) for _ in range(2))
    assert len(pool.blocks(DAY)) == 6
    assert member.post("block", member.spread("fourth")).status_code == 400
    assert member.post("block", member.spread("fourth"), portfolio="Other desk").ok
    assert member.patch("block", second, member.spread("replaced")).ok
    member.patch("block", first, [])
    assert member.post("block", member.spread("fourth")).ok
    assert member.patch("block", first, member.spread("revived")).status_code == 400


def test_somebody_elses_order_is_listed_and_can_be_overwritten(pool, member):
    theirs = pool.plant_curve(DAY, "Desk", "TTG", -2)
    assert list(pool.curve(DAY).values()) == [-2] * 96
    (before,) = member.get("/orders", portfolios="Desk").json()["curveOrders"]
    member.patch("curve", theirs, [member.flat(0, 1)])
    assert before["modifier"] != pool.orders(DAY)[0]["modifier"] == CREDENTIALS["NORDPOOL_USERNAME"]
    assert list(pool.curve(DAY).values()) == [1] * 4


def test_portfolios_is_a_repeated_parameter(pool, member):
    ids = [pool.plant_spread(DAY, name, "TTG") for name in ("Desk", "Watched", "Other desk")]
    listed = member.get("/orders", portfolios=["Desk", "Watched"]).json()
    assert ([order["orderId"] for order in listed["blockLists"]], listed["curveOrders"]) == (ids[:2], [])
    assert member.get("/orders", portfolios="Desk,Watched").status_code == 403


def test_cancel_all_takes_everybodys_orders(pool, member):
    pool.plant_curve(DAY, "Watched", "TTG", 1)
    member.place("block", member.spread("a"))
    assert member.call("DELETE", f"/auctions/{member.id}/orders/cancelall").ok
    assert (pool.cancelled_all, pool.curve(DAY, "Watched"), pool.blocks(DAY)) == (True, {}, [])
    assert [block["state"] for block in pool.orders(DAY)[1]["blocks"]] == ["Cancelled"] * 2


def test_curves_clear_by_interpolation(pool, member, publish):
    sloped = member.curve(0, (-600, 4), (0, 4), (6, 0), (4000, 0))
    member.place("curve", [sloped, member.flat(9, -2.5, minutes=15), member.flat(5, 0)])
    member.place("curve", [member.flat(0, 1)], areaCode="FR")
    publish()
    assert [(trade["side"], trade["volume"], trade["price"], trade["status"]) for trade in member.trades()] == [
        ("Buy", 3, 1.5, "Final"),
        ("Sell", 2.5, 9, "Final"),
    ]
    pool.negative_sales, pool.preliminary, pool.fill_share = True, True, 0.33
    assert [trade["volume"] for trade in member.trades()] == [1, -0.8]
    assert {trade["status"] for trade in member.trades()} == {"Preliminary"}
    pool.fill_share = lambda start, volume: 0 if (start, volume) == (local(DAY), 3) else 1
    assert [trade["volume"] for trade in member.trades()] == [-2.5]


def test_blocks_clear_whole_and_spreads_together(pool, member, publish):
    singles = [
        member.block("buy at", 4.5, {0: 1, 1: 3}),
        member.block("buy under", 4.49, {0: 1, 1: 3}),
        member.block("sell at", 1.5, {0: -1}),
        member.block("sell over", 1.51, {0: -1}),
    ]
    member.place("block", singles + member.spread("fair", margin=36) + member.spread("greedy", margin=36.01))
    publish()
    assert member.accepted() == {"buy at", "sell at", "fair in", "fair out"}
    assert [trade["volume"] for trade in member.trades()] == [1, 3, 1, 1, 1]
    pool.reject_blocks = lambda name: name == "fair out"
    assert member.accepted() == {"buy at", "sell at"}
    pool.reject_blocks = True
    assert member.accepted() == set()


def test_a_group_gives_its_best_block_that_is_not_rejected(pool, member, publish):
    hours = {"loss": 0, "best": 20, "second": 10}
    member.place("block", [member.block(name, 30, {hour: -1}, exclusiveGroup="g") for name, hour in hours.items()])
    publish()
    assert member.accepted() == {"best"}
    pool.reject_blocks = lambda name: name == "best"
    assert member.accepted() == {"second"}
    pool.reject_blocks = lambda name: name != "loss"
    assert member.accepted() == set()


def test_prices_are_means_or_null(pool, member, publish):
    publish()
    reply = member.get("/prices").json()
    euros = {
        (contract["contractId"], area["areaCode"]): price["marketPrice"]
        for contract in reply["contracts"]
        for area in contract["areas"]
        for price in area["prices"]
        if price["currencyCode"] == "EUR"
    }
    assert [euros[member.contract(1, minutes), "AMP"] for minutes in (15, 30, 60)] == [1, 2.5, 5.5]
    assert euros[member.contract(1), "FR"] is None
    pool.prices_as_list = True
    assert member.get("/prices").json() == [reply]


def test_a_fault_may_be_a_reply(pool, member):
    pool.fault = lambda request: 503
    assert member.post("curve", [member.flat(0, 1)]).json()["status"] == member.ask_for_token().status_code == 503
    pool.fault = lambda request: (429, "Slow down", {"Retry-After": 7})
    reply = member.get()
    assert (reply.status_code, reply.text, reply.headers["Retry-After"]) == (429, "Slow down", "7")
    (write,) = pool.writes
    assert (write.method, write.path, write.at) == ("POST", "/api/v1/curveorders", local(EVE, 11))
    assert (write.body["portfolio"], write.headers["Authorization"]) == ("Desk", f"Bearer {pool.tokens[0]}")
    assert pool.orders(DAY) == []


@pytest.mark.parametrize(
    ("fault", "error", "timeout", "stored"),
    [
        ("reset", requests.ConnectionError, 5, 0),
        ("lost", requests.ConnectionError, 5, 1),
        ("hang", requests.Timeout, 0.1, 0),
    ],
)
def test_a_fault_may_leave_no_reply(pool, member, fault, error, timeout, stored):
    pool.fault = lambda request: fault if request.method == "POST" else None
    with pytest.raises(error):
        member.post("curve", [member.flat(0, 1)], timeout=timeout)
    assert len(member.get("/orders").json()["curveOrders"]) == stored


def test_a_garbled_order_is_one_step_off(pool, member):
    pool.fault = lambda request: "garble"
    member.place("curve", [member.flat(0, 0.2, minutes=15), member.flat(1, 0.2, minutes=15)])
    member.place("block", [member.block("a", 0, {0: -1, 1: -1})])
    assert list(pool.curve(DAY).values()) == [Decimal("0.3"), Decimal("0.2")]
    assert list(pool.blocks(DAY)[0]["volumes"].values()) == [Decimal("-1.1")] * 4 + [-1] * 4
    assert pool.writes[1].body["blocks"][0]["periods"][0]["volume"] == -1


@pytest.mark.parametrize("end", [NordPool.reset, NordPool.close])
def test_a_hanging_request_is_let_go(pool, member, end):
    arrived = threading.Event()
    pool.fault = lambda request: arrived.set() or "hang"
    with ThreadPoolExecutor(1) as threads:
        hanging = threads.submit(member.get)
        assert arrived.wait(5)
        end(pool)
        assert isinstance(hanging.exception(), requests.ConnectionError)


def test_a_reset_forgets_everything(pool, member):
    member.place("curve", [member.flat(0, 1)])
    pool.portfolios["Desk"].permission, pool.fault = "READ", lambda request: 500
    pool.reset()
    assert (pool.orders(DAY), pool.tokens, pool.requests) == ([], [], [])
    assert member.get().status_code == 401
    member.sign_in()
    assert member.post("curve", [member.flat(0, 1)]).ok


def test_a_crash_in_a_callback_is_raised_on_closing(pool, member):
    pool.fault = lambda request: "misspelt"
    assert member.get().status_code == 500
    with pytest.raises(ValueError, match="misspelt"):
        pool.close()
