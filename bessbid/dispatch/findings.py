"""What a person is told about the dispatch plans."""

from collections.abc import Iterator
from datetime import date

from bessbid import clock
from bessbid.dispatch.document import trades_in_words
from bessbid.market.days import DAY, at
from bessbid.orders.findings import Finding
from bessbid.store.connection import Connection
from bessbid.store.dispatch_plans import StoredPlan, latest_plans

INTRADAY_GATE = (15, 0)
"""Of the first intraday auction, on the day before delivery."""


def plan_findings(db: Connection, day: date) -> list[Finding]:
    return [found for stored in latest_plans(db, day).values() for found in findings_of(stored, day)]


def findings_of(stored: StoredPlan, day: date) -> Iterator[Finding]:
    name = stored.document["asset"]
    if not stored.document["deliverable"]:
        in_time = clock.now() < at(day - DAY, *INTRADAY_GATE)
        where = "In the intraday auction, before 15:00" if in_time else "On the intraday market"
        message = f"{name} cannot deliver what it traded for {day}. {where}: {trades_in_words(stored.document)}."
        yield Finding("cannot_deliver", message, "lasting")
    if stored.failure:
        message = f"{name}'s dispatch plan for {day} was not published: {stored.failure}."
        yield Finding("plan_not_published", message, "lasting")
