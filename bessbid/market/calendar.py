"""The calendar as model inputs."""

from datetime import date
from functools import cache

import numpy as np

from bessbid.market.days import days_from
from forecasting.arrays import FloatArray


def calendar_series(zone: str, first: date, last: date) -> dict[str, FloatArray]:
    """`holiday` and `year_phase`, each (day, 1). Holidays are the national ones of the zone's country."""
    days = np.concatenate([_year(zone[:2], year) for year in range(first.year, last.year + 1)])
    days = days[first.timetuple().tm_yday - 1 :][: (last - first).days + 1]
    return {"holiday": days[:, :1], "year_phase": days[:, 1:]}


@cache
def _year(country: str, year: int) -> FloatArray:
    import holidays  # slow, and the ARX model has no use for it

    free = holidays.country_holidays(country, years=year)
    days = enumerate(days_from(date(year, 1, 1), date(year, 12, 31)), start=1)
    return np.array([(day in free, number / 365.25) for number, day in days])
