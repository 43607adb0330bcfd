"""The afternoon: fetch the auction's results, settle, and publish each battery's dispatch plan."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from bessbid import clock
from bessbid.config import Config
from bessbid.dispatch.findings import findings_of, needs_publishing
from bessbid.dispatch.publish import names_to_plan, publish_plans
from bessbid.errors import BessbidError
from bessbid.market.days import DAY, at, day_of, gate_closure, results_deadline
from bessbid.orders.findings import Finding
from bessbid.orders.nordpool.login import Login
from bessbid.orders.survey import survey
from bessbid.steps.auction_results import fetch_auction
from bessbid.steps.job import tomorrow
from bessbid.steps.settle import settle_all
from bessbid.store.alerts import raise_alert
from bessbid.store.connection import Connection, Row
from bessbid.store.dispatch_plans import StoredPlan, latest_plans
from bessbid.store.holdings import load_holdings
from bessbid.store.ledger import booked_days

BACKLOG_DAYS = 7


@dataclass(frozen=True)
class Collected:
    """`awaited` says what has not come yet. `problems` have been raised as alerts."""

    day: date
    awaited: list[str]
    problems: list[str]
    plans: dict[str, StoredPlan]
    ledger: list[Row]

    @property
    def is_done(self) -> bool:
        return not self.awaited or clock.now() >= results_deadline(self.day)


def latest_auction() -> date:
    """The last delivery day whose gate has closed."""
    return tomorrow() if clock.now() >= gate_closure(tomorrow()) else day_of(clock.now())


def collect(db: Connection, config: Config, day: date, token: str | None, login: Login | None = None) -> Collected:
    """One look for the day's results. What is there is booked and published, whatever else is still awaited."""
    if clock.now() < gate_closure(day):
        raise BessbidError(
            f"The gate for {day} is still open, so there are no results: try after 12:45 on {day - DAY}."
        )
    awaited, unfilled_names = fetch_auction(db, config, day, token, login)
    settle_all(db)
    is_late = clock.now() >= results_deadline(day)
    with db:
        names = [name for name in names_to_plan(db, config, day) if is_late or name not in unfilled_names]
    plans = publish_plans(db, config, day, names)
    findings = [found for plan in plans.values() for found in findings_of(plan, day)]
    if awaited and is_late:
        findings.append(Finding("no_results", f"The results for {day} are overdue: {'; '.join(awaited)}."))
    with db:
        about_orders = (found for each in survey(db, config, day).values() for found in each.findings)
        findings += [found for found in about_orders if found.weight == "lasting" and found.kind != "no_results"]
        _raise(db, day, findings)
        ledger = list(booked_days(db, day).values())
    return Collected(day, awaited, [each.message for each in findings], plans, ledger)


def collect_backlog(
    db: Connection, config: Config, day: date, token: str | None, login: Login | None = None
) -> list[str]:
    """The days before, where fills were never fetched; and the running day, whose battery may have changed.

    Returns the running day's problems.
    """
    problems = []
    for earlier in (day - n * DAY for n in range(BACKLOG_DAYS, 0, -1)):
        with db:
            booked, holdings, plans = booked_days(db, earlier), load_holdings(db, earlier), latest_plans(db, earlier)
        is_running = bool(booked) and clock.now() < at(earlier + DAY)
        unconfirmed = any(
            row["delivery_in_doubt"] or (row["outcome"] == "trade" and row["delivered"])
            for name, row in booked.items()
            if row["confirmed_profit_eur"] is None and any(each.place.is_exchange for each in holdings.get(name, ()))
        )
        if unconfirmed or (is_running and not plans):
            collect(db, config, earlier, token, login)
        elif is_running:
            problems += refresh_plans(db, config, earlier)
    return problems


def refresh_plans(db: Connection, config: Config, day: date) -> list[str]:
    """Publish again those of the day's plans that are out of date. Returns their problems."""
    with db:
        booked, plans = booked_days(db, day), latest_plans(db, day)
    changed = [name for name, plan in plans.items() if needs_publishing(db, config, day, name, plan)]
    return republish(db, config, [booked[name] for name in changed if name in booked])


def republish(db: Connection, config: Config, ledger: Iterable[Row]) -> list[str]:
    """After fills were imported for these rows: new plans for the days that have not ended. Returns their problems."""
    findings = []
    for row in ledger:
        if gate_closure(day := row["delivery_day"]) <= clock.now() < at(day + DAY):
            found = [
                f for plan in publish_plans(db, config, day, [row["asset"]]).values() for f in findings_of(plan, day)
            ]
            with db:
                _raise(db, day, found)
            findings += found
    return [each.message for each in findings]


def _raise(db: Connection, day: date, findings: Iterable[Finding]) -> None:
    for each in findings if clock.now() < at(day + DAY) else ():
        raise_alert(db, day, each.kind, each.message, clock.now())
