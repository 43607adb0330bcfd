"""Fetching a day's fills from the exchange, and its prices from there or from the usual sources."""

import logging
from datetime import date
from functools import partial

import numpy as np

from bessbid import clock
from bessbid.config import Config
from bessbid.dispatch.fills import Results, fetch_results
from bessbid.errors import BessbidError
from bessbid.intake.admission import Intake
from bessbid.market.limits import market_minutes
from bessbid.market.observations import Observations
from bessbid.market.series import PRICE
from bessbid.orders.nordpool.client import Client
from bessbid.orders.nordpool.login import Login
from bessbid.orders.survey import positions
from bessbid.parallel import staggered
from bessbid.redaction import describe
from bessbid.sources.feed import Feed
from bessbid.sources.registry import feeds_for
from bessbid.steps.fetching import IngestReport, SetAside, store_fetched
from bessbid.steps.ingest import ingest
from bessbid.steps.wanted import Request
from bessbid.store.alerts import raise_alert
from bessbid.store.confirmations import confirmed_fills
from bessbid.store.connection import Connection, another_connection
from bessbid.store.holdings import Place, load_holdings
from bessbid.store.ledger import booked_days
from bessbid.store.observations import load_timeline

_ZONES_AT_ONCE = 20
log = logging.getLogger(__name__)


def fetch_auction(
    db: Connection, config: Config, day: date, token: str | None, login: Login | None
) -> tuple[list[str], set[str]]:
    """What is still awaited, and the batteries whose fills are among that."""
    with db:
        booked, at_stake, is_rehearsal = booked_days(db, day), _at_stake(db, config, day), _is_rehearsal(db, day)
        confirmed = confirmed_fills(db, day)
    awaited, names, last_resort = [], set(), {}
    clients = {place.system: Client(place.system, config.sources, login) for place in at_stake}
    for place, members in at_stake.items():
        try:
            results, why = fetch_results(db, config, day, place, clients[place.system]), "not published yet"
        except BessbidError as error:
            unconfirmed = [name for name in members if name not in confirmed]
            results, why = Results(None, unconfirmed), describe(error)
            log.warning("%s, for %s.", why, place)
        if results.prices and place.system == "production":
            _store_prices(db, day, results.prices, "nordpool")
        elif results.prices and is_rehearsal:
            last_resort[results.prices.zone] = results.prices
        if missing := [name for name in results.awaited if name not in confirmed]:
            awaited.append(f"the fills of {', '.join(missing)} at {place} ({why})")
            names.update(missing)
    zones = sorted({*config.zones, *(row["zone"] for row in booked.values())})
    jobs = [partial(_ingest_apart, db, config, zone, day, token) for zone in zones]
    for zone, future in zip(zones, staggered(jobs, _ZONES_AT_ONCE), strict=True):
        if (lack := future.result()) and zone in last_resort:
            _store_prices(db, day, last_resort[zone], "nordpool-test")
        elif lack:
            awaited.append(f"the prices of {zone} ({lack})")
    return awaited, names


def _at_stake(db: Connection, config: Config, day: date) -> dict[Place, list[str]]:
    """Each book that is in use, with the batteries that have bids in it."""
    found: dict[Place, list[str]] = {}
    for position in positions(db, config, day):
        for holding in (each for each in position.holdings if each.place.is_exchange):
            if position.may_hold_bids(holding):
                found.setdefault(holding.place, []).append(position.name)
            elif holding.in_use:
                found.setdefault(holding.place, [])
    return found


def _is_rehearsal(db: Connection, day: date) -> bool:
    """A test system's prices may be made up, so they are never stored where bids also leave by another way."""
    places = (each.place for held in load_holdings(db, day).values() for each in held)
    return all(place.channel == "files" or place.system in ("test", "mock") for place in places)


def _has_prices(db: Connection, zone: str, day: date) -> bool:
    with db:
        return not np.isnan(load_timeline(db, zone, PRICE, day, day).latest_quarters(day)).any()


def _ingest_apart(db: Connection, config: Config, zone: str, day: date, token: str | None) -> str | None:
    with another_connection(db) as own:
        return _ingest_prices(own, config, zone, day, token)


def _ingest_prices(db: Connection, config: Config, zone: str, day: date, token: str | None) -> str | None:
    """Why the zone is left without the day's prices, if it is."""
    request = Request(zone, (PRICE,), day, day, cross_check=config.sources.cross_check)
    try:
        report = ingest(db, request, _feeds(db, config, zone, day, token), config.sources.budget_seconds)
    except BessbidError as error:
        return None if _has_prices(db, zone, day) else describe(error)
    _tell(db, day, report)
    reasons = [*report.failures, *(f"withheld, since the day {each.doubt.reason}" for each in report.set_aside)]
    return None if _has_prices(db, zone, day) else ", ".join(dict.fromkeys(reasons)) or "not published yet"


def _feeds(db: Connection, config: Config, zone: str, day: date, token: str | None) -> list[Feed]:
    """None are needed once the prices are there at the market's resolution."""
    with db:
        stored = load_timeline(db, zone, PRICE, day, day)
    is_complete = _has_prices(db, zone, day) and not stored.is_coarser_than(day, market_minutes(zone, day))
    return [] if is_complete else feeds_for(zone, config.sources, token)


def _store_prices(db: Connection, day: date, prices: Observations, source: str) -> None:
    """Like any source but the first, the exchange only fills holes."""
    report = IngestReport()
    with db:
        intake = Intake(db, source, clock.now())
        store_fetched(db, intake, prices, source, False, report)
    report.set_aside += [SetAside(source, each, is_new=True) for each in intake.set_aside]
    _tell(db, day, report)


def _tell(db: Connection, day: date, report: IngestReport) -> None:
    with db:
        for message in report.disagreements:
            raise_alert(db, day, "sources_disagree", message, clock.now())
        for each in report.set_aside:
            raise_alert(db, day, "data_rejected", str(each), clock.now())
