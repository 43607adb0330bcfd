"""The ARX model of Weron and Maciejowska (2026), equation 1."""

from collections.abc import Mapping

import numpy as np

from forecasting.arrays import FloatArray, IntArray
from forecasting.inputs import Inputs, known_days, select_inputs, shifted
from forecasting.least_squares import LeastSquares

SAMPLE_DAYS = 364

_LAGS = (2, 3, 7)  # and 1, which is essential
_RENEWABLES = ("solar_forecast", "wind_onshore_forecast", "wind_offshore_forecast")
# Each group adds up to one regressor. The last three are not the paper's, and exist only if the user asks for them.
_EXOGENOUS = (
    ("load_forecast",),
    _RENEWABLES,
    ("coal",),
    ("gas",),
    ("early_auction_price",),
    ("german_early_auction_price",),
    ("vendor_price_forecast",),
)


def build_arx(inputs: Inputs) -> tuple[LeastSquares, tuple[str, ...]]:
    """The model on the last 364 days that it can train on, and the names of the inputs that it had to do without."""
    priced = known_days(inputs, ["price"])["price"]
    known = {f"price_lag_{lag}": shifted(priced, lag) for lag in _LAGS}
    known |= known_days(inputs, (name for group in _EXOGENOUS for name in group))
    used, trainable = select_inputs(inputs, known)
    days = np.append(np.flatnonzero(trainable)[-SAMPLE_DAYS:], len(priced) - 1)
    model = LeastSquares(_table(inputs.series, used, days), inputs.weekday[days])
    return model, tuple(name for name in known if name not in used)


def _table(series: Mapping[str, FloatArray], used: list[str], days: IntArray) -> FloatArray:
    """The regressors other than the weekday dummies, in the paper's order, then the price: (day, column, hour)."""
    price = series["price"]
    columns = [price[days - 1], *(price[days - lag] for lag in _LAGS if f"price_lag_{lag}" in used)]
    columns += [columns[0].min(axis=1, keepdims=True), columns[0].max(axis=1, keepdims=True)]
    for names in _EXOGENOUS:
        if parts := [series[name][days] for name in names if name in used]:
            columns.append(sum(parts[1:], start=parts[0]))
    table = np.empty((len(days), len(columns) + 1, price.shape[1]))
    for position, column in enumerate([*columns, price[days]]):
        table[:, position] = column
    table[-1, -1] = table[-2, -1]  # the delivery day's price is unknown, and `LeastSquares` needs a finite placeholder
    return table
