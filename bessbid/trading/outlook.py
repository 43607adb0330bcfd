"""From what was known to an ensemble on the delivery day's real intervals.

Live runs, backfills, backtests and the study all forecast through this module.
"""

import zlib
from dataclasses import replace
from datetime import date

import numpy as np

from bessbid.errors import BessbidError
from bessbid.market.days import clock_slots
from bessbid.market.history import History, View
from bessbid.market.screening import Finding, screen
from bessbid.settings import ForecastSettings
from bessbid.trading.records import Forecast
from forecasting import scores
from forecasting.arx import HISTORY_DAYS, build_arx
from forecasting.ensemble import Ensemble
from forecasting.inputs import Inputs, MissingPricesError, ShortHistoryError
from forecasting.methods import METHODS
from forecasting.point_model import PointModel


def history_days(settings: ForecastSettings) -> int:
    """How many days before the delivery day the model may look at."""
    return HISTORY_DAYS


def checked_inputs(history: History, settings: ForecastSettings, view: View) -> tuple[Inputs, list[Finding]]:
    """What the view holds, less the days that fail the data checks."""
    inputs = history.inputs(view, history_days(settings))
    return screen(replace(inputs, series={k: v for k, v in inputs.series.items() if k != "early_auction_price"}), view.day)


def forecast_day(history: History, settings: ForecastSettings, view: View) -> tuple[Forecast, Ensemble | None]:
    """Without the prices that the model needs there is no ensemble, and the forecast says why."""
    try:
        model, missing = build_arx(checked_inputs(history, settings, view)[0])
    except MissingPricesError as error:
        return Forecast(settings, view, history.last_batch, ("price",), failure=str(error)), None
    ensemble = build_ensemble(model, settings, view.day)
    return Forecast(settings, view, history.last_batch, missing, ensemble.quantiles(scores.LEVELS)), ensemble


def build_ensemble(model: PointModel, settings: ForecastSettings, day: date) -> Ensemble:
    return on_real_intervals(METHODS[settings.method](model, settings.splits, day_random(settings, day)), day)


def day_random(settings: ForecastSettings, day: date) -> np.random.Generator:
    """Draws depend on the seed, the zone and the day alone, so days can be run in any order."""
    return np.random.default_rng([settings.seed, zlib.crc32(settings.zone.encode()), day.toordinal()])


def on_real_intervals(ensemble: Ensemble, day: date) -> Ensemble:
    """From the clock face: March's absent hour is dropped, and October's doubled one repeated."""
    columns = ensemble.members.shape[1]
    slots = clock_slots(day, 24 * 60 // columns)
    return ensemble if len(slots) == columns else replace(ensemble, members=ensemble.members[:, slots])


def require_history(history: History, settings: ForecastSettings, view: View) -> None:
    """For a person at the keyboard, too little history is a mistake to report, not a day to sit out."""
    try:
        build_arx(checked_inputs(history, settings, view)[0])
    except ShortHistoryError as error:
        raise BessbidError(
            f"Too little {settings.zone} history for {view.day}: {error}; "
            "add history with `bessbid import` or `bessbid ingest`, or choose another day."
        ) from None
    except MissingPricesError:
        pass
