"""The charge from day to day: in backtests, through bids and fills, and by measurement."""

from datetime import date, timedelta
from itertools import pairwise

import pytest

from bessbid import clock
from bessbid.market.days import DAY, at
from bessbid.report import tables
from bessbid.settings import Asset
from bessbid.steps.backtest import plan_parts, simulate_part
from bessbid.steps.inbox import import_battery_files
from bessbid.store.ledger import run_summary
from tests.support.desk import LINKED, drop, fills_file, outage
from tests.support.market import LIVE_DAY
from tests.support.sql import column, count

SMALL = "--zone ES --splits 2 --power 0.2 --energy 0.4 --round-trip-efficiency 0.9025"
LOSSY = {"power_mw": 7.3, "energy_mwh": 15.9, "round_trip_efficiency": 0.87}


def next_day(desk):
    desk.day += DAY
    desk.at(11).daily()
    return desk.current().decision


def stored_mwh(decision, bids):
    asset = decision.asset
    return -sum(
        float(b.net_mwh) * (asset.charge_efficiency if b.side == "buy" else 1 / asset.discharge_efficiency)
        for b in bids
    )


def test_a_backtest_never_books_energy_that_it_did_not_buy(db, cli):
    run = cli(f"backtest {SMALL} --from 2025-11-01 --to 2025-11-30 --json").json
    ledger = cli(f"ledger --run {run['run_id']} --json").json["ledger"]
    assert all(before["end_soc"] == after["start_soc"] for before, after in pairwise(ledger))
    assert len({row["start_soc"] for row in ledger}) > 10
    (net_mwh,) = column(
        db, "SELECT sum(CASE side WHEN 'buy' THEN 0.95 ELSE -1 / 0.95 END * volume_mw / 4) FROM current_bids"
    )
    assert float(net_mwh) == pytest.approx(0.4 * ledger[-1]["end_soc"])
    assert 0 <= net_mwh <= 0.025 / 0.95
    assert (run["cuts"], run["dropped_mwh"]) == (0, 0)
    assert cli(f"reproduce {ledger[-1]['decision_id']}").status == 0
    for row in ledger[:3]:  # single days, in order, are the same
        made = cli(f"bid {SMALL} --day {row['delivery_day']} --json").json
        assert (made["start_soc"], made["expected_profit_eur"]) == (row["start_soc"], row["expected_profit_eur"])


def test_a_run_in_parts_says_what_it_dropped(db):
    asset = Asset(name="a", zone="ES", splits=2, **LOSSY)
    run_id, parts = plan_parts(db, asset, date(2025, 6, 1), date(2025, 6, 9), 3)
    for part in reversed(parts):
        simulate_part(db, run_id, *part)
    with db:
        summary = run_summary(db, run_id)
    left = column(db, "SELECT end_soc FROM ledger WHERE extract(day FROM delivery_day) IN (3, 6)")
    assert (summary["cuts"], summary["dropped_mwh"]) == (2, pytest.approx(sum(left) * 15.9))
    assert sum(left) > 0
    assert any("in 3 parts" in str(line) for line in tables.backtest(summary))


def test_hourly_bids_are_held_against_the_quarter_hour_oracle_too(db, cli):
    days = "--zone ES --splits 2 --from 2025-09-29 --to 2025-10-04"
    hourly, fine = (cli(f"backtest {days} {more} --json").json for more in ("--resolution 60", ""))
    assert hourly["quarter_hour_oracle_profit_eur"] == fine["oracle_profit_eur"] > hourly["oracle_profit_eur"]
    assert hourly["quarter_hour_capture"] == pytest.approx(hourly["profit_eur"] / fine["oracle_profit_eur"])
    assert fine["quarter_hour_capture"] is None
    assert f"{hourly['quarter_hour_capture']:.1%}" in cli(f"backtest {days} --resolution 60").out
    (sized,) = cli(f"size {days} --resolution 60 --battery 1:1 --json").json["batteries"]
    assert sized["quarter_hour_capture"] == pytest.approx(hourly["quarter_hour_capture"])


def test_a_live_day_starts_where_the_delivered_bids_end(desk):
    desk.configure(b=LOSSY)
    desk.daily()
    made = desk.current().decision
    assert (made.start.soc, made.start.basis) == (0, "assumed")
    for _ in range(3):
        before, made = made, next_day(desk)
        assert made.start.basis == "bids"
        assert made.start.soc == pytest.approx(before.start.soc + stored_mwh(before, before.bids) / 15.9)
        assert made.start.soc > 0
    assert desk.problems() == []


def test_bids_that_were_not_delivered_move_nothing(desk, services, monkeypatch):
    desk.configure(b=LOSSY | {"midnight_soc": 0.5})
    monkeypatch.setenv("BESSBID_WEBHOOK_URL", "http://127.0.0.1:9/")
    desk.daily()
    start = next_day(desk).start
    assert (start.soc, start.basis) == (0.5, "idle")


@pytest.mark.parametrize("days_late", [0, 1, 3])
def test_a_sale_that_was_not_filled_is_restored_whatever_the_stop_rule_says(desk, cli, tmp_path, days_late):
    desk.daily()
    bought = [bid for bid in desk.bids() if bid.side == "buy"]
    desk.configure(b={"cost_eur_mwh": 900, "max_loss_probability": 0.01})
    for _ in range(days_late):
        assert next_day(desk).outcome == "stop"
    desk.at(14)
    assert cli("fills", fills_file(tmp_path / "fills.csv", bought)).status == 0
    made = next_day(desk)
    assert (made.start.soc, made.outcome, made.cause) == (pytest.approx(1), "trade", "restoring")
    assert {bid.side for bid in made.bids} == {"sell"}
    assert stored_mwh(made, made.bids) == pytest.approx(-20, abs=0.12)
    assert next_day(desk).outcome == "stop"


