"""Any battery with any limits, and a replay of bids that shares no code with the product."""

from datetime import date, datetime, time, timedelta

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from bessbid.battery.conflicts import conflict_in_settings
from bessbid.market.days import DAY, MARKET_TIME, at, clock_slots
from bessbid.settings import Asset

HOURS, QUARTERS = date(2024, 6, 1), date(2026, 1, 10)
FIRST_DAYS = [HOURS, date(2024, 3, 20), date(2024, 10, 20), date(2025, 9, 12), date(2025, 10, 20), QUARTERS]
QUARTER = timedelta(minutes=15)


@st.composite
def batteries(draw, day, **fixed):
    def choose(*values):
        return draw(st.sampled_from(values))

    power, energy = choose((0.2, 0.4), (0.5, 1), (1, 1), (1, 2), (2.5, 5), (7.3, 15.9), (10, 20), (3, 12))
    low, high = choose((0, 1), (0.07, 1), (0.1, 0.9))
    charge, discharge = choose((0.95, 0.95), (0.93, 0.94), (1 / 1.1, 0.9), (1, 1), (0.8, 0.97))

    def limit():
        begin = at(day) + draw(st.integers(0, 400)) * QUARTER
        hour = draw(st.integers(0, 23))
        period = choose(
            {"start": time(hour), "end": time((hour + 4) % 24)},
            {"start": time(hour, 15), "end": time((hour + 2) % 24, 45)},
            {"start": begin, "end": begin + timedelta(hours=choose(1, 7, 60))},
        )
        what = choose(
            {"max_import_mw": 0.4 * power},
            {"max_export_mw": 0.0},
            {"max_import_mw": 0.77 * power, "max_export_mw": 0.55 * power},
            {"min_soc": 0.6},
            {"max_soc": 0.55},
            {"fcr_mw": 0.3 * power},
            {"afrr_up_mw": 0.2 * power, "afrr_down_mw": 0.1 * power},
            {"min_soc": 0.7, "end": period["start"]},
        )
        return period | what

    stop = at(day) + draw(st.integers(0, 2000)) * timedelta(minutes=7)
    asset = Asset(
        **{
            "name": "any",
            "zone": "DE-LU",
            "power_mw": power,
            "energy_mwh": energy,
            "cycles": choose(1, 2, 3.3, 0.5),
            "charge_efficiency": charge,
            "discharge_efficiency": discharge,
            "min_soc": low,
            "max_soc": high,
            "midnight_soc": choose(None, 0.5, high),
            "max_import_mw": choose(None, None, 0.9 * power),
            "cost_eur_mwh": choose(0, 12),
            "import_fee_eur_mwh": choose(0, 5),
            "outages": choose([], [{"start": stop, "end": stop + timedelta(hours=5)}]),
            "limits": [limit() for _ in range(choose(1, 2, 0, 3))],
            "resolution": choose(None, 60),
            "objective": "expected",
        }
        | fixed
    )
    assume(conflict_in_settings(asset, lambda _: 60, day - DAY, day, day + 40 * DAY) is None)
    return asset


def scenarios(asset, day, random, count=8):
    """Often negative."""
    n = len(clock_slots(day, asset.minutes(day)))
    shape = random.choice([80, 80, 10, -40]) + 50 * np.sin(np.arange(n) * 12 / n + random.uniform(0, 6))
    return (shape + random.normal(0, 15, n) + random.normal(0, 20, (count, n))).round(2)


def holds_at(limit, moment):
    if isinstance(limit.start, datetime):
        return limit.start <= moment < limit.end
    clock = moment.astimezone(MARKET_TIME).time()
    return limit.start <= clock < limit.end if limit.start <= limit.end else not limit.end <= clock < limit.start


def replay(asset, day, bids, soc):
    """The state of charge at the day's end, if every limit was kept."""
    net_mw, charged = {}, 0
    for bid in bids:
        for n in range((bid.end - bid.start) // QUARTER):
            net_mw[bid.start + n * QUARTER] = float(bid.volume_mw) * (1 if bid.side == "sell" else -1)
    for moment in (at(day) + n * QUARTER for n in range((at(day + DAY) - at(day)) // QUARTER)):
        now, mw = [each for each in asset.limits if holds_at(each, moment)], net_mw.get(moment, 0)

        def given(kind, now=now):
            return [getattr(each, kind) for each in now if getattr(each, kind) is not None]

        fcr, up, down = (sum(given(kind)) for kind in ("fcr_mw", "afrr_up_mw", "afrr_down_mw"))
        buy_mw = min(asset.power_mw / asset.charge_efficiency, asset.max_import_mw or np.inf, *given("max_import_mw"))
        sell_mw = min([asset.power_mw * asset.discharge_efficiency, *given("max_export_mw")])
        assert -(buy_mw - 1.25 * fcr - down) - 1e-6 <= mw <= sell_mw - 1.25 * fcr - up + 1e-6
        assert not (mw and any(each.start < moment + QUARTER and moment < each.end for each in asset.outages))
        low = max([asset.min_soc, *given("min_soc")]) + (fcr / 4 + up) / asset.discharge_efficiency / asset.energy_mwh
        high = min([asset.max_soc, *given("max_soc")]) - (fcr / 4 + down) / asset.energy_mwh
        gain_mwh = -mw / 4 * (asset.charge_efficiency if mw < 0 else 1 / asset.discharge_efficiency)
        before, soc, charged = soc, soc + gain_mwh / asset.energy_mwh, charged + max(gain_mwh, 0)
        assert low - 1e-6 <= min(before, soc) <= max(before, soc) <= high + 1e-6, moment
        edge = moment + QUARTER
        for target in (each for each in asset.limits if each.start == each.end):
            if target.start in (edge, edge.astimezone(MARKET_TIME).time()):
                assert soc >= target.min_soc - 1e-6
    assert charged <= asset.cycles * asset.usable_mwh + 1e-6
    return soc
