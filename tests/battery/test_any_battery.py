"""For any battery, limits and prices: the charge is carried, every limit kept, and no integer program does better."""

import os
from datetime import time
from decimal import Decimal
from itertools import pairwise, product
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from benchmarks.baselines import integer_program_eur
from bessbid.market.days import DAY, midnight
from bessbid.market.timeline import Revisions, Timeline
from bessbid.orders.pretrade import check
from bessbid.settings import Asset, Limit
from bessbid.trading import milp
from bessbid.trading.clearing import accepted_bids
from bessbid.trading.decision import decide
from bessbid.trading.optimiser import highest_cvar, highest_expected, oracle_profit_eur
from bessbid.trading.proposal import envelope_of, propose
from bessbid.trading.records import Start
from bessbid.trading.settlement import settle
from bessbid.trading.simulation import start_after
from forecasting.ensemble import Ensemble
from tests.battery.strategies import FIRST_DAYS, HOURS, QUARTERS, batteries, replay, scenarios

MORE = int(os.environ.get("TEST_BATTERIES", "1"))
STRATEGIES = [{}, {"order": "linked"}, {"order": "linked", "block_gaps": False}, {"objective": "paper"}]
SEEDS = st.integers(0, 10**6).map(np.random.default_rng)


def examples(count):
    return settings(max_examples=count * MORE, suppress_health_check=list(HealthCheck))


def timeline(day, prices):
    minutes, ones = (midnight(day + DAY) - midnight(day)) // 60 // len(prices), np.ones(len(prices), dtype=int)
    starts = midnight(day) + np.arange(len(prices)) * minutes * 60
    return Timeline(Revisions(starts, ones * minutes, prices, ones * 0.0, ones), day, day)


def decided(asset, day, members, start, limit=0.3):
    forecast = SimpleNamespace(view=SimpleNamespace(day=day))
    return decide(asset, forecast, propose(asset, Ensemble(members), day, start), limit)


@examples(14)
@given(st.data(), st.sampled_from(FIRST_DAYS), st.sampled_from(STRATEGIES), SEEDS)
def test_a_month_with_the_charge_carried_keeps_every_limit_and_never_beats_the_oracle(data, first, strategy, random):
    asset = data.draw(batteries(first, **strategy))
    start = Start.assumed(asset, first)
    soc = start.soc
    for day in (first + n * DAY for n in range(30)):
        members = scenarios(asset, day, random)
        decision, prices = decided(asset, day, members, start), timeline(day, members[0])
        assert (check(decision, asset), decision.breach) == ([], None)
        for taken in product((False, True), repeat=len(decision.pairs)) if decision.pairs else ():
            replay(
                asset, day, [bid for pair, runs in zip(decision.pairs, taken, strict=True) if runs for bid in pair], soc
            )
        soc = replay(asset, day, accepted_bids(decision, prices.latest_quarters(day)), soc)
        result, start = settle(decision, None, prices), start_after(decision, prices)
        assert start.soc == result.end_soc == pytest.approx(soc, abs=1e-8)
        assert result.profit_eur <= result.oracle_profit_eur + Decimal("0.0001")
        assert (
            result.quarter_hour_oracle_profit_eur or result.oracle_profit_eur
        ) >= result.oracle_profit_eur - Decimal("0.0001")


@examples(60)
@given(
    st.data(),
    st.sampled_from([HOURS, QUARTERS]),
    st.sampled_from([*STRATEGIES, {"objective": "cvar"}, {"order": "exclusive"}]),
    st.floats(0, 1),
    SEEDS,
)
def test_from_any_charge_the_bids_pass_the_pre_trade_check(data, day, strategy, soc, random):
    asset = data.draw(batteries(day, **strategy))
    members = scenarios(asset, day, random)
    decision = decided(asset, day, members, Start(soc, "given", ""), limit=0.01)
    assert check(decision, asset) == []
    assert decision.outcome == "trade" or not envelope_of(asset, day, soc).must_trade
    result = settle(decision, None, timeline(day, members[0]))
    assert result.profit_eur <= result.oracle_profit_eur + Decimal("0.0001")


