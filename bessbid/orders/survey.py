"""Read the store and the configuration into positions, and pass them to `reconcile`."""

import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from bessbid import clock
from bessbid.config import Config
from bessbid.dispatch.level import fresh_starts
from bessbid.market.days import gate_closure
from bessbid.orders.bid_files import stem_apart
from bessbid.orders.position import Position
from bessbid.orders.reconcile import Verdict, reconcile
from bessbid.settings import Asset
from bessbid.store.confirmations import confirmed_fills
from bessbid.store.connection import Connection
from bessbid.store.decisions import StoredDecision, real_decisions
from bessbid.store.dispatch_plans import planned_names
from bessbid.store.file_limits import load_file_limits
from bessbid.store.holdings import Holding, Place, load_holdings
from bessbid.store.operations import paused_names

WEBHOOK_VARIABLE = "BESSBID_WEBHOOK_URL"


def survey(
    db: Connection, config: Config, day: date, names: Iterable[str] | None = None, insisting: Sequence[str] = ()
) -> dict[str, Verdict]:
    """For those batteries, or all that are configured, and for every name that holds something but is not."""
    return reconcile(positions(db, config, day, names), clock.now(), insisting)


def positions(db: Connection, config: Config, day: date, names: Iterable[str] | None = None) -> list[Position]:
    holdings, paused = load_holdings(db, day), paused_names(db)
    confirmed, planned = (
        (confirmed_fills(db, day), planned_names(db, day)) if clock.now() >= gate_closure(day) else ((), ())
    )
    goes_further = bool(os.environ.get(WEBHOOK_VARIABLE) or config.delivery.adapter or config.delivery.nordpool)
    unknown = [name for name in holdings if name not in config.assets]
    revisions: dict[str, list[StoredDecision]] = {
        name: [] for name in (*(config.assets if names is None else names), *unknown)
    }
    for stored in real_decisions(db, day, list(revisions)):
        revisions[stored.decision.asset.name].append(stored)
    limits = load_file_limits(db, revisions, day, day)
    entries = {
        name: each.with_file_limits(limits[name].get(day, ()))
        for name, each in config.assets.items()
        if name in revisions
    }
    decided = [own[-1] for name, own in revisions.items() if own and name in entries and name not in planned]
    starts = fresh_starts(db, entries, decided, day)
    wanted = {name: tuple(_wanted(config, name, own[-1] if own else None, holdings)) for name, own in revisions.items()}
    return [
        Position(
            name=name,
            day=day,
            entry=entries.get(name),
            revisions=tuple(own),
            wanted=wanted[name],
            holdings=tuple(holdings.get(name, ())),
            paused=name in paused,
            is_confirmed=name in confirmed,
            is_planned=name in planned,
            for_show=goes_further and name not in config.assets and not any(each.entry for each in own),
            start=starts.get(name),
            without_groups=tuple(place for place in wanted[name] if not config.delivery.takes_groups(place.channel)),
        )
        for name, own in revisions.items()
    ]


def _wanted(
    config: Config, name: str, current: StoredDecision | None, holdings: Mapping[str, Sequence[Holding]]
) -> list[Place]:
    """Synthetic data goes only to files and a mock exchange.

    A name that is not configured is followed up where it has been before.
    """
    entry, used = config.assets.get(name), [each.place for each in holdings.get(name, ()) if each.in_use]
    files = next((place for place in used if place.channel == "files"), None) or _files(config, name, holdings)
    exchange = [place] if entry and (place := exchange_place(config, entry)) else []
    if current is not None and (current.synthetic or (entry is None and current.entry is None)):
        return [files, *(place for place in exchange if place.system == "mock")]
    outside = [Place("webhook")] if os.environ.get(WEBHOOK_VARIABLE) else []
    if adapter := config.delivery.adapter:  # a store from before adapters had addresses knows of only one
        outside.append(Place("adapter") if Place("adapter") in used else Place("adapter", adapter))
    if entry is None:
        return [files, *(place for place in used if place in outside or (place.address and place != files))]
    return [files, *outside, *exchange]


def exchange_place(config: Config, entry: Asset) -> Place | None:
    if not (config.delivery.nordpool and entry.portfolio):
        return None
    return Place.at_nord_pool(config.delivery.nordpool.system, entry.portfolio, entry.area or entry.zone)


def _files(config: Config, name: str, holdings: Mapping[str, Sequence[Holding]]) -> Place:
    taken = [other for other, held in holdings.items() if any(each.place == Place("files") for each in held)]
    return Place("files", stem_apart(name, config.assets, taken) or "")
