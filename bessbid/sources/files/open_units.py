"""Doubts about a column that states no unit, where the values would fit another one as well as the usual one."""

from datetime import date

import numpy as np

from bessbid.market.observations import Observations
from bessbid.market.series import FUELS, SOLAR
from bessbid.sources.files.layout import Column
from bessbid.sources.files.meaning import meaning
from bessbid.sources.files.plausibility import PEAK_LOAD_GW, daily_peaks
from bessbid.sources.files.questions import Question
from bessbid.sources.files.units import PRICES, unit_in, units_of

_HIGHEST_PEAKS_IN_CT_KWH = {date(2023, 1, 1): 35.0, date(2021, 7, 1): 70.0, date.min: 12.0}
"""From each day on, what the peak of nine days in ten stays below."""
_HIGHEST_FLEET_SHARE = 2.0  # of the zone's highest load
_HIGHEST_MEDIANS = {"ct/kWh": 100.0, "EUR/kWh": 1.0, "GW": 100.0}  # of values that are written in that unit


def doubt_about_open_unit(values: Observations, column: Column, asides: list[str]) -> Question | None:
    """`asides` are the file's name and the text below its table."""
    if column.has_unit or values.series in FUELS or not values.value.any():
        return None
    for unit in (unit_in(meaning(text), values.series) for text in asides):
        if unit in _HIGHEST_MEDIANS and np.median(values.value) < _HIGHEST_MEDIANS[unit]:
            return _question(f"its name or the text below it speaks of {unit}", unit, values)
    if not column.is_bare:
        return None
    peaks, highest = daily_peaks(values), np.abs(values.value).max()
    if values.series in PRICES:
        ceiling = next(peak for day, peak in _HIGHEST_PEAKS_IN_CT_KWH.items() if values.first_day >= day)
        is_low, unit = (np.median(peaks) if len(peaks) else highest) < ceiling, "ct/kWh"
    else:
        may_be_night = values.series.endswith(SOLAR) and not len(peaks)
        is_low, unit = highest < _HIGHEST_FLEET_SHARE * PEAK_LOAD_GW[values.zone] and not may_be_night, "GW"
    reason = f"it states no unit, and its {values.series} is low enough to be in {unit}"
    return _question(reason, unit, values) if is_low else None


def _question(reason: str, unit: str, values: Observations) -> Question:
    return Question(f"{reason}, so pass --unit {unit} or --unit {next(iter(units_of(values.series)))}", unit=unit)
