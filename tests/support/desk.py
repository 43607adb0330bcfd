"""A trading desk on one delivery day: its batteries, its clock, and the passes of the DAGs without Airflow."""

import json
import os
from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from bessbid import clock
from bessbid.config import load_config
from bessbid.market.days import DAY, at
from bessbid.steps.collect import collect
from bessbid.steps.job import Job
from bessbid.steps.keep_orders import keep_orders
from bessbid.steps.run import Run
from bessbid.steps.status import status
from bessbid.store.decisions import current_decision
from tests.support.market import LIVE_DAY, run_day
from tests.support.sql import column, rows

BATTERY = {"zone": "DE-LU", "power_mw": 10, "energy_mwh": 20, "max_loss_probability": 1, "splits": 2}
AT_THE_EXCHANGE = {"portfolio": "Desk", "area": "TTG"}
LINKED = {"order": "linked", "cycles": 2}
GROUPS = {"order": "exclusive", "cycles": 2, "max_groups": 2}
NORD_POOL = '[delivery.nordpool]\nsystem = "production"\n'


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return value.isoformat() if isinstance(value, date) else json.dumps(value)


def outage(day, first_hour=0, hours=25):
    return {"outages": [{"start": at(day, first_hour), "end": at(day, first_hour) + timedelta(hours=hours)}]}


def by_quarter(*bids):
    """MW in each quarter hour, with a purchase positive as at the exchange."""
    total = Counter()
    for bid in (each for some in bids for each in some):
        for n in range((bid.end - bid.start) // timedelta(minutes=15)):
            total[bid.start + n * timedelta(minutes=15)] += bid.volume_mw * (1 if bid.side == "buy" else -1)
    return {start: Decimal(mw) for start, mw in total.items() if mw}


def offered(exchange, day=LIVE_DAY, portfolio="Desk", area="TTG"):
    """Everything in one of the exchange's books, added up in that form."""
    total = exchange.curve(day, portfolio, area)
    for block in (each for each in exchange.blocks(day, portfolio) if each["areaCode"] == area):
        total |= {start: total.get(start, 0) + mw for start, mw in block["volumes"].items()}
    return {start: mw for start, mw in total.items() if mw}


def planned(plan, key="traded_mw"):
    """The same form, from a dispatch plan."""
    found = {}
    for interval in (each for each in plan["intervals"] if each[key]):
        start, end = (datetime.fromisoformat(interval[edge]) for edge in ("start", "end"))
        for n in range((end - start) // timedelta(minutes=15)):
            found[start + n * timedelta(minutes=15)] = -Decimal(str(interval[key]))
    return found


def fills_file(path, bids):
    lines = (f"b,{bid.start.isoformat()},{bid.end.isoformat()},{bid.side},{bid.volume_mw},50" for bid in bids)
    path.write_text("\n".join(["asset,start,end,side,volume_mw,price_eur_mwh", *lines]))
    return path


def drop(home, text, name="file.csv"):
    (home / "inbox").mkdir(parents=True, exist_ok=True)
    (path := home / "inbox" / name).write_text(text)
    os.utime(path, (clock.now().timestamp() - 60,) * 2)


def market_prices(services):
    return lambda zone, day: services.market[zone, "price"].get(day, [])


@dataclass
class Desk:
    db: Any
    day: date
    set_clock: Any
    service: str = ""
    """The part of `bessbid.toml` that is not about batteries."""

    def configure(self, **batteries):
        tables = (
            f"[assets.{json.dumps(name)}]\n"
            + "".join(f"{key} = {toml(each)}\n" for key, each in (BATTERY | own).items())
            for name, own in batteries.items()
        )
        Path("bessbid.toml").write_text(self.service + "".join(tables))

    def at(self, hour, minute=0, second=0):
        self.set_clock(at(self.day - DAY, hour, minute) + timedelta(seconds=second))
        return self

    def run(self, zone="DE-LU"):
        return Run(self.db, load_config(), Job(self.day, False, zone))

    def daily(self):
        return run_day(self.db, self.day, self.set_clock)

    def keep_orders(self):
        return keep_orders(self.run(zone=""))

    def collect(self):
        return collect(self.db, load_config(), self.day, os.environ.get("ENTSOE_API_KEY"))

    def problems(self):
        return status(self.db, load_config())["problems"]

    def alerts(self):
        return column(self.db, "SELECT kind FROM alerts WHERE kind <> 'task_failed' ORDER BY id")

    def current(self, name="b"):
        with self.db:
            return current_decision(self.db, name, self.day, simulated=False)

    def bids(self, name="b"):
        return self.current(name).decision.bids

    def booked(self, name="b"):
        statement = "SELECT * FROM ledger WHERE asset = %s AND delivery_day = %s AND mode <> 'simulated'"
        (row,) = rows(self.db, statement, name, self.day)
        return row

    def plan(self, name="b"):
        return json.loads((Path(os.environ["BESSBID_HOME"]) / "dispatch" / str(self.day) / f"{name}.json").read_text())
