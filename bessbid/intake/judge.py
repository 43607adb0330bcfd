"""Which days of a series are doubtful, and why. No store or clock."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from bessbid.errors import BessbidError
from bessbid.market.days import DAY, at, gate_closure
from bessbid.market.doubts import Doubt
from bessbid.market.limits import FIRST_QUARTER_HOUR_DAY
from bessbid.market.observations import Observations
from bessbid.market.screening import FLAT, OUT_OF_RANGE, checks, is_really_near_zero
from bessbid.market.series import EARLY_PRICE, PRICE
from forecasting.inputs import HISTORY_DAYS

TOO_EARLY = "came before its auction"
_EARLY_AUCTION = (10, 15)
_BLOCK_DAYS = 28  # judged together, against the days before them
_FEWEST_DAYS_BEFORE = 60  # with fewer, later days make up the picture
_WHOLE_DAY_MINUTES = 20 * 60
_FLAT_STRETCH_MINUTES = 3 * 60
_FLAT_BY_NATURE = 0.05


@dataclass(frozen=True)
class Outline:
    """A day's lowest and highest value, and whether there is enough of it to compare with others."""

    low: float
    high: float
    is_whole: bool

    @classmethod
    def of(cls, values: Observations) -> "Outline":
        return cls(
            float(values.value.min()), float(values.value.max()), int(values.minutes.sum()) >= _WHOLE_DAY_MINUTES
        )

    @classmethod
    def by_day(cls, values: Observations) -> dict[date, "Outline"]:
        if not len(values):
            return {}
        numbers, starts = np.unique(values.day_numbers(), return_index=True)
        low, high = (each.reduceat(values.value, starts).tolist() for each in (np.minimum, np.maximum))
        whole, first = (np.add.reduceat(values.minutes, starts) >= _WHOLE_DAY_MINUTES).tolist(), values.first_day
        return {first + n * DAY: cls(*each) for n, *each in zip(numbers.tolist(), low, high, whole, strict=True)}


def judge(
    days: Mapping[date, Observations], others: Mapping[date, Outline], now: datetime | None, by_a_person: bool
) -> list[Doubt]:
    """`days` are those to judge, of one series. `others` say what is usual for it. `now` is when they arrive."""
    doubts = [doubt for day, values in days.items() if (doubt := _alone(day, values, now))]
    spoilt = {each.day for each in doubts}
    outlines = {day: Outline.of(values) for day, values in days.items() if day not in spoilt}
    usual = {day: each for day, each in sorted({**others, **outlines}.items()) if each.is_whole}
    dates, ranges = list(usual), np.array([(each.low, each.high) for each in usual.values()]).reshape(-1, 2)
    for block in _blocks(sorted(outlines)):
        begin, end = bisect_left(dates, block[0] - HISTORY_DAYS * DAY), bisect_right(dates, block[-1])
        if end - begin < _FEWEST_DAYS_BEFORE:
            end = max(end, min(begin + _FEWEST_DAYS_BEFORE, bisect_right(dates, block[-1] + HISTORY_DAYS * DAY)))
        doubts += _in_context(
            {day: days[day] for day in block}, outlines, dates[begin:end], ranges[begin:end], by_a_person
        )
    return sorted(doubts, key=lambda each: each.day or date.min)


def _alone(day: date, values: Observations, now: datetime | None) -> Doubt | None:
    """What no person can accept."""
    closes = {PRICE: gate_closure(day), EARLY_PRICE: at(day - DAY, *_EARLY_AUCTION)}.get(values.series)
    if closes is not None and now is not None and now < closes:
        return Doubt(values.zone, values.series, day, TOO_EARLY)
    if values.series == PRICE and day < FIRST_QUARTER_HOUR_DAY:
        try:
            values.as_cleared()
        except BessbidError:
            reason = "changes within the hour, when the coupled auction was hourly, so it belongs to another auction"
            return Doubt(values.zone, values.series, day, reason)
    return None


def _blocks(days: list[date]) -> Iterator[list[date]]:
    begin = 0
    while begin < len(days):
        end = bisect_left(days, days[begin] + _BLOCK_DAYS * DAY)
        yield days[begin:end]
        begin = end


def _in_context(
    block: Mapping[date, Observations],
    outlines: Mapping[date, Outline],
    dates: list[date],
    ranges: np.ndarray,
    by_a_person: bool,
) -> Iterator[Doubt]:
    """A part of a day is only checked for its range, and a service's prices for being flat."""
    name = next(iter(block.values())).series
    whole = checks(name, *ranges.T) if dates else {}
    flat_is_rare = len(dates) < _FEWEST_DAYS_BEFORE or np.mean(ranges[:, 0] == ranges[:, 1]) <= _FLAT_BY_NATURE
    for day, values in block.items():
        own = outlines[day]
        if own.is_whole:
            failing = {problem: found[bisect_left(dates, day)] for problem, found in whole.items()}
        else:
            failing = {OUT_OF_RANGE: checks(name, *np.vstack([ranges, [own.low, own.high]]).T)[OUT_OF_RANGE][-1]}
        # Services send zeros for prices that they do not know yet, and may do so for days on end.
        if name in (PRICE, EARLY_PRICE) and not by_a_person and own.low == own.high:
            failing[FLAT] = values.minutes.sum() >= _FLAT_STRETCH_MINUTES and (flat_is_rare or own.high == 0)
        problems = (
            each for each, fails in failing.items() if fails and not is_really_near_zero(name, each, values.value)
        )
        if problem := next(problems, None):
            yield Doubt(values.zone, name, day, problem, values)
