"""What a battery's limits must pass when a user enters them. Stored settings are not judged again."""

from collections.abc import Callable
from datetime import date

from bessbid import clock
from bessbid.battery.conflicts import conflict_in_settings
from bessbid.battery.datasheet import Battery
from bessbid.errors import UsageError
from bessbid.market.days import DAY, LAST_DAY, day_of

MOST_LIMITS = 400


def check_limits(
    battery: Battery, minutes: Callable[[date], int], where: str, first: date | None = None, last: date = LAST_DAY
) -> None:
    """For those delivery days. Without `first`, from tomorrow: what is over keeps no battery from bidding."""
    today = day_of(clock.now())
    if len(battery.limits) > MOST_LIMITS:
        raise UsageError(f"{where}limits: there may be {MOST_LIMITS}, so give them in a file with `bessbid limits`.")
    if battery.file_limits:
        raise UsageError(f"{where}limits: origin is set for limits from files, so leave it out.")
    if found := conflict_in_settings(battery, minutes, today, first or today + DAY, last):
        raise UsageError(f"{where}limits: {found}.")
