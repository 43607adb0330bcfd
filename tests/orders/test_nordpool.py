"""Orders at the mock exchange, up to the gate."""

import logging
from datetime import date

import pytest
import requests

from bessbid.config import load_config
from bessbid.market.days import DAY
from tests.support.desk import AT_THE_EXCHANGE, LINKED, NORD_POOL, Desk, by_quarter, offered, outage, planned
from tests.support.market import FIRST, LIVE_DAY, made_up_market, put
from tests.support.nordpool import CREDENTIALS
from tests.support.sql import all_text, column

FIXED, PAIRS = AT_THE_EXCHANGE, AT_THE_EXCHANGE | LINKED
both_orders = pytest.mark.parametrize("entry", [FIXED, PAIRS], ids=["fixed", "linked"])


def on_writes(exchange, *faults):
    """The next writes meet these faults, one each."""
    waiting = list(faults)
    is_write = lambda request: request.method != "GET" and "orders" in request.path  # noqa: E731
    exchange.fault = lambda request: waiting.pop(0) if waiting and is_write(request) else None


def patch_by_hand(exchange, order, **content):
    url, login = exchange.environment(), list(CREDENTIALS.values())
    form = {"grant_type": "password", "scope": "auction_api", "username": login[0], "password": login[1]}
    token = requests.post(url["BESSBID_NORDPOOL_TOKEN_URL"], form, auth=tuple(login[2:]), timeout=9).json()
    path = f"{url['BESSBID_NORDPOOL_URL']}/{next(iter(content))[:-1]}orders/{order['orderId']}"
    headers = {"Authorization": f"Bearer {token['access_token']}"}
    requests.patch(path, json=content | {"comment": order["comment"]}, headers=headers, timeout=9).raise_for_status()


@both_orders
def test_an_order_is_placed_once_revised_withdrawn_and_revived(member, exchange, cli, entry):
    member.configure(b=entry)
    assert member.daily() == member.daily() == member.keep_orders() == []
    assert (offered(exchange), len(exchange.writes)) == (by_quarter(member.bids()), 1)
    assert bool(exchange.blocks(LIVE_DAY)) == (entry is PAIRS)
    cli("bid --asset b --power 5 --revise")
    assert (offered(exchange), member.booked()["revision"]) == (by_quarter(member.bids()), 2)
    assert (cli("withdraw b").status, offered(exchange)) == (0, {})
    cli("bid --asset b --revise")
    assert (offered(exchange), len(exchange.orders(LIVE_DAY)), member.problems()) == (by_quarter(member.bids()), 1, [])
    assert "nordpool production/Desk/TTG" in cli("orders").out
    assert not exchange.cancelled_all


def test_a_change_of_order_type_never_leaves_both(member, exchange):
    member.daily()
    exchange.fault = lambda _: seen.append(bool(exchange.curve(LIVE_DAY) and exchange.blocks(LIVE_DAY)))
    for entry in (PAIRS, FIXED):
        seen = []
        member.configure(b=entry)
        assert (member.keep_orders(), offered(exchange), any(seen)) == ([], by_quarter(member.bids()), False)


def test_batteries_that_share_a_portfolio_and_area_are_summed(member, exchange, cli):
    member.configure(
        b=FIXED, twin=FIXED, small=FIXED | {"power_mw": 2, "energy_mwh": 12}, east=FIXED | {"area": "50Hz"}
    )
    assert member.daily() == []
    assert offered(exchange) == by_quarter(*map(member.bids, ("b", "twin", "small")))
    assert (offered(exchange, area="50Hz"), len(exchange.writes)) == (by_quarter(member.bids("east")), 2)
    cli("withdraw twin")
    assert (offered(exchange), member.problems()) == (by_quarter(member.bids(), member.bids("small")), [])


def test_a_shared_curve_is_not_sent_with_a_share_that_fails_the_check(member, exchange, cli):
    member.configure(b=FIXED, c=FIXED)
    member.daily()
    member.configure(b=FIXED, c=FIXED | outage(LIVE_DAY))
    assert cli("bid --asset b --power 5 --revise").status == 0
    assert (offered(exchange), member.alerts()) == (by_quarter(member.bids()), ["failed_check"])


