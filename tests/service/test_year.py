"""A year of live days on real German data, with real publication times and seeded faults."""

import random
from datetime import date, timedelta

from bessbid.market.days import DAY, days_from, gate_closure, run_time
from bessbid.settings import Asset
from bessbid.sources.files.layout import Hints
from bessbid.steps.backtest import backtest
from bessbid.steps.import_files import import_files
from bessbid.store.observations import current_values
from tests.support.market import run_day
from tests.support.services import SOURCES, TOKEN
from tests.support.sql import all_text, column, rows

FIRST, LAST = date(2024, 11, 1), date(2025, 10, 31)  # both clock changes, and the move to quarter hours
DECISIONS = """SELECT delivery_day, outcome, expected_profit_eur, profit_eur,
    (SELECT array_agg((start_at, side, volume_mw)::text ORDER BY start_at)
        FROM bids b WHERE b.decision_id = l.decision_id)
    FROM ledger l WHERE mode = %s AND (run_id IS NULL) = %s"""
FAULTS = [401, 404, 429, 503, "reset", "html", "truncated", "everything down", "late load", "late start", "no run"]


def test_365_days(databases, shared, services, set_clock, configure, monkeypatch):
    files = sorted((shared / "market").glob("*.csv"))
    with databases.copy("real_market", lambda db: import_files(db, files, Hints()), monkeypatch) as db:
        backtest(db, Asset(name="berlin", zone="DE-LU"), FIRST, LAST)
        simulated = {row["delivery_day"]: row for row in rows(db, DECISIONS, "simulated", False)}
        services.market.clear()
        names = rows(db, "SELECT DISTINCT zone, series FROM observations WHERE zone <> 'ES'")
        with db:
            services.hold([current_values(db, row["zone"], row["series"]) for row in names])

    configure('[assets.berlin]\nzone = "DE-LU"\n[schedule]\npoll_seconds = 600')
    unlucky = random.Random(2025).sample(list(days_from(FIRST + DAY, LAST - DAY)), 4 * len(FAULTS))
    faults = dict(zip(unlucky, FAULTS * 4, strict=True))
    with databases.copy("empty", lambda db: None, monkeypatch) as db:
        for day in days_from(FIRST, LAST + DAY):
            fault = faults.get(day)
            services.withheld = {"load_forecast"} if fault == "late load" else set()
            services.faults = {"entsoe": fault} if fault in FAULTS[:7] else {}
            if fault == "everything down":
                services.faults = dict.fromkeys(set(SOURCES) - {"yahoo"}, 503)
            set_clock(run_time(day) + timedelta(minutes=70 if fault == "late start" else 0, seconds=5))
            if fault != "no run":
                run_day(db, day, set_clock)

        live = {row["delivery_day"]: row for row in rows(db, DECISIONS, "live", True)}
        punctual = {
            row["delivery_day"]
            for row in rows(db, "SELECT * FROM decisions")
            if row["decided_at"] < gate_closure(row["delivery_day"])
        }
        alerted = set(column(db, "SELECT delivery_day FROM alerts"))
        booked = column(
            db, "SELECT delivery_day FROM ledger WHERE mode <> 'simulated' AND profit_eur IS NOT NULL ORDER BY 1"
        )
        assert TOKEN not in all_text(db)

    assert booked == list(days_from(FIRST, LAST))
    for day in booked:
        told = next(
            each for each in days_from(day, LAST) if faults.get(each) != "no run"
        )  # a dead service says nothing
        assert (told in alerted) if day in faults else (day in punctual)
    assert alerted - faults.keys() <= {day + DAY for day, fault in faults.items() if fault == "no run"}
    assert [day for day in booked if day not in faults and live[day] != simulated[day]] == []
