"""The portals' real files against the tidy market files, hour by hour."""

from datetime import date

import numpy as np
import pytest

from bessbid.errors import BessbidError
from bessbid.market.days import DAY, midnight
from bessbid.market.timeline import Revisions
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.reader import read_files

BEGIN, END = midnight(date(2005, 1, 1)), midnight(date(2027, 1, 1) + DAY)


def hourly(observations):
    found = {}
    for each in observations:
        zeros = np.zeros(len(each), dtype=np.int64)
        quarters = Revisions(each.start, each.minutes, each.value, zeros, zeros).quarters(BEGIN, END).reshape(-1, 4)
        values = quarters[:, 0] if each.zone == "" else quarters.mean(axis=1)
        found[each.zone, each.series] = np.where(np.isnan(values), found.get((each.zone, each.series), np.nan), values)
    return found


@pytest.fixture(scope="module")
def market(shared):
    return hourly(each for file in read_files([shared / "market"], Hints()) for each in file.observations)


# pattern, --zone, and the series that it holds
EXPORTS = [
    ("energy-charts/*", None, {"price"}),
    ("entsoe-new/*PRICES*", None, {"price", "early_auction_price"}),
    ("entsoe-new/*LOAD*", None, {"load_forecast"}),
    ("entsoe-new/*SOLAR*", None, {"solar_forecast"}),
    ("entsoe-old/Day*_2019*", None, {"price"}),
    ("entsoe-old/Day*_2023*", None, {"early_auction_price"}),
    ("entsoe-old/Generation*", None, {"solar_forecast", "wind_onshore_forecast", "wind_offshore_forecast"}),
    ("entsoe-old/Total*_2019*", None, {"load_forecast"}),
    ("esios/*", None, {"price"}),
    ("omie/*", "ES", {"price"}),
    ("smard/Gro*", "DE-LU", {"price"}),
    ("smard/Prog*", None, {"solar_forecast", "wind_onshore_forecast", "wind_offshore_forecast"}),
    ("investing/Coal*", None, {"coal"}),
    ("investing/Dutch*", None, {"gas"}),
]


@pytest.mark.parametrize(("pattern", "zone", "names"), EXPORTS, ids=[each[0] for each in EXPORTS])
def test_exports_agree_with_the_market_files(shared, market, pattern, zone, names):
    files = read_files(sorted((shared / "exports").glob(pattern)), Hints(zone=zone))
    found = hourly(each for file in files for each in file.observations)
    assert {series for _, series in found} == names
    for key, values in found.items():
        gaps = np.abs(values - market[key])
        gaps = gaps[~np.isnan(gaps)]
        assert len(gaps) >= 48
        if pattern == "smard/Prog*" and key[1] != "wind_offshore_forecast":  # Germany's, without Luxembourg
            assert 0.96 < np.nanquantile(values[market[key] > 100] / market[key][market[key] > 100], 0.01) < 1
            assert np.nanmax(values - market[key]) < 10
            continue
        assert gaps.max() <= (0.51 if key[1].endswith("forecast") else 0.011), "some portals round to whole MW"


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        ("investing/Datos*", "another contract"),
        ("yahoo/*", "another contract"),
        ("smard/de_*", "actual values"),
        ("entsoe-old/*(1).csv", "not a bidding zone"),
    ],
)
def test_files_that_hold_something_else_are_refused(shared, pattern, words):
    with pytest.raises(BessbidError, match=words):
        read_files((shared / "exports").glob(pattern), Hints())


def test_the_countrys_load_is_the_zones_less_luxembourg(shared, market):
    (file,) = read_files((shared / "exports").glob("entsoe-old/*(1).csv"), Hints(zone="DE-LU"))
    key = ("DE-LU", "load_forecast")
    assert 0.98 < np.nanmedian(hourly(file.observations)[key] / market[key]) < 0.995
    assert "not quite DE-LU" in file.notes[0]


def test_from_smards_two_files_to_a_report(shared, empty_db, cli, home):
    assert cli("import", *(shared / "exports/smard").glob("*Stunde.csv")).status == 0
    summary = cli("backtest --zone DE-LU --from 2024-02-01 --to 2024-12-31 --json").json
    assert (summary["days"], summary["capture"] > 0.8) == (335, True)
    assert cli("report").status == 0
    page = (home / "report.html").read_text()
    assert all(f"Without {name} on 335 days" in page for name in ("load_forecast", "gas", "coal"))
