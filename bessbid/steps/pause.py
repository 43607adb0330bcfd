"""Pausing a battery, by hand or by its loss limit. Only live decisions heed a pause."""

from datetime import date

from bessbid import clock
from bessbid.market.days import DAY, day_of
from bessbid.settings import Asset
from bessbid.store.alerts import raise_alert
from bessbid.store.connection import Connection
from bessbid.store.operations import last_forgiven, latest_pause, live_profit_eur, save_pause


def pause(db: Connection, asset: Asset, reason: str) -> None:
    with db:
        save_pause(db, asset.name, "paused", reason.rstrip("."), clock.now())


def resume(db: Connection, asset: Asset) -> bool:
    """Whether the battery was paused. If by its loss limit, that counts afresh from the next delivery day."""
    with db:
        latest = latest_pause(db, asset.name)
        if paused := latest is not None and latest["state"] != "resumed":
            save_pause(db, asset.name, "resumed", "", clock.now())
    return paused


def pause_reason(db: Connection, asset: Asset, day: date) -> str | None:
    """Why the battery may not bid for that day, if so. One that has reached its loss limit is paused here."""
    if (reason := _standing_pause(db, asset)) is None and (reason := _over_its_limit(db, asset, day)):
        save_pause(db, asset.name, "loss_limit", reason, clock.now())
        raise_alert(db, day, "loss_limit", f"{asset.name} was paused: {reason}.", clock.now())
    return reason


def would_pause(db: Connection, asset: Asset, day: date) -> str | None:
    """The same, with nothing written."""
    return _standing_pause(db, asset) or _over_its_limit(db, asset, day)


def _standing_pause(db: Connection, asset: Asset) -> str | None:
    latest = latest_pause(db, asset.name)
    return None if latest is None or latest["state"] == "resumed" else str(latest["reason"]) or "by an operator"


def _over_its_limit(db: Connection, asset: Asset, day: date) -> str | None:
    if asset.loss_limit_eur is None:
        return None
    forgiven = last_forgiven(db, asset.name)
    first = max(day - asset.loss_limit_days * DAY, date.min if forgiven is None else day_of(forgiven) + DAY)
    loss_eur = -live_profit_eur(db, asset.name, first)
    if loss_eur < asset.loss_limit_eur:
        return None
    return f"it has lost {loss_eur:,.2f} EUR since {first}, and its limit is {asset.loss_limit_eur:,.2f}"
