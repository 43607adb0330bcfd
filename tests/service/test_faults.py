"""A live day through the real steps, with one thing going wrong. No bid may be wrong, lost or doubled."""

import json
import logging
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from bessbid import clock
from bessbid.errors import BessbidError
from bessbid.market.days import DAY, at, run_time
from bessbid.steps import bid as bid_step
from bessbid.store import embedded
from bessbid.store.connection import open_store
from tests.support.market import FIRST, LIVE_DAY, made_up, made_up_market, put, run_day
from tests.support.services import TOKEN
from tests.support.sql import all_text, column, count, rows

FAULTS = [401, 404, 429, 503, "hang", "reset", "html", "truncated", "broken off"]
BATTERY = (
    '[assets.berlin]\nzone = "DE-LU"\n[schedule]\npoll_seconds = 600\n[sources]\ntimeout_seconds = 0.5\nattempts = 1\n'
)
BID = "SELECT start_at, side, volume_mw FROM {} ORDER BY start_at"


@pytest.fixture(autouse=True)
def _battery(configure):
    configure(BATTERY)


@pytest.fixture(autouse=True)
def _the_token_appears_nowhere(caplog, home):
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.DEBUG, "bessbid")
    caplog.set_level(logging.INFO, "numba")
    yield
    assert TOKEN not in "".join(logging.Formatter().format(record) for record in caplog.get_records("call"))
    assert not [path for path in home.rglob("*.json") if TOKEN in path.read_text()]


@pytest.fixture
def expected(databases, set_clock):
    """The decision that a simulation makes with all the data."""
    with (
        pytest.MonkeyPatch.context() as patch,
        databases.copy("made_up", lambda db: put(db, made_up_market()), patch) as db,
    ):
        patch.setattr(clock, "now", lambda: at(LIVE_DAY, 9))
        bid_step.bid(db, bid_step.Asset(name="berlin", zone="DE-LU"), LIVE_DAY)
        return rows(db, BID.format("bids")), column(db, "SELECT expected_profit_eur FROM decisions")


def decided(db):
    assert TOKEN not in all_text(db)
    return rows(db, BID.format("bids")), column(db, "SELECT expected_profit_eur FROM decisions")


def alerts(db):
    return set(column(db, "SELECT kind FROM alerts"))


def test_a_day_without_a_fault(expected, live_db, services, set_clock):
    assert run_day(live_db, LIVE_DAY, set_clock) == []
    assert decided(live_db) == expected
    assert (alerts(live_db), clock.now(), count(live_db, "live_bids")) == (set(), run_time(LIVE_DAY), 2)


@pytest.mark.parametrize("fault", FAULTS)
def test_another_source_steps_in(fault, expected, live_db, services, set_clock):
    services.faults["entsoe"] = fault
    run_day(live_db, LIVE_DAY, set_clock)
    assert decided(live_db) == expected
    assert "source_failed" in alerts(live_db)
    latest = "SELECT DISTINCT source FROM latest_observations WHERE series = 'price' AND start_at >= %s"
    assert column(live_db, latest, at(LIVE_DAY - DAY)) == ["smard"]


@pytest.mark.parametrize("fault", [*FAULTS, "only sequence 2"])
def test_without_prices_the_day_is_a_stop_with_a_reason(fault, live_db, services, set_clock, configure):
    configure(BATTERY + 'order = ["entsoe"]')
    if fault == "only sequence 2":
        services.withheld.add("price")
    else:
        services.faults["entsoe"] = fault
    run_day(live_db, LIVE_DAY, set_clock)
    assert decided(live_db)[0] == []
    assert rows(live_db, "SELECT mode, cause, decided_at FROM decisions") == [
        {"mode": "live", "cause": "no_forecast", "decided_at": at(LIVE_DAY - DAY, 11, 30)}
    ]
    assert {"no_forecast", "input_missing"} <= alerts(live_db)
    assert column(
        live_db, "SELECT count(*) FROM observations WHERE series = 'price' AND start_at >= %s", at(LIVE_DAY - DAY)
    ) == [0]


def test_late_data_is_waited_for(expected, live_db, services, set_clock):
    services.withheld.add("load_forecast")
    run_day(live_db, LIVE_DAY, set_clock, while_waiting=services.withheld.clear)
    assert decided(live_db) == expected
    assert (alerts(live_db), clock.now()) == (set(), at(LIVE_DAY - DAY, 11, 10))


