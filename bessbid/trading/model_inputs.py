"""What a model gets for a day: the view of history that its settings allow, after the data checks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from bessbid.errors import BessbidError, UsageError
from bessbid.market.calendar import calendar_series
from bessbid.market.days import DAY
from bessbid.market.history import History, View
from bessbid.market.limits import FIRST_QUARTER_HOUR_DAY
from bessbid.market.screening import Finding, screen
from bessbid.market.series import EARLY_PRICES, FUELS, early_prices_of
from bessbid.settings import Asset, ForecastSettings
from forecasting.blend.tuning import NEW_INPUT_DAYS
from forecasting.inputs import (
    HISTORY_DAYS,
    LONG_HISTORY_DAYS,
    MIN_SAMPLE_DAYS,
    Inputs,
    MissingPricesError,
    ShortHistoryError,
    select_inputs,
)

TRACK_RECORD_DAYS = 365
"""How many earlier days an `auto` stop rule replays."""
_FINE_HISTORY_DAYS = 28


def model_days(settings: ForecastSettings) -> int:
    """How many days before the delivery day the model looks at."""
    return LONG_HISTORY_DAYS if settings.model == "blend" else HISTORY_DAYS


def days_to_use_an_input(settings: ForecastSettings) -> int:
    """How much history the model needs of an input beside the price."""
    return NEW_INPUT_DAYS if settings.model == "blend" else MIN_SAMPLE_DAYS


def history_days(asset: Asset) -> int:
    """How many days before the delivery day a whole decision looks at."""
    return model_days(asset) + (TRACK_RECORD_DAYS if learns_its_limit(asset) else 0)


def learns_its_limit(asset: Asset) -> bool:
    return asset.max_loss_probability == "auto" and asset.order != "linked"


@dataclass(frozen=True)
class DayInputs:
    """What `checked_inputs` and `fine_inputs` give for one view. It is built once, and handed on."""

    hourly: Inputs
    findings: list[Finding]
    fine: Inputs | None

    @classmethod
    def of(cls, history: History, settings: ForecastSettings, view: View) -> "DayInputs":
        hourly, findings = checked_inputs(history, settings, view)
        return cls(hourly, findings, fine_inputs(history, settings, view, hourly))


def checked_inputs(history: History, settings: ForecastSettings, view: View) -> tuple[Inputs, list[Finding]]:
    """Hourly inputs, less the days that fail the checks. The early auction is used only if the settings ask for it."""
    wanted = early_prices_of(settings.zone) if settings.information == "early-auction" else ()
    days, without = model_days(settings), set(EARLY_PRICES) - set(wanted)
    inputs, findings = screen(history.inputs(view, days, without=without), view.day, history.accepted)
    if settings.model != "arx":
        inputs = replace(
            inputs, series={**inputs.series, **calendar_series(settings.zone, view.day - days * DAY, view.day)}
        )
    return inputs, findings


def withheld(history: History, findings: Sequence[Finding], series: str, day: date) -> str | None:
    """Why a model goes without that day of a series, if it is not simply missing."""
    found = next((each.problem for each in findings if (each.series, each.day) == (series, day)), None)
    return found or history.set_aside.get((series, day))


def fine_inputs(history: History, settings: ForecastSettings, view: View, hourly: Inputs) -> Inputs | None:
    """The recent days of the checked inputs at the day's own resolution, or None if that is an hour."""
    if (minutes := settings.minutes(view.day)) == 60:
        return None
    fine = history.inputs(view, _FINE_HISTORY_DAYS, minutes, without=FUELS)
    passed = {name: ~np.isnan(values[-_FINE_HISTORY_DAYS - 1 :, :1]) for name, values in hourly.series.items()}
    return replace(
        fine,
        series={name: np.where(passed[name], values, np.nan) for name, values in fine.series.items() if name in passed},
    )


def require_history(history: History, settings: ForecastSettings, view: View, given: DayInputs | None = None) -> None:
    """For a person at the keyboard, too little history is a mistake to report, not a day to sit out."""
    try:
        select_inputs(given.hourly if given else checked_inputs(history, settings, view)[0], {})
    except ShortHistoryError as error:
        raise BessbidError(
            f"Too little {settings.zone} history for {view.day}: {error}; "
            "add history with `bessbid import` or `bessbid ingest`, or choose another day."
        ) from None
    except MissingPricesError:
        pass


def require_resolution(settings: ForecastSettings, last: date) -> None:
    """A range may start on hourly days, but asking for quarter hours where there are none at all is a mistake."""
    if settings.resolution == 15 and settings.minutes(last) == 60:
        raise UsageError(f"The auction was hourly until {FIRST_QUARTER_HOUR_DAY}: leave out --resolution 15.")
