"""A year of live days on real German prices, from ingest through the mock exchange to the dispatch plan."""

import random
from datetime import date

from bessbid.config import load_config
from bessbid.market.days import DAY, clock_slots, days_from
from bessbid.market.limits import market_minutes
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.reader import read_files
from bessbid.steps.backtest import backtest
from bessbid.steps.import_fills import import_fills
from tests.support.desk import AT_THE_EXCHANGE, LINKED, NORD_POOL, Desk, by_quarter, fills_file, offered, planned
from tests.support.market import put
from tests.support.nordpool import CREDENTIALS
from tests.support.sql import all_text, rows

FIRST, LAST = date(2024, 11, 1), date(2025, 10, 31)  # both clock changes, and the move to quarter hours
PAIRS_FROM = date(2025, 9, 1)
HARMLESS = ["lost", "reset", 401, 429, 503, "garble", "late results"]
HARMFUL = {"rejection": "not_delivered", "partial fill": "cannot_deliver"}
SERVICE = '[sources]\norder = ["entsoe"]\n[schedule]\npoll_seconds = 600\n'
PROFITS = "SELECT delivery_day, profit_eur FROM ledger WHERE asset = %s AND run_id IS NOT NULL"


def arrange(exchange, fault):
    exchange.reset()
    exchange.results_at = (14, 10) if fault == "late results" else (12, 50)
    exchange.fill_share = lambda start, mw: 0.5 if fault == "partial fill" and mw > 0 else 1
    if fault == "rejection":
        exchange.fault = lambda request: 400 if request in exchange.writes[-1:] else None
    elif fault in HARMLESS[:-1]:
        exchange.fault = lambda request: fault if exchange.writes == [request] else None


def test_365_days_at_the_exchange(databases, shared, services, exchange, set_clock, monkeypatch, tmp_path):
    files = read_files(sorted((shared / "market").glob("DE-LU*.csv")), Hints())
    prices = [each for file in files for each in file.observations if each.series == "price"]
    prices = [each.between(FIRST - 420 * DAY, LAST) for each in prices]
    services.market.clear()
    services.hold(prices)
    batteries = {"b": AT_THE_EXCHANGE, "pairs": AT_THE_EXCHANGE | LINKED | {"resolution": 60, "cost_eur_mwh": 20}}
    starts, owner = {"b": FIRST, "pairs": PAIRS_FROM}, Desk(None, FIRST, set_clock, NORD_POOL + SERVICE)
    owner.configure(**batteries)
    with databases.copy("empty", lambda db: None, monkeypatch) as db:
        put(db, prices)
        for name, start in starts.items():
            backtest(db, load_config().asset(name), start, LAST)
        simulated = {
            name: {row["delivery_day"]: row["profit_eur"] for row in rows(db, PROFITS, name)} for name in starts
        }

    kinds = [*HARMLESS, *HARMFUL] * 4
    faults = dict(zip(random.Random(2025).sample(list(days_from(FIRST, LAST)), len(kinds)), kinds, strict=True))
    with databases.copy("empty", lambda db: None, monkeypatch) as db:
        for day in days_from(FIRST, LAST):
            names = [name for name, start in starts.items() if start <= day]
            owner.configure(**{name: batteries[name] for name in names})
            desk, fault = Desk(db, day, set_clock), faults.get(day)
            arrange(exchange, fault)
            services.requests.clear()
            if day.day == 2:
                rows(db, "ANALYZE")  # which a real year leaves time for
            desk.at(11, 0, 5).daily()
            assert offered(exchange, day) == ({} if fault == "rejection" else by_quarter(*map(desk.bids, names)))
            assert desk.at(13).collect().is_done == (fault != "late results")
            if fault == "late results":
                assert desk.at(14, 15).collect().is_done
            for name in names:
                row, plan = desk.booked(name), desk.plan(name)
                assert len(plan["intervals"]) == len(clock_slots(day, market_minutes("DE-LU", day)))
                assert row["profit_eur"] == (0 if fault == "rejection" else simulated[name][day]), (name, day)
                if fault not in HARMFUL:
                    assert (row["confirmed_profit_eur"] or 0, plan["deliverable"]) == (row["profit_eur"], True)
                    assert planned(plan, "net_mw").items() <= by_quarter(desk.bids(name)).items()
                    assert bool(planned(plan)) == row["executed"]
            if fault == "partial fill":  # the desk buys the rest intraday, and so the next day starts as planned
                import_fills(db, [fills_file(tmp_path / "fills.csv", desk.bids())], Hints())
        alerts = rows(db, "SELECT DISTINCT delivery_day, kind FROM alerts WHERE kind <> 'task_failed'")
        assert [secret for secret in CREDENTIALS.values() if secret in all_text(db)] == []
    no_fuels = (FIRST, "input_missing")
    assert {tuple(row.values()) for row in alerts} - {no_fuels} == {
        (day, HARMFUL[kind]) for day, kind in faults.items() if kind in HARMFUL
    }
