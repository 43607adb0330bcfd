"""Whether a whole column's values can be what its heading says. Single days are judged elsewhere."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from bessbid.market.days import midnight
from bessbid.market.observations import Observations
from bessbid.market.series import FUELS, GAS, LOAD, OFFSHORE, ONSHORE, SOLAR
from bessbid.sources.files.places import OWN_CURRENCY
from bessbid.sources.files.units import PRICES
from forecasting.arrays import BoolArray, FloatArray

Doubt = tuple[str, str]
"""(what is odd, the unit that the values would fit if they were taken as EUR/MWh or MW)"""

_WHOLE_DAY_MINUTES = 20 * 60
_FEWEST_VALUES = 12
# Prices, in EUR/MWh. A floor is for the median of the daily peaks, by the least number of days that it applies to.
# Prices below a floor for kWh look like EUR/kWh, and those below a floor for cents like ct/kWh.
_GROUPS = {"hydro": "NO1 NO2 NO3 NO4 NO5 SE1 SE2", "nordic": "FI SE3 SE4", "often cheap": "DK1 DK2 ES FR PT"}
_KWH_FLOORS: dict[str, dict[int, float]] = {
    "hydro": {3: 0.2, 7: 0.35, 28: 0.6},
    "nordic": {1: 0.5, 2: 1},
    "often cheap": {1: 0.5, 2: 1},
    "other": {1: 1},
}
_CENT_FLOORS = {"nordic": {28: 3, 90: 8, 300: 18}, "often cheap": {28: 8, 300: 18}, "other": {1: 3, 3: 9, 7: 16}}
_DEARER_SINCE = date(2021, 7, 1)
_LATER_CENT_FLOORS = {"often cheap": {7: 7, 28: 14, 90: 22, 300: 50}, "other": {7: 22, 28: 40, 300: 60}}
_HIGHEST_IN_EUR_KWH = 1.0
_HIGHEST_MEDIAN_IN_CT_KWH = 60.0
_HIGHEST_MEDIAN = 4000.0
_EURO_CEILINGS = {date(2000, 1, 1): 130.0, _DEARER_SINCE: 800.0, date(2023, 1, 1): 260.0}
"""From each day on, the highest median of a week or more."""
_SHORT_FILE_ALLOWANCE = 2.5
_WEEK_HOURS = 7 * 24
# Volumes, against the zone's highest load.
PEAK_LOAD_GW = {
    "AT": 10.5, "BE": 13.5, "BG": 7.5, "CZ": 11, "DE-LU": 80, "DK1": 4, "DK2": 2.6, "EE": 1.6, "ES": 42, "FI": 15,
    "FR": 88, "GR": 10.5, "HR": 3.3, "HU": 7.4, "IE-SEM": 7.2, "IT-CALA": 1.3, "IT-CNOR": 5.5, "IT-CSUD": 10,
    "IT-NORD": 32, "IT-SARD": 1.6, "IT-SICI": 3.7, "IT-SUD": 4.5, "LT": 2.2, "LV": 1.3, "NL": 19, "NO1": 8, "NO2": 6.5,
    "NO3": 4.5, "NO4": 3.2, "NO5": 3, "PL": 27, "PT": 9.5, "RO": 9.5, "SE1": 1.9, "SE2": 3.2, "SE3": 17, "SE4": 4.8,
    "SI": 2.3, "SK": 4.6,
}  # fmt: skip
_HIGHEST_SHARE = 10.0
_LOWEST_LOAD_SHARE, _HIGHEST_LOAD_SHARE = 1 / 100, 1.3
_QUARTER_HOUR_ENERGY_SHARE = 0.27
_LARGE_FLEETS = {
    SOLAR: "AT BE DE-LU ES FR GR HU IT-CSUD IT-NORD IT-SUD NL PL PT RO",
    ONSHORE: "AT BE DE-LU DK1 ES FI FR GR IE-SEM IT-SUD NL PL PT RO SE2 SE3 SE4",
    OFFSHORE: "BE DE-LU DK1 NL",
}
_LOWEST_FLEET_SHARE = {SOLAR: 1 / 1000, ONSHORE: 1 / 1000, OFFSHORE: 1 / 2000}
_NIGHT_UTC, _NOON_UTC = (22, 23, 0, 1), (9, 10, 11, 12)
_SOLAR_NIGHT_SHARE, _WIND_NIGHT_SHARE = 0.2, 0.002
_NIGHT_SHARE_WITH_HEAT_STORES = {"ES": 0.7}
_DAYS_TO_TELL_WIND = 3


def too_large(values: Observations) -> str | None:
    """What no market has seen."""
    if values.series in PRICES and (median := np.median(values.value)) > _HIGHEST_MEDIAN:
        return f"its median price would be {median:,.0f} EUR/MWh"
    peak = np.quantile(values.value, 0.9)
    if values.series not in (*PRICES, *FUELS) and peak > _HIGHEST_SHARE * 1000 * PEAK_LOAD_GW[values.zone]:
        return f"its {values.series} would reach {peak:,.0f} MW in {values.zone}"
    return None


def dear_median(values: Observations) -> float | None:
    """The median price, if it is higher than those years have seen."""
    era = np.searchsorted([midnight(day) for day in _EURO_CEILINGS], values.start, side="right") - 1
    for number, ceiling in enumerate(_EURO_CEILINGS.values()):
        allowance = 1 if values.minutes[era == number].sum() >= _WEEK_HOURS * 60 else _SHORT_FILE_ALLOWANCE
        if len(prices := values.value[era == number]) and (median := float(np.median(prices))) > ceiling * allowance:
            return median
    return None


def exceeds_any_load(values: Observations) -> bool:
    """As MW do that were headed MWh, once they are taken as a quarter hour's energy."""
    is_load = values.series.removeprefix("vendor_") == LOAD
    return is_load and bool(np.median(values.value) > _HIGHEST_LOAD_SHARE * 1000 * PEAK_LOAD_GW[values.zone])


