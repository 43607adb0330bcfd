"""A zone's market history, and the only door through which a model sees it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from bessbid.market.days import DAY, run_time
from bessbid.market.series import EARLY_PRICE, FUELS, OFFSHORE, PRICE, RENEWABLES, publication_time
from bessbid.market.timeline import Timeline
from forecasting.arrays import FloatArray
from forecasting.inputs import Inputs

FUEL_LAG_DAYS = 2
MAX_FUEL_AGE_DAYS = 10
FUEL_LEAD_DAYS = FUEL_LAG_DAYS + MAX_FUEL_AGE_DAYS

LIVE = "live"
"""The information set of a live run: whatever had arrived by the cutoff."""
_AFTER_THE_RUN = {"paper": RENEWABLES, "early-auction": (EARLY_PRICE,)}


@dataclass(frozen=True)
class View:
    """What a forecast for `day` may see: all that was known by `cutoff`, and what its information set adds."""

    day: date
    cutoff: datetime
    information: str

    @classmethod
    def simulated(cls, day: date, information: str) -> "View":
        return cls(day, run_time(day), information)


@dataclass(frozen=True)
class History:
    """`last_batch` is the newest batch among the rows loaded: with the cutoff, it pins what a forecast saw."""

    zone: str
    timelines: Mapping[str, Timeline]
    last_batch: int

    def inputs(self, view: View, days: int, minutes: int = 60) -> Inputs:
        """The delivery day and that many days before it, as known in the view."""
        first = view.day - days * DAY
        series = {name: self._known(name, view, first, minutes) for name in self.timelines}
        series[PRICE][-1] = np.nan
        for name in (OFFSHORE, EARLY_PRICE):  # many zones have neither, so their absence is no gap
            if np.isnan(series[name][:, 0]).all():
                del series[name]
        return Inputs(series, (first.weekday() + np.arange(days + 1)) % 7)

    def _known(self, name: str, view: View, first: date, minutes: int) -> FloatArray:
        timeline, cutoff = self.timelines[name], view.cutoff.timestamp()
        if name in FUELS:
            settled = timeline.known_at(cutoff, first - FUEL_LEAD_DAYS * DAY, view.day - FUEL_LAG_DAYS * DAY, minutes)
            return _carried_forward(settled[:, 0])[MAX_FUEL_AGE_DAYS:, None]
        values = timeline.known_at(cutoff, first, view.day, minutes)
        if name in _AFTER_THE_RUN.get(view.information, ()):
            values[-1] = timeline.known_at(publication_time(name, view.day).timestamp(), view.day, view.day, minutes)
        return values


def _carried_forward(settlements: FloatArray) -> FloatArray:
    """The last settlement on or before each day, unless it is stale."""
    days = np.arange(len(settlements))
    last = np.maximum.accumulate(np.where(np.isnan(settlements), 0, days))
    return np.where(days - last <= MAX_FUEL_AGE_DAYS, settlements[last], np.nan)