def test_a_portfolios_three_pairs_are_shared(member, exchange):
    three = PAIRS | {"cycles": 3}
    member.configure(a=three, b=three | {"area": "AMP"}, other=three | {"portfolio": "Other desk"})
    assert [each.pair_limit for each in load_config().assets.values()] == [2, 1, 3]
    member.configure(a=three, b=three | {"area": "AMP"}, c=three, d=three)
    (failure,) = member.daily()
    assert ("would have 4 pairs" in failure, len(exchange.blocks(LIVE_DAY))) == (True, 6)
    assert column(member.db, "SELECT count(*) FROM ledger WHERE delivered") == [3]


def test_others_keep_the_released_shape(member):
    member.configure(b=PAIRS, elsewhere=LINKED)
    member.daily()
    assert [len(member.current(name).decision.pairs) for name in ("b", "elsewhere")] == [2, 1]


def test_somebody_elses_orders_are_never_touched(member, exchange, cli):
    exchange.plant_curve(LIVE_DAY, "Desk", "TTG", 3)
    exchange.plant_spread(LIVE_DAY, "Desk", "TTG")
    theirs = exchange.orders(LIVE_DAY)
    member.configure(b=FIXED, c=PAIRS)
    (failure,) = member.daily()
    assert "b's decision" in failure
    assert "somebody else's curve order" in failure
    assert [member.booked(name)["delivered"] for name in "bc"] == [False, True]
    assert cli("withdraw b").status == cli("withdraw c").status == 0
    assert exchange.orders(LIVE_DAY)[:2] == theirs


def test_another_stores_orders_are_somebody_elses(member, exchange, databases, monkeypatch):
    member.daily()
    with databases.copy("made_up", lambda db: put(db, made_up_market()), monkeypatch) as other:
        assert "somebody else's" in Desk(other, LIVE_DAY, member.set_clock).daily()[0]
    assert len(exchange.writes) == 1


@both_orders
@pytest.mark.parametrize("fault", ["lost", "reset", 503, (429, "", {"Retry-After": "2"}), 401, "garble"], ids=str)
def test_a_passing_fault_leaves_the_order_there_exactly_once(member, exchange, entry, fault):
    member.configure(b=entry)
    on_writes(exchange, fault)
    assert (member.daily(), member.problems()) == ([], [])
    assert (offered(exchange), len(exchange.orders(LIVE_DAY))) == (by_quarter(member.bids()), 1)
    assert len(exchange.writes) == (1 if fault == "lost" else 2)


def test_a_token_that_expires_midway_is_replaced(member, exchange):
    exchange.fault = lambda request: exchange.expire_tokens() if len(exchange.requests) == 5 else None
    assert (member.daily(), len(exchange.tokens), offered(exchange)) == ([], 2, by_quarter(member.bids()))


@both_orders
def test_a_lost_reply_that_cannot_be_read_back_is_in_doubt_until_it_can(member, exchange, entry):
    member.configure(b=entry)
    exchange.fault = lambda request: None if not exchange.writes else "lost" if request in exchange.writes else 503
    member.daily()
    assert (member.booked()["delivery_in_doubt"], "or perhaps revision 1" in member.problems()[0]) == (True, True)
    exchange.fault = None
    member.at(13).collect()
    row = member.booked()
    assert (row["delivered"], row["delivery_in_doubt"], member.problems(), len(exchange.writes)) == (True, False, [], 1)


def test_a_request_that_arrives_twice_is_cancelled_again(member, exchange):
    member.configure(b=PAIRS | {"cycles": 1})
    member.daily()
    exchange.answer(exchange.writes[0])
    assert len(exchange.blocks(LIVE_DAY)) == 4
    assert (member.keep_orders(), offered(exchange)) == ([], by_quarter(member.bids()))


@both_orders
def test_an_order_that_is_always_stored_wrongly_is_cancelled(member, exchange, entry):
    member.configure(b=entry)
    on_writes(exchange, *["garble"] * 3)
    assert "differs from the one sent" in member.daily()[0]
    assert (offered(exchange), member.booked()["delivered"], member.booked()["delivery_in_doubt"]) == ({}, False, False)


