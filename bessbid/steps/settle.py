"""Book every decision whose prices are in."""

import logging
from collections import defaultdict

from bessbid import clock
from bessbid.intake.review import set_aside_stored
from bessbid.market.series import PRICE
from bessbid.store.connection import Connection, Row, lock
from bessbid.store.decisions import load_decisions
from bessbid.store.forecasts import load_forecast
from bessbid.store.ledger import decisions_to_settle, ledger_rows, save_settlements
from bessbid.store.observations import load_timeline
from bessbid.trading.settlement import settle

log = logging.getLogger(__name__)


def settle_all(db: Connection) -> list[Row]:
    """The ledger rows that were booked, or booked again because a price was revised."""
    with db:
        ids = book_settlements(db)
        rows = ledger_rows(db, decision_ids=ids) if ids else []
    for row in rows:
        log.info(
            "Settled %s on %s (%s): %.2f EUR, against the Oracle's %.2f.",
            *(row["asset"], row["delivery_day"], row["mode"], row["profit_eur"], row["oracle_profit_eur"]),
        )
    log.info("%d decisions settled.", len(rows))
    return rows


def book_settlements(db: Connection) -> list[int]:
    """Within the caller's transaction. Returns the decisions' ids."""
    lock(db, "settle")
    by_zone = defaultdict(list)
    for stored in load_decisions(db, decisions_to_settle(db)):
        by_zone[stored.decision.asset.zone].append(stored)
    settlements = {}
    for zone, decisions in by_zone.items():
        span = decisions[0].decision.day, decisions[-1].decision.day
        for doubt in set_aside_stored(db, zone, PRICE, *span):
            log.warning("%s, and is set aside.", doubt)
        prices = load_timeline(db, zone, PRICE, *span)
        for stored in decisions:
            quantiles = None if stored.forecast_id is None else load_forecast(db, stored.forecast_id).quantiles
            if settlement := settle(stored.decision, quantiles, prices):
                settlements[stored.id] = settlement
    save_settlements(db, settlements, clock.now())
    return list(settlements)
