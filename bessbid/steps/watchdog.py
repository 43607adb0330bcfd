"""Is every battery's decision made and delivered?"""

from datetime import date

from bessbid import clock
from bessbid.config import Config
from bessbid.steps.deliver import undelivered
from bessbid.store.alerts import AlertKind, raise_alert
from bessbid.store.connection import Connection
from bessbid.store.decisions import current_decision


def shortfall(db: Connection, config: Config, asset: str, day: date) -> tuple[AlertKind, str] | None:
    """What is wrong with the battery's delivery day, if anything."""
    stored = current_decision(db, asset, day, simulated=False)
    if stored is None:
        return "no_decision", f"{asset} has no decision for {day}."
    if stored.decision.cause in ("no_forecast", "gate_closed"):
        kind: AlertKind = "late" if stored.mode == "late" else "no_forecast"
        return kind, f"{asset} has no bids for {day}. {stored.decision.reason}"
    if channels := undelivered(db, stored, config):
        return "not_delivered", f"{asset}'s decision for {day} has not been delivered by: {', '.join(channels)}."
    return None


def watch(db: Connection, config: Config, day: date, assets: list[str] | None = None) -> list[str]:
    """Raise an alert for each battery that falls short, and return the messages."""
    with db:
        problems = [found for name in assets or config.assets if (found := shortfall(db, config, name, day))]
        for kind, message in problems:
            raise_alert(db, day, kind, message, clock.now())
    return [message for _, message in problems]
