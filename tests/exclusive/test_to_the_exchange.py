"""Groups from the decision to each channel, and back through the fills to the ledger and the plan."""

import csv
import json
from datetime import datetime
from importlib import import_module

import pytest

from bessbid.config import load_config
from bessbid.market.days import DAY
from tests.support.desk import AT_THE_EXCHANGE, GROUPS, by_quarter, fills_file, offered, outage, planned
from tests.support.market import LIVE_DAY
from tests.support.sql import column, count


def at_the_exchange(exchange):
    found = {}
    for block in exchange.blocks(LIVE_DAY):
        found.setdefault(block["exclusiveGroup"], []).append(block["volumes"])
    return list(found.values())


def in_the_decision(desk, name="b"):
    return [[by_quarter(each) for each in group.alternatives] for group in desk.current(name).decision.groups]


def test_the_exchange_takes_the_best_blocks_and_the_ledger_and_the_plan_agree(member, exchange, cli):
    assert member.daily() == []
    assert at_the_exchange(exchange) == in_the_decision(member) != []
    assert exchange.curve(LIVE_DAY) == by_quarter(member.bids()) != {}
    assert member.at(11, 20).keep_orders() == []
    assert len(exchange.writes) == 2
    assert "group " in cli("orders").out
    assert member.at(13).collect().problems == []
    row, decision = member.booked(), member.current().decision
    assert row["filled_blocks"] == row["accepted_blocks"]
    assert (row["pick_shortfall_eur"], row["fill_difference_mwh"], row["fill_difference_eur"]) == (0, 0, 0)
    assert row["profit_if_picked_at_random_eur"] < row["profit_eur"]
    assert planned(member.plan()) == by_quarter(decision.bids_with(row["accepted_blocks"]))
    assert (member.plan()["deliverable"], member.problems()) == (True, [])
    member.day += DAY
    member.at(11).daily()
    assert member.current().decision.start_soc == pytest.approx(row["end_soc"])


def test_a_poor_pick_shows_in_the_ledger_and_in_status(member, exchange, cli):
    member.daily()
    last = {block["exclusiveGroup"]: block["name"] for block in exchange.blocks(LIVE_DAY)}
    exchange.reject_blocks = lambda name: name not in last.values()
    assert member.at(13).collect().problems == []
    row = member.booked()
    assert row["filled_blocks"] == [len(group.blocks) for group in member.current().decision.groups]
    assert row["pick_shortfall_eur"] == pytest.approx(-row["fill_difference_eur"])
    assert row["pick_shortfall_eur"] > 0
    assert any("fixed orders would have earned" in each for each in cli("status --json").json["warnings"])
    assert "Pick short by" in cli("ledger").out


def test_a_group_with_no_fill_is_a_missing_leg(member, exchange):
    member.daily()
    first = exchange.blocks(LIVE_DAY)[0]["exclusiveGroup"]
    exchange.reject_blocks = lambda name: name.startswith(first)
    (problem,) = member.at(13).collect().problems
    group, row = member.current().decision.groups[0], member.booked()
    assert "no block of its group 1. In the intraday auction, before 15:00" in problem
    assert (member.alerts()[-1], row["filled_blocks"][0]) == ("cannot_deliver", None)
    best = group.alternatives[row["accepted_blocks"][0] - 1]
    assert {trade["side"] for trade in member.plan()["to_trade"]} == {group.side}
    assert datetime.fromisoformat(member.plan()["to_trade"][0]["start"]) == best[0].start


def test_revisions_and_a_withdrawal_leave_nothing_behind(member, exchange, cli, home):
    member.daily()
    for minute, change in ((10, outage(LIVE_DAY, 0, 9)), (20, {"order": "linked"}), (30, {}), (40, {"order": "fixed"})):
        member.at(11, minute).configure(b=GROUPS | AT_THE_EXCHANGE | change)
        assert member.keep_orders() == []
        groups = in_the_decision(member)
        assert (home / "bids" / str(LIVE_DAY) / "b.groups.csv").exists() == bool(groups) == ("order" not in change)
        assert at_the_exchange(exchange) == groups if groups else offered(exchange) == by_quarter(member.bids())
    member.configure(b=GROUPS | AT_THE_EXCHANGE)
    member.keep_orders()
    assert cli("withdraw b").status == 0
    assert offered(exchange) == {}


def test_batteries_share_their_portfolios_groups(member, exchange, cli):
    own = GROUPS | AT_THE_EXCHANGE | {"max_groups": 3}
    member.configure(small=own | {"energy_mwh": 10}, big=own, elsewhere=own | {"portfolio": "Other desk"})
    assert [each.group_limit for each in load_config().assets.values()] == [1, 2, 3]
    member.configure(small=own | {"energy_mwh": 10}, big=own)
    assert member.daily() == []
    assert len(at_the_exchange(exchange)) == 3
    member.at(11, 10).configure(small=own | {"energy_mwh": 10, "group_share": 3}, big=own)
    assert member.keep_orders() == []
    assert (at_the_exchange(exchange), in_the_decision(member, "big")) == (in_the_decision(member, "small"), [])
    assert any("gets none" in each for each in cli("status --json").json["warnings"])
    member.configure(small=own | {"group_share": 2}, big=own | {"group_share": 2})
    cli("status").fails(2, "add up to 4")


