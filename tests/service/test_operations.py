import csv
import json
import os
from datetime import timedelta
from decimal import Decimal

import pytest

from bessbid.config import load_config
from bessbid.market.days import DAY, at, run_time
from bessbid.report.files import write_atomically
from bessbid.steps.deliver import bid_files
from bessbid.steps.inbox import import_inbox
from bessbid.steps.status import drift
from bessbid.steps.watchdog import watch
from tests.support.market import LIVE_DAY, made_up, run_day
from tests.support.sql import all_text, column, count, rows

BATTERY = '[assets.madrid]\nzone = "ES"\n'
submitted = []


def submit(document):
    submitted.append(document)


def refuse(document):
    raise RuntimeError(f"login {os.environ['BROKER_PASSWORD']} refused at https://broker.invalid/hunter3")


@pytest.fixture
def run(live_db, services, set_clock, configure):
    configure(BATTERY)

    def one_day(offset=0):
        set_clock(run_time(LIVE_DAY + offset * DAY))
        return run_day(live_db, LIVE_DAY + offset * DAY, set_clock)

    return one_day


def test_bids_leave_once_by_every_channel(run, live_db, services, configure, monkeypatch):
    configure(BATTERY + f'[delivery]\nadapter = "{__name__}:submit"')
    monkeypatch.setenv("BESSBID_WEBHOOK_URL", services.url("broker"))
    services.faults["broker"] = lambda _: 503 if len(services.asked("broker")) == 1 else None
    submitted.clear()
    assert run() == run() == []
    csv_path, json_path = bid_files("madrid", str(LIVE_DAY))
    document = json.loads(json_path.read_text())
    assert submitted == [document]
    assert services.posted("broker") == [document, document]
    assert {request.headers["Idempotency-Key"] for request in services.asked("broker")} == {document["idempotency_key"]}
    table = list(csv.DictReader(csv_path.read_text().splitlines()))
    assert [(row["start"], float(row["limit_eur_mwh"])) for row in table] == [
        (b["start"], b["limit_eur_mwh"]) for b in document["bids"]
    ]
    assert len(table) == count(live_db, "live_bids") == 2


def test_a_failed_delivery_is_reported_without_secrets_and_not_made_up_after_the_gate(
    run, live_db, configure, monkeypatch, set_clock, cli
):
    configure(BATTERY + f'[delivery]\nadapter = "{__name__}:refuse"')
    monkeypatch.setenv("BROKER_PASSWORD", "hunter2")
    assert "adapter: RuntimeError: login *** refused at ***" in run()[0]
    assert "not_delivered" in column(live_db, "SELECT kind FROM alerts")
    assert "hunter" not in all_text(live_db)
    configure(BATTERY + f'[delivery]\nadapter = "{__name__}:submit"')
    submitted.clear()
    set_clock(at(LIVE_DAY - DAY, 12))
    assert (cli("bid --asset madrid").status, submitted, cli("status").status) == (0, [], 1)


def test_a_bid_without_a_configured_battery_is_never_sent(run, services, cli, monkeypatch):
    cli("ingest --zone ES")
    monkeypatch.setenv("BESSBID_WEBHOOK_URL", services.url("broker"))
    assert len(cli("bid --zone ES --json").json["files"]) == 2
    assert services.asked("broker") == []


def test_a_hostile_name_stays_text(run, live_db, configure, home, cli):
    name = "=cmd|'/../..; DROP TABLE bids; [red]<b>"
    configure(f'[assets.{json.dumps(name)}]\nzone = "ES"')
    run()
    (file,) = (home / "bids" / str(LIVE_DAY)).glob("*.csv")
    assert next(csv.DictReader(file.read_text().splitlines()))["asset"] == f"'{name}"
    assert column(live_db, "SELECT DISTINCT asset FROM live_bids") == [name]
    assert name in cli("ledger").out


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "out" / "bids.csv"
    write_atomically(path, "old")
    with pytest.raises(UnicodeError):
        write_atomically(path, "new \ud800")
    assert [(each.name, each.read_text()) for each in path.parent.iterdir()] == [("bids.csv", "old")]


def test_pausing_withdrawing_and_resuming(run, live_db, cli):
    run()
    cli("pause madrid --reason", "cell repair")
    run()
    assert count(live_db, "live_bids") == 2
    assert cli("bid --asset madrid --revise --json").json["reason"] == "The battery is paused: cell repair."
    assert json.loads(bid_files("madrid", str(LIVE_DAY))[1].read_text())["bids"] == []
    run(1)
    assert count(live_db, "live_bids") == 0
    cli("resume madrid")
    run(1)
    assert column(live_db, "SELECT DISTINCT delivery_day FROM live_bids") == [LIVE_DAY + DAY]


