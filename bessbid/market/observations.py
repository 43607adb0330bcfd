"""Values on their way from a source into the store."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from itertools import pairwise

import numpy as np

from bessbid.errors import BessbidError
from bessbid.market.days import DAY, day_of, days_from, midnight
from bessbid.market.limits import FIRST_QUARTER_HOUR_DAY
from bessbid.market.series import PRICE, publication_time
from forecasting.arrays import BoolArray, FloatArray, IntArray

Point = tuple[int, int, float]
"""(start in Unix seconds, minutes, value)"""


@dataclass(frozen=True)
class Observations:
    """One series of one zone, in time order, with each interval once. Times are in Unix seconds.

    Only a vendor's forecast may have `issued_at`, and then holds each interval once for each issue.
    """

    zone: str
    series: str
    start: IntArray
    minutes: IntArray
    value: FloatArray
    issued_at: FloatArray | None = None

    @classmethod
    def of(
        cls, zone: str, series: str, points: Iterable[Point], issued_at: Sequence[float] | None = None
    ) -> "Observations":
        """Order the points and drop repeats. Two values for one interval are refused."""
        table = np.array(list(points), dtype=np.float64).reshape(-1, 3)
        table = np.column_stack([table, np.zeros(len(table)) if issued_at is None else issued_at])
        table = table[np.lexsort((table[:, 3], table[:, 1], table[:, 0]))]
        repeat = np.append(False, (np.diff(table[:, [0, 1, 3]], axis=0) == 0).all(axis=1))[: len(table)]
        if len(clashes := np.flatnonzero(repeat & (table[:, 2] != np.roll(table[:, 2], 1)))):
            raise BessbidError(f"{series} has two different values for {utc_text(table[clashes[0], 0])}")
        start, minutes, value, issues = table[~repeat].T.copy()
        return cls(
            zone, series, start.astype(np.int64), minutes.astype(np.int64), value, None if issued_at is None else issues
        )

    def __len__(self) -> int:
        return len(self.start)

    @property
    def first_day(self) -> date:
        return day_of(datetime.fromtimestamp(self.start[0], UTC))

    @property
    def last_day(self) -> date:
        return day_of(datetime.fromtimestamp(self.start[-1], UTC))

    def day_numbers(self) -> IntArray:
        """Each value's day, counted from `first_day`."""
        midnights = [midnight(day) for day in days_from(self.first_day, self.last_day)]
        return np.searchsorted(midnights, self.start, side="right") - 1

    def due_at(self) -> FloatArray:
        """When each value was due to be published, or was issued."""
        if self.issued_at is not None:
            return self.issued_at
        due = [publication_time(self.series, day).timestamp() for day in days_from(self.first_day, self.last_day)]
        return np.array(due)[self.day_numbers()]

    def where(self, keep: BoolArray | slice) -> "Observations":
        issued_at = None if self.issued_at is None else self.issued_at[keep]
        return Observations(self.zone, self.series, self.start[keep], self.minutes[keep], self.value[keep], issued_at)

    def between(self, first: date, last: date) -> "Observations":
        return self.where((self.start >= midnight(first)) & (self.start < midnight(last + DAY)))

    def by_day(self) -> dict[date, "Observations"]:
        if not len(self):
            return {}
        numbers, first = self.day_numbers(), self.first_day
        edges = np.flatnonzero(np.diff(numbers, prepend=-1, append=numbers[-1] + 1)).tolist()
        return {first + int(numbers[begin]) * DAY: self.where(slice(begin, end)) for begin, end in pairwise(edges)}

    def without(self, days: Collection[date]) -> "Observations":
        if not (len(self) and days):
            return self
        first = self.first_day
        return self.where(~np.isin(self.day_numbers(), [(day - first).days for day in days]))

    def as_cleared(self) -> "Observations":
        """Before October 2025 the auction was hourly: quarters that repeat one price are that hour's price."""
        early = self.start < midnight(FIRST_QUARTER_HOUR_DAY)
        if self.series != PRICE or not (early & (self.minutes < 60)).any():
            return self
        hour = np.where(early, self.start // 3600 * 3600, self.start)
        repeat = np.append(False, np.diff(hour) == 0) & early
        if len(moved := np.flatnonzero(repeat & (self.value != np.roll(self.value, 1)))):
            raise BessbidError(
                f"the price changes within the hour at {utc_text(self.start[moved[0]])}, when the coupled auction "
                "was hourly, so it belongs to another auction, such as early_auction_price"
            )
        return replace(self, start=hour, minutes=np.where(early, 60, self.minutes)).where(~repeat)


def utc_text(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%MZ")
