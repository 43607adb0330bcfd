"""`bessbid demo`: the real DAG for a few past days, and beside it a year's backtests, in a home of its own."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

from bessbid import clock
from bessbid.config import FILE_NAME, load_config
from bessbid.errors import BessbidError
from bessbid.local.airflow import local_airflow
from bessbid.local.demo_market import configuration, load_synthetic
from bessbid.market.days import DAY, day_of, days_from, run_time
from bessbid.market.series import PRICE
from bessbid.market.zones import GERMANY, LINKED_ORDER_ZONES, SPAIN
from bessbid.parallel import staggered
from bessbid.report.files import write_atomically
from bessbid.report.page import render
from bessbid.sources.files.layout import Hints
from bessbid.steps.backtest import backtest_side_by_side
from bessbid.steps.import_files import import_files
from bessbid.steps.report import gather
from bessbid.store.connection import Connection, Row, open_store
from bessbid.store.decisions import StoredDecision, load_decisions
from bessbid.store.embedded import embedded_database
from bessbid.store.ledger import ledger_rows
from bessbid.store.observations import stored_days
from forecasting.inputs import HISTORY_DAYS, MIN_SAMPLE_DAYS

_YEAR_DAYS = 365
_SYNTHETIC_DAYS = {GERMANY: _YEAR_DAYS + HISTORY_DAYS, SPAIN: 500}
Say = Callable[[str], None]


@dataclass(frozen=True)
class Demo:
    """The last day's decisions, the DAG's ledger, and the summary of each backtest."""

    decisions: list[StoredDecision]
    ledger: list[Row]
    backtests: list[Row]


def demo(home: Path, data: Path | None, days: int, say: Say) -> tuple[list[StoredDecision], list[Row]]:
    found = run_demo(home, data, days, say)
    return found.decisions, found.ledger


def forget_the_users_settings() -> None:
    for name in [name for name in os.environ if name.startswith(("BESSBID_", "ENTSOE_", "ESIOS_", "NORDPOOL_"))]:
        del os.environ[name]


def run_demo(home: Path, data: Path | None, days: int, say: Say) -> Demo:
    """The user's own store, settings and webhooks are left out of it."""
    forget_the_users_settings()
    os.environ.update(BESSBID_HOME=str(home), BESSBID_CONFIG=str(home / FILE_NAME))
    with embedded_database(home), open_store() as db:
        say(f"Loading {data or 'a synthetic market'} into {home}")
        spans = _load(db, data, days, say)
        write_atomically(home / FILE_NAME, configuration(list(spans)))
        last = min(*(span[1] for span in spans.values()), day_of(clock.now()))
        (year,) = staggered([partial(_backtests, spans, data is None, say)])
        _run_the_dag(list(days_from(last - (days - 1) * DAY, last)), say)
        backtests = year.result()
        write_atomically(home / "report.html", render(gather(db)))
        return Demo(*_daily_results(db, last), backtests)


def _load(db: Connection, data: Path | None, days: int, say: Say) -> dict[str, tuple[date, date]]:
    """The first and last priced day of each zone that has enough. An earlier demo's zones are not among them."""
    if data is None:
        load_synthetic(db, _SYNTHETIC_DAYS, day_of(clock.now()))
        zones = set(_SYNTHETIC_DAYS)
    else:
        arrived = (values for each in import_files(db, [data], Hints()) for values, _ in each.series)
        zones = {values.zone for values in arrived if values.series == PRICE}
    if not zones:
        raise BessbidError(f"{data} holds no prices: point DATA at a folder of market files.")
    with db:
        spans = {zone: span for zone in sorted(zones) if (span := stored_days(db, zone, PRICE))}
    needed = MIN_SAMPLE_DAYS + days + 1
    if short := [zone for zone, (first, last) in spans.items() if (last - first).days + 1 < needed]:
        message = f"{data} has under {needed} days of prices for {', '.join(short)}, which is too few for a model"
        if len(short) == len(spans):
            raise BessbidError(f"{message}: add earlier ones.")
        say(f"{message}, so that is left out")
    return {zone: span for zone, span in spans.items() if zone not in short}


def _run_the_dag(days: list[date], say: Say) -> None:
    say("Setting up Airflow")
    with local_airflow() as airflow:
        say(f"Running the DAG for delivery days {days[0]} to {days[-1]}; its log is {airflow.log_file('demo')}")
        airflow.run_each("demo", [("dags", "test", "bessbid_daily", run_time(day).isoformat()) for day in days])


def _backtests(spans: dict[str, tuple[date, date]], in_hours: bool, say: Say) -> list[Row]:
    """Of one zone's last year, or as much of it as has history before it. With groups too, where they are on offer.

    Orders `in_hours` take a fraction of the time of those in quarter hours.
    """
    zone = min(spans, key=lambda each: (each != GERMANY, each not in LINKED_ORDER_ZONES))
    last = min(spans[zone][1], day_of(clock.now()))
    first = max(last - (_YEAR_DAYS - 1) * DAY, spans[zone][0] + HISTORY_DAYS * DAY)
    (battery,) = load_config().assets_in(zone)
    battery = battery.model_copy(update={"resolution": 60}) if in_hours else battery
    orders = ("fixed", "exclusive") if zone in LINKED_ORDER_ZONES else ("fixed",)
    if first > last:
        say(f"There is no backtest, since it needs {HISTORY_DAYS} days of prices before its first")
        return []
    try:
        with open_store() as db:
            assets = [battery.model_copy(update={"order": order}) for order in orders]
            return backtest_side_by_side(db, assets, first, last)
    except BessbidError as error:
        say(f"There is no backtest. {error}")
        return []


def _daily_results(db: Connection, last: date) -> tuple[list[StoredDecision], list[Row]]:
    names = load_config().assets
    with db:
        rows = [row for row in ledger_rows(db) if row["asset"] in names]
        return load_decisions(db, [row["decision_id"] for row in rows if row["delivery_day"] == last]), rows
