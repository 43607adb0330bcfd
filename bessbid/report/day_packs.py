"""Every day of a ledger for the page's script, packed by the month so that only a picked one is unpacked.

A series is its values in whole units, each as the step from the one before, which compresses well.
"""

import base64
import json
import zlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import Any

import numpy as np

from bessbid.market.days import clock_slots, days_from
from bessbid.market.limits import market_minutes
from bessbid.market.series import RENEWABLES
from bessbid.market.timeline import Timeline
from bessbid.report import day_words
from bessbid.report.day_course import Course, course_of, departs, differs
from bessbid.store.connection import Row
from forecasting.arrays import FloatArray

UNITS = {"price": 100, "forecast": 10, "mw": 1000, "soc": 10_000}
"""In one EUR/MWh, MW or full charge."""
_COMPRESSION_LEVEL = 4
_LATELY = timedelta(days=14)


@dataclass(frozen=True)
class LedgerDays:
    """`rows` are the ledger's, with their `day_details`. `prices` are by zone. Only live days have the last three."""

    rows: Mapping[date, Row]
    prices: Mapping[str, Timeline]
    holdings: Mapping[date, Sequence[Row]]
    plans: Mapping[date, Row]
    alerts: Mapping[date, Sequence[Row]]


def packed_months(days: LedgerDays) -> tuple[dict[str, list[str]], Row]:
    """Three packs for each month, since ledgers often share their prices or forecasts. Also the last day, unpacked."""
    months, parts = {}, list[Row]()
    for month, own in groupby(_documents(days), lambda each: each[0][:7]):
        documents = dict(own)
        months[month] = [_packed({day: each[n] for day, each in documents.items()}) for n in range(3)]
        parts = documents[max(documents)]
    return months, {key: value for part in parts for key, value in part.items()}


def _packed(content: Any) -> str:
    text = json.dumps(content, separators=(",", ":"), check_circular=False)
    return base64.b64encode(zlib.compress(text.encode(), _COMPRESSION_LEVEL)).decode()


def _series(values: Any, unit: str) -> list[int | None]:
    whole = np.rint(np.multiply(values, UNITS[unit]))
    if (holes := np.isnan(whole)).any():
        steps = iter(_series(whole[~holes] / UNITS[unit], unit))
        return [None if is_hole else next(steps) for is_hole in holes]
    whole[1:] -= whole[:-1].copy()
    return list(whole.astype(int).tolist())


def _documents(days: LedgerDays) -> Iterator[tuple[str, list[Row]]]:
    """Wind and solar count as missing only if the ledger has lately had them in time."""
    before, last_had = days.rows[min(days.rows)], dict[str, date]()
    for when in days_from(min(days.rows), max(days.rows)):
        day, forecast = days.rows.get(when), {}
        before, revision = day or before, day["latest_revision"] if day else None
        timeline, minutes = days.prices[before["zone"]], market_minutes(before["zone"], when)
        market = {"clock": clock_slots(when, 60), "prices": _series(timeline.latest_means(when, minutes), "price")}
        own: Row = {
            "channels": [day_words.channel(each, revision) for each in days.holdings.get(when, ())],
            "alerts": [[alert["kind"], alert["message"]] for alert in days.alerts.get(when, ())],
        }
        if day is None:
            own |= _without_a_row(before["mode"] == "simulated")
        else:
            usual = [name for name, then in last_had.items() if when - then <= _LATELY]
            own |= _booked(day, minutes, days.plans.get(when), timeline.last_batch(when), usual)
        if day is not None and day["forecast"] is not None:
            median, lower, upper = (day["forecast"] * UNITS["forecast"]).round() / UNITS["forecast"]
            forecast = {"forecast": [_series(each, "forecast") for each in (median, lower - median, upper - median)]}
            if day["information"] != "paper":
                last_had |= {name: when for name in RENEWABLES if name not in day["missing_inputs"]}
        yield when.isoformat(), [market, forecast, own]


def _without_a_row(is_simulated: bool) -> Row:
    if is_simulated:
        return {"outcome": "not simulated", "notes": ["This day has not been simulated."]}
    return {"outcome": "no decision", "warnings": ["Nothing was decided for this day, not even a stop."]}


def _booked(day: Row, minutes: int, plan: Row | None, price_batch: int, morning_inputs: Collection[str]) -> Row:
    course = course_of(day)
    found = {
        "outcome": day_words.outcome(day),
        "figures": day_words.figures(day),
        "basis": course.basis,
        "notes": [day_words.basis(day, course), *day_words.notes(day, morning_inputs)],
        "warnings": list(day_words.warnings(day, course, plan, price_batch)),
        "bids": day["bids"],
        "groups": [group | day_words.group_result(day, course, group) for group in day["groups"]],
        "pairs": list(day_words.pair_results(day, course)),
        "fills": day["fills"] if day["confirmed_at"] else None,
        **_curves(course, minutes // 15),
    }
    if plan and departs(plan, course):
        found["plan"] = {"mw": _series(plan["net_mw"], "mw"), "soc": _series([plan["start_soc"], *plan["soc"]], "soc")}
        found["notes"].append(f"Dispatch plan {plan['revision']}, which the battery was to follow, is drawn beside it.")
    return found


def _curves(course: Course, quarters: int) -> Row:
    """In the market's intervals, unless the fills are finer."""

    def is_level(net_mw: FloatArray) -> bool:
        return quarters == 1 or not differs(net_mw, net_mw[::quarters].repeat(quarters))

    step = quarters if is_level(course.net_mw) and is_level(course.bid_mw) else 1
    return {
        "mw": _series(course.net_mw[::step], "mw"),
        "bid_mw": _series(course.bid_mw[::step], "mw") if differs(course.net_mw, course.bid_mw) else None,
        "soc": None if course.soc is None else _series(course.soc[::step], "soc"),
    }
