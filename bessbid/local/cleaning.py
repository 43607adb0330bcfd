"""`bessbid clean`: what grows with every run and can be done without."""

import fcntl
import logging
import os
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any, NoReturn

from bessbid import clock, paths
from bessbid.config import load_config
from bessbid.errors import UsageError
from bessbid.local import logs
from bessbid.local.airflow import local_environment
from bessbid.local.run_history import delete_runs
from bessbid.market.days import DAY, MARKET_TIME, at, day_of
from bessbid.redaction import describe
from bessbid.store.airflow_database import VARIABLE, airflow_database_url, has_local_airflow, names_an_airflow
from bessbid.store.alerts import raise_alert
from bessbid.store.connection import open_store
from bessbid.store.forecasts import delete_ensembles

_TRADING_HOURS = range(9, 16)
"""On the market's clock. Cleaning keeps out of them."""
_LOOK_SECONDS = 60
log = logging.getLogger(__name__)


def clean(with_airflow: bool = False, dry_run: bool = False) -> dict[str, Any]:
    """It cleans the home's own Airflow; or `with_airflow`, the one that the environment names.

    Files go first, so that a disk too full for the databases gets room. A broken configuration deletes nothing.
    """
    retention, today, home = load_config().retention, day_of(clock.now()), paths.home()
    runs_from, ensembles_from = (today - days * DAY for days in (retention.run_days, retention.ensemble_days))
    if with_airflow and not names_an_airflow():
        raise UsageError(f"--airflow needs Airflow's PostgreSQL database in {VARIABLE}.")
    home.mkdir(parents=True, exist_ok=True, mode=0o700)
    with (home / "clean.lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        done = _clean_logs(with_airflow, at(runs_from), dry_run)
        with open_store() as db, db:
            done |= {"ensembles": delete_ensembles(db, ensembles_from, dry_run), "runs": None}
        with airflow_database_url(with_airflow) as url:
            if url is not None:
                environment = os.environ if with_airflow else local_environment(url)
                done["runs"] = delete_runs(url, environment, at(runs_from), dry_run)
    return done | {"runs_from": runs_from, "ensembles_from": ensembles_from, "dry_run": dry_run}


def _clean_logs(with_airflow: bool, before: datetime, dry_run: bool) -> dict[str, Any]:
    home, local = paths.home(), paths.home() / "airflow"
    copies = [*home.glob("postgres.log.*.gz"), *logs.rotated_in(local)]
    count = len(logs.delete_older(copies, before, dry_run))
    if with_airflow or has_local_airflow():
        airflow_home = Path(os.environ.get("AIRFLOW_HOME") or "~/airflow") if with_airflow else local
        task_logs = Path(os.environ.get("AIRFLOW__LOGGING__BASE_LOG_FOLDER") or airflow_home / "logs").expanduser()
        may_be_shared = not (with_airflow or task_logs.is_relative_to(local))
        deleted = logs.delete_older(logs.airflow_logs(task_logs, may_be_shared), before, dry_run)
        logs.remove_emptied(() if dry_run else deleted, task_logs)
        count += len(deleted)
    rotated = logs.rotate([*home.glob("postgres.log"), *local.glob("*.log")], clock.now(), dry_run)
    return {"log_files": count, "rotated": rotated}


def clean_daily(with_airflow: bool, tell: Callable[[dict[str, Any]], None]) -> NoReturn:
    """It outlives every failure, since `up` stops when one of its processes does."""
    last = _last_cleaned()
    while True:
        last = clean_if_due(last, with_airflow, tell)
        time.sleep(_LOOK_SECONDS)


def clean_if_due(last: date, with_airflow: bool, tell: Callable[[dict[str, Any]], None]) -> date:
    """Returns the day of the last attempt. A failure raises an alert, and is tried again on the next day."""
    today = day_of(clock.now())
    if last == today or clock.now().astimezone(MARKET_TIME).hour in _TRADING_HOURS:
        return last
    try:
        tell(clean(with_airflow))
        _note_cleaned(today)
    except Exception as error:
        message = f"Old logs, runs and ensembles were not cleaned: {describe(error)}."
        try:
            with open_store() as db, db:
                raise_alert(db, today + DAY, "clean_failed", message, clock.now())
        except Exception:
            log.error("%s", message)
    return today


def _last_cleaned() -> date:
    """A home that has no record gets a day's grace, in which [retention] can be set."""
    with suppress(OSError, ValueError):
        return date.fromisoformat((paths.home() / "cleaned").read_text())
    _note_cleaned(today := day_of(clock.now()))
    return today


def _note_cleaned(day: date) -> None:
    with suppress(OSError):
        (paths.home() / "cleaned").write_text(str(day))
