"""A zone's market history, and the only door through which a model sees it."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime

import numpy as np

from bessbid.market.days import DAY, days_from, gate_closure, midnight, run_time
from bessbid.market.series import (
    EARLY_PRICES,
    FUELS,
    GERMAN_EARLY_PRICE,
    OFFSHORE,
    PRICE,
    RENEWABLES,
    SERIES,
    STAND_INS,
    VENDOR_PRICE,
    VENDOR_SERIES,
    publication_time,
)
from bessbid.market.timeline import Revisions, Timeline
from forecasting.arrays import FloatArray
from forecasting.inputs import Inputs

FUEL_LAG_DAYS = 2
MAX_FUEL_AGE_DAYS = 10
FUEL_LEAD_DAYS = FUEL_LAG_DAYS + MAX_FUEL_AGE_DAYS

LIVE = "live"
"""The information set of a live run: whatever had arrived by the cutoff."""
_AFTER_THE_RUN = {"paper": RENEWABLES, "early-auction": EARLY_PRICES}
"""The series whose delivery day an information set sees as of their publication, which is after the cutoff."""


@dataclass(frozen=True)
class View:
    """What a forecast for `day` may see: all that was known by `cutoff`, and what its information set adds."""

    day: date
    cutoff: datetime
    information: str

    @classmethod
    def simulated(cls, day: date, information: str) -> "View":
        return cls(day, run_time(day), information)

    @property
    def is_live(self) -> bool:
        return self.information == LIVE


@dataclass(frozen=True)
class History:
    """`last_batch` is the newest batch among the rows loaded: with the cutoff, it pins what a forecast saw."""

    zone: str
    timelines: Mapping[str, Timeline]
    last_batch: int
    accepted: frozenset[tuple[str, date]] = frozenset()
    """The days of a series that an operator has declared real."""
    set_aside: Mapping[tuple[str, date], str] = field(default_factory=dict)
    """Why a day of a series was set aside. It may have been filled from elsewhere since."""
    last_own_batch: int = 0
    """As `last_batch` in a store, but without the German early auction, which most strategies do not see."""

    @classmethod
    def of(
        cls,
        zone: str,
        first: date,
        last: date,
        revisions: Callable[[str, date, date], Revisions],
        german_early_prices: Revisions | None = None,
    ) -> "History":
        """`revisions(series, first, last)` supplies the zone's rows, and the fuels'."""
        timelines = {}
        for series in SERIES:
            since = first - FUEL_LEAD_DAYS * DAY if series in FUELS else first
            rows = revisions(series, since, last)
            if series not in VENDOR_SERIES:
                timelines[series] = Timeline(rows, since, last, daily=series in FUELS)
            elif len(rows.start):
                timelines[series] = Timeline(_issued_before_the_gate(rows, since, last), since, last)
        if german_early_prices is not None:
            timelines[GERMAN_EARLY_PRICE] = Timeline(german_early_prices, first, last)
        return cls(zone, timelines, max(int(each.revisions.batch.max(initial=0)) for each in timelines.values()))

    def holds(self, series: str) -> bool:
        return series in self.timelines and len(self.timelines[series].revisions.start) > 0

    def inputs(self, view: View, days: int, minutes: int = 60, without: Collection[str] = ()) -> Inputs:
        """The delivery day and that many days before it, as known in the view.

        Where only a vendor has a forecast for the delivery day, the vendor's is used on every day that has one.
        """
        first = view.day - days * DAY
        series = {name: self._known(name, view, first, minutes) for name in self.timelines if name not in without}
        series[PRICE][-1] = np.nan
        for name, stand_in in STAND_INS.items():
            vendors = series.pop(stand_in, None)
            if vendors is not None and np.isnan(series[name][-1, 0]) and not np.isnan(vendors[-1, 0]):
                series[name] = np.where(np.isnan(vendors), series[name], vendors)
        for name in (OFFSHORE, VENDOR_PRICE):  # most zones have neither, so their absence is no gap
            if name in series and np.isnan(series[name][:, 0]).all():
                del series[name]
        return Inputs(series, (first.weekday() + np.arange(days + 1)) % 7)

    def state(self, view: View, days: int, without: Collection[str] = ()) -> list[tuple[str, int, int]]:
        """Changes whenever `inputs` could: for each series, how many rows the view may see, and their latest batch."""
        found = []
        for name, timeline in (each for each in self.timelines.items() if each[0] not in without):
            first = view.day - (days + (FUEL_LEAD_DAYS if name in FUELS else 0)) * DAY
            until = (
                publication_time(name, view.day) if name in _AFTER_THE_RUN.get(view.information, ()) else view.cutoff
            )
            rows = slice(*np.searchsorted(timeline.revisions.start, (midnight(first), midnight(view.day + DAY))))
            batches = timeline.revisions.batch[rows][timeline.revisions.known_at[rows] <= until.timestamp()]
            found += [(name, len(batches), int(batches.max()))] if len(batches) else []
        return found

    def _known(self, name: str, view: View, first: date, minutes: int) -> FloatArray:
        timeline, cutoff = self.timelines[name], view.cutoff.timestamp()
        if name in FUELS:
            settled = timeline.known_at(cutoff, first - FUEL_LEAD_DAYS * DAY, view.day - FUEL_LAG_DAYS * DAY, minutes)
            return _carried_forward(settled[:, 0])[MAX_FUEL_AGE_DAYS:, None]
        values = timeline.known_at(cutoff, first, view.day, minutes)
        if name in _AFTER_THE_RUN.get(view.information, ()):
            values[-1] = timeline.known_at(publication_time(name, view.day).timestamp(), view.day, view.day, minutes)
        return values


def _issued_before_the_gate(rows: Revisions, first: date, last: date) -> Revisions:
    """A vendor's later issues are better than any that a bid can use, so a model must not learn from them."""
    days = list(days_from(first, last))
    day = np.searchsorted([midnight(each) for each in days], rows.start, side="right") - 1
    return rows.take(np.flatnonzero(rows.known_at < np.array([gate_closure(each).timestamp() for each in days])[day]))


def _carried_forward(settlements: FloatArray) -> FloatArray:
    """The last settlement on or before each day, unless it is stale."""
    days = np.arange(len(settlements))
    last = np.maximum.accumulate(np.where(np.isnan(settlements), 0, days))
    return np.where(days - last <= MAX_FUEL_AGE_DAYS, settlements[last], np.nan)
