"""The ARX model of Weron and Maciejowska (2026), equation 1, and its rules for missing data."""

from collections.abc import Mapping

import numpy as np

from forecasting.arrays import BoolArray, FloatArray, IntArray
from forecasting.inputs import Inputs, MissingPricesError, ShortHistoryError
from forecasting.least_squares import LeastSquares

SAMPLE_DAYS = 364
MIN_SAMPLE_DAYS = 330
SHORT_SAMPLE_DAYS = 84
# The sample, the longest lag, and seven spare weeks to make up for skipped days.
HISTORY_DAYS = SAMPLE_DAYS + 7 + 49

_LAGS = (1, 2, 3, 7)
_RENEWABLES = ("solar_forecast", "wind_onshore_forecast", "wind_offshore_forecast")
_EXOGENOUS = ("load_forecast", *_RENEWABLES, "coal", "gas")


def build_arx(inputs: Inputs) -> tuple[LeastSquares, tuple[str, ...]]:
    """The model on its sample, and the names of the inputs that it had to do without.

    An input that is missing for the delivery day is left out. A past day that lacks a value in use is skipped, and
    the sample reaches further back instead. If that leaves too thin a sample, the input with the most holes goes.
    """
    price = inputs.series["price"]
    priced = ~np.isnan(price[:, 0])
    known = {f"price_lag_{lag}": _shifted(priced, lag) for lag in _LAGS}
    known |= {name: ~np.isnan(inputs.series[name][:, 0]) for name in _EXOGENOUS if name in inputs.series}
    trainable = priced & known["price_lag_1"]
    trainable[-1] = False
    used = [name for name in known if known[name][-1]]

    while not _is_enough(complete := np.all([trainable, *(known[name] for name in used)], axis=0), inputs.weekday):
        holes = {name: np.sum(trainable & ~known[name]) for name in used if name != "price_lag_1"}
        if not any(holes.values()):
            raise ShortHistoryError(
                f"the model needs prices for at least {MIN_SAMPLE_DAYS} of the {HISTORY_DAYS} days before it, "
                f"most of the last {SHORT_SAMPLE_DAYS} among them, and {priced[:-1].sum()} days have them"
            )
        used.remove(max(holes, key=holes.__getitem__))
    if "price_lag_1" not in used:
        raise MissingPricesError("the previous day's prices are missing")

    days = np.append(np.flatnonzero(complete)[-SAMPLE_DAYS:], len(price) - 1)
    model = LeastSquares(_table(inputs.series, used, days), inputs.weekday[days])
    return model, tuple(name for name in known if name not in used)


def _shifted(known: BoolArray, lag: int) -> BoolArray:
    return np.concatenate([np.zeros(lag, dtype=bool), known])[: len(known)]


def _is_enough(complete: BoolArray, weekday: IntArray) -> bool:
    """Whether the sample is long enough, recent enough, and has every weekday to split."""
    recent = slice(-1 - SHORT_SAMPLE_DAYS, -1)
    by_weekday = np.bincount(weekday[recent][complete[recent]], minlength=7)
    return bool(complete.sum() >= MIN_SAMPLE_DAYS and by_weekday.min() >= 6)


def _table(series: Mapping[str, FloatArray], used: list[str], days: IntArray) -> FloatArray:
    """The regressors other than the weekday dummies, in the paper's order, then the price: (day, column, hour)."""
    price = series["price"]
    columns = [price[days - lag] for lag in _LAGS if f"price_lag_{lag}" in used]
    columns += [columns[0].min(axis=1, keepdims=True), columns[0].max(axis=1, keepdims=True)]
    for names in (("load_forecast",), _RENEWABLES, ("coal",), ("gas",)):
        if parts := [series[name][days] for name in names if name in used]:
            columns.append(sum(parts[1:], start=parts[0]))
    table = np.empty((len(days), len(columns) + 1, price.shape[1]))
    for position, column in enumerate([*columns, price[days]]):
        table[:, position] = column
    table[-1, -1] = table[-2, -1]
    return table
