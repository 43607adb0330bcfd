"""Use bessbid for eight days, as `story.py` tells them, and leave the store and the home behind."""

import json
import os
from pathlib import Path
from unittest.mock import patch

import story
from harness import check_origins, cli, market_services, set_clock

from bessbid import paths
from bessbid.market.days import DAY, at, run_time
from bessbid.store.connection import open_store
from tests.support.market import made_up_market, put, run_day


def daily_run(db, day, moment=None):
    """It ends with the watchdog's look, which raises the alerts that the watchdog's DAG would."""
    set_clock(moment or run_time(day))
    failures = run_day(db, day, set_clock)
    assert bool(failures) == (day == story.REFUSED), (day, failures)


def confirm(day):
    """The exchange filled the purchases, and half of each sale."""
    lines = ["asset,start,end,side,volume_mw,price_eur_mwh"]
    for bid in json.loads((paths.home() / "bids" / str(day) / "plain.json").read_text())["bids"]:
        volume, price = (bid["volume_mw"], 20) if bid["side"] == "buy" else (bid["volume_mw"] / 2, 100)
        lines.append(f"plain,{bid['start']},{bid['end']},{bid['side']},{volume},{price}")
    file = paths.home() / "fills.csv"
    file.write_text("\n".join(lines))
    cli(f"fills {file.relative_to(Path.cwd())}")


def use(db):
    known = story.FILES_ONLY - 3 * DAY
    history = [each.between(known - 470 * DAY, known) for each in made_up_market() if each.zone in (story.ZONE, "")]
    put(db, history, now=run_time(story.FILES_ONLY - DAY))

    with patch.dict(os.environ):
        del os.environ["BESSBID_WEBHOOK_URL"]
        daily_run(db, story.FILES_ONLY)
    daily_run(db, story.WEBHOOK)
    daily_run(db, story.REVISED)
    cli("bid --asset plain --power 0.5 --revise")
    daily_run(db, story.REFUSED)
    cli(f"bid --zone {story.ZONE} --splits 4 --max-loss-probability 1")
    cli("pause plain --reason repairs")
    daily_run(db, story.PAUSED)
    cli("resume plain")
    confirm(story.WEBHOOK)
    daily_run(db, story.LATE, at(story.LATE - DAY, 12, 30))
    cli(f"bid --asset plain --day {story.SIMULATED}")
    cli(f"backtest --asset tied --from {story.SIMULATED} --to {story.SIMULATED + 2 * DAY}")
    daily_run(db, story.OPEN)


if __name__ == "__main__":
    paths.home().mkdir()
    (paths.home() / "bessbid.toml").write_text(story.CONFIG)
    cli("init")
    with market_services(), open_store() as store:
        use(store)
    check_origins()