def test_a_rejection_is_reported_in_the_exchanges_words_and_costs_only_its_battery(member, exchange):
    member.configure(b=FIXED, c=PAIRS)
    on_writes(exchange, (400, {"Message": "Credit limit reached"}, {}))
    (failure,) = member.daily()
    assert "HTTP 400: Credit limit reached" in failure
    assert ([member.booked(name)["delivered"] for name in "bc"], member.alerts()) == ([False, True], ["not_delivered"])


def test_bids_that_no_longer_fit_go_even_if_their_revision_is_rejected(member, exchange):
    member.daily()
    member.configure(b=FIXED | {"power_mw": 5})
    exchange.fault = lambda request: 400 if request.method == "PATCH" and request.body["curves"] else None
    assert "HTTP 400" in member.keep_orders()[0]
    assert (offered(exchange), member.booked()["delivered"]) == ({}, False)


@pytest.mark.parametrize(
    ("entry", "change", "words"),
    [
        ({"portfolio": "Watched"}, {}, "may not write"),
        ({"portfolio": "Dsek"}, {}, "no portfolio 'Dsek'"),
        ({}, {"areas": ("AMP",)}, "no area TTG, only: AMP"),
        ({}, {"currency": "PLN"}, "trades in PLN"),
        ({}, {"max_volume": 10}, "11.0 MW is beyond the volume limits"),
    ],
)
def test_what_the_portfolio_does_not_allow_is_not_sent(member, exchange, entry, change, words):
    member.configure(b=FIXED | entry)
    vars(exchange.portfolios["Desk"]).update(change)
    assert (words in member.daily()[0], exchange.writes) == (True, [])


def test_a_battery_that_moves_leaves_nothing_behind(member, exchange):
    member.daily()
    member.configure(b=FIXED | {"portfolio": "Other desk"})
    exchange.fault = lambda request: 503 if request.method == "PATCH" else None
    assert "must be cleared first" in member.keep_orders()[0]
    assert offered(exchange, portfolio="Other desk") == {}
    exchange.fault = None
    assert (member.keep_orders(), offered(exchange), member.current().revision) == ([], {}, 1)
    assert (offered(exchange, portfolio="Other desk"), member.booked()["delivered"]) == (
        by_quarter(member.bids()),
        True,
    )


def test_switching_the_exchange_off_is_reported_while_it_holds_bids(member, exchange, cli):
    member.daily()
    member.service = ""
    member.configure(b=FIXED)
    assert "holds bids until `bessbid withdraw b`" in member.keep_orders()[0]
    assert (cli("withdraw b").status, offered(exchange), member.problems()) == (0, {}, [])


def test_a_renamed_battery_takes_its_old_names_place(member, exchange, cli):
    member.daily()
    member.configure(c=FIXED)
    member.daily()
    assert offered(exchange) == by_quarter(member.bids())
    cli("withdraw b")
    assert (offered(exchange), member.problems()) == (by_quarter(member.bids("c")), [])


@both_orders
@pytest.mark.parametrize("cancelled", [True, False])
def test_a_change_by_hand_at_the_exchange_is_reported_and_only_a_person_undoes_it(
    member, exchange, cli, entry, cancelled
):
    member.configure(b=entry)
    member.daily()
    (order,) = exchange.orders(LIVE_DAY)
    kind = "curves" if entry is FIXED else "blocks"
    patch_by_hand(exchange, order, **{kind: [] if cancelled else exchange.writes[0].body[kind][:2]})
    changed = offered(exchange)
    member.configure(b=entry | {"cost_eur_mwh": 1})
    for _ in range(2):
        assert "changed at the exchange" in member.keep_orders()[0]
    assert (offered(exchange), member.booked()["delivery_in_doubt"]) == (changed, not cancelled)
    assert (cli("bid --asset b").status, offered(exchange), member.problems()) == (0, by_quarter(member.bids()), [])


