"""What a model is given, and the one rule for what it does about missing data."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from forecasting.arrays import BoolArray, FloatArray, IntArray

HISTORY_DAYS = 420  # a sample of 364 days, a lag of 7, and seven spare weeks to make up for skipped days
LONG_HISTORY_DAYS = 1106  # three years of whole weeks, and a fortnight to warm up
MIN_SAMPLE_DAYS = 330
_RECENT_DAYS, _MIN_OF_EACH_WEEKDAY = 84, 6  # the sample needs so many of each weekday among the recent days


@dataclass(frozen=True)
class Inputs:
    """Consecutive days that end with the delivery day.

    Each of `series` is (day, hour), or (day, 1) for a fuel, whose row t holds the settlement of t-2. A day that is
    not known is NaN throughout. A series that does not exist in the zone is left out. Two series of (day, 1) describe
    the calendar: `holiday`, 0 or 1, and `year_phase`, from 0 to 1. `weekday` is (day,), 0 for Monday.
    """

    series: Mapping[str, FloatArray]
    weekday: IntArray


class MissingPricesError(ValueError):
    """The prices at hand cannot support a forecast."""


class ShortHistoryError(MissingPricesError):
    """Too few days to train on."""


def known_days(inputs: Inputs, names: Iterable[str]) -> dict[str, BoolArray]:
    """For those of the named series that exist, the days that are known."""
    return {name: ~np.isnan(inputs.series[name][:, 0]) for name in names if name in inputs.series}


def shifted(known: BoolArray, days: int) -> BoolArray:
    """Whether the day that many days earlier is known."""
    return np.concatenate([np.zeros(days, dtype=bool), known])[: len(known)]


def select_inputs(inputs: Inputs, known: Mapping[str, BoolArray]) -> tuple[list[str], BoolArray]:
    """Which of the optional inputs to use, and which days to train on.

    An input that is missing for the delivery day is left out. A past day is skipped if it lacks a value in use, its
    price, or the previous day's. If that leaves too thin a sample, the input with the most holes goes.
    """
    priced = ~np.isnan(inputs.series["price"][:, 0])
    trainable = priced & shifted(priced, 1)
    trainable[-1] = False
    used = [name for name in known if known[name][-1]]
    while not _is_enough(complete := np.all([trainable, *(known[name] for name in used)], axis=0), inputs.weekday):
        holes = {name: np.sum(trainable & ~known[name]) for name in used}
        if not any(holes.values()):
            raise ShortHistoryError(
                f"the model needs prices for at least {MIN_SAMPLE_DAYS} of the {len(priced) - 1} days before it, "
                f"most of the last {_RECENT_DAYS} among them, and {priced[:-1].sum()} days have them; "
                f"a day counts only with the day before it, which leaves {trainable.sum()}, "
                f"and {trainable[-1 - _RECENT_DAYS :].sum()} of the last {_RECENT_DAYS}"
            )
        used.remove(max(holes, key=holes.__getitem__))
    if not priced[-2]:
        raise MissingPricesError("the previous day's prices are missing")
    return used, complete


def _is_enough(complete: BoolArray, weekday: IntArray) -> bool:
    """Whether the sample is long enough, recent enough, and has every weekday to split."""
    recent = slice(-1 - _RECENT_DAYS, -1)
    by_weekday = np.bincount(weekday[recent][complete[recent]], minlength=7)
    return bool(complete.sum() >= MIN_SAMPLE_DAYS and by_weekday.min() >= _MIN_OF_EACH_WEEKDAY)
