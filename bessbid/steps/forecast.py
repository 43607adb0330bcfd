"""Refit the model and store one delivery day's ensemble."""

import logging
from datetime import date

from bessbid import clock
from bessbid.market.days import DAY
from bessbid.market.history import LIVE, History, View
from bessbid.settings import ForecastSettings
from bessbid.steps.fingerprint import fingerprint
from bessbid.store.connection import Connection, lock
from bessbid.store.forecasts import find_forecast, save_forecast
from bessbid.store.observations import load_history
from bessbid.trading.outlook import forecast_day, history_days, require_history

log = logging.getLogger(__name__)


def load_view(db: Connection, settings: ForecastSettings, day: date, simulated: bool) -> tuple[History, View]:
    with db:
        history = load_history(db, settings.zone, day - history_days(settings) * DAY, day)
    return history, View.simulated(day, settings.information) if simulated else View(day, clock.now(), LIVE)


def make_forecast(
    db: Connection, settings: ForecastSettings, day: date, simulated: bool, attended: bool = False
) -> int:
    """The id of the forecast. The same settings and inputs give the stored one again.

    Too little history is an error if `attended`. Otherwise it is stored as a failed forecast, which stops the day.
    """
    history, view = load_view(db, settings, day, simulated)
    if attended:
        require_history(history, settings, view)
    inputs = history.inputs(view, history_days(settings))
    key = fingerprint(settings, day, view.information, list(inputs.series), *inputs.series.values())
    with db:
        lock(db, "forecast", key)
        if (id := find_forecast(db, key)) is not None:
            log.info("Nothing has changed since forecast %d for %s on %s.", id, settings.zone, day)
            return id
        forecast, ensemble = forecast_day(history, settings, view)
        id = save_forecast(db, forecast, ensemble, key)
    if ensemble is None:
        log.warning("No forecast for %s on %s: %s.", settings.zone, day, forecast.failure)
    else:
        log.info(
            "Forecast %d for %s on %s: %s, %s, %d members, information %s as of %s, without: %s.",
            *(id, settings.zone, day, settings.model, settings.method, len(ensemble.members), view.information),
            *(f"{view.cutoff:%Y-%m-%d %H:%M} UTC", ", ".join(forecast.missing_inputs) or "nothing"),
        )
    return id
