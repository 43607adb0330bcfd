"""The configuration, a pause or an operator changes things between the decision and the gate."""

import csv
import json
import subprocess
import sys
from datetime import date, datetime
from pathlib import Path

import pytest

from bessbid.config import load_config
from bessbid.market.days import DAY, at
from bessbid.settings import Asset
from bessbid.steps import daily, second_pass
from bessbid.steps.deliver import bid_files
from bessbid.steps.watchdog import watch
from tests.support.desk import Desk, outage
from tests.support.market import LIVE_DAY, made_up, put
from tests.support.services import TOKEN
from tests.support.sql import column, count, rows

BROKEN = {"model": f"{__name__}:broken"}


def broken(inputs):
    raise ZeroDivisionError("oops")


def sent(services):
    return [(each["asset"], each["revision"], bool(each["bids"])) for each in services.posted("broker")]


PASSES = {
    "orders": lambda desk, cli: desk.keep_orders(),
    "second": lambda desk, cli: second_pass.revise(desk.run()),
    "daily": lambda desk, cli: desk.daily(),
    "by hand": lambda desk, cli: cli("bid --asset b"),
}


@pytest.mark.parametrize("next_pass", PASSES)
def test_an_outage_entered_after_the_bids_is_met_by_the_next_pass(desk, services, cli, next_pass):
    desk.daily()
    desk.at(11, 15).configure(b=outage(LIVE_DAY))
    (problem,) = desk.problems()
    assert "lies in an outage" in problem
    PASSES[next_pass](desk.at(11, 30), cli)
    assert (sent(services), count(desk.db, "live_bids"), desk.problems()) == ([("b", 1, True), ("b", 2, False)], 0, [])


@pytest.mark.parametrize(
    "change",
    [
        {"power_mw": 5},
        {"power_mw": 20},
        {"cycles": 2},
        {"cost_eur_mwh": 3},
        {"order": "linked"},
        {"seed": 1},
        {"min_soc": 0.2},
    ],
    ids=str,
)
def test_any_other_change_is_too(desk, services, change):
    desk.daily()
    desk.at(11, 15).configure(b=change)
    assert len(desk.problems()) == 1
    assert desk.keep_orders() == desk.keep_orders() == desk.problems() == []
    assert (desk.current().decision.asset, sent(services)[1:]) == (load_config().asset("b"), [("b", 2, True)])


@pytest.mark.parametrize(
    "change", [{"loss_limit_eur": 5000}, {"midnight_soc": 0}, {"resolution": 60}, outage(LIVE_DAY + 3 * DAY)], ids=str
)
def test_a_change_that_means_nothing_for_the_day_revises_nothing(desk, services, cli, change):
    desk.daily()
    desk.configure(b=change)
    assert (desk.problems(), desk.keep_orders(), cli("bid --asset b").status, len(sent(services))) == ([], [], 0, 1)


def test_an_outage_that_is_called_off_brings_the_bids_back(desk, services):
    desk.configure(b=outage(LIVE_DAY))
    desk.daily()
    desk.configure(b={})
    desk.keep_orders()
    assert sent(services) == [("b", 1, False), ("b", 2, True)]


def test_with_no_pass_left_there_is_an_alert_and_then_a_plan(desk, services):
    desk.daily()
    desk.at(11, 57).configure(b=outage(LIVE_DAY))
    assert len(watch(desk.db, load_config(), LIVE_DAY)) == 1
    assert desk.at(12).keep_orders() == []
    desk.at(13).collect()
    assert (desk.alerts(), len(sent(services))) == (["stale_bids", "cannot_deliver"], 1)
    assert not any(each["net_mw"] for each in desk.plan()["intervals"])


def test_bids_that_no_longer_fit_are_withdrawn_if_they_cannot_be_revised(desk, services):
    desk.daily()
    desk.configure(b=BROKEN | {"power_mw": 5})
    assert "no longer pass the pre-trade check" in desk.keep_orders()[0]
    assert (sent(services)[1:], desk.alerts()) == ([("b", 2, False)], ["failed_check"])
    desk.configure(b={"power_mw": 5})
    assert (desk.keep_orders(), sent(services)[2:]) == ([], [("b", 3, True)])


def test_bids_that_still_fit_stand_if_they_cannot_be_revised(desk, services):
    desk.daily()
    desk.configure(b=BROKEN)
    assert "before a change to its model" in desk.keep_orders()[0]
    assert (len(sent(services)), desk.alerts()) == (1, ["stale_bids"])