@examples(25)
@given(st.data(), st.sampled_from([HOURS, HOURS, HOURS, QUARTERS]), st.one_of(st.none(), st.floats(0, 1)), SEEDS)
def test_no_integer_program_on_the_same_steps_does_better(data, day, soc, random):
    asset = data.draw(batteries(day))
    envelope, members = envelope_of(asset, day, soc), scenarios(asset, day, random)
    schedule = highest_expected(envelope, members)
    flow, (low, high) = envelope.flow_mwh(schedule.net_mw * 10), envelope.levels_mwh(envelope.end_of_day_mwh)
    assert ((low - 1e-7 <= flow.cumsum()) & (flow.cumsum() <= high + 1e-7)).all()
    assert ((-envelope.moves_mwh[1] - 1e-7 <= flow) & (flow <= envelope.moves_mwh[0] + 1e-7)).all()
    assert flow.clip(0).sum() <= envelope.throughput_mwh + 1e-7
    found_eur = integer_program_eur(envelope, members, nodes=60)[0]
    assume(found_eur > -np.inf)
    assert schedule.profit_eur(members).mean() >= found_eur - 1e-3


@examples(40)
@given(st.data(), st.sampled_from([HOURS, QUARTERS]), st.one_of(st.none(), st.floats(0, 1)), SEEDS)
def test_the_oracle_equals_highs(data, day, soc, random):
    asset = data.draw(batteries(day))
    envelope, prices = envelope_of(asset, day, soc), scenarios(asset, day, random)[0]
    flow = milp.best_flow(envelope, prices, envelope.end_of_day_mwh)
    assert oracle_profit_eur(envelope, prices) == pytest.approx(envelope.profit_eur(flow, prices), abs=1e-3)


@pytest.mark.parametrize(("power", "energy", "count"), [(7.3, 15.9, 400), (10, 20, 400), (7.3, 15.9, 12), (1, 2, 100)])
def test_cvar_is_within_half_a_percent_of_the_integer_program(power, energy, count):
    losses = {} if power == 10 else {"round_trip_efficiency": 0.88}
    asset = Asset(name="a", zone="ES", power_mw=power, energy_mwh=energy, cycles=2, **losses)
    envelope, members = envelope_of(asset, HOURS), scenarios(asset, HOURS, np.random.default_rng(count), count)
    profit_eur = np.sort(highest_cvar(envelope, members, 0.25, 0.6).profit_eur(members))
    found_eur, bound_eur = integer_program_eur(envelope, members, 0.25, 0.6, nodes=30)
    assert 0 < 0.995 * found_eur <= 0.4 * profit_eur.mean() + 0.6 * profit_eur[: count // 4].mean() <= bound_eur + 1e-3


@examples(40)
@given(st.data(), st.sampled_from([HOURS, QUARTERS]), SEEDS)
def test_a_tighter_limit_never_raises_the_expected_profit(data, day, random):
    asset = data.draw(batteries(day, charge_efficiency=0.95, discharge_efficiency=0.95, limits=[], outages=[]))
    members, noon = scenarios(asset, day, random), {"start": time(9), "end": time(16)}
    grid = [{"grid_limit_mw": max(share * asset.power_mw, 0.1)} for share in (1.1, 1, 0.95, 0.9, 0.7, 0.5)]
    cycles = [{"cycles": share * asset.cycles} for share in (1, 0.97, 0.9, 0.5)]
    period = [{"limits": (Limit(**noon, max_export_mw=share * asset.power_mw),)} for share in (2, 0.9, 0.5, 0)]
    for changes in (grid, cycles, period):
        found = [propose(asset.model_copy(update=each), Ensemble(members), day).expected_profit_eur for each in changes]
        assert all(tighter <= looser + 1e-4 for looser, tighter in pairwise(found))
