"""Linked orders without gaps: any subset of the pairs can be delivered, and each pair stands on its own."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise, product
from types import SimpleNamespace

import numpy as np
import pulp
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.optimize import Bounds, LinearConstraint, milp

from bessbid.market.days import DAY, at, clock_slots, midnight
from bessbid.market.timeline import Revisions, Timeline
from bessbid.settings import Asset, Outage
from bessbid.trading.clearing import accepted_bids
from bessbid.trading.decision import decide, propose
from bessbid.trading.envelope import Envelope
from bessbid.trading.settlement import cash_flow_eur, settle
from forecasting.ensemble import Ensemble
from tests.support.sql import column

DAYS = [date(2024, 6, 1), date(2024, 3, 31), date(2024, 10, 27), date(2025, 10, 26), date(2026, 3, 29)]
HOURLY = DAYS[0]
LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1}


def battery(**chosen):
    return Asset(**{"name": "any", "zone": "DE-LU", "order": "linked", "block_gaps": False} | chosen)


def decision_for(asset, day, scenarios):
    forecast = SimpleNamespace(view=SimpleNamespace(day=day))
    return decide(asset, forecast, propose(asset, Ensemble(np.atleast_2d(scenarios)), day), 0.4)


def quarters(asset, day, prices):
    return np.repeat(prices, asset.minutes(day) // 15)


def settled(decision, prices):
    count, day = len(prices), decision.day
    minutes = (midnight(day + DAY) - midnight(day)) // 60 // count
    starts, ones = midnight(day) + np.arange(count) * minutes * 60, np.ones(count, dtype=int)
    timeline = Timeline(Revisions(starts, ones * minutes, np.array(prices, dtype=float), ones * 0.0, ones), day, day)
    return settle(decision, None, timeline)


def cost_eur(asset, bids):
    sold, bought = (sum(abs(float(bid.net_mwh)) for bid in bids if bid.side == side) for side in ("sell", "buy"))
    wear = asset.cost_eur_mwh * sold / asset.discharge_efficiency
    return wear + asset.export_fee_eur_mwh * sold + asset.import_fee_eur_mwh * bought


def any_battery(choose, **fixed):
    low, high = choose((0, 1), (0, 1), (0.1, 0.9), (0.05, 0.97))
    charge, discharge = choose((1 / 1.1, 0.9), (1, 1), (0.95, 0.93), (0.8, 0.97), (0.995, 0.99))
    power, energy = choose((1, 2), (1, 1), (0.3, 0.4), (2.5, 5), (7.77, 13.3), (10, 5), (50, 200), (1500, 3000))
    drawn = {
        "power_mw": power,
        "energy_mwh": energy,
        "cycles": choose(2, 3.3, 1, 0.5, 1.5),
        "max_pairs": choose(None, None, 1, 2, 3),
        "charge_efficiency": charge,
        "discharge_efficiency": discharge,
        "min_soc": low,
        "max_soc": high,
        "midnight_soc": choose(None, None, 0.5, high, high - 0.01),
        "grid_limit_mw": choose(None, None, None, 0.75, 4),
        "cost_eur_mwh": choose(0, 12),
        "import_fee_eur_mwh": choose(0, 5),
        "export_fee_eur_mwh": choose(0, 2),
    }
    return battery(**drawn | fixed)


@st.composite
def markets(draw):
    """A battery, a day, and twenty scenarios of its prices, often negative."""

    def choose(*values):
        return draw(st.sampled_from(values))

    day = choose(*DAYS)
    start = at(day) + timedelta(minutes=draw(st.integers(0, 1400)))
    outages = choose((), (Outage(start=start, end=start + timedelta(minutes=200)),))
    try:
        asset = any_battery(choose, outages=outages, resolution=choose(None, 60))
    except ValidationError:
        assume(False)
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    count = len(clock_slots(day, asset.minutes(day)))
    shape = choose(80, 10, -60) + 50 * np.sin(np.arange(count) * choose(12, 20) / count + random.uniform(0, 6))
    return asset, day, (shape + random.normal(0, 25, (20, count))).round(2)


def replay(asset, day, bids):
    state = midnight = asset.energy_mwh * (asset.min_soc if asset.midnight_soc is None else asset.midnight_soc)
    charged = 0
    for bid in bids:
        efficiency = 1 / asset.discharge_efficiency if bid.side == "sell" else asset.charge_efficiency
        assert float(bid.volume_mw) <= min(asset.power_mw / efficiency, asset.grid_limit_mw or np.inf) + 1e-6
        assert all(bid.end <= outage.start or bid.start >= outage.end for outage in asset.outages)
        state -= float(bid.net_mwh) * efficiency
        charged -= min(float(bid.net_mwh), 0) * efficiency
        assert asset.min_soc * asset.energy_mwh - 1e-6 <= state <= asset.max_soc * asset.energy_mwh + 1e-6
    assert charged <= asset.cycles * asset.usable_mwh + 1e-6
    low, high = Envelope.of(asset, day, asset.minutes(day)).end_of_day_mwh
    assert low - 1e-6 <= state - midnight <= high + 1e-6


@settings(max_examples=100)
@given(markets())
def test_blocks_have_no_gaps_and_any_subset_of_pairs_can_be_delivered(market):
    asset, day, scenarios = market
    decision = decision_for(asset, day, scenarios)
    pairs = decision.pairs
    assert len(pairs) <= asset.pair_limit
    assert decision.pair_numbers == tuple(number for number, pair in enumerate(pairs, 1) for _ in pair)
    assert all(before.end <= after.start for before, after in pairwise(decision.bids))
    assert all(at(day) <= bid.start < bid.end <= at(day + DAY) for bid in decision.bids)
    for pair, side in product(pairs, ("buy", "sell")):
        block = [bid for bid in pair if bid.side == side]
        assert len({bid.limit_eur_mwh for bid in block}) == 1
        assert all(before.end == after.start for before, after in pairwise(block))
        assert all(0 < bid.volume_mw <= 900 and bid.volume_mw % Decimal("0.1") == 0 for bid in block)
    for taken in product((False, True), repeat=len(pairs)):
        replay(asset, day, [bid for pair, runs in zip(pairs, taken, strict=True) if runs for bid in pair])


@given(markets())
def test_each_pair_breaks_even_at_its_limits_and_is_settled_alone(market):
    asset, day, scenarios = market
    decision = decision_for(asset, day, scenarios)
    assume(decision.pairs)
    assert decision.cost_eur == pytest.approx(cost_eur(asset, decision.bids))
    assert all(-600 <= bid.limit_eur_mwh <= 4000 and bid.limit_eur_mwh % Decimal("0.01") == 0 for bid in decision.bids)
    profits, margins = [], []
    for pair in decision.pairs:
        cost, sold = cost_eur(asset, pair), sum(float(bid.net_mwh) for bid in pair if bid.side == "sell")
        margins.append(float(sum(bid.net_mwh * bid.limit_eur_mwh for bid in pair)) - cost)
        assert -1e-6 <= margins[-1] <= 0.01 * sold + 1e-6
        profits.append([float(cash_flow_eur(pair, day, quarters(asset, day, each))) - cost for each in scenarios])
    assert decision.loss_probability == 0
    assert decision.expected_profit_eur == pytest.approx(np.clip(profits, 0, None).sum(axis=0).mean())
    for prices, profit in zip(scenarios[:3], np.transpose(profits), strict=False):
        result, accepted = settled(decision, prices), profit >= margins
        assert result.accepted_pairs == (np.flatnonzero(accepted) + 1).tolist()
        assert result.executed == accepted.any()
        assert float(result.profit_eur) == pytest.approx(profit[accepted].sum(), abs=1e-5)
        assert -1e-5 <= result.profit_eur <= result.oracle_profit_eur + Decimal("0.0001")


def referee_eur(asset, day, scenarios):
    """The highest expected profit, from a MILP that spells out every block, subset of pairs and scenario."""
    envelope, model = Envelope.of(asset, day, asset.minutes(day)), pulp.LpProblem()
    times, numbers = np.flatnonzero(envelope.available).tolist(), range(asset.pair_limit)
    step_mwh = 0.1 * envelope.hours
    stores = {"buy": step_mwh * asset.charge_efficiency, "sell": -step_mwh / asset.discharge_efficiency}
    fee = {"buy": asset.import_fee_eur_mwh, "sell": asset.export_fee_eur_mwh}
    fee["sell"] += asset.cost_eur_mwh / asset.discharge_efficiency
    mw = {"buy": asset.power_mw / asset.charge_efficiency, "sell": asset.power_mw * asset.discharge_efficiency}
    most = {side: int(10 * min(each, asset.grid_limit_mw or 900, 900) + 1e-6) for side, each in mw.items()}

    def new(low, high, kind="Integer"):
        names.append(f"x{len(names)}")
        return model.add_variable(names[-1], low, high, kind)

    names, keys = [], list(product(numbers, stores, times))
    steps = {key: new(0, most[key[1]]) for key in keys}
    on, opens = ({key: new(0, 1) for key in keys} for _ in range(2))
    turn = {(k, t): new(0, 1) for k in numbers for t in times}
    for k, side, t in keys:
        model += steps[k, side, t] >= on[k, side, t]
        model += steps[k, side, t] <= most[side] * on[k, side, t]
        model += opens[k, side, t] >= on[k, side, t] - on.get((k, side, t - 1), 0)
        model += opens[k, side, t] <= on[k, side, t]
    for k in numbers:
        model += pulp.lpSum(opens[k, "buy", t] for t in times) <= 1
        model += pulp.lpSum(opens[k, "buy", t] - opens[k, "sell", t] for t in times) == 0
        for t in times:
            model += on[k, "buy", t] + on[k, "sell", t] <= turn[k, t]
        for before, after in pairwise(times):
            model += pulp.lpSum(turn[j, after] - turn[j, before] for j in numbers[k:]) >= 0
    for t in times:
        model += pulp.lpSum(turn[k, t] for k in numbers) == 1
    for taken in list(product((0, 1), repeat=len(numbers)))[1:]:
        state = 0
        for t in times:
            state = state + pulp.lpSum(stores[s] * steps[k, s, t] for k in numbers if taken[k] for s in stores)
            model += state >= envelope.lowest_mwh
            model += state <= envelope.highest_mwh
        model += state >= envelope.end_of_day_mwh[0]
        model += state <= envelope.end_of_day_mwh[1]
    model += pulp.lpSum(stores["buy"] * steps[k, "buy", t] for k in numbers for t in times) <= envelope.throughput_mwh
    ample_eur, earned = 4 * asset.usable_mwh * (np.abs(scenarios).max() + 20), []
    for k, prices in product(numbers, scenarios):
        sign = {"buy": -1, "sell": 1}
        profit = pulp.lpSum((sign[s] * prices[t] - fee[s]) * step_mwh * steps[k, s, t] for s in stores for t in times)
        runs = new(0, 1) if len(scenarios) > 1 else 1
        earned.append(new(0, None, "Continuous"))
        model += earned[-1] <= profit + ample_eur * (1 - runs)
        model += earned[-1] <= ample_eur * runs
    return highest(model, earned) / len(scenarios)


def highest(model, summands):
    """PuLP only writes the program down, and HiGHS solves it."""
    variables, rows = model.variables(), model.constraints()
    column = {each.name: position for position, each in enumerate(variables)}
    matrix = np.zeros((len(rows), len(variables)))
    for position, row in enumerate(rows):
        for variable, factor in row.items():
            matrix[position, column[variable.name]] = factor
    sense, bound = np.array([row.sense for row in rows]), np.array([-row.constant for row in rows])
    result = milp(
        -np.isin(list(column), [each.name for each in summands]).astype(float),
        integrality=[each.cat == "Integer" for each in variables],
        bounds=Bounds(0, [np.inf if each.upBound is None else each.upBound for each in variables]),
        constraints=LinearConstraint(matrix, np.where(sense < 0, -np.inf, bound), np.where(sense > 0, np.inf, bound)),
        options={"mip_rel_gap": 1e-6},
    )
    assert result.success
    return -result.fun


def small_case(seed, scenario_count, **fixed):
    """Eight hours or quarter hours, as an outage takes the rest of the day."""
    random = np.random.default_rng(seed)

    def choose(*values):
        return values[random.integers(len(values))]

    day, minutes = choose((HOURLY, 60), (date(2026, 1, 15), 15))
    rest = Outage(start=at(day) + timedelta(minutes=8 * minutes), end=at(day + DAY))
    count = 24 * 60 // minutes
    prices = choose(80, 20) + random.normal(0, 45, count) + random.normal(0, 25, (scenario_count, count))
    return any_battery(choose, outages=(rest,), **fixed), day, prices


@pytest.mark.parametrize("seed", range(8))
def test_a_small_battery_on_known_prices_earns_what_the_referee_does(seed):
    asset, day, prices = small_case(seed, 1, power_mw=1, energy_mwh=0.5)
    found = decision_for(asset, day, prices).expected_profit_eur
    assert found == pytest.approx(referee_eur(asset, day, prices), abs=1e-3)


@pytest.mark.parametrize(("scenario_count", "share"), [(1, 0.995), (3, 0.97)])
def test_any_battery_comes_close_to_the_referee(scenario_count, share):
    cases = [small_case(seed, scenario_count, max_pairs=2) for seed in range(5)]
    shares = [decision_for(*case).expected_profit_eur / referee_eur(*case) for case in cases]
    assert max(shares) <= 1 + 1e-5
    assert np.mean(shares) >= share


def hourly(**levels):
    prices = np.full(24, 50.0)
    for name, level in levels.items():
        prices[int(name[1:])] = level
    return prices


def legs(pair, day=HOURLY):
    return [((bid.start - at(day)) // timedelta(hours=1), bid.side, float(bid.volume_mw)) for bid in pair]


TWO_CYCLES = hourly(h3=10, h8=100, h13=20, h19=150)


def test_each_cycle_is_its_own_pair_and_only_the_one_in_the_money_is_booked():
    decision = decision_for(battery(cycles=2, cost_eur_mwh=10), HOURLY, TWO_CYCLES)
    morning, evening = decision.pairs
    assert legs(morning) == [(3, "buy", 1.1), (8, "sell", 0.9)]
    assert legs(evening) == [(13, "buy", 1.1), (19, "sell", 0.9)]
    assert [str(bid.limit_eur_mwh) for bid in decision.bids] == ["10.00", "23.34", "20.00", "35.56"]
    assert decision.expected_profit_eur == pytest.approx((90 - 11 - 10) + (135 - 22 - 10))

    dull_morning = hourly(h3=50, h8=60, h13=20, h19=150)
    result = settled(decision, dull_morning)
    assert (result.executed, result.accepted_pairs, result.profit_eur) == (True, [2], 103)
    assert accepted_bids(decision, np.repeat(dull_morning, 4)) == evening
    result = settled(decision, hourly())
    assert (result.executed, result.accepted_pairs, result.profit_eur) == (False, [], 0)


@pytest.mark.parametrize("block_gaps", [None, True])
def test_with_gaps_the_day_is_one_pair_with_the_same_oracle(block_gaps):
    whole, split = (
        decision_for(battery(cycles=2, block_gaps=each), HOURLY, TWO_CYCLES) for each in (block_gaps, False)
    )
    assert (len(whole.pairs), whole.pair_numbers) == (1, ())
    prices = hourly(h3=50, h8=50, h13=20, h19=150)
    assert accepted_bids(whole, np.repeat(prices, 4)) == whole.bids
    assert accepted_bids(whole, np.full(96, 50.0)) == ()
    assert (settled(whole, prices).profit_eur, settled(split, prices).profit_eur) == (103, 113)
    assert settled(whole, prices).accepted_pairs is None
    assert settled(whole, prices).oracle_profit_eur == settled(split, prices).oracle_profit_eur


def test_fixed_orders_are_all_accepted_and_have_no_pairs():
    decision = decision_for(battery(cycles=2, order="fixed"), HOURLY, TWO_CYCLES)
    assert (len(decision.bids), decision.pair_numbers) == (4, ())
    assert accepted_bids(decision, np.full(96, 50.0)) == decision.bids
    assert accepted_bids(replace(decision, bids=()), np.full(96, 50.0)) == ()


def test_one_pair_takes_the_widest_spread():
    (pair,) = decision_for(battery(cycles=2, max_pairs=1), HOURLY, TWO_CYCLES).pairs
    assert legs(pair) == [(3, "buy", 1.1), (19, "sell", 0.9)]


def test_a_block_bridges_a_dear_hour_with_the_smallest_order_but_not_an_outage():
    prices = hourly(h1=45, h2=0, h3=60, h4=1, h18=201, h19=200)
    (pair,) = decision_for(battery(energy_mwh=2, **LOSSLESS), HOURLY, prices).pairs
    assert legs(pair) == [(2, "buy", 1), (3, "buy", 0.1), (4, "buy", 0.9), (18, "sell", 1), (19, "sell", 1)]
    outage = Outage(start=at(HOURLY) + timedelta(hours=3.5), end=at(HOURLY) + timedelta(hours=3.75))
    (pair,) = decision_for(battery(energy_mwh=2, outages=(outage,), **LOSSLESS), HOURLY, prices).pairs
    assert legs(pair)[:2] == [(1, "buy", 1), (2, "buy", 1)]


def test_a_full_battery_sells_first():
    (pair,) = decision_for(battery(midnight_soc=1), HOURLY, hourly(h3=10, h8=100, h13=20)).pairs
    assert legs(pair) == [(8, "sell", 0.9), (13, "buy", 1.1)]


def test_a_block_stays_within_the_exchanges_largest():
    (pair,) = decision_for(battery(power_mw=1000, energy_mwh=1000, **LOSSLESS), HOURLY, hourly(h3=0, h8=90)).pairs
    assert [leg for leg in legs(pair) if leg[0] in (3, 8)] == [(3, "buy", 900), (8, "sell", 900)]


def test_a_pair_that_loses_on_average_is_offered_for_the_days_it_pays():
    calm = hourly(h3=10, h8=150, h13=55, h19=45)
    scenarios = np.array([calm, calm, calm, hourly(h3=10, h8=150, h13=30, h19=110)])
    decision = decision_for(battery(cycles=2, cost_eur_mwh=40, **LOSSLESS), HOURLY, scenarios)
    assert legs(decision.pairs[1]) == [(13, "buy", 1), (19, "sell", 1)]
    assert decision.expected_profit_eur == pytest.approx(100 + 40 / 4)
    assert "pair 1 in 100.0%, pair 2 in 25.0%" in decision.reason


@pytest.mark.parametrize("chosen", [LOSSLESS, {"outages": (Outage(start=at(HOURLY), end=at(HOURLY + DAY)),)}])
def test_flat_prices_and_a_day_long_outage_are_stops(chosen):
    decision = decision_for(battery(cycles=3, **chosen), HOURLY, TWO_CYCLES if "outages" in chosen else hourly())
    assert (decision.outcome, decision.cause, decision.bids, decision.pair_numbers) == ("stop", "nothing_pays", (), ())


def test_backtests_sizing_and_explanations_go_pair_by_pair(db, cli):
    chosen = "--zone DE-LU --order linked --no-block-gaps --splits 5 --json"
    days, size = "--from 2025-06-01 --to 2025-06-10", "--energy 2 --cycles 2"
    backtest = cli(f"backtest {chosen} {days} {size}").json
    (sized,) = cli(f"size {chosen} {days} --battery 1:2:2").json["batteries"]
    assert 0 < sized["profit_eur"] == pytest.approx(backtest["profit_eur"])
    assert [2] in column(db, "SELECT accepted_pairs FROM settlements"), "a day on which the first pair is rejected"
    (sold_mwh,) = column(
        db,
        """SELECT sum(volume_mw) FROM bids JOIN settlements USING (decision_id)
        WHERE side = 'sell' AND pair = ANY(accepted_pairs)""",
    )
    assert sized["cycles_per_day"] == pytest.approx(float(sold_mwh) / 0.9 / 2 / 10)

    found = cli(f"explain {chosen} {size} --day 2025-06-05").json
    pairs = found["best"]["pairs"]
    assert [bid["start"] for pair in pairs for bid in pair["schedule"]] == [bid["start"] for bid in found["bids"]]
    for expected in (found["best"]["expected_profit_eur"], sum(pair["expected_profit_eur"] for pair in pairs)):
        assert expected == pytest.approx(found["expected_profit_eur"], abs=0.01)
    assert len(found["runners_up"]) == 5
