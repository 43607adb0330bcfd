"""The disk after a year of runs, for one battery at the mock exchange, on SYNTHETIC quarter hours.

The store gets 365 days through the real steps. Airflow really runs each DAG once and idles for ten minutes, and what
that leaves is copied as often as the timetable says. The real cleaning runs on every fifth day.
"""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir, closing
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path
from unittest.mock import patch

import psycopg2

from benchmarks.airflow_api import AirflowApi
from benchmarks.airflow_traces import Trace, quietly_wait, traced
from benchmarks.harness import Ratio
from bessbid import clock
from bessbid.local.cleaning import clean
from bessbid.local.demo_market import BATTERY
from bessbid.local.up import running_service
from bessbid.market.days import DAY, at, day_of, days_from
from bessbid.report.files import write_atomically
from bessbid.sources.synthetic import synthetic_fuels, synthetic_zone
from bessbid.store.connection import Connection, open_store, query
from bessbid.store.embedded import embedded_database
from tests import support
from tests.support.desk import NORD_POOL, Desk, market_prices
from tests.support.market import put
from tests.support.nordpool import NordPool
from tests.support.services import Services

_RUNS_A_DAY = {"daily": 1, "orders": 5, "second_pass": 1, "watchdog": 1, "afternoon": 4, "inbox": 144, "heartbeat": 144}
_IDLE_SECONDS, _DAYS, _UNCLEANED_DAYS, _DAYS_BETWEEN_CLEANINGS = 600, 365, 30, 5
_CONFIGURATION = f"""{NORD_POOL}[sources]
cross_check = false
[assets.b]
zone = "DE-LU"
{BATTERY}portfolio = "Desk"
area = "TTG"
"""


def disk() -> Iterator[Ratio]:
    start = day_of(datetime.now(UTC)) + DAY
    first, last = start - 440 * DAY, start + (_DAYS + 1) * DAY
    market = [*synthetic_zone("DE-LU", first, last), *synthetic_fuels(first, last)]
    with (
        tempfile.TemporaryDirectory() as folder,
        chdir(folder),
        closing(Services()) as services,
        closing(NordPool(market_prices(services))) as exchange,
        patch.dict(os.environ, _prepare(Path(folder), services) | exchange.environment()),
        patch("bessbid.clock.now", lambda: datetime.fromisoformat(Path(folder, "clock").read_text())),
        embedded_database(Path(folder), "airflow") as url,
        closing(psycopg2.connect(url)) as airflow_db,
        open_store() as db,
    ):
        home = Path(folder)
        services.hold(market)
        put(db, [each.between(first, start - 3 * DAY) for each in market], now=at(start - 2 * DAY))
        traces, sizes = _real_runs(home, airflow_db, start), [_megabytes(home, db, airflow_db)]
        for number, day in enumerate(days_from(start + DAY, start + _DAYS * DAY), 1):
            desk = Desk(db, day, partial(_set_clock, home))
            if failures := desk.at(11).daily() + desk.at(13).collect().problems:
                raise SystemExit(f"{day} failed: {failures}")
            services.requests.clear()
            exchange.reset()
            for trace in traces:
                trace.copy(airflow_db, home / "airflow", clock.now())
            if number in (_UNCLEANED_DAYS, _DAYS):
                sizes.append(_megabytes(home, db, airflow_db))
            if number >= _UNCLEANED_DAYS and number % _DAYS_BETWEEN_CLEANINGS == 0:
                clean()
                _vacuum(db, airflow_db)
    new, month, year = sizes
    uncleaned = {name: new[name] + (month[name] - new[name]) * _DAYS / _UNCLEANED_DAYS for name in new}
    for name in new:
        print(
            f"  {name}: {new[name]:,.0f} MB at first, {year[name]:,.0f} after a year, {uncleaned[name]:,.0f} uncleaned"
        )
    name = "Disk after a year (synthetic data) / the first 30 days' growth kept up"
    yield Ratio(name, sum(year.values()), sum(uncleaned.values()), 0.5, False, "MB")


def _prepare(home: Path, services: Services) -> dict[str, str]:
    (home / "bessbid.toml").write_text(_CONFIGURATION)
    _set_clock(home, datetime.now(UTC))
    return services.environment() | {
        **{f"BESSBID_{name.upper()}_URL": services.url(name) for name in ("alert", "heartbeat")},
        "BESSBID_HOME": str(home),
        "TEST_CLOCK_FILE": str(home / "clock"),
        "PYTHONPATH": str(Path(support.__file__).parent / "clock_hook"),
    }


def _set_clock(home: Path, moment: datetime) -> None:
    write_atomically(home / "clock", moment.isoformat())


def _real_runs(home: Path, airflow_db: Connection, day: date) -> list[Trace]:
    _set_clock(home, at(day - DAY, 11))
    traces = []
    with running_service(0) as service:
        api = AirflowApi(service.url, service.airflow.password)
        for name, times in _RUNS_A_DAY.items():
            _set_clock(home, at(day - DAY, 13 if name == "afternoon" else 11))
            with traced(home / "airflow", times, f"bessbid_{name}") as trace:
                trace.run = api.call("POST", f"dags/{trace.dag}/dagRuns", logical_date=None)["dag_run_id"]
                quietly_wait(partial(_has_succeeded, airflow_db, trace))
            traces.append(trace)
            api.call("PATCH", f"dags/{trace.dag}", is_paused=True)  # or its own timetable would add to the next trace
        with traced(home / "airflow", 24 * 3600 // _IDLE_SECONDS) as idle:
            time.sleep(_IDLE_SECONDS)
    return [*traces, idle]


def _has_succeeded(db: Connection, trace: Trace) -> bool:
    with db:
        (run,) = query(db, "SELECT state FROM dag_run WHERE dag_id = %s AND run_id = %s", (trace.dag, trace.run))
    if run["state"] == "failed":
        raise SystemExit(f"{trace.dag} failed.")
    return bool(run["state"] == "success")


def _vacuum(*databases: Connection) -> None:
    """Which PostgreSQL does by itself in the days that pass here in seconds."""
    for db in databases:
        db.autocommit = True
        query(db, "VACUUM ANALYZE")
        db.autocommit = False


def _megabytes(home: Path, db: Connection, airflow_db: Connection) -> dict[str, float]:
    """Files count with the blocks that they take."""

    def on_disk(*names: str) -> float:
        return sum(path.lstat().st_blocks for name in names for path in (home / name).rglob("*")) * 512 / 1e6

    def in_postgres(connection: Connection, size: str = "pg_database_size(current_database())") -> float:
        with connection:
            return float(query(connection, f"SELECT {size} AS bytes")[0]["bytes"]) / 1e6

    ensembles = in_postgres(db, "pg_total_relation_size('ensembles')")
    return {
        "Logs": on_disk("airflow"),
        "Airflow's run history": in_postgres(airflow_db),
        "Ensembles": ensembles,
        "The rest of the store": in_postgres(db) - ensembles,
        "Bid files and plans": on_disk("bids", "dispatch"),
    }