def test_a_change_between_deciding_and_sending_is_caught(desk, services):
    daily.fetch(run := desk.run(), TOKEN)
    daily.decide(run, run.config.assets_in("DE-LU"), {})
    desk.configure(b={"grid_limit_mw": 4})
    with pytest.raises(Exception, match="grid_limit_mw allows 4"):
        daily.write_bids(run)
    assert (sent(services), bid_files("b", str(LIVE_DAY))[0].exists()) == ([], False)
    watch(desk.db, load_config(), LIVE_DAY)
    assert "failed_check" in desk.alerts()


def test_a_slow_task_with_the_old_entry_does_not_undo_a_revision(desk):
    desk.daily()
    slow = desk.run()
    desk.configure(b={"power_mw": 5})
    desk.keep_orders()
    daily.decide(slow, slow.config.assets_in("DE-LU"), {}, revise=True)
    assert (desk.current().revision, desk.current().decision.asset.power_mw) == (2, 5)


def test_options_beyond_the_battery_are_refused(desk, services, cli):
    cli("ingest --zone DE-LU")
    for line in ("", "--revise", "--dry-run"):
        cli(f"bid --asset b --power 100 --energy 400 {line}").fails(1, "pre-trade check", "buys 110 MW")
    assert (count(desk.db, "decisions"), desk.daily()) == (0, [])
    assert max(bid["volume_mw"] for each in services.posted("broker") for bid in each["bids"]) == 11


def test_options_within_the_battery_stand_until_its_entry_changes(desk, cli):
    cli("ingest --zone DE-LU")
    cli("bid --asset b --power 5 --energy 5")
    assert desk.daily() == desk.keep_orders() == desk.problems() == []
    assert desk.current().decision.asset.power_mw == 5
    desk.configure(b={"cost_eur_mwh": 1})
    desk.keep_orders()
    assert desk.current().decision.asset.power_mw == 10


def test_a_bid_by_zone_does_not_pass_for_a_batterys(desk, services, cli):
    cli("ingest --zone DE-LU")
    assert cli("bid --zone DE-LU --json").json["configured"] is False
    assert desk.daily() == desk.problems() == []
    assert [desk.booked(name)["delivered"] for name in ("b", "DE-LU")] == [True, False]
    assert column(desk.db, "SELECT DISTINCT asset FROM live_bids WHERE configured") == ["b"]
    desk.configure(**{"b": {}, "DE-LU": {}})
    cli("bid --zone DE-LU --revise").fails(2, "--asset DE-LU")
    with pytest.raises(Exception, match="made with --zone"):
        daily.write_bids(desk.run())
    desk.daily()
    assert sent(services) == [("b", 1, True), ("DE-LU", 2, True)]


def test_a_renamed_battery_does_not_bid_twice(desk, services, cli):
    desk.daily()
    desk.at(11, 15).configure(renamed={})
    assert desk.problems()[0].startswith("b has left the configuration, but has bids")
    cli("bid --asset renamed").fails(1, "b has left", "`bessbid withdraw b`")
    assert "first run `bessbid withdraw b`" in desk.daily()[0]
    assert (sent(services), desk.alerts()[0]) == ([("b", 1, True)], "left_behind")
    assert (cli("withdraw b").status, cli("bid --asset renamed").status, desk.problems()) == (0, 0, [])
    assert sent(services)[1:] == [("b", 2, False), ("renamed", 1, True)]


def test_a_battery_that_becomes_a_shadow_is_reported_too(desk, cli):
    desk.daily()
    desk.service = '[shadows.b]\nshadow_of = "c"\n'
    desk.configure(c={})
    desk.daily()
    assert "b has left the configuration" in desk.problems()[0]
    assert (cli("withdraw b").status, desk.keep_orders(), desk.problems()) == (0, [], [])


def test_a_paused_battery_is_withdrawn_without_its_model(desk, services, cli):
    desk.daily()
    desk.configure(b=BROKEN)
    cli("pause b")
    assert cli("bid --asset b --revise --json").json["cause"] == "paused"
    assert sent(services)[1:] == [("b", 2, False)]


def test_a_pause_lets_delivered_bids_stand_as_it_says(desk, services, cli):
    desk.configure(b={"information": "early-auction"})
    desk.daily()
    assert "Bids already made stand" in cli("pause b").out
    assert second_pass.is_done_waiting(desk.at(11, 30).run(), TOKEN)
    second_pass.revise(desk.run())
    assert (desk.keep_orders(), sent(services), desk.alerts()) == ([], [("b", 1, True)], [])


