"""The nameplate, outages, and limits as a user writes them."""

from datetime import date, time

import numpy as np
import pytest

from bessbid import api
from bessbid.battery.day_limits import limits_on
from bessbid.config import load_config
from bessbid.errors import UsageError
from bessbid.frames import to_frame
from bessbid.market.days import at
from bessbid.settings import Asset
from tests.support.market import made_up_market

D = date(2025, 12, 10)
TEN = '[assets.a]\nzone = "DE-LU"\nmax_export_mw = 10\nenergy_mwh = 20\nround_trip_efficiency = 0.81\nsplits = 2\n'


def test_a_nameplate_is_what_is_bought_and_sold(db, cli):
    line = f"bid --zone ES --day {D} --splits 2 --energy 20"
    line += " --max-import-mw 8 --max-export-mw 10 --round-trip-efficiency 0.81"
    made = cli(line, "--json").json
    assert {side: max(b["volume_mw"] for b in made["bids"] if b["side"] == side) for side in ("buy", "sell")} == {
        "buy": 8,
        "sell": 10,
    }
    bought, sold = (sum(b["volume_mw"] for b in made["bids"] if b["side"] == side) / 4 for side in ("buy", "sell"))
    assert sold == pytest.approx(0.81 * bought, abs=0.025)
    assert (made["battery"]["import_mw"], made["battery"]["round_trip_efficiency"]) == (8, 0.81)
    words = "8 MW in and 10 MW out at the grid, 20 MWh"
    assert all(words in cli(each).out for each in (line, "ledger", f"explain {made['decision_id']}"))


def test_a_power_alone_says_what_it_tested(db, cli):
    days = f"--zone ES --from {D} --to {D} --splits 2"
    out = cli(f"backtest {days} --power 10").out
    assert "11 MW in and 9 MW out at the grid, 1 MWh (0.1 h of export)" in out
    assert "Without --energy, the battery holds 1 MWh" in out
    sizes = cli(f"size {days} --max-export-mw 5 --round-trip-efficiency 0.9 --json").json["batteries"]
    assert [(each["import_mw"], each["export_mw"], each["energy_mwh"]) for each in sizes][::2] == [
        (5, 5, 5),
        (5, 5, 10),
        (5, 5, 20),
    ]


@pytest.mark.parametrize(
    ("own", "expected"),
    [
        ("max_export_mw = 20", (20, 20, 0.81)),
        ("round_trip_efficiency = 0.64", (10, 10, 0.64)),
        ("charge_efficiency = 1", (10, 10, 0.9)),
        ("power_mw = 9", (10, 8.1, 0.81)),
    ],
)
def test_what_follows_from_a_nameplate_follows_an_override(configure, own, expected):
    configure(TEN + f'[shadows.s]\nshadow_of = "a"\n{own}')
    shadow = load_config().shadows["s"]
    assert (
        shadow.import_mw,
        shadow.export_mw,
        shadow.charge_efficiency * shadow.discharge_efficiency,
    ) == pytest.approx(expected)
    assert Asset.from_stored(shadow.model_dump(mode="json")) == shadow


def test_flags_override_a_nameplate(db, cli, configure):
    configure(TEN)
    battery = cli(f"bid --asset a --day {D} --max-export-mw 15 --round-trip-efficiency 0.64 --json").json["battery"]
    assert (battery["import_mw"], battery["export_mw"], battery["round_trip_efficiency"]) == (10, 15, 0.64)


@pytest.mark.parametrize("spelling", ["2025-12-10", '"2025-12-10"', "9999-12-31"])
def test_an_outage_includes_its_last_day(db, cli, configure, spelling):
    configure(TEN + f"outages = [{{start = 2025-12-09, end = {spelling}}}]")
    assert [bool(cli(f"bid --asset a --day 2025-12-{n:02} --json").json["bids"]) for n in (8, 9, 10, 11)] == [
        True,
        False,
        False,
        spelling[0] != "9",
    ]


