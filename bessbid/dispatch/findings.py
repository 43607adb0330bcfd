"""What a person is told about the dispatch plans."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from bessbid import clock
from bessbid.config import Config
from bessbid.dispatch.document import plan_document, trades_in_words
from bessbid.market.days import DAY, at
from bessbid.orders.findings import Finding
from bessbid.store.connection import Connection
from bessbid.store.dispatch_plans import StoredPlan, latest_plans
from bessbid.store.ledger import booked_days

INTRADAY_GATE = (15, 0)
"""Of the first intraday auction, on the day before delivery."""


def plan_findings(db: Connection, config: Config, day: date, only: str | None = None) -> Iterator[Finding]:
    """Each plan is made afresh, since the battery's entry may have changed and hours may have passed."""
    for name, stored in latest_plans(db, day, only).items():
        fresh = _afresh(db, config, day, name, stored)
        yield from findings_of(fresh, day)
        if _schedule(fresh) != _schedule(stored):
            message = f"{name}'s dispatch plan for {day} is out of date: run `bessbid collect --day {day}`."
            yield Finding("plan_not_published", message, "lasting")


def needs_publishing(db: Connection, config: Config, day: date, name: str, stored: StoredPlan) -> bool:
    """Whether the battery is to run otherwise than it was told, or was never told."""
    with db:
        return stored.failure is not None or _schedule(_afresh(db, config, day, name, stored)) != _schedule(stored)


def _afresh(db: Connection, config: Config, day: date, name: str, stored: StoredPlan) -> StoredPlan:
    fresh = plan_document(db, day, booked_days(db, day, name).get(name), config.assets.get(name), stored.document)
    return replace(stored, document=fresh or stored.document)


def _schedule(plan: StoredPlan) -> tuple[list[float], bool]:
    return [each["net_mw"] for each in plan.document["intervals"]], plan.document["deliverable"]


def findings_of(stored: StoredPlan, day: date) -> Iterator[Finding]:
    name = stored.document["asset"]
    unfilled = " or ".join(map(str, stored.document.get("unfilled_groups", ())))
    lacking = f" The auction took no block of its group {unfilled}." if unfilled else ""
    if unfilled and stored.document["deliverable"]:
        yield Finding("cannot_deliver", f"{name} can run what is left of {day}.{lacking}", "warning")
    if not stored.document["deliverable"]:
        in_time = clock.now() < at(day - DAY, *INTRADAY_GATE)
        where = "In the intraday auction, before 15:00" if in_time else "On the intraday market"
        within = (
            ""
            if any(each["traded_mw"] != each["net_mw"] for each in stored.document["intervals"])
            else " and keep its limits"
        )
        cure = f"{where}: {trades_in_words(stored.document)}."
        message = f"{name} cannot deliver what it traded for {day}{within}.{lacking} {cure}"
        yield Finding("cannot_deliver", message, "lasting")
    if stored.failure:
        message = f"{name}'s dispatch plan for {day} was not published: {stored.failure}."
        yield Finding("plan_not_published", message, "lasting")