def test_the_loss_limit_pauses_until_an_operator_resumes(run, live_db, services, configure, cli):
    configure(BATTERY + "loss_limit_eur = 10\nmax_loss_probability = 1")
    services.hold([made_up("ES", "price", LIVE_DAY, change=lambda price: (100 - price).round(2))])
    for offset in range(3):
        run(offset)
    assert column(live_db, "SELECT count(*) FROM alerts WHERE kind = 'loss_limit'") == [1]
    assert cli("status").status == 1
    cli("resume madrid")
    run(3)
    assert column(live_db, "SELECT outcome FROM ledger ORDER BY delivery_day") == ["trade", "stop", "stop", "trade"]


def test_missed_days_are_filled_in_and_settled_but_never_live(run, live_db, set_clock, cli):
    run()
    set_clock(at(LIVE_DAY + DAY, 15))
    assert cli("status").status == 1
    run(3)
    found = rows(live_db, "SELECT delivery_day - %s AS n, mode, profit_eur FROM ledger ORDER BY 1, 2", LIVE_DAY)
    assert [(row["n"], row["mode"]) for row in found] == [
        (0, "live"),
        (1, "late"),
        (1, "simulated"),
        (2, "late"),
        (2, "simulated"),
        (3, "live"),
    ]
    assert [row["profit_eur"] == 0 for row in found if row["profit_eur"] is not None] == [
        False,
        True,
        False,
        True,
        False,
    ]
    assert cli("status --json").json["healthy"]


def test_the_watchdog(run, live_db, set_clock):
    assert watch(live_db, load_config(), LIVE_DAY) == [f"madrid has no decision for {LIVE_DAY}."]
    run()
    assert watch(live_db, load_config(), LIVE_DAY) == []


def test_a_run_after_the_gate_is_late_and_says_so(run, live_db, set_clock):
    set_clock(run_time(LIVE_DAY) + timedelta(hours=1))
    run_day(live_db, LIVE_DAY, set_clock)
    assert (column(live_db, "SELECT outcome FROM decisions"), column(live_db, "SELECT kind FROM alerts")) == (
        ["late"],
        ["late"],
    )


def test_drift():
    def days(number, coverage, profit):
        row = {"outcome": "trade", "executed": True, "crps": 1, "mae": 1, "picp_95": coverage}
        return [row | {"profit_eur": Decimal(profit), "oracle_profit_eur": Decimal(100)}] * number

    def flags(ledger):
        return drift(ledger)["coverage_drift"], drift(ledger)["capture_drift"]

    assert flags(days(90, 0.95, 80) + days(30, 0.9, 70)) == (False, False)
    assert flags(days(90, 0.95, 80) + days(30, 0.7, 50)) == (True, True)
    assert flags(days(5, 0.5, 0)) == flags([]) == (False, False)


def test_the_inbox(empty_db, home):
    files = {
        "coal.csv": "date,coal\n2025-06-10,99.5\n",
        "ES/mine.csv": "timestamp,price\n2025-06-10T00:00Z,5\n",
        "bad.csv": "date,coal\n2025-06-09,1\n2025-06-10,dear\n",
        "growing.csv": "date,gas\n2025-06-10,3",
    }
    for name, text in files.items():
        write_atomically(home / "inbox" / name, text)
        if name != "growing.csv":
            os.utime(home / "inbox" / name, (0, 0))
    import_inbox(empty_db, LIVE_DAY)
    assert rows(empty_db, "SELECT zone, value FROM observations ORDER BY zone") == [
        {"zone": "", "value": 99.5},
        {"zone": "ES", "value": 5},
    ]
    assert sorted(path.parent.name for path in (home / "inbox").rglob("*.csv")) == [
        "imported",
        "imported",
        "inbox",
        "rejected",
    ]
    assert "line 3" in column(empty_db, "SELECT message FROM alerts")[0]


def test_one_batterys_failure_leaves_the_others_their_bids(run, live_db, configure, monkeypatch):
    configure(BATTERY + '[assets.unlucky]\nzone = "ES"\nobjective = "cvar"')
    monkeypatch.setattr("bessbid.trading.milp._TIME_LIMIT_SECONDS", 0)
    run()
    assert column(live_db, "SELECT cause FROM decisions ORDER BY asset") == ["within_risk", "no_forecast"]
    assert "HiGHS found no best schedule" in all_text(live_db)