def test_a_stored_outage_keeps_its_meaning():
    stored = {
        "name": "a",
        "zone": "ES",
        "outages": [{"start": "2025-12-09T00:00:00+01:00", "end": "2025-12-10T00:00:00+01:00"}],
    }
    assert Asset.from_stored(stored).outages[0].end == at(D)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("outages = [{start = 20251209, end = 20251210}]", ["outages.0.start", "is a number"]),
        ("outages = [{start = 2025-12-10, end = 2025-12-09}]", ["end must be after start"]),
        ("limits = [{start = 20251209, end = 2025-12-10, fcr_mw = 1}]", ["limits.0.start", "is a number"]),
        ("limits = [{start = 08:00:00, end = 2025-12-10, fcr_mw = 1}]", ["both as clock times"]),
        ("limits = [{start = 08:00:00, end = 09:00:00}]", ["at least one of"]),
        ("limits = [{start = 00:00:00, end = 00:00:00, fcr_mw = 1}]", ["leave out both"]),
        ("limits = [{min_soc = 80}]", ["limits.0.min_soc"]),
        ("charge_efficiency = 0.95\ndischarge_efficiency = 0.95", ["round_trip_efficiency", "0.9025"]),
        (
            'limits = [{name = "award", fcr_mw = 9}]',
            ["assets.a.limits: award (fcr_mw 9, always) cannot be met", "lack 1.25 MW"],
        ),
        (
            "limits = [{afrr_up_mw = 10}, {max_import_mw = 9}, {max_soc = 0.5}]",
            ["afrr_up_mw 10", "max_soc 0.5", "at least 55.6%"],
        ),
        (
            "outages = [{start = 2025-12-10, end = 2025-12-10}]\n"
            "limits = [{start = 2025-12-10T08:00:00, end = 2025-12-10T12:00:00, fcr_mw = 1}]",
            ["fcr_mw 1", "the outage (2025-12-10 00:00 to 2025-12-11 00:00)"],
        ),
        (
            'limits = [{name = "empty", start = 10:00:00, end = 16:00:00, max_soc = 0.1},'
            '{name = "full", start = 17:00:00, end = 17:00:00, min_soc = 0.9}]',
            ["empty", "full", "together"],
        ),
        ("cycles = 0.5\nlimits = [{start = 17:00:00, end = 18:00:00, min_soc = 0.9}]", ["cycles allows 0.5"]),
    ],
)
def test_what_cannot_be_is_refused_by_name(cli, configure, set_clock, setting, words):
    configure(TEN + setting)
    set_clock(at(date(2025, 12, 1)))
    result = cli("limits")
    result.fails(2, *words)
    assert "max_import_mw 9" not in result.err


def test_reserves_take_what_the_factors_say():
    blocks = [
        {"start": time(0), "end": time(4), "fcr_mw": 4},
        {"start": time(4), "end": time(8), "fcr_mw": 2, "afrr_up_mw": 3},
        {"start": time(4), "end": time(8), "afrr_down_mw": 1},
    ]
    own = {"name": "a", "zone": "DE-LU", "max_export_mw": 10, "energy_mwh": 20, "round_trip_efficiency": 0.64}
    found = limits_on(Asset(**own, limits=blocks), D, 60)
    np.testing.assert_allclose([found.import_mw[[0, 4, 8]], found.export_mw[[0, 4, 8]]], [[5, 6.5, 10], [5, 4.5, 10]])
    np.testing.assert_allclose(found.lowest_mwh[[0, 4, 8, 9, 24]], [1.25, 4.375, 4.375, 0, 1.25])
    np.testing.assert_allclose(found.highest_mwh[[0, 4, 8, 9, 24]], [19, 18.5, 18.5, 20, 19])
    found = limits_on(Asset(**own, limits=blocks, fcr_power_factor=1, fcr_minutes=30), D, 60)
    assert (found.import_mw[0], found.highest_mwh[0]) == pytest.approx((6, 18))


def test_the_api_takes_limits_and_a_start():
    market = to_frame([each for each in made_up_market() if each.zone == "ES"])
    own = {"zone": "ES", "day": D, "splits": 2, "energy_mwh": 2, "cost_eur_mwh": 900}
    made = api.decide(market, **own, start_soc=0.5)
    assert (made.start_soc, set(made.bids["side"]), made.battery["energy_mwh"]) == (0.5, {"sell"}, 2)
    assert made.bids["volume_mw"].sum() / 4 == pytest.approx(0.9, abs=0.026)
    with pytest.raises(UsageError, match="fcr_mw 5"):
        api.decide(market, **own, limits=[{"fcr_mw": 5}])
    with pytest.raises(UsageError, match="start_soc"):
        api.decide(market, **own, start_soc=50)
