"""`bessbid withdraw`: take a battery's bids back from everywhere."""

from dataclasses import replace
from datetime import date

from bessbid import clock
from bessbid.config import Config, config_path
from bessbid.errors import BessbidError, UsageError
from bessbid.market.days import gate_closure
from bessbid.orders.courier import Delivery, deliver_all
from bessbid.orders.stops import record_stop
from bessbid.orders.survey import positions
from bessbid.store.connection import Connection, lock
from bessbid.store.decisions import decided_names


def withdraw(db: Connection, config: Config, name: str, day: date) -> Delivery:
    """The day becomes a stop that no later run undoes, even if nothing had been decided yet."""
    with db:
        lock(db, "decision", name, day, False)  # False: not simulated, as in `record_decision`
        position = positions(db, config, day, [name])[0]
        if position.entry is None and not any(each.mode == "live" for each in position.revisions):
            known = ", ".join(dict.fromkeys([*config.assets, *decided_names(db, day)])) or "none"
            raise UsageError(f"{name!r} has no bids for {day}, and is no battery in {config_path()}. Known: {known}.")
        if clock.now() >= gate_closure(day):
            raise BessbidError(f"The gate for {day} has closed, so its bids can no longer be withdrawn.")
        if position.current is None or position.current.decision.cause != "withdrawn":
            record_stop(db, position, "withdrawn", "An operator withdrew the day's bids.")
    delivery = deliver_all(db, config, day, [name], by_hand=True)
    if name in delivery.verdicts:
        return delivery
    return replace(delivery, failures=[f"The gate closed or {name} was revised meanwhile: see `bessbid orders`."])
