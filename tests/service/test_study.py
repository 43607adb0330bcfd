import csv

import pytest

RANGE = "--zone ES --from 2025-03-25 --to 2025-04-01 --splits 4 --information gate"
METHODS = ["is", "hs", "qrm", "ms", "hs-ave", "qrm-ave", "ms-ave"]


def test_the_study_and_the_backtest_are_the_same_calculation(db, cli):
    study = cli(f"study {RANGE} --json").json
    assert list(study["trading"]["40"]) == ["oracle", "naive", "arx", "arx-s", *METHODS]
    for method in METHODS:
        best = study["trading"]["0"][method]
        backtest = cli(f"backtest {RANGE} --method {method} --max-loss-probability {best['q']} --json").json
        ours = study["price"][method] | best | {"oracle_profit_eur": study["trading"]["0"]["oracle"]["profit_eur"]}
        for key in ("crps", "picp_95", "profit_eur", "oracle_profit_eur", "trade_share", "var_5_eur"):
            assert ours[key] == pytest.approx(backtest[key]), (method, key)
        assert best["by_q"][-1]["trade_share"] == 1


def test_the_result_does_not_depend_on_the_number_of_threads(db, cli, monkeypatch):
    results = []
    for threads in ("1", "3"):
        monkeypatch.setenv("BESSBID_THREADS", threads)
        results.append(cli(f"study {RANGE} --json").json)
    assert results[0] == results[1]


def test_tables_and_figures_even_for_one_day(db, cli, tmp_path):
    printed = cli("study --zone DE-LU --from 2025-10-26 --to 2025-10-26 --splits 2 --out out").out
    assert "information 'paper'" in printed
    assert printed.count("in hindsight") == 2
    assert {path.name for path in (tmp_path / "out").glob("*.png")} == {"data.png", "splits.png", "trading.png"}
    price = list(csv.DictReader((tmp_path / "out" / "price.csv").read_text().splitlines()))
    assert [(row["method"], row["information"]) for row in price] == [(method, "paper") for method in METHODS]
