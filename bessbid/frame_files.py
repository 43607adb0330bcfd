"""What files hold, as the columns of one zone's table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bessbid.errors import UsageError
from bessbid.market.observations import Observations
from bessbid.market.series import EARLY_PRICE, GERMAN_EARLY_PRICE, MORNING_FORECASTS, PRICE
from bessbid.market.zones import GERMANY, SPAIN
from bessbid.sources.files.formats import Contents

_SAME_EUR_MWH = 0.011
_CORRECTED = 0.1  # the share of prices that a file for the same zone might put right


def columns_of(files: Sequence[Contents], zone: str) -> list[Observations]:
    """Each series under its column's name, and with no issue times."""
    if zone != GERMANY:
        _check_none_is_german(files, zone)
    found = (_on_schedule(each) for file in files for each in file.observations)
    return [replace(each, series=GERMAN_EARLY_PRICE) if each.zone == GERMANY != zone else each for each in found]


def _on_schedule(values: Observations) -> Observations:
    """Spain's morning forecasts fit a table if they were issued when they are due."""
    if values.issued_at is None:
        return values
    bare = replace(values, issued_at=None)
    if values.zone == SPAIN and values.series in MORNING_FORECASTS and (bare.due_at() == values.issued_at).all():
        return bare
    raise UsageError("A vendor's issue times do not fit a plain table: use `bessbid import` for its forecasts.")


def _check_none_is_german(files: Sequence[Contents], zone: str) -> None:
    """A German file that names no zone is read as the zone's own. Its prices then contradict those of the others."""
    own = [(file, each) for file in files for each in file.observations if each.zone == zone]
    prices = [(file, each) for file, each in own if each.series == PRICE]
    suspects = {file.name for file, each in own if each.series == EARLY_PRICE}
    for file, ours in (each for each in prices if each[0].name in suspects):
        for other, theirs in (each for each in prices if each[0].name not in suspects):
            _, here, there = np.intersect1d(ours.start, theirs.start, return_indices=True)
            if len(here) and np.mean(np.abs(ours.value[here] - theirs.value[there]) > _SAME_EUR_MWH) > _CORRECTED:
                raise UsageError(
                    f"{file.name} is read as {zone}, but has other prices than {other.name}: "
                    f"if it is Germany's, start its name with {GERMANY}_."
                )
