"""Read the exchange's confirmations, and set them beside the live decisions that they answer."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from pathlib import Path

from bessbid import clock
from bessbid.errors import BessbidError
from bessbid.sources.files.confirmations import read_confirmations
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.reader import naming
from bessbid.sources.files.table import sources
from bessbid.store.confirmations import save_confirmation
from bessbid.store.connection import Connection, Row, lock
from bessbid.store.decisions import current_decision
from bessbid.store.ledger import ledger_rows
from bessbid.trading.records import Bid, money
from bessbid.trading.schedule import running_cost_eur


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
            stored = current_decision(db, asset, day, simulated=False)
            if stored is None or stored.mode == "shadow":
                raise BessbidError(
                    f"{origin}: {asset!r} has no live decision for {day}, so check its name and the day."
                )
            bought, sold = (
                sum(abs(float(each.net_mwh)) for each in fills if each.side == side) for side in ("buy", "sell")
            )
            cash = sum((each.net_mwh * each.limit_eur_mwh for each in fills), Decimal(0))
            profit = money(cash - money(running_cost_eur(stored.decision.asset, bought, sold)))
            save_confirmation(db, stored.id, fills, profit, origin, clock.now())
            ids.append(stored.id)
        return ledger_rows(db, decision_ids=ids)
