"""Deliver one battery's decision. `bessbid.orders` does the work."""

from datetime import date
from pathlib import Path

from bessbid.config import Config
from bessbid.orders.bid_files import Document, bid_files
from bessbid.orders.channels import Channel, channels
from bessbid.orders.courier import deliver_all
from bessbid.orders.survey import survey
from bessbid.store.connection import Connection
from bessbid.store.decisions import StoredDecision

__all__ = ["Channel", "Document", "bid_files", "channels", "deliver", "undelivered"]


def deliver(
    db: Connection, asset: str, day: date, config: Config, send: bool = True, by_hand: bool = False
) -> list[Path]:
    """Pass the battery's live decision to each channel that does not have it yet, and return the files written.

    A stop goes out too, with no bids. Nothing goes out after the gate. Without `send`, for synthetic data, and for a
    battery that is not configured, only files are written.
    """
    delivery = deliver_all(db, config, day, [asset], send, by_hand=by_hand)
    delivery.raise_if_failed()
    return delivery.files


def undelivered(db: Connection, stored: StoredDecision, config: Config) -> list[str]:
    """The channels that are not known to hold this revision."""
    name = stored.decision.asset.name
    position = survey(db, config, stored.decision.day, [name])[name].position
    lacking = {place.channel for place in position.wanted if not position.holding(place).has(stored.id)}
    return sorted(lacking) if stored.mode == "live" else []