def test_at_the_deadline_it_bids_with_what_there_is_and_soon_stops_waiting_for_the_same_thing(
    live_db, services, set_clock
):
    services.withheld.add("load_forecast")
    run_day(live_db, LIVE_DAY, set_clock)
    assert (alerts(live_db), count(live_db, "live_bids"), clock.now().minute) == ({"input_missing"}, 2, 30)
    assert "load_forecast" in column(live_db, "SELECT missing_inputs FROM current_decisions")[0]
    set_clock(run_time(LIVE_DAY + DAY))
    run_day(live_db, LIVE_DAY + DAY, set_clock)
    assert clock.now() == run_time(LIVE_DAY + DAY)


def test_a_unit_slip_is_withheld_and_reported(live_db, services, set_clock):
    services.hold([made_up("DE-LU", "load_forecast", LIVE_DAY, change=lambda load: load / 4)])
    run_day(live_db, LIVE_DAY, set_clock)
    assert "load_forecast" in column(live_db, "SELECT missing_inputs FROM current_decisions")[0]
    assert "data_rejected" in alerts(live_db)


def test_a_value_revised_after_the_decision_changes_no_bid(expected, live_db, services, set_clock):
    run_day(live_db, LIVE_DAY, set_clock)
    services.hold([made_up("DE-LU", "price", LIVE_DAY - DAY, change=lambda price: price[::-1])])
    set_clock(clock.now() + timedelta(minutes=5))
    run_day(live_db, LIVE_DAY, set_clock)
    assert column(live_db, "SELECT count(*) FROM observations WHERE known_at = %s", clock.now())[0] >= 24
    assert decided(live_db) == expected


def test_sources_that_disagree_are_flagged_and_the_first_wins(expected, live_db, services, set_clock):
    def altered(request):
        body = services.smard(request)[1]
        if "series" in body:
            body["series"] = [[start, value and value + 5] for start, value in body["series"]]
        return json.dumps(body).encode()

    services.faults["smard"] = altered
    run_day(live_db, LIVE_DAY, set_clock)
    assert decided(live_db) == expected
    assert "smard and entsoe disagree on DE-LU price in 24 hours" in column(live_db, "SELECT message FROM alerts")[0]


def test_a_german_battery_needs_no_account_anywhere(expected, empty_db, services, set_clock, monkeypatch, configure):
    configure('[assets.berlin]\nzone = "DE-LU"')
    monkeypatch.delenv("ENTSOE_API_KEY")
    set_clock(run_time(LIVE_DAY))
    assert run_day(empty_db, LIVE_DAY, set_clock) == []
    assert decided(empty_db) == expected
    assert services.asked("entsoe") == []


def test_two_runs_at_once(expected, live_db, services, set_clock, monkeypatch):
    monkeypatch.setenv("BESSBID_WEBHOOK_URL", services.url("broker"))

    def run(_):
        with open_store() as db:
            return run_day(db, LIVE_DAY, set_clock)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(run, range(2)))
    assert decided(live_db) == expected
    assert len(services.asked("broker")) == 1


def test_a_worker_killed_between_the_decision_and_its_bids(expected, live_db, services, set_clock, cli):
    cli("ingest --zone DE-LU")
    with open_store() as blocker:
        blocker.cursor().execute("LOCK TABLE bids IN SHARE MODE")
        worker = subprocess.Popen([sys.executable, "-m", "bessbid", "bid", "--asset", "berlin"])
        waiting = "pg_stat_activity WHERE datname = current_database() AND query LIKE 'INSERT INTO bids%'"
        while not count(live_db, waiting):
            assert worker.poll() is None
            time.sleep(0.05)
        os.kill(worker.pid, signal.SIGKILL)
        worker.wait()
    assert decided(live_db) == ([], [])
    run_day(live_db, LIVE_DAY, set_clock)
    assert decided(live_db) == expected


def test_a_database_restart_in_mid_decision(expected, services, set_clock, home, monkeypatch):
    set_clock(run_time(LIVE_DAY))
    save = bid_step.save_decisions
    with pytest.MonkeyPatch.context() as patch, pytest.raises(BessbidError, match="rolled back"), open_store() as db:
        put(db, [each.between(FIRST, LIVE_DAY - 3 * DAY) for each in made_up_market()])
        patch.setattr(bid_step, "save_decisions", lambda *arguments: (save(*arguments), embedded.stop(home))[0])
        run_day(db, LIVE_DAY, set_clock)
    with open_store() as db:
        assert decided(db) == ([], [])
        run_day(db, LIVE_DAY, set_clock)
        assert decided(db) == expected
