"""Real tables as people save them, and real values against the checks of whole columns."""

from dataclasses import replace

import numpy as np
import pytest

from bessbid.errors import BessbidError
from bessbid.market.days import MARKET_TIME
from bessbid.market.observations import utc_text
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.plausibility import doubt_about_shape, doubt_about_unit, too_large
from bessbid.sources.files.reader import read_files

LOCAL = {"zone": "DE-LU", "timezone": MARKET_TIME}
# pattern, options, zone, series, count, the first start
TABLES = [
    ("tables/entsoe-2024-heading/*", {}, "IT-NORD", "price", 73, "2024-10-25T22:00Z"),
    ("tables/entsoe-file-library/*", {}, "DK1", "price", 100, "2025-10-25T22:00Z"),
    ("tables/entsoe-xml/*", {}, "BE", "price", 24, "2024-10-07T22:00Z"),
    ("tables/entsoe-py/day*", {"series": "price"}, "DK1", "price", 48, "2022-05-31T22:00Z"),
    ("tables/entsoe-py/load*", {}, "DK1", "load_forecast", 48, "2022-05-31T22:00Z"),
    ("tables/entsoe-py/wind*", {}, "DK1", "wind_offshore_forecast", 48, "2022-05-31T22:00Z"),
    ("tables/pandas/*", {"zone": "DE-LU"}, "DE-LU", "price", 48, "2015-01-04T23:00Z"),
    ("tables/day-per-row/*", {"series": "price", **LOCAL}, "DE-LU", "price", 72, "2018-12-31T23:00Z"),
    ("tables/epftoolbox/*", LOCAL, "DE-LU", "price", 71, "2017-03-24T23:00Z"),
    ("tables/ember/*", {}, "NL", "price", 72, "2024-10-26T00:00Z"),
    ("tables/energinet/*", {}, "DK2", "price", 49, "2024-10-25T22:00Z"),
    ("tables/netztransparenz/*", {}, "DE-LU", "price", 73, "2024-10-25T22:00Z"),
    ("tables/opsd/*", {}, "AT", "load_forecast", 48, "2017-12-31T23:00Z"),
    ("tables/omie-wide/*", {}, "ES", "price", 25, "2022-10-29T22:00Z"),
    ("tables/rows-quoted-whole/*", {}, "AT", "price", 48, "2021-12-31T23:00Z"),
    (
        "tables/misleading-name/*",
        {"series": "wind_onshore_forecast"},
        "NL",
        "wind_onshore_forecast",
        96,
        "2025-01-23T23:00Z",
    ),
    ("tables/smard-region/*", {}, "AT", "solar_forecast", 48, "2021-12-30T23:00Z"),
    ("responses/omie/INT_PBC*", {}, "PT", "price", 96, "2025-09-30T22:00Z"),
]


def series_of(paths, **hints):
    return {(each.zone, each.series): each for file in read_files(paths, Hints(**hints)) for each in file.observations}


@pytest.mark.parametrize(("pattern", "hints", "zone", "series", "count", "first"), TABLES, ids=[t[0] for t in TABLES])
def test_each_table_gives_its_series_without_a_hole(shared, pattern, hints, zone, series, count, first):
    found = series_of(shared.glob(pattern), **hints)[zone, series]
    assert (len(found), utc_text(found.start[0])) == (count, first)
    assert (np.diff(found.start) == found.minutes[:-1] * 60).all()


@pytest.mark.parametrize(
    ("pattern", "hints", "reference"),
    [
        ("tables/netztransparenz/*", {}, "market/DE-LU_hourly.csv"),
        ("tables/day-per-row/*", {"series": "price", **LOCAL}, "market/DE-LU_hourly.csv"),
        ("tables/ember/*", {}, "zones/NL_hourly.csv"),
        ("tables/entsoe-2024-heading/*", {}, "zones/IT-NORD_hourly.csv"),
        ("responses/omie/INT_PBC*", {"zone": "ES"}, "recent/ES_quarter_hourly.csv"),
    ],
)
def test_prices_agree_with_another_copy(shared, pattern, hints, reference):
    (ours,) = series_of(shared.glob(pattern), **hints).values()
    (theirs,) = series_of([shared / reference], series="price").values()
    _, here, there = np.intersect1d(ours.start, theirs.start, return_indices=True)
    assert len(here) >= 48
    assert ours.value[here] == pytest.approx(theirs.value[there], abs=0.005)


@pytest.mark.parametrize(
    ("folder", "words"), [("not-settlements", "filled in or predicted"), ("misleading-name", "--series wind_onshore")]
)
def test_tables_that_mislead_are_refused(shared, folder, words):
    with pytest.raises(BessbidError, match=words):
        series_of((shared / "tables" / folder).iterdir())


@pytest.mark.parametrize("zone", ["NO5", "SE3", "FI"])
def test_no_real_day_or_week_near_zero_is_doubted(shared, zone):
    for whole in series_of([shared / "zones" / f"{zone}_hourly.csv"]).values():
        edges = np.searchsorted(whole.day_numbers(), np.arange(whole.day_numbers().max() + 2))
        for days, step in ((1, 1), (7, 3)) if whole.series == "price" else ((7, 7),):
            for first, after in zip(edges[::step], edges[days::step], strict=False):
                cut = {name: getattr(whole, name)[first:after] for name in ("start", "minutes", "value")}
                if len(part := replace(whole, **cut)):
                    assert not (too_large(part) or doubt_about_unit(part, False) or doubt_about_shape(part))
