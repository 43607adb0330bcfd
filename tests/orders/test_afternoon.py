"""From the gate to fills, the ledger and the dispatch plan."""

import csv
from datetime import timedelta
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bessbid import clock
from bessbid.dispatch.plan import plan
from bessbid.market.days import DAY, at
from bessbid.orders.nordpool.results import share_out
from bessbid.orders.offer import Offer
from bessbid.orders.plant import Plant
from bessbid.settings import Battery
from bessbid.trading.records import Bid
from tests.support.desk import AT_THE_EXCHANGE, LINKED, Desk, by_quarter, fills_file, outage, planned
from tests.support.market import LIVE_DAY, hourly
from tests.support.services import SOURCES
from tests.support.sql import column, count

PRICE_SOURCES = """SELECT DISTINCT source FROM latest_observations
    WHERE series = 'price' AND zone = 'DE-LU' AND start_at >= %s"""


@pytest.mark.parametrize(
    "spelling", [{}, {"negative_sales": True, "prices_as_list": True, "result_type_key": "orderType"}]
)
def test_fills_prices_ledger_and_plan(member, exchange, services, cli, monkeypatch, home, spelling):
    vars(exchange).update(spelling)
    monkeypatch.setenv("BESSBID_DISPATCH_URL", services.url("plant"))
    member.daily()
    member.at(13)
    found = cli("collect --json").json
    (row,), (document,) = found["ledger"], found["plans"]
    assert (row["delivered"], row["confirmed_profit_eur"], row["fill_difference_mwh"]) == (True, row["profit_eur"], 0)
    assert (planned(document), planned(document, "net_mw")) == (by_quarter(member.bids()),) * 2
    assert [round(each([i["soc"] for i in document["intervals"]]), 9) for each in (min, max)] == [0, 1]
    assert "Dispatch plans" in cli("collect").out
    assert (services.posted("plant"), member.plan(), count(member.db, "confirmations")) == ([document], document, 1)
    table = list(csv.DictReader((home / "dispatch" / str(LIVE_DAY) / "b.csv").read_text().splitlines()))
    assert [(each["start"], float(each["net_mw"]), float(each["soc"])) for each in table] == [
        (each["start"], each["net_mw"], each["soc"]) for each in document["intervals"]
    ]
    assert (count(member.db, "dispatch_intervals"), member.problems(), member.alerts()) == (24, [], [])

    services.faults = dict.fromkeys(SOURCES, 503)
    tomorrow = Desk(member.db, LIVE_DAY + DAY, member.set_clock).at(11)
    tomorrow.daily()
    assert (tomorrow.current().decision.outcome, column(member.db, PRICE_SOURCES, at(LIVE_DAY))) == (
        "trade",
        ["nordpool"],
    )


def test_without_an_exchange_the_plan_follows_from_the_prices(desk, services, monkeypatch):
    desk.configure(b={}, linked=LINKED, idle={"cost_eur_mwh": 900})
    monkeypatch.setenv("BESSBID_DISPATCH_URL", services.url("plant"))
    monkeypatch.setenv("BESSBID_DISPATCH_LINKED_URL", services.url("own"))
    desk.daily()
    early = desk.at(12, 30).collect()
    assert (early.is_done, list(early.plans)) == (False, ["idle"])
    assert desk.at(13).collect().is_done
    assert [(each["asset"], each["basis"]) for each in services.posted("plant")] == [
        ("idle", "no_bids"),
        ("b", "prices"),
    ]
    assert planned(services.posted("own")[0]) == by_quarter(desk.bids("linked"))


def test_a_partial_fill_says_what_to_trade_before_three(member, exchange, cli, tmp_path):
    member.daily()
    first = member.bids()[0]
    exchange.fill_share = lambda start, mw: 0.5 if start == first.start else 1
    (problem,) = member.at(13).collect().problems
    hours = [f"{(edge + timedelta(hours=2)):%H:%M}" for edge in (first.start, first.end)]
    assert problem.endswith(f"before 15:00: buy 5.5 MW from {hours[0]} to {hours[1]}.")
    document = member.plan()
    sold = [sum(each[key] for each in document["intervals"] if each[key] > 0) for key in ("traded_mw", "net_mw")]
    assert (sold, min(each["soc"] for each in document["intervals"])) == ([18, 13.5], 0)
    assert (member.booked()["fill_difference_mwh"], member.alerts(), member.problems()) == (
        5.5,
        ["cannot_deliver"],
        [problem],
    )

    cli("fills", fills_file(tmp_path / "fills.csv", member.bids()))
    assert (member.at(15).collect().problems, member.plan()["revision"], member.problems()) == ([], 2, [])