def doubt_about_unit(values: Observations, is_stated: bool) -> Doubt | None:
    """A unit that the file states is doubted only if the values are off by a factor of 1,000."""
    if values.series in FUELS:
        is_tiny = values.series == GAS and 0 < np.median(values.value) < _HIGHEST_IN_EUR_KWH
        return ("its gas prices are below 1", "EUR/kWh") if is_tiny else None
    if not values.value.any():
        return None
    return (
        _doubt_about_prices(values, is_stated) if values.series in PRICES else _doubt_about_volumes(values, is_stated)
    )


def doubt_about_shape(values: Observations) -> tuple[str, str] | None:
    """(what is odd, the series that it looks like)"""
    series, hour = values.series.removeprefix("vendor_"), values.start // 3600 % 24
    if series not in (LOAD, *_LARGE_FLEETS) or not (days := len(daily_peaks(values))):
        return None
    night, noon = (values.value[np.isin(hour, hours)] for hours in (_NIGHT_UTC, _NOON_UTC))
    if not len(night) or not len(noon) or noon.mean() <= 0 or np.ptp(values.value) == 0:
        return None
    share = night.mean() / noon.mean()
    if (
        series == SOLAR
        and share > _NIGHT_SHARE_WITH_HEAT_STORES.get(values.zone, _SOLAR_NIGHT_SHARE)
        and values.zone in _LARGE_FLEETS[SOLAR].split()
    ):
        return "its solar forecast stays high at night", ONSHORE
    if series != SOLAR and share < _WIND_NIGHT_SHARE and days >= _DAYS_TO_TELL_WIND and (noon > 0).all():
        return f"its {'load' if series == LOAD else 'wind'} forecast is zero every night", SOLAR
    return None


def _doubt_about_prices(values: Observations, is_stated: bool) -> Doubt | None:
    """The auction's prices are whole cents a MWh, so they have three decimals in ct/kWh and five in EUR/kWh."""
    size, peaks = np.abs(values.value), daily_peaks(values)
    group = next((name for name, zones in _GROUPS.items() if values.zone in zones.split()), "other")
    has_fractions = (~_is_whole(size[size > 0] * 100)).mean() > 0.5
    low = f"its prices are mostly below {np.quantile(size, 0.9):.2g}"
    is_mean_of_quarters = _is_whole(size * 400).all() and group == "hydro"  # a mean of four prices in cents
    if _is_below(peaks, _KWH_FLOORS[group]) or (
        has_fractions and not is_mean_of_quarters and np.quantile(size, 0.9) < _HIGHEST_IN_EUR_KWH
    ):
        return low, "EUR/kWh"
    if is_stated:
        return None
    later = _LATER_CENT_FLOORS if values.first_day >= _DEARER_SINCE else {}
    if _is_below(peaks, _CENT_FLOORS.get(group, {})) or _is_below(peaks, later.get(group, {})):
        return f"its prices peak at about {np.median(peaks):.1f} on most days", "ct/kWh"
    thousandths = np.unique(np.round(size * 1000) % 10)
    has_three_decimals = has_fractions and _is_whole(size * 1000).all() and len(thousandths) > 3
    if has_three_decimals and len(size) >= _FEWEST_VALUES and np.median(size) < _HIGHEST_MEDIAN_IN_CT_KWH:
        return "its prices are low and have three decimals", "ct/kWh"
    if values.zone[:2] in OWN_CURRENCY and (median := dear_median(values)):
        return f"its median price of {median:,.0f} looks like another currency", "EUR/MWh"
    return None


def _doubt_about_volumes(values: Observations, is_stated: bool) -> Doubt | None:
    series, peak = values.series.removeprefix("vendor_"), values.value.max()
    share, has_a_day = peak / (1000 * PEAK_LOAD_GW[values.zone]), len(daily_peaks(values)) > 0
    low = f"its {values.series} for {values.zone} is never above {peak:,.4g}"
    if series != LOAD:
        is_large = values.zone in _LARGE_FLEETS[series].split()
        return (low, "GW") if has_a_day and is_large and share < _LOWEST_FLEET_SHARE[series] else None
    if share < _LOWEST_LOAD_SHARE:
        return low, "GW"
    if has_a_day and not is_stated and share < _QUARTER_HOUR_ENERGY_SHARE and (values.minutes == 15).all():
        return low, "MWh"
    return None


def daily_peaks(values: Observations) -> FloatArray:
    """The largest absolute value of each day that is nearly whole."""
    day = values.day_numbers()
    peaks = np.zeros(day.max() + 1)
    np.maximum.at(peaks, day, np.abs(values.value))
    return peaks[(np.bincount(day, values.minutes) >= _WHOLE_DAY_MINUTES) & (peaks > 0)]


def _is_below(peaks: FloatArray, floors: Mapping[int, float]) -> bool:
    return any(len(peaks) >= days and np.median(peaks) < floor for days, floor in floors.items())


def _is_whole(numbers: FloatArray) -> BoolArray:
    return np.abs(numbers - np.round(numbers)) < 0.02  # single precision leaves that much
