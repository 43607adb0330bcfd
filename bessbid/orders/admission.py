"""What a person at the keyboard is refused before anything is stored."""

from datetime import date

from bessbid.config import Config
from bessbid.errors import BessbidError, UsageError
from bessbid.orders.findings import left_behind
from bessbid.orders.pretrade import check
from bessbid.orders.reconcile import predecessors
from bessbid.orders.survey import positions
from bessbid.settings import Asset
from bessbid.store.connection import Connection
from bessbid.trading.records import Decision


def admit_name(config: Config, name: str) -> None:
    """For `bid --zone`, whose battery is named after the zone."""
    if name in config.assets or name in config.shadows:
        raise UsageError(f"{name} is a configured battery, and --zone would bid under its name: use --asset {name}.")


def admit_battery(db: Connection, config: Config, asset: Asset, day: date) -> None:
    with db:
        own, *others = positions(db, config, day, [asset.name])
    if old := predecessors(own, asset.zone, [each for each in others if each.is_left_behind]):
        raise BessbidError(
            f"{left_behind(old[0], is_open=True)} Until then {asset.name} could bid twice, so it does not."
        )


def admit_decision(decision: Decision, entry: Asset | None) -> None:
    battery = (entry or decision.asset).with_file_limits(decision.asset.file_limits)
    if faults := check(decision, battery):
        against = "" if entry is None else f" against {entry.name} as it is configured"
        raise BessbidError(
            f"The bids fail the pre-trade check{against}, so nothing was stored or sent: {'; '.join(faults)}."
        )
