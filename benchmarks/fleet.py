"""A live day for 100 batteries in 10 zones, on Redis and two Celery workers, with SYNTHETIC data over loopback."""

import os
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from unittest.mock import patch

from benchmarks.airflow_api import AirflowApi
from benchmarks.harness import Ratio
from bessbid.local.up import running_service
from bessbid.market.days import DAY, at, day_of, run_time
from bessbid.sources.synthetic import synthetic_fuels, synthetic_zone
from bessbid.store.connection import open_store, query
from tests import support
from tests.support.market import put
from tests.support.services import Services

_ZONES = ("AT", "BE", "CZ", "DE-LU", "DK1", "ES", "FI", "FR", "NL", "PL")


def fleet() -> Iterator[Ratio]:
    day = day_of(datetime.now(UTC)) + DAY
    first = day - 440 * DAY
    market = [*(each for zone in _ZONES for each in synthetic_zone(zone, first, day)), *synthetic_fuels(first, day)]
    with tempfile.TemporaryDirectory() as folder, closing(Services()) as services:
        services.hold(market)
        settings = _prepare(Path(folder), run_time(day)) | services.environment()
        settings["BESSBID_WEBHOOK_URL"] = services.url("broker")
        with patch.dict(os.environ, settings), patch("bessbid.clock.now", lambda: run_time(day)), open_store() as db:
            put(db, [each.between(first, day - 3 * DAY) for each in market], now=at(day - 2 * DAY))
            with running_service(0, workers=2) as service:
                api = AirflowApi(service.url, service.airflow.password)
                run = api.trigger("bessbid_daily")
                state, tasks = api.finish(run, 3600), [task for task in api.tasks(run) if task["state"] == "success"]
                start = datetime.fromisoformat(api.call("GET", run)["queued_at"])
            delivered = query(db, "SELECT count(*) FROM deliveries WHERE channel = 'webhook'")[0]["count"]
    if (state, delivered) != ("success", 100):
        raise SystemExit(f"The fleet's run ended as {state}, with {delivered} of 100 decisions delivered.")
    steps = defaultdict(list)
    for task in tasks:
        steps[task["task_id"]].append(
            (task["duration"], (datetime.fromisoformat(task["end_date"]) - start).total_seconds())
        )
    done = {step: max(end for _, end in times) for step, times in steps.items()}
    for step in sorted(steps, key=done.__getitem__):
        each = sum(duration for duration, _ in steps[step]) / len(steps[step])
        print(f"  {step}: {len(steps[step])} tasks of {each:.1f} s, all done after {done[step]:.0f} s")
    yield Ratio(
        "100 batteries (synthetic data): last bid delivered / the hour", done["zone.write_bids"], 3600, 0.25, False
    )


def _prepare(home: Path, now: datetime) -> dict[str, str]:
    """A home with the batteries, and the tests' clock standing at 11:00."""
    batteries = (
        f'[assets.{zone}-{n}]\nzone = "{zone}"\ncost_eur_mwh = {2 * n}\n' for zone in _ZONES for n in range(10)
    )
    (home / "bessbid.toml").write_text("".join(batteries))
    (home / "clock").write_text(now.isoformat())
    return {
        "BESSBID_HOME": str(home),
        "BESSBID_CONFIG": str(home / "bessbid.toml"),
        "TEST_CLOCK_FILE": str(home / "clock"),
        "PYTHONPATH": str(Path(support.__file__).parent / "clock_hook"),
    }