def test_a_pair_rejected_in_the_money_leaves_the_other_deliverable(member, exchange, services):
    member.configure(b=AT_THE_EXCHANGE | LINKED)
    member.daily()
    sales = {bid.start for bid in member.bids() if bid.side == "sell"}
    services.hold([hourly("DE-LU", "price", LIVE_DAY, [200 if at(LIVE_DAY, n) in sales else 20 for n in range(24)])])
    exchange.reject_blocks = lambda name: name.endswith(("-1-buy", "-1-sell"))
    assert member.at(13).collect().problems == []
    assert planned(member.plan()) == by_quarter(member.current().decision.pairs[1])
    assert member.booked()["fill_difference_mwh"] > 0


def test_late_results_are_awaited_then_reported_and_still_taken(member, exchange, services, cli, monkeypatch):
    member.daily()
    exchange.results_at, services.withheld = (14, 50), {"price"}
    member.at(13)
    assert cli("collect --no-wait").status == 1
    assert member.alerts() == []
    monkeypatch.setattr(
        "bessbid.cli.orders.sleep", lambda seconds: member.set_clock(clock.now() + timedelta(minutes=45))
    )
    waited = cli("collect")
    assert (waited.status, clock.now(), member.alerts()) == (1, at(LIVE_DAY - DAY, 14, 30), ["no_results"])
    assert "the fills of b" in waited.err
    member.at(15)
    assert cli("collect --json").json["plans"][0]["basis"] == "fills"


def test_only_final_trades_are_fills(member, exchange):
    member.daily()
    exchange.preliminary = True
    assert (member.at(13).collect().plans, count(member.db, "confirmations")) == ({}, 0)
    assert member.at(14, 30).collect().plans["b"].document["basis"] == "prices"


def test_results_that_were_never_collected_are_fetched_later(member, cli):
    member.daily()
    later = Desk(member.db, LIVE_DAY + 2 * DAY, member.set_clock).at(11)
    later.daily()
    later.at(13)
    cli("collect")
    assert member.booked()["confirmed_profit_eur"] == member.booked()["profit_eur"] != 0


def test_there_is_nothing_to_collect_before_the_gate(desk, cli):
    cli(f"collect --day {LIVE_DAY}").fails(1, "still open")


@pytest.mark.parametrize("webhook", [True, False])
def test_a_test_systems_prices_are_kept_from_real_trading(member, services, monkeypatch, webhook):
    member.service = member.service.replace("production", "test")
    member.configure(b=AT_THE_EXCHANGE)
    monkeypatch.setenv("BESSBID_WEBHOOK_URL", services.url("broker") if webhook else "")
    member.daily()
    services.withheld = {"price"}
    member.at(13).collect()
    assert column(member.db, PRICE_SOURCES, at(LIVE_DAY)) == ([] if webhook else ["nordpool-test"])


def test_a_plan_that_cannot_be_posted_is_reported_and_posted_later(desk, services, cli, monkeypatch):
    monkeypatch.setenv("BESSBID_DISPATCH_URL", services.url("plant"))
    services.faults["plant"] = 404
    desk.daily()
    desk.at(13)
    assert (cli("collect").status, desk.alerts(), len(desk.problems())) == (1, ["plan_not_published"], 1)
    services.faults.clear()
    assert (cli("collect").status, desk.problems(), services.posted("plant")[-1]) == (0, [], desk.plan())


def test_an_outage_after_the_gate_changes_the_plan(desk):
    desk.daily()
    desk.at(13).collect()
    sale = desk.bids()[-1]
    desk.configure(b={"outages": [{"start": sale.start, "end": sale.end}]})
    assert "On the intraday market" in desk.at(18).collect().problems[0]
    assert [(each["side"], each["volume_mw"]) for each in desk.plan()["to_trade"]] == [("sell", 11), ("buy", 9)]


def test_a_shared_curves_fills_are_split():
    start = at(LIVE_DAY, 3)
    span = start, start + timedelta(hours=1)

    def bid(side, mw):
        return Bid(*span, side, Decimal(mw), Decimal(40))

    offers = {"a": Offer((bid("buy", "10"),)), "b": Offer((bid("buy", "5"),)), "c": Offer((bid("sell", "3"),))}
    assert share_out([bid("buy", "11")], offers, {}) == {
        "a": [bid("buy", "9.3")],
        "b": [bid("buy", "4.7")],
        "c": [bid("sell", "3")],
    }
    crossing = {"a": Offer((bid("buy", "3"),)), "c": offers["c"]}
    assert share_out([], crossing, {span: Decimal(40)}) == {"a": [bid("buy", "3")], "c": [bid("sell", "3")]}


