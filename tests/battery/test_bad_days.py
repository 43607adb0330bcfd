"""The charge and the limits when news comes late, out of order, or is taken back."""

from datetime import date

import numpy as np
import pytest

from bessbid.battery.conflicts import conflict
from bessbid.battery.day_limits import limits_on
from bessbid.market.days import DAY, at
from bessbid.orders.pretrade import check
from bessbid.settings import Asset
from bessbid.steps.inbox import import_battery_files
from bessbid.trading.records import Start
from tests.battery.strategies import scenarios
from tests.battery.test_any_battery import decided
from tests.battery.test_charge import next_day, stored_mwh
from tests.battery.test_limit_files import AWARDS, HALF_FULL, enter
from tests.support.desk import drop, fills_file, outage
from tests.support.market import LIVE_DAY
from tests.support.sql import column

GENTLE = HALF_FULL | {"cycles": 0.4}
IDLE = {"cost_eur_mwh": 900, "max_loss_probability": 0.01}


def assert_the_next_days_add_up(desk, made, days=3):
    for _ in range(days):
        before, made = made, next_day(desk)
        assert made.start_soc == pytest.approx(before.start_soc + stored_mwh(before, before.bids) / 20, abs=0.01)


def lose_the_sale(desk, cli, tmp_path, how, bids, settings):
    if how == "fills":
        assert cli("fills", fills_file(tmp_path / "f.csv", [bid for bid in bids if bid.side == "buy"])).status == 0
    else:
        desk.configure(b=settings | outage(LIVE_DAY, 16, 8))


@pytest.mark.parametrize("how", ["fills", "outage"])
def test_news_after_the_next_gate_is_restored_once(desk, cli, tmp_path, how):
    desk.configure(b=GENTLE)
    desk.daily()
    bids = desk.bids()
    next_day(desk)
    lose_the_sale(desk.at(14), cli, tmp_path, how, bids, GENTLE)
    assert_the_next_days_add_up(desk, next_day(desk))


def test_deleting_an_outage_that_is_over_does_not_change_the_charge(desk):
    desk.configure(b=GENTLE)
    desk.daily()
    desk.at(14).configure(b=GENTLE | outage(LIVE_DAY, 16, 8))
    made = next_day(desk)
    desk.set_clock(at(LIVE_DAY + DAY, 8))
    desk.configure(b=GENTLE)
    assert_the_next_days_add_up(desk, made)


def test_a_toml_limit_added_after_the_gate_is_not_forgotten_a_day_later(desk):
    desk.configure(b=GENTLE)
    desk.daily()
    closed = {"start": at(LIVE_DAY, 16), "end": at(LIVE_DAY + DAY), "max_export_mw": 0}
    desk.at(14).configure(b=GENTLE | {"limits": [closed]})
    assert_the_next_days_add_up(desk, next_day(desk))


def test_raising_min_soc_after_the_gate_adds_up(desk):
    desk.daily()
    desk.at(13).collect()
    desk.at(14).configure(b=IDLE | {"min_soc": 0.2})
    desk.collect()
    end_soc, made = desk.plan()["intervals"][-1]["soc"], next_day(desk)
    assert made.start_soc == pytest.approx(end_soc, abs=0.01)
    assert_the_next_days_add_up(desk, made)


@pytest.mark.parametrize("how", ["fills", "outage"])
def test_news_of_the_day_after_a_measurement_still_counts_when_that_is_stale(desk, cli, tmp_path, how):
    desk.daily()
    bids = desk.bids()
    desk.at(20).configure(b=IDLE)
    cli("soc b 0")
    next_day(desk)
    lose_the_sale(desk.at(14), cli, tmp_path, how, bids, IDLE)
    assert cli("soc b --json").json["start_soc"] == pytest.approx(1)
    assert next_day(desk).start_soc == pytest.approx(1)


def test_a_measurement_that_the_plan_used_is_carried_on(desk, cli):
    desk.configure(b=IDLE | {"soc_max_age_hours": 12})
    desk.daily()
    desk.at(14)
    cli("soc b 0.6")
    desk.collect()
    assert desk.plan()["intervals"][-1]["soc"] == 0.6
    assert next_day(desk).start_soc == pytest.approx(0.6)


def test_an_outage_over_todays_award_does_not_cost_tomorrows_awards(desk, cli, tmp_path):
    desk.configure(b=HALF_FULL)
    enter(cli, tmp_path, AWARDS)
    desk.daily()
    desk.day += DAY
    desk.at(9).configure(b=HALF_FULL | outage(LIVE_DAY, 8, 2))
    result = enter(cli, tmp_path, AWARDS.replace(str(LIVE_DAY), str(desk.day)))
    assert result.status == 0, result.err


