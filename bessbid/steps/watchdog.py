"""Is every battery's decision made and delivered, and does what was delivered still fit?"""

from datetime import date

from bessbid import clock
from bessbid.config import Config
from bessbid.orders.survey import survey
from bessbid.store.alerts import AlertKind, raise_alert
from bessbid.store.connection import Connection


def shortfall(db: Connection, config: Config, asset: str, day: date) -> tuple[AlertKind, str] | None:
    """The first thing that is wrong with the battery's delivery day, if any."""
    return next(((each.kind, each.message) for each in survey(db, config, day, [asset])[asset].problems), None)


def watch(db: Connection, config: Config, day: date, assets: list[str] | None = None) -> list[str]:
    """Raise an alert for each problem, and return the messages. Without `assets`, old names' bids are among them."""
    with db:
        verdicts = survey(db, config, day, assets or None)
        problems = [each for name in assets or verdicts for each in verdicts[name].problems]
        for each in problems:
            raise_alert(db, day, each.kind, each.message, clock.now())
    return [each.message for each in problems]
