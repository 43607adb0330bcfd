"""Between pandas tables and bessbid's own arrays."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
import pandas as pd

from bessbid.errors import BessbidError, UsageError
from bessbid.market.days import MARKET_TIME, midnight
from bessbid.market.history import History
from bessbid.market.observations import Observations
from bessbid.market.resolution import interval_minutes
from bessbid.market.series import (
    EARLY_PRICE,
    FUEL_MINUTES,
    FUELS,
    GERMAN_EARLY_PRICE,
    MORNING_FORECASTS,
    NO_ZONE,
    PRICE,
    ZONE_SERIES,
)
from bessbid.market.timeline import Revisions
from bessbid.market.zones import EARLY_AUCTION_ZONES, GERMANY, SPAIN


def to_frame(observations: Sequence[Observations]) -> pd.DataFrame:
    """A column for each series. Where two hold the same time the finer wins, then the later, as in the store.

    A coarser series is repeated over a finer one's rows, so that every row has one length.
    """
    starts = np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *(each.start for each in observations)]))
    columns: dict[str, np.ndarray] = {}
    for each in sorted(observations, key=lambda each: -each.minutes.max()):
        row = np.searchsorted(each.start, starts, side="right") - 1
        covered = (row >= 0) & (starts < each.start[row] + (1 if each.series in FUELS else each.minutes[row] * 60))
        columns.setdefault(each.series, np.full(len(starts), np.nan))[covered] = each.value[row[covered]]
    return pd.DataFrame(columns, pd.to_datetime(starts, unit="s", utc=True).tz_convert(MARKET_TIME).rename("timestamp"))


def history_from(market: pd.DataFrame, fuels: pd.DataFrame | None, zone: str, first: date, last: date) -> History:
    """Each value counts as known at its publication time."""
    try:
        found = {each.series: each for each in (*_market(market, zone), *(() if fuels is None else _fuels(fuels)))}
    except (BessbidError, TypeError, ValueError) as error:
        raise UsageError(f"The tables cannot be used: {str(error).rstrip('.')}.") from None

    def revisions(series: str, since: date, until: date) -> Revisions:
        values = found.get(series, Observations.of(zone, series, [])).between(since, until)
        known_at = values.due_at() if len(values) else np.zeros(0)
        return Revisions(values.start, values.minutes, values.value, known_at, np.ones(len(values), dtype=np.int64))

    german = None if zone == GERMANY else revisions(GERMAN_EARLY_PRICE, first, last)
    return History.of(zone, first, last, revisions, german)


def _market(table: pd.DataFrame, zone: str) -> Iterator[Observations]:
    if not isinstance(table.index, pd.DatetimeIndex) or table.index.tz is None or PRICE not in table:
        raise ValueError("market needs a DatetimeIndex with a time zone, and a price column")
    starts = table.index.as_unit("s").astype("int64").to_numpy()
    if table.index.hasnans or (starts % 900).any():
        raise ValueError("market's times must be starts of quarter hours")
    known = (*ZONE_SERIES, GERMAN_EARLY_PRICE, *(MORNING_FORECASTS if zone == SPAIN else ()))
    return _columns(_one_german_column(table, zone), zone, known, starts.tolist(), interval_minutes(starts.tolist()))


def _one_german_column(table: pd.DataFrame, zone: str) -> pd.DataFrame:
    """Both names mean Germany's early auction, except in a zone that has another of its own."""
    name, other = (EARLY_PRICE, GERMAN_EARLY_PRICE) if zone == GERMANY else (GERMAN_EARLY_PRICE, EARLY_PRICE)
    if other not in table or (zone != GERMANY and zone in EARLY_AUCTION_ZONES):
        return table
    if name not in table:
        return table.rename(columns={other: name})
    ours, theirs = (table[each].to_numpy(dtype=float, na_value=np.nan) for each in (name, other))
    if (np.abs(ours - theirs) > 0).any():
        raise ValueError(f"in {zone}, {name} and {other} are one series, and they differ, so drop one")
    return table.drop(columns=other).assign(**{name: np.where(np.isnan(ours), theirs, ours)})


def _fuels(table: pd.DataFrame) -> Iterator[Observations]:
    if pd.api.types.is_numeric_dtype(table.index) and len(table):
        raise ValueError("fuels needs trading days as its index")
    starts = [midnight(day) for day in pd.DatetimeIndex(table.index).date]
    return _columns(table, NO_ZONE, FUELS, starts, [FUEL_MINUTES] * len(starts))


def _columns(
    table: pd.DataFrame, zone: str, known: Sequence[str], starts: list[int], minutes: list[int]
) -> Iterator[Observations]:
    for name in table:
        if name not in known:
            raise ValueError(f"column {name!r} is none of {', '.join(known)}")
        points = zip(starts, minutes, table[name].to_numpy(dtype=float, na_value=np.nan).tolist(), strict=True)
        yield Observations.of(zone, str(name), (point for point in points if np.isfinite(point[2]))).as_cleared()
