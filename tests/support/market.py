"""The made-up market that most tests run on, and a daily run without Airflow."""

import os
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from functools import cache

from bessbid import clock
from bessbid.config import load_config
from bessbid.errors import BessbidError
from bessbid.market.days import at
from bessbid.market.observations import Observations
from bessbid.sources.synthetic import synthetic_fuels, synthetic_zone
from bessbid.steps import daily
from bessbid.steps.catch_up import catch_up
from bessbid.steps.inbox import import_inbox
from bessbid.steps.job import Job
from bessbid.steps.run import Run
from bessbid.steps.settle import settle_all
from bessbid.steps.watchdog import watch
from bessbid.store.observations import record

FIRST, LAST = date(2024, 1, 1), date(2026, 4, 30)
LIVE_DAY = date(2025, 6, 12)
"""The store `live_db` holds what was published by noon two days before this one."""


@cache
def made_up_market():
    return (*synthetic_zone("DE-LU", FIRST, LAST), *synthetic_zone("ES", FIRST, LAST), *synthetic_fuels(FIRST, LAST))


def put(db, observations, source="file", now=None):
    with db:
        return [record(db, each, source, "test", now or at(date(2026, 12, 1))) for each in observations]


def made_up(zone, series, first, last=None, change=None):
    (found,) = (each for each in made_up_market() if (each.zone, each.series) == (zone, series))
    found = found.between(first, last or first)
    return replace(found, value=change(found.value)) if change else found


def hourly(zone, series, day, values):
    start = int(at(day).timestamp())
    return Observations.of(zone, series, [(start + 3600 * n, 60, value) for n, value in enumerate(values)])


def run_day(db, day, set_clock, while_waiting=None):
    """The DAG's steps in the DAG's order, carrying on past a failure as it does. Returns the failures."""
    config, token, failures = load_config(), os.environ.get("ENTSOE_API_KEY"), []
    shared = Run(db, config, Job(day, simulated=False))

    def attempt(step, *arguments):
        try:
            return step(*arguments)
        except BessbidError as error:
            failures.append(str(error))
            with suppress(BessbidError):
                shared.alert("task_failed", str(error))

    attempt(daily.fetch, shared, None)
    import_inbox(db, day)
    for zone in config.zones:
        run = Run(db, config, Job(day, False, zone))
        attempt(daily.fetch, run, token)
        while not daily.data_is_ready(run, token):
            set_clock(clock.now() + timedelta(seconds=config.schedule.poll_seconds))
            if while_waiting:
                while_waiting()
        settle_all(db)
        daily.decide(run, config.assets_in(zone), daily.forecast(run, config.assets_in(zone)))
        attempt(daily.write_bids, run)
        daily.run_shadows(run)
    watch(db, config, day)
    for asset in config.assets.values():
        catch_up(db, asset, day)
    settle_all(db)
    return failures
