"""Reading a book, and putting on record what it really holds."""

import logging
from collections.abc import Callable
from dataclasses import replace
from datetime import date

from bessbid import clock
from bessbid.config import Config
from bessbid.orders.nordpool.auction import Venue
from bessbid.orders.nordpool.book import Book, Candidate, offer_of
from bessbid.orders.nordpool.client import Client
from bessbid.orders.position import Position
from bessbid.orders.survey import positions
from bessbid.store.connection import Connection
from bessbid.store.holdings import Holding, Place, installation_mark, load_holdings, save_holding

_ALTERED = "its order was changed at the exchange, and only a `bid` or `withdraw` by hand overwrites that"
log = logging.getLogger(__name__)


def holders(db: Connection, day: date, place: Place) -> dict[str, Holding]:
    """The batteries that have, or had, orders there."""
    return {name: each for name, held in load_holdings(db, day).items() for each in held if each.place == place}


def observe(
    db: Connection,
    config: Config,
    place: Place,
    client: Client,
    venue: Venue,
    tidy: Callable[[Book], bool] | None = None,
) -> tuple[Book, dict[str, Candidate]]:
    """The book, and what each battery has in it, if that is one of its revisions or nothing.

    If `tidy` says that it changed the book, the book is read again. The caller holds the portfolio's lock.
    """
    with db:
        mark, before = installation_mark(db), holders(db, venue.day, place)
        members = [each for each in positions(db, config, venue.day, before) if each.name in before]
    known_ids = {name: holding.order_ids for name, holding in before.items()}
    book = Book.read(client, venue, mark, known_ids)
    if tidy is not None and tidy(book):
        book = Book.read(client, venue, mark, known_ids)
    held = book.identify({each.name: candidates(each, before[each.name]) for each in members})
    # An unexplained curve is bessbid's own doing if one of those who share it has a sending open.
    is_open = {name for name, holding in before.items() if not holding.sure and not holding.altered}
    shared_doubt = any(name not in held and book.block_sets_of(name) == [] for name in is_open)
    with db:
        now_on_record = holders(db, venue.day, place)
        for each in members:
            name, old = each.name, replace(before[each.name], in_use=now_on_record[each.name].in_use)
            if name in held:
                new = _identified(old, held[name], bool(each.trades_at(old)))
            elif name in is_open or (shared_doubt and not old.altered and book.block_sets_of(name) == []):
                new = replace(old, sure=False)
            else:
                new = replace(old, sure=False, altered=True, failure=_ALTERED)
            if (new := replace(new, order_ids=book.order_ids(name))) != old:
                save_holding(db, name, venue.day, new, clock.now())
                if new.sure and new.decision_id not in (None, old.decision_id):
                    log.info("Delivered %s's decision for %s by %s.", name, venue.day, place)
    return book, held


def candidates(position: Position, holding: Holding) -> list[Candidate]:
    """The latest first, so that of two revisions with the same bids the newer one counts."""
    known = position.revision(holding.decision_id)
    if holding.sure:
        return [known, None] if offer_of(known).has_blocks else [known]
    sent = [position.revision(id) for id in reversed(holding.maybe_ids)]
    return [*sent, known, None] if known else [*sent, None]


def _identified(old: Holding, found: Candidate, had_bids: bool) -> Holding:
    if found is not None and (found.decision.has_orders or old.in_use):
        is_new = found.id in old.maybe_ids or (old.altered and bool(found.decision.has_orders))
        there = replace(old, decision_id=found.id, sure=True, maybe_ids=())
        return replace(there, altered=False, failure=None) if is_new else there
    emptied = replace(old, decision_id=None, sure=True, maybe_ids=())
    if not old.in_use:
        return replace(emptied, altered=False, failure=None)
    return replace(emptied, altered=True, failure=_ALTERED) if old.sure and had_bids else emptied