def test_groups_go_only_to_a_webhook_that_is_declared_to_take_them(desk, services, cli, monkeypatch):
    monkeypatch.setenv("BESSBID_WEBHOOK_URL", services.url("broker"))
    assert "webhook_takes_groups" in str(json.loads(cli("status --json").out)["warnings"])
    (failure,) = desk.daily()
    assert "set delivery.webhook_takes_groups" in failure
    assert (services.posted("broker"), desk.booked()["delivered"]) == ([], False)
    desk.service = "[delivery]\nwebhook_takes_groups = true\n"
    desk.at(11, 10).configure(b=GROUPS)
    assert desk.keep_orders() == []
    (document,) = services.posted("broker")
    (group, _), made = document["groups"], desk.current().decision
    assert (document["order"], len(document["bids"]), set(group)) == (
        "exclusive",
        len(made.bids),
        {"name", "side", "blocks"},
    )
    assert [len(block["periods"]) for block in group["blocks"]] == [len(each) for each in made.groups[0].alternatives]
    assert set(group["blocks"][0]["periods"][0]) == {"start", "end", "volume_mw"}
    assert group["blocks"][0]["limit_eur_mwh"] == (4000 if group["side"] == "buy" else -500)


def test_old_bids_that_no_longer_fit_leave_a_webhook_that_cannot_take_their_successor(desk, services, monkeypatch):
    monkeypatch.setenv("BESSBID_WEBHOOK_URL", services.url("broker"))
    desk.configure(b={})
    desk.daily()
    desk.at(11, 10).configure(b=GROUPS | {"power_mw": 5})
    assert desk.keep_orders()
    assert [(each["outcome"], each["groups"]) for each in services.posted("broker")] == [("trade", []), ("stop", [])]


def test_files_and_views_keep_blocks_apart_from_fixed_orders(desk, cli, home, tmp_path):
    desk.daily()
    made, folder = desk.current().decision, home / "bids" / str(LIVE_DAY)
    periods = sum(len(each) for group in made.groups for each in group.alternatives)
    fixed, blocks = (
        list(csv.DictReader((folder / name).read_text().splitlines())) for name in ("b.csv", "b.groups.csv")
    )
    assert (
        (len(fixed), len(blocks))
        == (count(desk.db, "live_bids"), count(desk.db, "current_blocks"))
        == (len(made.bids), periods)
    )
    assert (count(desk.db, "held_blocks"), column(desk.db, "SELECT DISTINCT order_type FROM live_bids")) == (
        periods,
        ["exclusive"],
    )
    assert cli(f"reproduce {desk.current().id}").status == 0
    desk.at(13).collect()
    assert planned(desk.plan()) == by_quarter(made.bids_with(desk.booked()["accepted_blocks"]))
    cli("fills", fills_file(tmp_path / "fills.csv", made.bids_with([2, 1])))
    assert desk.booked()["filled_blocks"] == [2, 1]


def test_a_shadow_with_groups_has_a_ledger_and_no_blocks(desk, cli):
    desk.service = '[shadows.s]\nshadow_of = "b"\norder = "exclusive"\n'
    desk.configure(b={})
    desk.daily()
    desk.at(13).collect()
    assert desk.booked("s")["profit_with_fixed_orders_eur"] == pytest.approx(desk.booked()["profit_eur"])
    assert (count(desk.db, "current_blocks"), cli("bid --asset s --json").json["groups"]) == (0, [])


@pytest.mark.parametrize("kind", ["blockorders", "curveorders"])
def test_if_the_exchange_refuses_one_half_the_other_is_taken_back(member, exchange, kind):
    exchange.fault = lambda request: 400 if request.method == "POST" and kind in request.path else None
    assert member.daily()
    assert (offered(exchange), member.booked()["delivered"], bool(member.problems())) == ({}, False, True)
    exchange.fault = None
    assert member.at(11, 10).keep_orders() == []
    assert (at_the_exchange(exchange), exchange.curve(LIVE_DAY)) == (in_the_decision(member), by_quarter(member.bids()))


def test_an_adapter_gets_groups_once_it_is_declared_to_take_them(desk, tmp_path, monkeypatch):
    (tmp_path / "group_broker.py").write_text("placed = []\nsubmit = placed.append")
    monkeypatch.syspath_prepend(tmp_path)
    desk.service = '[delivery]\nadapter = "group_broker:submit"\n'
    desk.configure(b=GROUPS)
    assert "set delivery.adapter_takes_groups" in desk.daily()[0]
    placed = import_module("group_broker").placed
    assert placed == []
    desk.service += "adapter_takes_groups = true\n"
    desk.at(11, 10).configure(b=GROUPS)
    assert (desk.keep_orders(), [len(each["groups"]) for each in placed]) == ([], [2])
