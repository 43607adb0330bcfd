"""The demo's refusals. tests/test_packaging.py runs it whole."""

import os
from unittest.mock import patch

from bessbid.market.days import DAY
from bessbid.report.documents import series_csv
from tests.support.market import LIVE_DAY, made_up


def test_too_few_prices_are_refused_before_airflow_starts_and_an_earlier_demos_zones_do_not_count(cli, home, tmp_path):
    for zone in ("ES", "DE-LU"):
        prices = made_up(zone, "price", LIVE_DAY - 60 * DAY, LIVE_DAY)
        (file := tmp_path / f"{zone}.csv").write_text(series_csv(prices).replace("value", "price"))
        with patch.dict(os.environ):
            done = cli("demo --data", file)
        assert (done.status, f"under 333 days of prices for {zone}, which" in done.err) == (1, True)
    assert not (home / "demo-real" / "airflow").exists()