def test_a_long_limit_is_checked_against_earlier_files_in_its_middle(desk, cli, tmp_path):
    assert enter(cli, tmp_path, f"asset,day,block,afrr_up_mw\nb,{LIVE_DAY + 8 * DAY},3,3").status == 0
    assert enter(cli, tmp_path, f"asset,start,end,max_export_mw\nb,{LIVE_DAY},{LIVE_DAY + 18 * DAY},0").status == 1


def test_limits_names_a_toml_outage_over_a_later_award_from_a_file(desk, cli, tmp_path):
    day = LIVE_DAY + 3 * DAY
    desk.configure(b=HALF_FULL)
    assert enter(cli, tmp_path, AWARDS.replace(str(LIVE_DAY), str(day))).status == 0
    desk.configure(b=HALF_FULL | outage(day, 10, 4))
    result = cli("limits")
    assert str(day) in result.out + result.err


def test_an_award_known_two_days_ahead_is_prepared_for(desk, cli, tmp_path):
    assert enter(cli, tmp_path, f"asset,day,block,fcr_mw\nb,{LIVE_DAY + DAY},1,4").status == 0
    desk.daily()
    assert next_day(desk).breach is None


def test_an_award_that_is_over_does_not_stop_every_battery(desk, cli):
    old = {"start": at(LIVE_DAY - 30 * DAY, 8), "end": at(LIVE_DAY - 30 * DAY, 12), "fcr_mw": 6}
    desk.configure(b={"limits": [old], "max_export_mw": 5}, c={})
    result = cli("limits c")
    assert result.status == 0, result.err


def test_a_limit_outside_the_period_does_not_refuse_a_backtest(db, cli, configure):
    award = "{ start = 2027-03-08T08:00:00, end = 2027-03-08T12:00:00, fcr_mw = 4 }"
    configure(f'[assets.b]\nzone = "ES"\nsplits = 2\nmax_export_mw = 10\nenergy_mwh = 20\nlimits = [{award}]')
    result = cli("size --asset b --from 2025-06-01 --to 2025-06-02 --battery 5:10")
    assert result.status == 0, result.err


def test_awards_under_an_old_name_are_a_problem_until_they_are_cleared(desk, cli, tmp_path):
    desk.configure(b=HALF_FULL)
    enter(cli, tmp_path, AWARDS)
    desk.configure(c=HALF_FULL)
    desk.daily()
    assert "b has left the configuration, but has limits" in desk.problems()[0]
    cli("limits b --clear")
    assert desk.problems() == []


def test_a_measurement_says_that_todays_sale_cannot_be_delivered(desk, cli):
    desk.daily()
    desk.at(13).collect()
    next_day(desk)
    desk.at(13).collect()
    desk.at(16)  # full by the plan, with 18 MWh sold from 19:00
    assert "cannot deliver" in cli("soc b 0.1").out + str(desk.problems())


@pytest.mark.parametrize(
    ("soc", "limit"),
    [
        (0.6, {"start": at(LIVE_DAY), "end": at(LIVE_DAY, 3), "max_soc": 0.16}),
        (0.0, {"start": at(LIVE_DAY, 9), "end": at(LIVE_DAY, 13), "min_soc": 0.7}),
    ],
)
def test_restoring_bids_with_few_cycles_pass_the_pre_trade_check(soc, limit):
    asset = Asset(name="a", zone="DE-LU", power_mw=10, energy_mwh=20, cycles=0.5, midnight_soc=0.9, limits=[limit])
    assert not any(conflict(asset, LIVE_DAY + n * DAY, 60) for n in (-1, 0, 1))
    members = scenarios(asset, LIVE_DAY, np.random.default_rng(0))
    assert check(decided(asset, LIVE_DAY, members, Start(soc, "given", "")), asset) == []


def test_a_limit_from_midnight_to_24_holds_all_day():
    asset = Asset(name="a", zone="ES", limits=[{"start": "00:00", "end": "24:00", "min_soc": 0.3}])
    assert limits_on(asset, date(2025, 6, 12), 60).lowest_mwh.min() == pytest.approx(0.3)


@pytest.mark.parametrize("row", ["c,2025-06-11 10:00,ERR", "c,,0.5"])
def test_an_unreadable_reading_costs_no_other_battery(desk, home, row):
    desk.configure(b={}, c={})
    drop(home, f"asset,at,soc\nb,2025-06-11 10:00,0.4\n{row}")
    import_battery_files(desk.db, desk.day)
    assert column(desk.db, "SELECT soc FROM measurements WHERE asset = 'b'") == [0.4]
