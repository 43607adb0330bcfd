"""Real batteries, quarter hours, linked orders, fills and sizing."""

from datetime import date, datetime

import numpy as np
import pytest

from bessbid.market.days import DAY, run_time
from bessbid.market.history import View
from bessbid.settings import Asset
from bessbid.steps.replay import load_range
from bessbid.trading.outlook import forecast_day
from tests.support.market import LIVE_DAY, run_day
from tests.support.sql import count, rows

YEAR, QUARTER = "--from 2024-01-01 --to 2024-12-31", "--from 2025-10-01 --to 2025-12-31"


@pytest.mark.parametrize(
    ("options", "oracle_eur"),
    [
        (f"{YEAR} --energy 1 --cycles 1", 33_060.60),
        (f"{YEAR} --energy 1 --cycles 2", 39_374.49),
        (f"{YEAR} --energy 2 --cycles 1", 61_259.27),
        (f"{YEAR} --energy 2 --cycles 2", 71_547.09),
        (f"{QUARTER} --resolution 60", 5_706.41),
        (f"{QUARTER} --resolution 60 --energy 2 --cycles 2", 12_722.94),
        (QUARTER, 6_739.15),
        (f"{QUARTER} --resolution 15 --energy 2 --cycles 2", 14_970.93),
    ],
)
def test_the_german_oracle(real_db, cli, options, oracle_eur):
    assert cli(f"backtest --zone DE-LU {options} --splits 2 --json").json["oracle_profit_eur"] == pytest.approx(
        oracle_eur, abs=0.011
    )


def test_two_cycles_capture_most_of_the_oracle_and_quarter_hours_pay(real_db, cli):
    assert cli(f"backtest --zone DE-LU {YEAR} --energy 2 --cycles 2 --json").json["capture"] >= 0.875
    hourly, fine = (cli(f"backtest --zone DE-LU {QUARTER} --resolution {minutes} --json").json for minutes in (60, 15))
    assert fine["profit_eur"] >= 1.12 * hourly["profit_eur"]


@pytest.mark.parametrize("settings", [{}, {"model": "blend"}, {"method": "qrm"}])
@pytest.mark.parametrize(
    ("day", "count"), [(date(2025, 10, 1), 96), (date(2025, 10, 26), 100), (date(2026, 3, 29), 92)]
)
def test_quarter_hour_ensembles_keep_the_hourly_means(db, settings, day, count):
    fine, hourly = (Asset(name="a", zone="DE-LU", resolution=minutes, **settings) for minutes in (None, 60))
    history = load_range(db, [fine], day, day)
    members, hours = (forecast_day(history, asset, View.simulated(day, "gate"))[1].members for asset in (fine, hourly))
    assert members.shape[1] == count
    by_hour = members.reshape(len(members), -1, 4)
    np.testing.assert_allclose(by_hour.mean(axis=(0, 2)), hours.mean(axis=0), atol=1e-6)
    assert by_hour.mean(axis=0).std(axis=1).min() > 0


def test_a_backtest_spans_the_change(db, cli):
    cli("backtest --zone ES --from 2025-09-29 --to 2025-10-02 --resolution 15 --max-loss-probability 1")
    found = rows(
        db, "SELECT count(*), max(end_at - start_at) FROM current_bids GROUP BY delivery_day ORDER BY delivery_day"
    )
    assert [(row["count"], row["max"].seconds // 60) for row in found] == [(2, 60), (2, 60), (8, 15), (8, 15)]
    cli("bid --zone ES --day 2025-09-30 --resolution 15").fails(2, "hourly until")


def test_linked_orders_never_lose_and_earn_more_than_the_stop_rule(real_db, cli):
    fixed, linked = (
        cli(f"backtest --zone DE-LU {YEAR} --cost 40 --order {order} --splits 10 --json").json
        for order in ("fixed", "linked")
    )
    ledger = cli(f"ledger --run {linked['run_id']} --json").json["ledger"]
    assert min(row["profit_eur"] for row in ledger) == 0
    assert linked["trade_share"] == pytest.approx(np.mean([row["executed"] for row in ledger]))
    assert fixed["profit_eur"] < linked["profit_eur"] < linked["oracle_profit_eur"]
    assert "taken to be accepted" in cli(f"backtest --zone DE-LU {YEAR} --cost 40 --order linked --splits 10").out


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ('order = "linked"', "order: no exchange in ES"),
        ("charge_efficiency = 95", "charge_efficiency"),
        ("min_soc = 0.6\nmax_soc = 0.5", "min_soc"),
        ("min_soc = 0.2\nmidnight_soc = 0.1", "midnight_soc"),
        ("power_mw = 0.05", "power_mw"),
        ("cycles = 0", "cycles"),
        ("max_loss_probability = 40", "max_loss_probability"),
        ("outages = [{start = 2025-01-02T00:00:00, end = 2025-01-01T00:00:00}]", "outages.0: end must be after start"),
    ],
)
def test_impossible_settings_are_refused_by_name(cli, configure, setting, words):
    configure(f'[assets.a]\nzone = "ES"\n{setting}')
    cli("bid --asset a").fails(2, words)


