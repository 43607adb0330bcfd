from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
import psycopg2
import pytest

from bessbid.market.days import DAY, at, days_from, midnight, run_time
from bessbid.market.series import RENEWABLES, publication_time
from bessbid.settings import Asset
from bessbid.steps import bid as step
from bessbid.store.connection import open_store
from tests.support.market import LAST, LIVE_DAY, hourly, made_up, made_up_market, put
from tests.support.sql import column, count, rows

D = date(2025, 6, 12)
RESULT = ("outcome", "bids", "loss_probability", "expected_profit_eur", "missing_inputs")


def result(document):
    return {key: document[key] for key in RESULT}


@pytest.mark.parametrize(
    ("day", "minutes"), [("2025-03-30", 60), ("2025-09-30", 60), ("2025-10-26", 15), ("2026-03-29", 15)]
)
def test_bids_are_valid_orders_on_the_days_real_intervals(db, cli, day, minutes):
    bids = cli(f"bid --zone DE-LU --day {day} --max-loss-probability 1 --json").json["bids"]
    day = date.fromisoformat(day)
    for bid in bids:
        start, end = (datetime.fromisoformat(bid[edge]) for edge in ("start", "end"))
        assert end - start == timedelta(minutes=minutes)
        assert at(day) <= start < at(day + DAY)
    sides = [(bid["side"], bid["volume_mw"], bid["limit_eur_mwh"]) for bid in bids]
    assert sides == [("buy", 1.1, 4000)] * (60 // minutes) + [("sell", 0.9, -500)] * (60 // minutes)


@pytest.mark.parametrize("options", ["--information gate", "--information paper", "--method qrm-ave"])
def test_changing_everything_known_after_the_cutoff_changes_no_bid(db, cli, options):
    line = f"bid --zone DE-LU --day {D} {options} --json"
    before = cli(line).json
    random, future = np.random.default_rng(0), []
    for each in made_up_market():
        first = next(day for day in days_from(D - 3 * DAY, LAST) if publication_time(each.series, day) > run_time(D))
        each = each.between(first + DAY if "paper" in options and each.series in RENEWABLES else first, LAST)
        future.append(replace(each, value=each.value * random.uniform(0.5, 1.5, len(each))))
    put(db, future)
    put(db, [made_up("DE-LU", "price", D - 400 * DAY, D - DAY, lambda price: price + 9)], "entsoe", at(D - DAY, 11, 1))
    assert result(cli(line).json) == result(before)
    run = cli(f"backtest --zone DE-LU --from {D} --to {D + DAY} {options} --json").json["run_id"]
    assert cli(f"ledger --run {run} --json").json["ledger"][0]["expected_profit_eur"] == before["expected_profit_eur"]

    put(db, [made_up("DE-LU", "load_forecast", D, change=lambda load: load * np.linspace(0.8, 1.2, 24))])
    assert result(cli(line).json) != result(before), "a value from before the cutoff does count"


def test_bid_and_backtest_agree_and_neither_bids_twice(db, cli, monkeypatch):
    single = cli(f"bid --zone ES --day {D} --json").json
    summary = cli(f"backtest --zone ES --from {D - 3 * DAY} --to {D + 3 * DAY} --json").json
    (same_day,) = column(db, "SELECT id FROM decisions WHERE run_id = %s AND delivery_day = %s", summary["run_id"], D)
    assert result(cli(f"reproduce {same_day} --json").json) == result(single)
    bids = count(db, "bids")
    assert cli(f"bid --zone ES --day {D} --json").json == single
    assert cli(f"backtest --zone ES --from {D - 3 * DAY} --to {D + 3 * DAY} --json").json == summary
    assert count(db, "bids") == bids


def test_the_seed_matters(db, cli):
    assert (
        len({cli(f"bid --zone ES --day {D} --seed {seed} --json").json["expected_profit_eur"] for seed in (0, 1)}) == 2
    )
    assert column(db, "SELECT revision FROM current_decisions") == [2]


def test_a_stop_is_a_decision_with_its_reason(db, cli):
    stop = cli(f"bid --zone ES --day {D} --cost 500 --json").json
    assert (stop["outcome"], stop["bids"], stop["loss_probability"]) == ("stop", [], 1)
    assert "100.0% of the scenarios" in stop["reason"]
    assert cli("settle --json").json["ledger"][0]["profit_eur"] == 0


def test_settlement_is_exact_and_follows_a_revised_price(db, cli):
    day = date(2025, 10, 26)
    bids = cli(f"bid --zone DE-LU --day {day} --cost 3 --max-loss-probability 1 --json").json["bids"]
    for shift in (0, 100):
        prices = made_up("DE-LU", "price", day, change=lambda price, shift=shift: (price + shift).round(2))
        put(db, [prices])
        price_at = dict(zip(prices.start.tolist(), prices.value.tolist(), strict=True))
        legs = [(bid["side"], Decimal(str(price_at[datetime.fromisoformat(bid["start"]).timestamp()]))) for bid in bids]
        expected = sum(price * Decimal("0.9" if side == "sell" else "-1.1") / 4 for side, price in legs) - 3
        assert [cli("settle --json").json["settled"] for _ in range(2)] == [1, 0]
        assert column(db, "SELECT profit_eur FROM ledger") == [expected]
    assert count(db, "settlements") == 2


def test_a_decision_can_be_reproduced_after_its_data_was_corrected(db, cli):
    made = cli(f"bid --zone ES --day {D} --json").json
    put(db, [made_up("ES", "price", D - 9 * DAY, D, lambda price: price * 2)])
    assert cli(f"bid --zone ES --day {D} --json").json["expected_profit_eur"] != made["expected_profit_eur"]
    assert result(cli(f"reproduce {made['decision_id']} --json").json) == result(made)
    cli("reproduce 999").fails(2, "no decision 999")


def test_a_backtest_gets_through_a_hole_in_the_prices(empty_db, cli):
    prices = made_up("ES", "price", D - 400 * DAY, D + 9 * DAY)
    put(empty_db, [prices.where((prices.start < midnight(D)) | (prices.start >= midnight(D + DAY)))])
    summary = cli(f"backtest --zone ES --from {D - DAY} --to {D + 9 * DAY} --json").json
    assert (summary["days"], summary["unsettled_days"], summary["missing_inputs"]["load_forecast"]) == (11, 1, 10)
    assert column(empty_db, "SELECT delivery_day FROM decisions WHERE cause = 'no_forecast'") == [D + DAY]


@pytest.fixture
def ready(live_db):
    put(live_db, [made_up("ES", "price", LIVE_DAY - DAY)], now=run_time(LIVE_DAY))
    return live_db


def test_live_bids_change_only_on_request_and_only_before_the_gate(ready, cli, set_clock):
    live = cli("bid --zone ES --json").json
    assert (live["mode"], live["delivery_day"], live["outcome"]) == ("live", str(LIVE_DAY), "trade")
    put(ready, [made_up("ES", "load_forecast", LIVE_DAY)], now=run_time(LIVE_DAY))
    assert result(cli("bid --zone ES --json").json) == result(live)
    cli("bid --zone ES --cost 1").fails(1, "--revise")
    revised = cli("bid --zone ES --cost 1 --revise --json").json
    assert column(ready, "SELECT DISTINCT revision FROM live_bids") == [revised["revision"]] == [2]

    before = rows(ready, "SELECT * FROM live_bids")
    set_clock(at(LIVE_DAY - DAY, 12))
    cli("bid --zone ES --revise").fails(1, "has closed")
    set_clock(at(LIVE_DAY, 9))
    assert cli(f"bid --zone ES --day {LIVE_DAY} --cost 500 --json").json["mode"] == "simulated"
    assert rows(ready, "SELECT * FROM live_bids") == before


def test_after_the_gate_the_outcome_is_late(ready, cli, set_clock, home):
    set_clock(at(LIVE_DAY - DAY, 12))
    late = cli("bid --zone ES --json").json
    assert (late["outcome"], late["bids"], late["files"]) == ("late", [], [])
    assert not (home / "bids").exists()


def test_a_decision_that_runs_past_the_gate_is_late(ready, cli, set_clock, monkeypatch):
    real = step.decide
    monkeypatch.setattr(step, "decide", lambda *arguments: (set_clock(at(LIVE_DAY - DAY, 12)), real(*arguments))[1])
    assert cli("bid --zone ES --json").json["outcome"] == "late"


def test_the_database_refuses_a_live_decision_after_the_gate(empty_db):
    with pytest.raises(psycopg2.Error, match="live_before_the_gate"):
        rows(
            empty_db,
            """INSERT INTO decisions (asset, zone, delivery_day, mode, revision, outcome, cause, reason, cost_eur,
                settings, code_version, decided_at)
            VALUES ('a', 'ES', %s, 'live', 1, 'stop', '', '', 0, '{}', '', %s)""",
            *(D, at(D - DAY, 12)),
        )


def test_a_stop_for_missing_prices_gives_way_when_they_arrive(live_db, cli):
    assert cli("bid --zone ES --json").json["cause"] == "no_forecast"
    put(live_db, [made_up("ES", "price", LIVE_DAY - DAY)], now=run_time(LIVE_DAY))
    assert cli("bid --zone ES --json").json["outcome"] == "trade"


def test_wrong_data_is_not_bid_on(live_db, cli):
    put(live_db, [hourly("ES", "price", LIVE_DAY - DAY, [0] * 24)], now=run_time(LIVE_DAY))
    assert cli("bid --zone ES --json").json["cause"] == "no_forecast"


def test_runs_at_once_make_one_decision(ready):
    def run(_):
        with open_store() as db:
            return step.bid(db, Asset(name="a", zone="ES"), LIVE_DAY).id

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(run, range(4)))) == 1
    assert [count(ready, table) for table in ("forecasts", "decisions", "bids")] == [1, 1, 2]


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        (f"bid --zone XX --day {D}", 2, "Unknown zone 'XX'"),
        ("bid --zone ES --day 2024-06-01", 1, "Too little ES history"),
        (f"bid --zone PL --day {D}", 1, "Too little PL history"),
        ("bid --zone ES --day 2027-01-01", 2, "cannot be decided before"),
        ("bid --zone ES --day 12.06.2025", 2, "not a day"),
        ("bid", 2, "--zone or --asset"),
        ("bid --asset nobody", 2, "no battery 'nobody'"),
        ("bid --zone ES --splits 0", 2, "splits"),
        ("bid --zone ES --cost nan", 2, "cost_eur_mwh"),
        ("bid --zone ES --method best", 2, "method"),
        ("backtest --zone ES --from 2024-06-01 --to 2025-06-01", 1, "Too little ES history"),
        ("backtest --zone ES --from 2025-06-02 --to 2025-06-01", 2, "swap"),
        ("backtest --zone ES --from 2025-06-01 --to 2030-01-01", 1, f"ends on {LAST}"),
    ],
)
def test_mistakes_get_one_sentence_and_write_nothing(db, cli, line, status, words):
    cli(line).fails(status, words)
    assert [count(db, table) for table in ("forecasts", "decisions", "backtest_runs")] == [0, 0, 0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[assets.a]\nzone = "ES"\npowr_mw = 2', "assets.a.powr_mw: no such setting"),
        ('[assets.a]\nzone = "ES"\npower_mw = "big"', "assets.a.power_mw"),
        ("[assets.a]\npower_mw = 1", "assets.a.zone"),
        ('[schedule]\nwait_until = "12:30"', "schedule.wait_until"),
        ("[assets.a", "not valid TOML"),
    ],
)
def test_a_wrong_configuration_is_refused_by_the_fields_name(cli, configure, text, words):
    configure(text)
    cli("bid --asset a").fails(2, words)
