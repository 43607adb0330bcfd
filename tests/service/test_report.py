import csv
import json

import pytest

from bessbid.market.days import DAY, run_time
from tests.support.browser import browser_page
from tests.support.market import LIVE_DAY, made_up, put, run_day

NAME = '=</script><img src=x onerror="alert(1)"><b>&amp;'


@pytest.mark.parametrize("width", [1400, 375])
def test_the_report_in_a_browser(live_db, services, set_clock, configure, cli, tmp_path, width):
    configure(
        f'[assets.{json.dumps(NAME)}]\nzone = "ES"\n[shadows.other]\nshadow_of = {json.dumps(NAME)}\nmethod = "hs"'
    )
    for day in (LIVE_DAY, LIVE_DAY + DAY, LIVE_DAY + 2 * DAY):
        set_clock(run_time(day))
        run_day(live_db, day, set_clock)
    summary = cli("backtest --zone ES --from 2025-04-01 --to 2025-06-01 --information paper --json").json
    assert cli("report --out out/report.html").status == 0
    trouble = []
    with browser_page(width) as page:
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("dialog", trouble.append)
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url))
        page.goto((tmp_path / "out" / "report.html").as_uri())
        live, backtest = page.locator("#book-1"), page.locator("#book-2")
        assert page.locator(".js-plotly-plot").count() == 12
        assert live.locator("h2").text_content().split() == [*NAME.split(), "live"]
        assert {NAME, "other (shadow)", "Oracle"} <= set(live.locator(".legendtext").all_text_contents())
        assert str(LIVE_DAY + 2 * DAY) in live.locator("h3").first.text_content()
        assert backtest.locator(".badge").all_text_contents() == ["simulated", "information: paper"]
        curves = backtest.locator(".js-plotly-plot").nth(2).evaluate("chart => chart.data.map(trace => trace.y.at(-1))")
        assert curves == pytest.approx([summary["oracle_profit_eur"], summary["profit_eur"]], abs=1e-3)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator("img, b").count() == 0
    assert trouble == []
    assert {row["asset"] for row in csv.DictReader(cli("ledger --csv").out.splitlines())} == {f"'{NAME}", "other"}


def test_an_empty_store_a_day_without_a_forecast_and_synthetic_data(empty_db, cli, home):
    cli("report")
    assert "Nothing has been decided yet" in (home / "report.html").read_text()
    cli("report --run 7").fails(1, "backtest 7")
    put(empty_db, [made_up("ES", "price", LIVE_DAY - 400 * DAY, LIVE_DAY - 2 * DAY)], "synthetic")
    assert "SYNTHETIC" in cli(f"bid --zone ES --day {LIVE_DAY}").out
    cli("report")
    assert all(
        words in (home / "report.html").read_text()
        for words in ("SYNTHETIC", "prices are missing", "No day has been settled")
    )
