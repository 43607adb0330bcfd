"""`bessbid demo`: the real DAG, run for a few past days in a home of its own."""

import os
from collections.abc import Callable
from datetime import date
from pathlib import Path

from bessbid import clock
from bessbid.config import FILE_NAME
from bessbid.errors import BessbidError
from bessbid.local.airflow import local_airflow
from bessbid.market.days import DAY, day_of, days_from, run_time
from bessbid.market.series import PRICE
from bessbid.market.zones import ZONES
from bessbid.report.files import write_atomically
from bessbid.report.page import render
from bessbid.sources.files.layout import Hints
from bessbid.sources.synthetic import synthetic_fuels, synthetic_zone
from bessbid.steps.import_files import import_files
from bessbid.steps.report import gather
from bessbid.store.connection import Connection, Row, open_store
from bessbid.store.decisions import StoredDecision, load_decisions
from bessbid.store.embedded import embedded_database
from bessbid.store.ledger import ledger_rows
from bessbid.store.observations import record, stored_days

_SYNTHETIC_ZONES, _SYNTHETIC_DAYS = ("DE-LU", "ES"), 500


def demo(
    home: Path, data: Path | None, days: int, say: Callable[[str], None]
) -> tuple[list[StoredDecision], list[Row]]:
    """The last day's decisions and the ledger. The user's own store, settings and webhooks are left out of it."""
    for name in [name for name in os.environ if name.startswith(("BESSBID_", "ENTSOE_", "ESIOS_", "NORDPOOL_"))]:
        del os.environ[name]
    os.environ.update(BESSBID_HOME=str(home), BESSBID_CONFIG=str(home / FILE_NAME))
    with embedded_database(home), open_store() as db:
        say(f"Loading {data or 'a synthetic market'} into {home}")
        _load_synthetic(db) if data is None else import_files(db, [data], Hints())
        with db:
            ends = {zone: span[1] for zone in ZONES if (span := stored_days(db, zone, PRICE))}
        if not ends:
            raise BessbidError(f"{data} holds no prices: point DATA at a folder of market files.")
        write_atomically(home / FILE_NAME, _config(list(ends)))
        last = min(*ends.values(), day_of(clock.now()))
        say("Setting up Airflow")
        with local_airflow() as airflow:
            for day in days_from(last - (days - 1) * DAY, last):
                say(f"Running the DAG for delivery day {day}; its log is {airflow.log_file(f'dag-{day}')}")
                airflow.run(f"dag-{day}", "dags", "test", "bessbid_daily", run_time(day).isoformat())
        write_atomically(home / "report.html", render(gather(db)))
        return _results(db, last)


def _load_synthetic(db: Connection) -> None:
    last = day_of(clock.now())
    first = last - _SYNTHETIC_DAYS * DAY
    with db:
        for values in (
            *(each for zone in _SYNTHETIC_ZONES for each in synthetic_zone(zone, first, last)),
            *synthetic_fuels(first, last - DAY),
        ):
            record(db, values, "synthetic", "demo", clock.now())


def _config(zones: list[str]) -> str:
    return "[sources]\norder = []\n" + "".join(f'\n[assets.demo-{zone.lower()}]\nzone = "{zone}"\n' for zone in zones)


def _results(db: Connection, last: date) -> tuple[list[StoredDecision], list[Row]]:
    with db:
        rows = ledger_rows(db)
        return load_decisions(db, [row["decision_id"] for row in rows if row["delivery_day"] == last]), rows