def test_an_owners_battery_round_trips_through_the_store(db, cli, configure):
    configure(
        '[assets.a]\nzone = "ES"\npower_mw = 12.5\nenergy_mwh = 27\ncycles = 1.5\ncharge_efficiency = 0.94\n'
        "discharge_efficiency = 0.95\nmin_soc = 0.05\nmidnight_soc = 0.3\n"
        'grid_limit_mw = 10\nobjective = "cvar"\nsplits = 4\n'
        "outages = [{start = 2025-11-05T12:00:00, end = 2025-11-05T15:00:00}, {start = 2025-11-06, end = 2025-11-07}]"
    )
    made = cli("bid --asset a --day 2025-11-05 --json").json
    assert max(bid["volume_mw"] for bid in made["bids"]) == 10
    assert not [bid for bid in made["bids"] if 12 <= datetime.fromisoformat(bid["start"]).hour < 15]
    assert cli("bid --asset a --day 2025-11-05 --json").json["decision_id"] == made["decision_id"]
    assert cli(f"reproduce {made['decision_id']}").status == 0
    assert cli("bid --asset a --day 2025-11-06 --json").json["cause"] == "nothing_pays"


def test_fills_show_where_the_exchange_differed(live_db, services, set_clock, configure, cli, tmp_path):
    configure('[assets.madrid]\nzone = "ES"\ncost_eur_mwh = 9\nmax_loss_probability = 1')
    run_day(live_db, LIVE_DAY, set_clock)
    buy, sell = cli("bid --asset madrid --json").json["bids"]
    set_clock(run_time(LIVE_DAY + DAY))
    run_day(live_db, LIVE_DAY + DAY, set_clock)

    def confirm(sold_mw, asset="madrid"):
        lines = [
            f"{asset};{buy['start']};{buy['end']};Buy;1,1;20,00",
            f"{asset};{sell['start']};{sell['end']};Sell;{sold_mw};100,00",
        ]
        (tmp_path / "fills.csv").write_text("\n".join(["asset;start;end;side;volume_mw;price_eur_mwh", *lines]))
        return cli("fills fills.csv --json")

    (row,) = confirm("0,9").json["ledger"]
    assert (row["confirmed_profit_eur"], row["fill_difference_mwh"]) == (90 - 22 - 9, 0)
    assert row["fill_difference_eur"] == pytest.approx(59 - row["profit_eur"])
    (row,) = confirm("0,45").json["ledger"]
    assert (row["confirmed_profit_eur"], row["fill_difference_mwh"], count(live_db, "fill_differences")) == (
        45 - 22 - 4.5,
        0.45,
        4,
    )
    confirm("0,45")
    confirm("lots").fails(1, "line 3")
    confirm("0,9", "nobody").fails(1, "no live decision")
    assert count(live_db, "confirmations") == 2
    assert "MWh apart" in cli("ledger").out


def test_sizing_agrees_with_backtests(db, cli):
    days = "--zone ES --from 2025-06-01 --to 2025-06-20"
    small, large = cli(f"size {days} --battery 1:1 --battery 2:4:2 --json").json["batteries"]
    backtest = cli(f"backtest {days} --power 2 --energy 4 --cycles 2 --json").json
    for key in ("profit_eur", "oracle_profit_eur", "capture", "trade_share", "var_5_eur", "crps", "picp_95", "mae"):
        assert large[key] == pytest.approx(backtest[key])
    assert large["revenue_eur_mw_year"] == pytest.approx(backtest["profit_eur"] / 2 / 20 * 365.25)
    assert small["cycles_per_day"] == pytest.approx(small["trade_share"])
    assert "EUR/MW/year" in cli(f"size {days}").out
    cli(f"size {days} --battery big").fails(2, "MW:MWh")
