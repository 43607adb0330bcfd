"""`bessbid up` as a user runs it: a real scheduler, Redis and two Celery workers, and the UI in a real browser."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from datetime import UTC, date, datetime

import psutil
import pytest
import requests

from benchmarks.airflow_api import AirflowApi, wait_for
from bessbid.market.days import DAY, MARKET_TIME, at, day_of, run_time
from bessbid.sources.synthetic import synthetic_fuels, synthetic_zone
from tests.support.browser import browser_page
from tests.support.market import put, run_day
from tests.support.services import TOKEN
from tests.support.sql import column, count, rows

pytestmark = [pytest.mark.airflow, pytest.mark.xdist_group("scheduler")]
ODD_NAME = "<i>{{ 1 / 0 }}</i>"


@contextmanager
def bessbid_up(home, *options):
    up = subprocess.Popen(
        [sys.executable, "-m", "bessbid", "up", "--port", "0", *options], stdout=subprocess.PIPE, text=True
    )
    try:
        said = "".join(up.stdout.readline() for _ in range(4))
        password = json.loads((home / "airflow" / "passwords.json").read_text())["admin"]
        assert "Sign in as admin" in said
        assert password not in said
        yield AirflowApi(re.search(r"http://\S+", said)[0], password), password
        family = psutil.Process(up.pid).children(recursive=True)
        listening = {
            each.laddr.ip
            for each in psutil.net_connections()
            if each.status == "LISTEN" and each.pid in {child.pid for child in family}
        }
        assert listening == {"127.0.0.1"}
    finally:
        up.send_signal(signal.SIGINT)
        status = up.wait(150)
    assert status == 0
    assert [each for each in psutil.wait_procs(family, timeout=10)[1] if each.status() != psutil.STATUS_ZOMBIE] == []


@pytest.mark.skipif(not shutil.which("redis-server"), reason="needs redis-server on PATH")
def test_a_live_day_on_celery(empty_db, services, set_clock, configure, monkeypatch, home, cli):
    day = day_of(datetime.now(UTC)) + DAY
    market = [
        *synthetic_zone("DE-LU", day - 500 * DAY, day),
        *synthetic_zone("NL", day - 500 * DAY, day),
        *synthetic_fuels(day - 500 * DAY, day),
    ]
    services.hold(market)
    put(empty_db, [each.between(day - 500 * DAY, day - 3 * DAY) for each in market], now=at(day - 2 * DAY))
    set_clock(run_time(day))
    outage = True
    services.faults["entsoe"] = lambda request: 404 if outage and "10YNL" in str(request.query) else None
    for name in ("ALERT", "WEBHOOK", "HEARTBEAT"):
        monkeypatch.setenv(f"BESSBID_{name}_URL", services.url(name.lower()))
    configure(
        f'[assets.berlin]\nzone = "DE-LU"\nmax_loss_probability = 1\ninformation = "early-auction"\n'
        f'[assets."{ODD_NAME}"]\nzone = "DE-LU"\ncost_eur_mwh = 900\ninformation = "early-auction"\n'
        '[assets.rotterdam]\nzone = "NL"\n[schedule]\npoll_seconds = 20'
    )
    with bessbid_up(home, "--workers", "2") as (api, password):
        run = api.trigger("bessbid_daily")

        # One zone waits for its data without a worker, and the other's bids go out meanwhile.
        wait_for(lambda: len(services.asked("webhook")) == 2, 300, "the healthy zone's bids")
        wait_for(lambda: any(task["state"] == "up_for_reschedule" for task in api.tasks(run)), 60, "a task that waits")
        assert count(empty_db, "forecasts") == 1
        assert api.finish(api.trigger("bessbid_watchdog")) == "failed"
        assert f"rotterdam has no decision for {day}" in str(services.posted("alert"))
        outage = False
        assert api.finish(run) == "failed", "the failed fetch shows, although the day was saved"
        tasks = api.tasks(run)
        assert {task["task_id"] for task in tasks if task["state"] != "success"} == {"zone.ingest_tso", "flag_failure"}
        assert column(empty_db, "SELECT DISTINCT mode FROM decisions") == ["live"]
        assert len(services.asked("webhook")) == count(empty_db, "decisions") == 3
        assert count(empty_db, "alerts WHERE sent_at IS NULL") == 0
        wait_for(lambda: services.asked("heartbeat"), 60, "a heartbeat")

        set_clock(at(day - DAY, 11, 30))
        assert api.finish(api.trigger("bessbid_second_pass")) == "success"
        assert [(each["asset"], each["revision"]) for each in services.posted("webhook")[3:]] == [
            ("berlin", 2),
            (ODD_NAME, 2),
        ]

        first, last = day - 40 * DAY, day - 5 * DAY
        assert (
            api.finish(
                api.trigger(
                    "bessbid_simulation", asset="berlin", first_day=str(first), last_day=str(last), days_per_task=18
                )
            )
            == "success"
        )
        assert rows(empty_db, "SELECT days, complete FROM backtest_summary") == [{"days": 36, "complete": True}]
        assert cli(f"backtest --asset berlin --from {first} --to {last} --json").json["run_id"] == 1

        for path in ("api/v2/dags", "bessbid/report"):
            assert requests.get(f"{api.url}/{path}", timeout=30).status_code == 401
        look_at_the_run(api.url, run.replace("dagRuns", "runs"), password)
    assert [path for path in (home / "airflow").rglob("*.log") if TOKEN in path.read_text()] == []


def look_at_the_run(url, run, password):
    with browser_page() as page:
        page.set_default_timeout(90_000)
        page.goto(url)
        page.fill("[name=username]", "admin")
        page.fill("[name=password]", password)
        page.click("[type=submit]")
        page.wait_for_url(lambda address: "/auth/" not in address)
        page.goto(f"{url}/{run}/tasks/battery/mapped")
        page.get_by_text(re.compile(r"berlin: (buy \d\d:\d\d|stop)")).wait_for()
        page.get_by_text(f"{ODD_NAME}: stop, nothing pays").wait_for()
        screenshot(page, "batteries")
        page.goto(f"{url}/{run}/tasks/battery/mapped/0/asset_events")
        page.get_by_text("bessbid_bids").first.wait_for()
        screenshot(page, "asset-events")
        page.goto(f"{url}/{run}/tasks/battery/mapped/0")
        page.get_by_text("price came from entsoe", exact=True).wait_for()
        screenshot(page, "log")
        page.goto(f"{url}/plugin/bessbid")
        page.frame_locator("iframe").locator(".js-plotly-plot").first.wait_for()
        screenshot(page, "report-in-airflow")


def screenshot(page, name):
    if folder := os.environ.get("TEST_SCREENSHOTS"):
        page.wait_for_timeout(2000)
        page.screenshot(path=f"{folder}/{name}.png")


def test_backfills_keep_eleven_oclock_and_leave_live_bids_alone(db, services, set_clock, configure, home):
    configure('[assets.madrid]\nzone = "ES"\nmax_loss_probability = 1')
    live_day = date(2025, 3, 30)
    set_clock(run_time(live_day))
    run_day(db, live_day, set_clock)
    live = rows(db, "SELECT * FROM live_bids")
    files = {path: path.read_bytes() for path in (home / "bids").rglob("*.*")}
    assert len(live) == len(files) == 2
    configure('[assets.madrid]\nzone = "ES"\nmax_loss_probability = 1\nenergy_mwh = 0.5')
    set_clock(at(day_of(datetime.now(UTC)) + 3 * DAY))  # should the real 11:00 come round meanwhile, that run is past

    with bessbid_up(home) as (api, _):
        upcoming = wait_for(lambda: api.call("GET", "dags/bessbid_daily")["next_dagrun_run_after"], 60, "the next run")
        assert f"{datetime.fromisoformat(upcoming).astimezone(MARKET_TIME):%H:%M}" == "11:00"
        for saturday in (date(2025, 3, 29), date(2025, 10, 25)):
            span = {"from_date": at(saturday).isoformat(), "to_date": at(saturday + 2 * DAY).isoformat()}
            backfill = api.call("POST", "backfills", dag_id="bessbid_daily", **span)
            wait_for(lambda id=backfill["id"]: api.call("GET", f"backfills/{id}")["completed_at"], 400, "the backfill")
        runs = api.call("GET", "dags/bessbid_daily/dagRuns?run_type=backfill&order_by=logical_date")["dag_runs"]

    assert [run["state"] for run in runs] == ["success"] * 4
    assert [run["logical_date"][:16] for run in runs] == [
        "2025-03-29T10:00",
        "2025-03-30T09:00",
        "2025-10-25T09:00",
        "2025-10-26T10:00",
    ]
    simulated = column(
        db, "SELECT delivery_day::text FROM ledger WHERE mode = 'simulated' AND profit_eur IS NOT NULL ORDER BY 1"
    )
    assert simulated == ["2025-03-30", "2025-03-31", "2025-10-26", "2025-10-27"]
    assert rows(db, "SELECT * FROM live_bids") == live
    assert {path: path.read_bytes() for path in (home / "bids").rglob("*.*")} == files
