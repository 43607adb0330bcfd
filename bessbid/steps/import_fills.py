"""Read the exchange's confirmations, and set them beside the live decisions that they answer."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

from bessbid.dispatch.fills import confirm
from bessbid.errors import BessbidError
from bessbid.sources.files.confirmations import read_confirmations
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.reader import naming
from bessbid.sources.files.table import sources
from bessbid.store.connection import Connection, Row, lock
from bessbid.store.decisions import booked_decision
from bessbid.store.ledger import ledger_rows
from bessbid.trading.records import Bid


def import_fills(db: Connection, paths: Iterable[Path], hints: Hints) -> list[Row]:
    """The ledger rows concerned. What one call holds for a battery's day replaces what was confirmed for it before."""
    found: dict[tuple[str, date], tuple[str, list[Bid]]] = {}
    for source in (source for path in paths for source in sources(path)):
        with naming(source):
            for key, fills in read_confirmations(source, hints).items():
                if key in found:
                    raise BessbidError(
                        f"{found[key][0]} also confirms {key[0]} on {key[1]}, so join the two files or drop one"
                    )
                found[key] = source.name, fills
    ids = []
    with db:
        lock(db, "fills")
        for (asset, day), (origin, fills) in found.items():
            stored = booked_decision(db, asset, day)
            if stored is None or stored.mode == "shadow":
                raise BessbidError(
                    f"{origin}: {asset!r} has no live decision for {day}, so check its name and the day."
                )
            confirm(db, stored, fills, origin)
            ids.append(stored.id)
        return ledger_rows(db, decision_ids=ids)