def test_no_order_leaves_after_the_gate(member, exchange):
    exchange.fault = lambda request: None if "/orders" not in request.path else member.at(12) and None
    member.at(11, 59, 58).daily()
    assert (exchange.writes, member.booked()["delivered"], member.alerts()) == ([], False, ["not_delivered"])


@pytest.mark.parametrize("body", ["<html>Maintenance</html>", {"status": "ok"}, []], ids=str)
def test_a_strange_reply_is_not_taken_for_an_empty_book(member, exchange, body):
    exchange.fault = lambda request: (200, body, {}) if request.path.endswith("/orders") else None
    assert ("unknown shape" in member.daily()[0], exchange.writes) == (True, [])


@both_orders
@pytest.mark.parametrize(
    ("day", "intervals"), [(date(2025, 3, 30), 23), (date(2025, 10, 26), 100), (date(2026, 3, 29), 92)]
)
def test_clock_change_days_from_order_to_plan(empty_db, exchange, set_clock, entry, day, intervals):
    desk = Desk(empty_db, day, set_clock, NORD_POOL).at(11)
    put(empty_db, [each.between(FIRST, day - 3 * DAY) for each in made_up_market() if each.zone != "ES"])
    desk.configure(b=entry | {"power_mw": 2, "energy_mwh": 14})  # long enough to charge through the night
    assert (desk.daily(), offered(exchange, day)) == ([], by_quarter(desk.bids()))
    assert (desk.at(13).collect().problems, len(desk.plan()["intervals"])) == ([], intervals)
    row = desk.booked()
    assert (row["fill_difference_eur"], row["fill_difference_mwh"], row["executed"]) == (0, 0, True)
    assert planned(desk.plan()).items() <= offered(exchange, day).items()


@pytest.mark.parametrize("fault", [None, "sign-in", "echo", "missing"])
def test_no_credential_reaches_a_log_a_table_or_the_terminal(member, exchange, cli, caplog, monkeypatch, home, fault):
    def echo(request):
        if fault == "sign-in" or (fault == "echo" and request.method == "POST" and "orders" in request.path):
            return 400, {"detail": f"You sent {request.headers['Authorization']} as {list(CREDENTIALS.values())}"}, {}
        return None

    caplog.set_level(logging.DEBUG, "bessbid")
    caplog.set_level(logging.DEBUG)
    exchange.fault = echo
    if fault == "missing":
        monkeypatch.delenv("NORDPOOL_CLIENT_ID")
    said = [*member.daily(), cli("-v bid --asset b"), cli("orders --json"), cli("status")]
    member.at(13)
    said += [
        cli("-v collect --no-wait"),
        caplog.text,
        all_text(member.db),
        *(each.read_text() for each in home.glob("*/*/*.json")),
    ]
    assert [secret for secret in (*CREDENTIALS.values(), *exchange.tokens) if secret in str(said)] == []
    expected = {
        None: f"decision for {LIVE_DAY} by nordpool",
        "sign-in": "refused the sign-in",
        "echo": "Bearer ***",
        "missing": "NORDPOOL_CLIENT_ID",
    }
    assert expected[fault] in str(said)


def test_a_curve_that_a_colleague_has_taken_over_is_theirs(member, exchange, cli):
    member.daily()
    cli("withdraw b")
    patch_by_hand(
        exchange, exchange.orders(LIVE_DAY)[0] | {"comment": "Mine"}, curves=exchange.writes[0].body["curves"]
    )
    theirs = exchange.orders(LIVE_DAY)
    cli("bid --asset b --revise").fails(1, "somebody else's curve order")
    assert (cli("withdraw b").status, exchange.orders(LIVE_DAY)) == (0, theirs)
    member.at(13).collect()
    assert (member.booked()["confirmed_profit_eur"], planned(member.plan())) == (None, {})


def test_cancelling_by_hand_after_a_failed_withdrawal_settles_it(member, exchange, cli):
    member.daily()
    on_writes(exchange, 400)
    cli("withdraw b").fails(1, "cancel them by hand")
    patch_by_hand(exchange, exchange.orders(LIVE_DAY)[0], curves=[])
    member.at(13).collect()
    assert (member.problems(), member.booked()["profit_eur"]) == ([], 0)
