"""A series that a source never has must not cost more requests with every week of running."""

import random
from datetime import timedelta

import pytest

from bessbid.config import SourceSettings
from bessbid.market.days import DAY, days_from, run_time
from bessbid.sources.registry import feeds_for
from bessbid.steps.ingest import ingest
from bessbid.steps.wanted import Request
from tests.support.market import LIVE_DAY
from tests.support.services import TOKEN
from tests.support.sql import rows

HISTORY = 112 * DAY


@pytest.mark.parametrize(("late_by_seconds", "share_of_runs"), [(0, 1), (30, 1), (30, 0.8)])
def test_old_holes_are_asked_for_together(services, empty_db, set_clock, late_by_seconds, share_of_runs):
    services.withheld, chance = {"load_forecast"}, random.Random(1)
    feeds, requests = feeds_for("NL", SourceSettings(order=["entsoe"]), TOKEN), []
    days = [day for day in days_from(LIVE_DAY, LIVE_DAY + 70 * DAY) if chance.random() < share_of_runs]
    for day in days:
        set_clock(run_time(day) + timedelta(seconds=chance.uniform(0, late_by_seconds)))
        services.requests.clear()
        ingest(empty_db, Request("NL", ("load_forecast",), day - HISTORY, day, day - 7 * DAY, in_pieces=True), feeds)
        requests.append(len(services.asked("entsoe")))
    whole_history, weeks = requests[0], 10
    assert max(requests) <= whole_history + 1
    assert sum(requests[1:]) <= len(days) + weeks * whole_history

    lately = rows(empty_db, "SELECT first_day, last_day FROM fetches WHERE fetched_at >= %s", run_time(day - 8 * DAY))
    asked = {each for row in lately for each in days_from(row["first_day"], row["last_day"])}
    assert asked >= set(days_from(day - HISTORY, day))
