"""The blend, `auto`, vendors' forecasts, the early auction, shadows, users' own models and `explain`."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression

from bessbid import clock
from bessbid.config import load_config
from bessbid.market.calendar import calendar_series
from bessbid.market.days import DAY, at, days_from, run_time
from bessbid.market.history import View
from bessbid.market.observations import utc_text
from bessbid.market.series import publication_time
from bessbid.market.zones import ZONES
from bessbid.settings import Asset
from bessbid.steps import second_pass
from bessbid.steps.job import Job
from bessbid.steps.replay import load_range
from bessbid.steps.run import Run
from bessbid.trading.simulation import stop_limits
from forecasting.regressor import from_estimator
from tests.support.market import LAST, LIVE_DAY, made_up, made_up_market, put, run_day
from tests.support.services import TOKEN
from tests.support.sql import column, count, rows

D = date(2025, 6, 12)
by_scikit_learn = from_estimator(LinearRegression)


def broken(inputs):
    raise ZeroDivisionError("oops")


def result(document):
    return [
        document[key]
        for key in ("outcome", "reason", "bids", "loss_probability", "expected_profit_eur", "missing_inputs")
    ]


@pytest.mark.parametrize(
    ("day", "options"),
    [
        (date(2025, 1, 5), "--model blend --max-loss-probability auto --cost 15"),
        (D, "--max-loss-probability auto --cost 15 --splits 5"),
        (date(2025, 11, 5), "--model blend --information early-auction --energy 2 --cycles 2"),
    ],
)
def test_the_future_changes_nothing_and_a_backtest_agrees(db, cli, day, options):
    line = f"bid --zone DE-LU --day {day} {options} --json"
    before = cli(line).json
    cutoff = run_time(day) + timedelta(minutes=10 * ("early" in options))
    future, random = [], np.random.default_rng(0)
    for each in made_up_market():
        each = each.between(
            next(one for one in days_from(day - 3 * DAY, LAST) if publication_time(each.series, one) > cutoff), LAST
        )
        future.append(replace(each, value=each.value * random.uniform(0.5, 1.5, len(each))))
    put(db, future)
    put(
        db,
        [made_up("DE-LU", "price", day - 300 * DAY, day - DAY, lambda price: 200 - price)],
        "entsoe",
        at(day - DAY, 11, 1),
    )
    assert result(cli(line).json) == result(before)
    run = cli(f"backtest --zone DE-LU --from {day - DAY} --to {day + DAY} {options} --json").json["run_id"]
    same_day = cli(f"ledger --run {run} --json").json["ledger"][1]
    assert (same_day["reason"], same_day["loss_probability"]) == (before["reason"], before["loss_probability"])
    assert result(cli(f"reproduce {same_day['decision_id']} --json").json) == result(before)


def test_auto_learns_from_past_days(db):
    """The limit moves when, and only when, past results do."""
    asset = Asset(name="a", zone="ES", splits=3, cost_eur_mwh=15, max_loss_probability="auto")

    def limit():
        return stop_limits(lambda: load_range(db, [asset], D, D), [asset], View.simulated(D, "gate"))[0]

    before = limit()
    noise = np.random.default_rng(0).normal
    put(db, [made_up("ES", "price", D - 150 * DAY, D - DAY, lambda price: (price + noise(0, 25, len(price))).round(2))])
    assert limit() != before


def test_blend_needs_only_one_year_of_prices(empty_db, cli):
    put(empty_db, [replace(made_up("ES", "price", D - 365 * DAY, D + 9 * DAY), zone="NO4")])
    summary = cli(f"backtest --zone NO4 --from {D} --to {D + 9 * DAY} --model blend --json").json
    assert set(summary["missing_inputs"]) == {"load_forecast", "solar_forecast", "wind_onshore_forecast", "gas", "coal"}
    assert summary["capture"] > 0.6
    assert summary["picp_95"] > 0.8


def test_blend_survives_prices_that_barely_move(empty_db, cli):
    put(
        empty_db,
        [
            made_up("ES", "price", D - 400 * DAY, D, lambda price: price * 0),
            made_up("ES", "solar_forecast", D - 400 * DAY, D, lambda mw: mw * 0),
        ],
    )
    assert cli(f"bid --zone ES --day {D} --model blend --cost 5 --json").json["outcome"] == "stop"


def test_every_zone_has_holidays():
    assert all(calendar_series(zone, date(2024, 12, 20), date(2025, 1, 5))["holiday"][5, 0] == 1 for zone in ZONES)


def test_blend_beats_arx_on_real_days_that_it_was_not_tuned_on(real_db, cli):
    arx, blend = (
        cli(f"backtest --zone DE-LU --from 2023-04-01 --to 2023-06-30 --model {model} --json").json
        for model in ("arx", "blend")
    )
    assert blend["crps"] < 0.9 * arx["crps"]
    assert blend["capture"] > arx["capture"]


def vendor_file(path, series, issues):
    lines = [f"timestamp,issued_at,{series}"]
    for issued_at, values in issues:
        lines += [
            f"{utc_text(start)},{issued_at.isoformat()},{value}"
            for start, value in zip(values.start, values.value, strict=True)
        ]
    path.write_text("\n".join(lines))
    return path


@pytest.mark.parametrize("model", ["arx", "blend"])
def test_a_vendors_forecast_counts_from_its_issue_time(db, cli, tmp_path, model):
    line = f"bid --zone ES --day {D} --model {model} --json"
    without, wind = cli(line).json, made_up("ES", "wind_onshore_forecast", D)
    late = vendor_file(
        tmp_path / "late.csv", "wind_onshore_forecast", [(at(D - DAY, 11, 1), replace(wind, value=wind.value * 2))]
    )
    assert cli("import --zone ES --json", late).json["series"][0]["series"] == "vendor_wind_onshore_forecast"
    assert result(cli(line).json) == result(without)

    issues = [(at(D - DAY, 9), wind), (at(D - 2 * DAY, 9), replace(wind, value=wind.value * 3))]
    file = vendor_file(tmp_path / "early.csv", "wind_onshore_forecast", issues)
    assert [cli("import --zone ES --json", file).json["series"][0]["new"] for _ in range(2)] == [48, 0]
    history = load_range(db, [Asset(name="a", zone="ES")], D, D)
    assert history.inputs(View.simulated(D, "gate"), 3).series["wind_onshore_forecast"][-1] == pytest.approx(wind.value)
    assert cli(line).json["missing_inputs"] == ["solar_forecast"]


@pytest.mark.parametrize("model", ["arx", "blend"])
def test_a_good_vendors_price_forecast_helps(db, cli, tmp_path, model):
    line = f"backtest --zone ES --from {D} --to {D + 4 * DAY} --model {model} --json"
    before, noise = cli(line).json["crps"], np.random.default_rng(0).normal
    issues = [
        (at(day - DAY, 8), made_up("ES", "price", day, change=lambda p: (p + noise(0, 2, len(p))).round(2)))
        for day in days_from(D - 400 * DAY, D + 4 * DAY)
    ]
    cli("import --zone ES", vendor_file(tmp_path / "prices.csv", "price_forecast", issues))
    assert cli(line).json["crps"] < before / 2


def test_a_scikit_learn_regressor_plugs_in(db, cli):
    own, arx = (
        cli(f"bid --zone ES --day {D} --model {model} --method is --json").json
        for model in (f"{__name__}:by_scikit_learn", "arx")
    )
    assert (own["bids"], own["expected_profit_eur"]) == (
        arx["bids"],
        pytest.approx(arx["expected_profit_eur"], abs=1e-4),
    )
    cli(f"bid --zone ES --day {D} --model {__name__}:broken").fails(1, "ZeroDivisionError: oops")
    cli(f"bid --zone ES --day {D} --model no.such:thing").fails(2, "Cannot load")


@pytest.mark.parametrize("arrives", [True, False])
def test_the_second_pass(live_db, services, set_clock, configure, monkeypatch, cli, arrives):
    configure('[assets.early]\nzone = "DE-LU"\ninformation = "early-auction"\n[assets.plain]\nzone = "DE-LU"')
    monkeypatch.setenv("BESSBID_WEBHOOK_URL", services.url("broker"))
    run_day(live_db, LIVE_DAY, set_clock)
    assert (count(live_db, "alerts"), clock.now()) == (0, run_time(LIVE_DAY))
    services.withheld = set() if arrives else {"early_auction_price"}
    run = Run(live_db, load_config(), Job(LIVE_DAY, False, "DE-LU"))
    set_clock(at(LIVE_DAY - DAY, 11, 30))
    assert second_pass.is_done_waiting(run, TOKEN) == arrives
    set_clock(at(LIVE_DAY - DAY, 11, 40))
    for _ in range(2):
        assert second_pass.is_done_waiting(run, TOKEN)
        second_pass.revise(run)
    sent = [(each["asset"], each["revision"]) for each in services.posted("broker")]
    assert sent == [("early", 1), ("plain", 1), *([("early", 2)] if arrives else [])]
    assert column(live_db, "SELECT kind FROM alerts") == ([] if arrives else ["input_missing"])
    if arrives:
        set_clock(at(LIVE_DAY, 9))
        assert result(cli(f"bid --asset early --day {LIVE_DAY} --json").json) == result(services.posted("broker")[-1])


def test_shadows_get_a_ledger_and_no_bids(live_db, services, set_clock, configure, monkeypatch, cli, home):
    shadow = '[shadows.{}]\nshadow_of = "madrid"\nmodel = "{}"\n'
    configure(
        '[assets.madrid]\nzone = "ES"\ncost_eur_mwh = 2\n'
        + shadow.format("better", "blend")
        + shadow.format("worse", f"{__name__}:broken")
    )
    monkeypatch.setenv("BESSBID_WEBHOOK_URL", services.url("broker"))
    for day in (LIVE_DAY, LIVE_DAY + DAY):
        set_clock(run_time(day))
        run_day(live_db, day, set_clock)
    ledger = {row["asset"]: row for row in rows(live_db, "SELECT * FROM ledger WHERE delivery_day = %s", LIVE_DAY)}
    assert {name: (row["mode"], row["outcome"]) for name, row in ledger.items()} == {
        "madrid": ("live", "trade"),
        "better": ("shadow", "trade"),
        "worse": ("shadow", "stop"),
    }
    assert ledger["better"]["oracle_profit_eur"] == ledger["madrid"]["oracle_profit_eur"], "it inherits the cost"
    assert cli("bid --asset better --json").json["bids"] == []
    offered = [
        *column(live_db, "SELECT asset FROM current_bids"),
        *(each["asset"] for each in services.posted("broker")),
    ]
    assert {*offered, *(path.stem for path in (home / "bids").rglob("*.*"))} == {"madrid"}
    gain = cli("status --json").json["shadows"][0]
    assert (gain["days"], gain["gain_eur"]) == (
        1,
        pytest.approx(float(ledger["better"]["profit_eur"] - ledger["madrid"]["profit_eur"])),
    )


@pytest.mark.parametrize("options", ["", "--model blend --energy 2 --cycles 2"])
def test_explain_finds_the_input_that_was_moved(db, cli, options):
    def load_effect(document):
        return next(each["profit_eur"] for each in document["drivers"] if each["input"] == "load_forecast")

    usual = load_effect(cli(f"explain --zone ES --day {D} {options} --json").json)
    put(db, [made_up("ES", "load_forecast", D, change=lambda load: load * (1 + 0.5 * (np.arange(24) > 16)))])
    found = cli(f"explain --zone ES --day {D} {options} --json").json
    assert load_effect(found) > usual + 10
    assert found["best"]["schedule"] == found["bids"]
    assert found["best"]["expected_profit_eur"] == pytest.approx(found["expected_profit_eur"])
    measure = "expected_profit_eur" if options else "median_profit_eur"
    assert len(found["runners_up"]) == 5
    assert all(
        each[measure] <= found["best"][measure] and each["schedule"] != found["bids"] for each in found["runners_up"]
    )
    assert "Runners-up" in cli(f"explain {found['decision_id']}").out
    cli("explain --zone ES").fails(1, "no decision")