@given(
    st.lists(st.integers(-130, 130) | st.just(0), min_size=24, max_size=24),
    st.sampled_from([0, 0.4, 1]),
    st.sampled_from([0.8, 0.95, 1]),
    st.integers(0, 23),
)
def test_the_advice_always_leaves_a_day_that_can_be_run(steps, midnight_soc, efficiency, closed_hour):
    battery = Battery(
        power_mw=10,
        energy_mwh=20,
        midnight_soc=midnight_soc,
        charge_efficiency=efficiency,
        discharge_efficiency=efficiency,
        **outage(LIVE_DAY, closed_hour, 1),
    )
    traded = np.array(steps) / 10
    found = plan(Plant.of(battery, LIVE_DAY), 60, traded.repeat(4), traded.repeat(4), 0.1 / efficiency)
    for net_mw in (found.net_mw, np.round(traded + found.to_trade_mw, 1)):
        moved = np.where(net_mw < 0, -net_mw * efficiency, -net_mw / efficiency)
        soc = midnight_soc + moved.cumsum() / 20
        assert (net_mw[closed_hour], np.abs(moved).max() < 10.001, -1e-5 < soc.min() <= soc.max() < 1.00001) == (
            0,
            True,
            True,
        )
    assert abs(soc[-1] - midnight_soc) * 20 <= 0.1 / efficiency + 1e-3


def test_fills_imported_while_the_exchange_was_down_stand(member, exchange, cli, tmp_path):
    member.daily()
    exchange.fill_share, exchange.fault = 0.5, lambda _: 503
    member.at(14, 30).collect()
    assert "fills for 2025-06-12 are not in" in member.problems()[0]
    cli("fills", fills_file(tmp_path / "fills.csv", member.bids()))
    exchange.fault = None
    assert member.at(15).collect().problems == member.problems() == []
    assert planned(member.plan()) == by_quarter(member.bids())


def test_fills_from_before_the_gate_make_no_plan(desk, cli, tmp_path):
    desk.daily()
    cli("fills", fills_file(tmp_path / "fills.csv", desk.bids()[:1]))
    assert desk.at(13).collect().plans["b"].document["basis"] == "prices"


def test_a_cancelled_auction_has_filled_nothing(member, exchange):
    member.daily()
    exchange.cancelled.add(LIVE_DAY)
    assert "has cancelled the auction" in member.at(14, 30).collect().problems[0]
    assert (member.booked()["confirmed_profit_eur"], planned(member.plan())) == (0, {})


def test_a_running_day_is_planned_again_from_where_it_has_got_to(desk, cli):
    desk.daily()
    before = desk.at(13).collect().plans["b"].document["intervals"]
    Desk(desk.db, LIVE_DAY + DAY, desk.set_clock).at(11).daily()
    desk.set_clock(at(LIVE_DAY, 16, 30))
    desk.configure(b={"power_mw": 8, "midnight_soc": 0.5} | outage(LIVE_DAY, 17, 4))
    assert f"out of date: run `bessbid collect --day {LIVE_DAY}`" in " ".join(desk.problems())
    assert f"b cannot deliver what it traded for {LIVE_DAY}" in cli("collect").out
    after = desk.plan()
    assert (after["intervals"][:17], after["start_soc"]) == (before[:17], 0)
    assert [(each["side"], each["start"][11:16], each["volume_mw"]) for each in after["to_trade"]] == [
        ("buy", "19:00", 9),
        ("sell", "21:00", 3.6),
        ("sell", "22:00", 7.2),
    ]


def test_fills_inside_a_later_outage_are_a_problem_even_after_a_failed_withdrawal(member, exchange, cli):
    member.daily()
    exchange.fault = lambda _: 503
    cli("withdraw b")
    exchange.fault = None
    member.at(13).collect()
    member.configure(b=AT_THE_EXCHANGE | outage(LIVE_DAY))
    assert "cannot deliver" in member.problems()[0]


def test_a_shell_without_the_dispatch_url_does_not_hide_an_unposted_plan(desk, services, cli, monkeypatch):
    monkeypatch.setenv("BESSBID_DISPATCH_URL", services.url("plant"))
    services.faults["plant"] = 401
    desk.daily()
    desk.at(13).collect()
    monkeypatch.delenv("BESSBID_DISPATCH_URL")
    assert (cli("collect").status, "not set here" in desk.problems()[0]) == (1, True)


def test_a_batterys_own_dispatch_url_is_given_up_by_emptying_it(desk, services, cli, monkeypatch):
    monkeypatch.setenv("BESSBID_DISPATCH_B_URL", services.url("plant"))
    services.faults["plant"] = 401
    desk.daily()
    desk.at(13).collect()
    monkeypatch.setenv("BESSBID_DISPATCH_B_URL", "")
    assert (cli("collect").status, desk.problems()) == (0, [])
