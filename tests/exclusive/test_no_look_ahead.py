"""The test against look-ahead, for groups."""

from datetime import date

import pytest

from tests.service import test_models


@pytest.mark.parametrize(
    ("day", "options"),
    [
        (date(2025, 6, 12), "--max-loss-probability auto --cost 15 --splits 1"),
        (date(2025, 11, 5), "--energy 2 --cycles 2 --splits 5"),
    ],
)
def test_the_future_changes_no_group(db, cli, monkeypatch, day, options):
    seen, plain = [], test_models.result
    monkeypatch.setattr(
        test_models, "result", lambda made: seen.append(made["groups"]) or [plain(made), made["groups"]]
    )
    test_models.test_the_future_changes_nothing_and_a_backtest_agrees(db, cli, day, f"{options} --order exclusive")
    assert seen
    assert all(seen)
