"""Which days of a series are doubtful, and why. No store or clock."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from bessbid.errors import BessbidError
from bessbid.market.days import DAY, at, gate_closure
from bessbid.market.doubts import Doubt
from bessbid.market.limits import FIRST_QUARTER_HOUR_DAY
from bessbid.market.observations import Observations
from bessbid.market.screening import FLAT, OUT_OF_RANGE, WRONG_UNIT, checks, is_in_cents, is_really_near_zero
from bessbid.market.series import EARLY_PRICE, FUELS, LOAD, PRICE, RENEWABLES, stood_in_for
from forecasting.inputs import HISTORY_DAYS

TOO_EARLY = "came before its auction"
_EARLY_AUCTION = (10, 15)  # hour and minute, on the day before delivery
_WINDOW_DAYS, _FEWEST_DAYS = HISTORY_DAYS, 60  # with fewer days before it, later ones make up the picture
_FUEL_WINDOW_DAYS, _FEWEST_FUEL_DAYS = 60, 10
_FEWEST_FUEL_DAYS_IN_A_FILE = 20  # with no history to compare, a person's few settlements are left to the model
_WHOLE_DAY_MINUTES = 20 * 60
_FLAT_STRETCH_MINUTES = 3 * 60
_FLAT_BY_NATURE = 0.05  # a share of the days: where more are flat, a flat one is no fault
_MOSTLY_ZERO = 0.85  # a share of a day's prices: a sunny day in Spain has had 17 hours at zero
_KWH_PEAK_EUR_MWH = 1.0  # below this and finer than cents, prices are per kWh whatever is usual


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
    is_fuel = any(values.series in FUELS for values in days.values())
    if is_fuel and by_a_person and len({*days, *others}) < _FEWEST_FUEL_DAYS_IN_A_FILE:
        return []
    doubts = {day: doubt for day, values in days.items() if (doubt := _alone(day, values, now, by_a_person))}
    outlines = {day: Outline.of(values) for day, values in days.items() if day not in doubts}
    window, fewest = (_FUEL_WINDOW_DAYS, _FEWEST_FUEL_DAYS) if is_fuel else (_WINDOW_DAYS, _FEWEST_DAYS)
    others = _within_reach(others, min(days), max(days), window, fewest) if days else {}
    usual = {day: each for day, each in sorted({**outlines, **others}.items()) if each.is_whole and day not in doubts}
    dates, ranges = list(usual), np.array([(each.low, each.high) for each in usual.values()]).reshape(-1, 2)
    counts = np.ones(len(dates), dtype=bool)
    for day in sorted(outlines):
        values, place = days[day], bisect_left(dates, day)
        own = slice(place, bisect_right(dates, day))
        before = slice(bisect_left(dates, day - window * DAY), place)
        context = ranges[before][counts[before]]
        if len(context) < fewest:
            after = slice(own.stop, bisect_right(dates, day + window * DAY))
            context = np.vstack([context, ranges[after][counts[after]][: fewest - len(context)]])
        if problem := _in_context(values, outlines[day], context, by_a_person):
            doubts[day] = Doubt(values.zone, values.series, day, problem, values)
            counts[own] = others.get(day, outlines[day]) != outlines[day]  # a doubtful day excuses no other
    return [doubts[day] for day in sorted(doubts)]


def _within_reach(
    others: Mapping[date, Outline], first: date, last: date, window: int, fewest: int
) -> dict[date, Outline]:
    """So that one day of a long series costs no more than one of a short one."""
    begin = first - window * DAY
    end = last if sum(begin <= day < first for day in others) >= 2 * fewest else last + window * DAY
    return {day: each for day, each in others.items() if begin <= day <= end}


def is_too_early(series: str, day: date, now: datetime) -> bool:
    closes = {PRICE: gate_closure(day), EARLY_PRICE: at(day - DAY, *_EARLY_AUCTION)}.get(series)
    return closes is not None and now < closes


def _alone(day: date, values: Observations, now: datetime | None, by_a_person: bool) -> Doubt | None:
    """What is wrong whatever the other days are like. Only some of it can be accepted."""
    zone, series, own = values.zone, values.series, values.value
    if now is not None and is_too_early(series, day, now):
        return Doubt(zone, series, day, TOO_EARLY)
    if series == PRICE and day < FIRST_QUARTER_HOUR_DAY:
        try:
            values.as_cleared()
        except BessbidError:
            reason = "changes within the hour, when the coupled auction was hourly, so it belongs to another auction"
            return Doubt(zone, series, day, reason)
    kind = stood_in_for(series)
    if kind not in RENEWABLES and checks(kind, own.min(keepdims=True), own.max(keepdims=True))[OUT_OF_RANGE][0]:
        return Doubt(zone, series, day, OUT_OF_RANGE, values)
    if series in (PRICE, EARLY_PRICE) and not by_a_person:
        if len(own) > 1 and np.mean(own == 0) >= _MOSTLY_ZERO:  # what services send for prices that they do not know
            return Doubt(zone, series, day, "is nearly all zeros" if own.any() else FLAT, values)
        if np.abs(own).max() < _KWH_PEAK_EUR_MWH and not is_in_cents(own):
            return Doubt(zone, series, day, WRONG_UNIT, values)
    return None


def _in_context(values: Observations, own: Outline, context: np.ndarray, by_a_person: bool) -> str | None:
    """`context` is (day, 2), each day's lowest and highest value."""
    name, minutes = stood_in_for(values.series), values.minutes.sum()
    failing = {
        problem: bool(each[-1]) for problem, each in checks(name, *np.vstack([context, [own.low, own.high]]).T).items()
    }
    is_price = name in (PRICE, EARLY_PRICE)
    if not own.is_whole:  # a few hours may well be flat, and those of a night weak
        is_telling = name == LOAD or (is_price and not by_a_person) or own.high > context[:, 1].max(initial=0)
        failing |= {FLAT: False, WRONG_UNIT: failing[WRONG_UNIT] and is_telling}
    if is_price and not by_a_person and own.low == own.high and minutes >= _FLAT_STRETCH_MINUTES:
        failing[FLAT] = len(context) < _FEWEST_DAYS or bool(np.mean(context[:, 0] == context[:, 1]) <= _FLAT_BY_NATURE)
    return next(
        (each for each, fails in failing.items() if fails and not is_really_near_zero(name, each, values.value)), None
    )
