"""Every revision of one series over a range of days, and what it looked like at any moment."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from bessbid.market.clock_face import on_clock_face
from bessbid.market.days import DAY, days_from, midnight
from bessbid.market.observations import Observations
from bessbid.market.resolution import steady_minutes
from forecasting.arrays import FloatArray, IntArray

_QUARTER_SECONDS = 900


@dataclass(frozen=True)
class Revisions:
    """Rows of the store, ordered by start. Times are in Unix seconds; a higher `batch` arrived later."""

    start: IntArray
    minutes: IntArray
    value: FloatArray
    known_at: FloatArray
    batch: IntArray

    @classmethod
    def of(cls, values: Observations) -> "Revisions":
        """Values that are not stored yet."""
        zeros = np.zeros(len(values), dtype=np.int64)
        return cls(values.start, values.minutes, values.value, zeros.astype(float), zeros)

    def take(self, rows: IntArray) -> "Revisions":
        return Revisions(self.start[rows], self.minutes[rows], self.value[rows], self.known_at[rows], self.batch[rows])

    def winners(self, begin: int, end: int) -> IntArray:
        """The row in force in each quarter hour, or -1: the finest resolution wins, then the one known last."""
        order = np.lexsort((self.batch, self.known_at, -self.minutes))
        lengths = np.where(self.minutes > 60, 1, self.minutes // 15)[order]  # a fuel marks its day's first quarter
        rank = np.repeat(np.arange(len(order)), lengths)
        within = np.arange(len(rank)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        best = np.full((end - begin) // _QUARTER_SECONDS, -1)
        np.maximum.at(best, (self.start[order][rank] - begin) // _QUARTER_SECONDS + within, rank)
        return np.append(order, -1)[best]

    def quarters(self, begin: int, end: int) -> FloatArray:
        """The value in force in each quarter hour, or NaN."""
        return np.append(self.value, np.nan)[self.winners(begin, end)]


class Timeline:
    """The latest state of each day is worked out once. Only a day revised after a cutoff is worked out again."""

    def __init__(self, revisions: Revisions, first_day: date, last_day: date, daily: bool = False) -> None:
        self.revisions = revisions
        self._first_day = first_day
        self._daily = daily
        self._midnights = np.array([midnight(day) for day in days_from(first_day, last_day + DAY)])
        self._first_quarter = (self._midnights - self._midnights[0]) // _QUARTER_SECONDS
        self._first_row = np.searchsorted(revisions.start, self._midnights)
        day = np.repeat(np.arange(len(self._midnights) - 1), np.diff(self._first_row))
        self._first_known = np.full(len(self._midnights) - 1, np.inf)
        self._last_known = np.full(len(self._midnights) - 1, -np.inf)
        np.minimum.at(self._first_known, day, revisions.known_at)
        np.maximum.at(self._last_known, day, revisions.known_at)
        self._latest: dict[int, FloatArray] = {}
        self._earlier: dict[tuple[int, int, int], FloatArray] = {}

    def latest_quarters(self, day: date) -> FloatArray:
        """The day's real quarter hours as they stand now, with NaN in the holes."""
        number = (day - self._first_day).days
        return self._quarters[self._first_quarter[number] : self._first_quarter[number + 1]]

    def whole_days(self) -> set[date]:
        """Those without a hole as they stand now. A daily series needs only its one value."""
        holes, starts = np.isnan(self._quarters), self._first_quarter[:-1]
        is_short = holes[starts] if self._daily else np.logical_or.reduceat(holes, starts)
        return set(map(date.fromordinal, (self._first_day.toordinal() + np.flatnonzero(~is_short)).tolist()))

    def latest_means(self, day: date, minutes: int) -> FloatArray:
        """The same for the day's real intervals of that length."""
        return self.latest_quarters(day).reshape(-1, minutes // 15).mean(axis=1)

    def is_coarser_than(self, day: date, minutes: int) -> bool:
        """Whether any of a complete day is given in longer intervals, or it repeats the means of longer ones."""
        if minutes >= 60:
            return False
        number = (day - self._first_day).days
        rows = self.revisions.take(np.arange(self._first_row[number], self._first_row[number + 1]))
        stated = (
            rows.minutes[rows.winners(*self._midnights[number : number + 2])] if rows.minutes.max() > minutes else 0
        )
        return bool(max(np.max(stated), steady_minutes(self.latest_quarters(day))) > minutes)

    def latest_at(self, starts: IntArray) -> FloatArray:
        """The values now in force at these times, or NaN."""
        return self._quarters[(starts - self._midnights[0]) // _QUARTER_SECONDS]

    def last_batch(self, day: date) -> int:
        number = (day - self._first_day).days
        return int(self.revisions.batch[self._first_row[number] : self._first_row[number + 1]].max(initial=0))

    def known_at(self, cutoff: float, first: date, last: date, minutes: int) -> FloatArray:
        """(day, slot) on the clock face, or (day, 1) for a daily series, from the rows known by the cutoff."""
        days = slice((first - self._first_day).days, (last - self._first_day).days + 1)
        if days.start < 0 or days.stop > len(self._last_known):
            raise IndexError(f"{first} to {last} is outside the days that were loaded.")
        if minutes not in self._latest:
            self._latest[minutes] = self._all_days(minutes)
        values = self._latest[minutes][days].copy()
        for offset in np.flatnonzero(self._last_known[days] > cutoff):
            number = days.start + int(offset)
            values[offset] = np.nan if self._first_known[number] > cutoff else self._day_at(number, cutoff, minutes)
        return values

    @cached_property
    def _quarters(self) -> FloatArray:
        return self.revisions.quarters(self._midnights[0], self._midnights[-1])

    def _all_days(self, minutes: int) -> FloatArray:
        if self._daily:
            return self._quarters[self._first_quarter[:-1], None]
        real = self._quarters.reshape(-1, minutes // 15).mean(axis=1)
        size = 24 * 60 // minutes
        values = real.take(self._first_quarter[:-1, None] * 15 // minutes + np.arange(size), mode="clip")
        irregular = (np.diff(self._first_quarter) != 96) | (np.isnan(values).any(axis=1) & (self._last_known > 0))
        for number in np.flatnonzero(irregular):
            day = self._first_day + int(number) * DAY
            values[number] = on_clock_face(self.latest_quarters(day), day, minutes)
        return values

    def _day_at(self, number: int, cutoff: float, minutes: int) -> FloatArray:
        rows = np.arange(self._first_row[number], self._first_row[number + 1])
        rows = rows[self.revisions.known_at[rows] <= cutoff]
        key = (number, len(rows), minutes)
        if key not in self._earlier:
            quarters = self.revisions.take(rows).quarters(self._midnights[number], self._midnights[number + 1])
            day = self._first_day + number * DAY
            self._earlier[key] = quarters[:1] if self._daily else on_clock_face(quarters, day, minutes)
        return self._earlier[key]
