"""For any battery and any prices: every limit is kept, energy balances, and nothing beats the Oracle."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from benchmarks.baselines import pulp_profit_eur
from bessbid.market.days import DAY, at, clock_slots
from bessbid.settings import Asset, Outage
from bessbid.trading import milp
from bessbid.trading.best_pair import best_pair
from bessbid.trading.decision import propose
from bessbid.trading.envelope import Envelope
from bessbid.trading.lattice import best_flow_by_units
from bessbid.trading.optimiser import highest_cvar, oracle_profit_eur
from bessbid.trading.orders import to_bids
from bessbid.trading.settlement import cash_flow_eur
from bessbid.trading.stop_rule import NEUTRAL_LIMIT, learned_limit
from forecasting.ensemble import Ensemble

DAYS = [date(2024, 6, 1), date(2024, 3, 31), date(2024, 10, 27), date(2025, 10, 26), date(2026, 3, 29)]
HOURLY = DAYS[0]


@st.composite
def markets(draw):
    """A battery, a day, and twenty scenarios of its prices, often negative."""
    day = draw(st.sampled_from(DAYS))

    def choose(*values):
        return draw(st.sampled_from(values))

    low, high = choose((0, 1), (0, 1), (0.1, 0.9), (0.05, 0.97))
    charge, discharge = choose((1 / 1.1, 0.9), (1 / 1.1, 0.9), (1, 1), (0.95, 0.93), (0.8, 0.97))
    start = at(day) + timedelta(minutes=draw(st.integers(0, 1400)))
    try:
        asset = Asset(
            name="any",
            zone="DE-LU",
            power_mw=choose(1, 1, 0.3, 2.5, 10, 7.77),
            energy_mwh=choose(1, 2, 0.4, 5, 20, 13.3),
            cycles=choose(1, 2, 0.5, 3.3),
            charge_efficiency=charge,
            discharge_efficiency=discharge,
            min_soc=low,
            max_soc=high,
            midnight_soc=choose(None, None, 0.5, high),
            grid_limit_mw=choose(None, None, 0.75, 4),
            cost_eur_mwh=choose(0, 12),
            import_fee_eur_mwh=choose(0, 5),
            export_fee_eur_mwh=choose(0, 2),
            outages=choose((), (Outage(start=start, end=start + timedelta(minutes=200)),)),
            resolution=choose(None, 60),
            **choose({}, {"objective": "expected"}, {"objective": "cvar"}, {"order": "linked"}),
        )
    except ValidationError:
        assume(False)
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    count = len(clock_slots(day, asset.minutes(day)))
    shape = choose(80, 10, -60) + 50 * np.sin(np.arange(count) * 12 / count + random.uniform(0, 6))
    return asset, day, (shape + random.normal(0, 15, (20, count))).round(2)


@settings(max_examples=80)
@given(markets())
def test_bids_keep_every_limit_and_never_beat_the_oracle(market):
    asset, day, scenarios = market
    assume(asset.objective != "cvar" or asset.minutes(day) == 60)  # quarter hours add only time
    proposal = propose(asset, Ensemble(scenarios), day)
    bids = to_bids(proposal.schedule, asset.zone, day, proposal.limits or (Decimal(0), Decimal(0)))
    state = midnight = asset.energy_mwh * (asset.min_soc if asset.midnight_soc is None else asset.midnight_soc)
    charged = 0
    assert len({bid.start for bid in bids}) == len(bids), "never both sides in one interval"
    for bid in bids:
        efficiency = 1 / asset.discharge_efficiency if bid.side == "sell" else asset.charge_efficiency
        assert bid.volume_mw > 0
        assert bid.volume_mw % Decimal("0.1") == 0
        assert float(bid.volume_mw) <= min(asset.power_mw / efficiency, asset.grid_limit_mw or np.inf) + 1e-6
        assert at(day) <= bid.start < bid.end <= at(day + DAY)
        assert all(bid.end <= outage.start or bid.start >= outage.end for outage in asset.outages)
        state -= float(bid.net_mwh) * efficiency
        charged -= min(float(bid.net_mwh), 0) * efficiency
        assert asset.min_soc * asset.energy_mwh - 1e-6 <= state <= asset.max_soc * asset.energy_mwh + 1e-6
    assert charged <= asset.cycles * asset.usable_mwh + 1e-6
    assert abs(state - midnight) <= 0.1 * asset.minutes(day) / 60 / asset.discharge_efficiency + 1e-6

    envelope = Envelope.of(asset, day, asset.minutes(day))
    for prices in (scenarios[0], scenarios.mean(axis=0)):
        profit = float(cash_flow_eur(bids, day, np.repeat(prices, envelope.minutes // 15))) - proposal.schedule.cost_eur
        assert profit == pytest.approx(proposal.schedule.profit_eur(prices), abs=1e-6)
        assert profit <= oracle_profit_eur(envelope, prices) + 1e-5


def value(envelope, prices, flow):
    return (-flow * np.where(flow > 0, envelope.charge_eur_mwh(prices), envelope.discharge_eur_mwh(prices))).sum()


@given(markets())
def test_the_fast_path_equals_highs(market):
    asset, day, scenarios = market
    envelope, prices = Envelope.of(asset, day, 60), scenarios[0, : len(clock_slots(day, 60))]
    flow = best_flow_by_units(envelope, prices)
    assume(flow is not None)
    assert value(envelope, prices, flow) == pytest.approx(
        value(envelope, prices, milp.best_flow(envelope, prices)), abs=1e-5
    )


@pytest.mark.parametrize("level", [-80, 0, 90])
def test_the_oracle_equals_a_separately_written_milp(level):
    prices = level + 60 * np.random.default_rng(1).standard_normal(24)
    envelope = Envelope.of(Asset(name="a", zone="ES", energy_mwh=2, cycles=2), HOURLY, 60)
    assert oracle_profit_eur(envelope, prices) == pytest.approx(pulp_profit_eur(prices, energy_mwh=2, cycles=2))


@given(st.integers(0, 10**6), st.integers(1, 40))
def test_the_pair_has_the_highest_median_and_is_the_earliest_such(seed, count):
    prices = np.random.default_rng(seed).integers(0, 6, (8, count)).astype(float)
    expected = max(combinations(range(8), 2), key=lambda pair: np.median(0.9 * prices[pair[1]] - 1.1 * prices[pair[0]]))
    assert best_pair(prices, prices, 1.1, 0.9) == expected


@pytest.mark.parametrize("seed", range(3))
def test_cvar_equals_a_search_of_all_pairs(seed):
    random = np.random.default_rng(seed)
    scenarios = np.linspace(20, 160, 24) + random.standard_normal((200, 24)) * random.uniform(2, 60, 24)

    def objective(profit):
        return 0.2 * profit.mean() + 0.8 * np.sort(profit)[:20].mean()

    best = max(objective(0.9 * scenarios[:, j] - 1.1 * scenarios[:, i]) for i, j in combinations(range(24), 2))
    schedule = highest_cvar(Envelope.of(Asset(name="a", zone="ES"), HOURLY, 60), scenarios, 0.1, 0.8)
    assert objective(schedule.profit_eur(scenarios)) == pytest.approx(max(best, 0))


def test_rounding_gives_up_little():
    prices = 100 + 60 * np.sin(np.arange(96) / 7.5)
    asset = Asset(
        name="a", zone="ES", power_mw=7.77, energy_mwh=13.3, cycles=2, charge_efficiency=0.95, discharge_efficiency=0.93
    )
    day = date(2026, 1, 15)
    profit = propose(asset, Ensemble(prices[None]), day).expected_profit_eur
    assert 0.99 < profit / oracle_profit_eur(Envelope.of(asset, day, 15), prices) <= 1


def test_the_oracle_uses_both_of_octobers_two_oclocks():
    prices = np.full(25, 50.0)
    prices[2:4] = 0, 100
    envelope = Envelope.of(Asset(name="a", zone="ES"), date(2024, 10, 27), 60)
    assert oracle_profit_eur(envelope, prices) == pytest.approx(90)
    assert oracle_profit_eur(replace(envelope, available=np.arange(25) != 3), prices) == pytest.approx(45)


@given(markets())
def test_linked_limits_break_even(market):
    asset, day, scenarios = market
    asset = asset.model_copy(update={"order": "linked", "objective": "paper", "resolution": 60})
    proposal = propose(asset, Ensemble(scenarios[:, : len(clock_slots(day, 60))]), day)
    assume(proposal.limits is not None)
    bids = to_bids(proposal.schedule, asset.zone, day, proposal.limits)
    assert all(-600 <= limit <= 4000 and limit % Decimal("0.01") == 0 for limit in proposal.limits)
    margin = float(sum(bid.net_mwh * bid.limit_eur_mwh for bid in bids)) - proposal.schedule.cost_eur
    assert -1e-6 <= margin <= 0.01 * sum(float(bid.net_mwh) for bid in bids if bid.side == "sell") + 1e-6


@pytest.mark.parametrize("turning_point", [0.25, 0.5, 0.7])
def test_the_learned_limit_finds_where_trading_stops_paying(turning_point):
    random = np.random.default_rng(0)
    risk = random.random(365)
    assert learned_limit(risk, 100 * (turning_point - risk) + random.normal(0, 5, 365)) == pytest.approx(
        turning_point, abs=0.04
    )
    assert learned_limit(np.zeros(0), np.zeros(0)) == learned_limit(np.zeros(300), np.ones(300)) == NEUTRAL_LIMIT