def test_an_outage_today_changes_where_tomorrow_starts(desk):
    desk.daily()
    assert next_day(desk).start.soc == 0
    desk.at(11, 10).configure(b=outage(LIVE_DAY, 16, 8))
    assert desk.keep_orders() == []
    assert desk.current().decision.start.soc == pytest.approx(1)


def test_a_measurement_is_run_on_through_the_rest_of_the_day(desk, cli):
    desk.configure(b={"midnight_soc": 0.5, "cycles": 0.3})
    desk.daily()
    running, moment = desk.current().decision, at(LIVE_DAY, 10, 20)
    desk.day += DAY
    desk.at(10, 30)
    expected = 0.55 + stored_mwh(running, [bid for bid in running.bids if bid.start >= at(LIVE_DAY, 11)]) / 20
    expected += stored_mwh(running, [bid for bid in running.bids if bid.start == at(LIVE_DAY, 10)]) / 20 * 2 / 3
    found = cli("soc b 0.55 --at 10:20 --json").json
    assert (found["start_soc"], found["start_basis"]) == (pytest.approx(expected), "measurement")
    assert column(desk.db, "SELECT measured_at FROM measurements") == [moment]
    desk.at(11).daily()
    assert (
        f"starts at {expected:.1%} of charge: from the measurement of 55.0% at 2025-06-12 10:20"
        in cli("bid --asset b").out
    )
    assert cli(f"reproduce {desk.current().id}").status == 0
    assert desk.problems() == []


def test_a_measurement_after_the_bids_revises_them_unless_it_changes_little(desk, cli):
    desk.daily()
    desk.at(11, 5)
    cli("soc b 0.008")
    assert (desk.keep_orders(), desk.current().revision) == ([], 1)
    desk.at(11, 12)
    assert "above max_soc" in cli("soc b 60%").out
    assert desk.problems()
    assert (desk.keep_orders(), desk.current().revision, desk.current().decision.start.soc) == ([], 2, 0.6)
    assert (desk.keep_orders(), desk.current().revision, desk.problems()) == ([], 2, [])


def test_a_measurement_after_the_gate_changes_the_plan_and_the_next_day(desk, cli):
    desk.daily()
    desk.at(13).collect()
    desk.at(14)
    assert "cannot deliver" in cli("soc b 0.5").out
    desk.collect()
    plan = desk.plan()
    assert (plan["start_soc"], {trade["side"] for trade in plan["to_trade"]}) == (0.5, {"sell"})
    assert max(each["soc"] for each in plan["intervals"]) <= 1
    assert next_day(desk).start.soc == pytest.approx(plan["intervals"][-1]["soc"], abs=0.01)


def test_a_linked_battery_restores_with_fixed_orders_but_not_for_a_trifle(desk, cli):
    desk.configure(b=LINKED | {"midnight_soc": 0.5})
    desk.daily()
    cli("soc b 0.495")
    assert cli("bid --asset b --revise --json").json["order"] == "linked"
    cli("soc b 0.2")
    made = cli("bid --asset b --json").json
    assert (made["order"], made["pairs"], column(desk.db, "SELECT DISTINCT order_type FROM live_bids")) == (
        "fixed",
        [],
        ["fixed"],
    )
    assert stored_mwh(desk.current().decision, desk.bids()) == pytest.approx(6, abs=0.12)


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("b 42", 2, "from 0 to 1"),
        ("b -0.1", 2, "from 0 to 1"),
        ("b nan", 2, "from 0 to 1"),
        ("b half", 2, "not a fraction"),
        ("b 0.5 --at 2025-06-11T12:00", 2, "still to come"),
        ("b 0.5 --at 20250611", 2, "not a time"),
        ("b 0.5 --at 2025-06-11", 2, "not a time"),
        ("b 0.5 --at 2025-06-09T12:00", 1, "stale"),
        ("c 0.5", 2, "no battery 'c'"),
    ],
)
def test_a_measurement_that_cannot_be_used_is_refused(desk, cli, line, status, words):
    cli(f"soc {line}").fails(status, words)
    assert count(desk.db, "measurements") == 0


def test_a_measurement_that_is_stale_by_eleven_is_reported_and_not_used(desk, cli):
    desk.configure(b={"soc_max_age_hours": 2})
    desk.at(8)
    cli("soc b 0.5")
    desk.at(11).daily()
    start = desk.current().decision.start
    assert (start.soc, "measurement_unused" in desk.alerts()) == (0, True)
    assert "is not used" in start.note
    assert any("is not used" in each for each in cli("status --json").json["warnings"])


def test_a_file_gives_each_batterys_latest_reading_and_a_bad_one_costs_no_other(desk, home):
    desk.configure(b={}, c={}, d={})
    drop(
        home,
        "asset;at;soc\nb;11.06.2025 10:45;0,350\nb;11.06.2025 10:00;0,1\n"
        "c;11.06.2025 10:45;35\nd;11.06.2025 10:50;80 %\nx;11.06.2025 10:45;0,5",
    )
    desk.daily()
    assert [desk.current(name).decision.start.soc for name in "bcd"] == [0.35, 0, 0.8]
    assert desk.alerts().count("measurement_unused") == 2
    drop(home, "asset,soc\nb,0.99\nd,0.78")
    import_battery_files(desk.db, desk.day)
    assert column(
        desk.db, "SELECT soc FROM measurements WHERE measured_at = %s", clock.now() - timedelta(minutes=1)
    ) == [0.78]
    assert "cannot have gone from 35.0% to 99.0%" in column(desk.db, "SELECT message FROM alerts ORDER BY id")[-1]