def test_a_pause_holds_back_what_has_not_left_and_does_not_shield_an_outage(desk, services, cli):
    services.faults["broker"] = 401
    desk.daily()
    cli("pause b")
    services.faults.clear()
    assert "the battery is paused" in desk.keep_orders()[0]
    desk.configure(b=outage(LIVE_DAY))
    desk.keep_orders()
    assert sent(services)[1:] == [("b", 2, False)]


def test_a_withdrawal_lasts_until_a_person_revises(desk, services, cli):
    desk.configure(b={"information": "early-auction"})
    assert cli("withdraw b").status == cli("withdraw b").status == 0
    desk.daily()
    desk.at(11, 30).configure(b={"information": "early-auction", "power_mw": 5})
    second_pass.is_done_waiting(desk.run(), TOKEN)
    for each in PASSES.values():
        each(desk, cli)
    assert (sent(services), desk.problems()) == ([("b", 1, False)], [])
    assert cli("bid --asset b --revise --json").json["outcome"] == "trade"
    desk.at(12)
    cli("withdraw b").fails(1, "has closed")
    cli("withdraw nobody").fails(2, "Known: b")


@pytest.mark.parametrize("text", ["[assets.b]\nzone = 7", "[assets.b", ""])
def test_withdrawing_needs_no_sound_configuration_and_no_optimiser(desk, services, text):
    desk.daily()
    Path("bessbid.toml").write_text(text)
    command = [sys.executable, "-X", "importtime", "-m", "bessbid", "withdraw", "b", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert [name for name in ("numba", "scipy", "trading.optimiser", "trading.outlook") if name in done.stderr] == []
    assert (json.loads(done.stdout)["cause"], sent(services)[1:]) == ("withdrawn", [("b", 2, False)])


def test_a_withdrawal_that_does_not_arrive_says_so_and_is_sent_again(desk, services, cli):
    desk.daily()
    desk.configure(c={"zone": "ES"})
    services.faults["broker"] = 403
    cli("withdraw b").fails(1, "HTTP 403", "Bids may still stand")
    services.faults.clear()
    assert (desk.keep_orders(), sent(services)[-1]) == ([], ("b", 2, False))


@pytest.fixture
def after_a_loss(desk, services):
    """On the next morning, with the day's prices in the store but nothing settled."""
    desk.configure(b={"loss_limit_eur": 2000})
    desk.daily()
    prices = made_up("DE-LU", "price", LIVE_DAY, change=lambda price: (600 - 6 * price).round(2))
    services.hold([prices])
    tomorrow = Desk(desk.db, LIVE_DAY + DAY, desk.set_clock).at(11)
    put(desk.db, [prices], now=at(LIVE_DAY, 11))
    return tomorrow


def test_the_loss_limit_counts_what_was_not_settled_yet(after_a_loss, cli):
    assert cli("bid --asset b --dry-run --json").json["cause"] == "paused"
    assert [count(after_a_loss.db, table) for table in ("settlements", "pauses")] == [0, 0]
    assert cli("bid --asset b --json").json["cause"] == "paused"


def test_only_its_own_pause_makes_the_loss_limit_forget(after_a_loss, cli):
    cli("pause b")
    cli("resume b")
    assert "it has lost" in cli("bid --asset b --json").json["reason"]
    cli("pause b")
    cli("resume b")
    assert cli("bid --asset b --json").json["outcome"] == "trade"


def test_the_loss_limit_does_not_count_what_was_not_delivered(desk, services, cli):
    desk.configure(b={"loss_limit_eur": 2000})
    services.faults["broker"] = 401
    services.hold([made_up("DE-LU", "price", LIVE_DAY, change=lambda price: (600 - 6 * price).round(2))])
    desk.daily()
    Desk(desk.db, LIVE_DAY + DAY, desk.set_clock).at(11).daily()
    assert (column(desk.db, "SELECT profit_eur < -2000 FROM settlements"), count(desk.db, "pauses")) == ([True], 0)


def test_a_decision_never_uses_another_settings_forecast(db, services, set_clock):
    desk = Desk(db, date(2025, 11, 12), set_clock).at(11)
    desk.configure(b={"resolution": 60})
    ids = daily.forecast(desk.run(), load_config().assets_in("DE-LU"))
    desk.configure(b={})
    (stored,) = daily.decide(desk.run(), load_config().assets_in("DE-LU"), ids)
    assert rows(db, "SELECT id, minutes FROM forecasts ORDER BY id") == [
        {"id": ids["b"], "minutes": 60},
        {"id": stored.forecast_id, "minutes": 15},
    ]


@pytest.mark.parametrize("start", ["2025-10-26T02:00:00", "2025-10-26T02:30:00+01:00", "2025-10-26T00:00:00Z"])
def test_settings_compare_by_what_they_mean_in_octobers_doubled_hour(db, set_clock, cli, start):
    desk = Desk(db, date(2025, 10, 26), set_clock).at(11)
    desk.configure(b={"outages": [{"start": datetime.fromisoformat(start), "end": at(desk.day, 5)}]})
    assert [cli("bid --asset b --json").json["revision"] for _ in range(2)] == [1, 1]
    assert desk.problems() == []


def test_outages_mean_the_same_however_they_are_cut():
    def meaning(*spans):
        outages = [{"start": at(LIVE_DAY, first), "end": at(LIVE_DAY, last)} for first, last in spans]
        return Asset(name="a", zone="ES", outages=outages).meaning(LIVE_DAY)

    assert meaning((2, 6)) == meaning((4, 6), (2, 4)) == meaning((2, 6), (3, 4)) != meaning((2, 4), (5, 6))


def test_a_dry_run_stores_and_sends_nothing(desk, services, cli, home):
    desk.configure(b={"max_loss_probability": "auto"})
    cli("ingest --zone DE-LU")
    tables = column(desk.db, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    before = [count(desk.db, table) for table in tables]
    dry = cli("bid --asset b --dry-run --json").json
    assert "nothing was stored" in cli(f"bid --asset b --dry-run --day {LIVE_DAY - DAY}").out
    assert ([count(desk.db, table) for table in tables], sent(services), (home / "bids").exists()) == (
        before,
        [],
        False,
    )
    real = cli("bid --asset b --json").json
    assert {key for key in real if real[key] != dry[key]} == {"decision_id", "revision", "files", "dry_run"}


def test_a_stops_csv_has_its_revision(desk, cli):
    desk.daily()
    cli("withdraw b")
    (row,) = csv.DictReader(bid_files("b", str(LIVE_DAY))[0].read_text().splitlines())
    assert (row["revision"], row["side"], float(row["volume_mw"])) == ("2", "", 0)


def test_names_that_differ_only_in_case_get_files_of_their_own(desk, home):
    desk.configure(Berlin={})
    desk.daily()
    desk.configure(Berlin={}, berlin={"power_mw": 5}, BERLIN={"power_mw": 2})
    desk.daily()
    desk.at(13).collect()
    for folder in ("bids", "dispatch"):
        assert len({path.name.lower() for path in (home / folder / str(LIVE_DAY)).iterdir()}) == 6
    for name in ("Berlin", "berlin", "BERLIN"):
        assert json.loads(bid_files(name, str(LIVE_DAY))[1].read_text())["asset"] == name


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[schedule]\nwait_until = 1125", "schedule.wait_until: 1125 is a number"),
        ('[schedule]\nwait_until = "1125"', "schedule.wait_until: 1125 is a number"),
        ('[schedule]\nwait_until = "11:25+02:00"', "leave out the offset"),
        ("[delivery.nordpool]", "delivery.nordpool.system"),
        ('[assets.b]\nzone = "DE-LU"\nportfolio = "Desk"', "use 50Hz or AMP or TTG or TBW"),
        ('[assets.b]\nzone = "FI"\nportfolio = "Desk"\narea = "SE3"', "area: in FI, use FI"),
        ('[assets.b]\nzone = "ES"\nportfolio = "Desk"', "Nord Pool has no area in ES"),
    ],
)
def test_wrong_settings_are_refused_by_name(cli, configure, text, words):
    configure(text)
    cli("orders").fails(2, words)


def test_the_loss_limit_counts_bids_placed_by_hand_on_a_late_day(desk, cli, tmp_path):
    desk.configure(b={"loss_limit_eur": 100})
    desk.at(12).daily()
    line = f"b,{at(LIVE_DAY, 3).isoformat()},{at(LIVE_DAY, 4).isoformat()},buy,1,500"
    (tmp_path / "fills.csv").write_text(f"asset,start,end,side,volume_mw,price_eur_mwh\n{line}")
    assert "sell 1 MW from 03:00" in cli("fills fills.csv").out
    tomorrow = Desk(desk.db, LIVE_DAY + DAY, desk.set_clock).at(11)
    tomorrow.daily()
    assert tomorrow.current().decision.cause == "paused"


def test_a_rename_after_the_gate_gets_no_idle_plan_and_is_no_problem_next_day(desk):
    desk.daily()
    desk.at(12, 30).configure(c={})
    assert (list(desk.at(13).collect().plans), desk.alerts()) == (["b"], ["left_behind"])
    Desk(desk.db, LIVE_DAY + DAY, desk.set_clock).at(11).daily()
    assert desk.problems() == []
