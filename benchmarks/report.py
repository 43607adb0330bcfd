"""The report on ten years of SYNTHETIC ledgers against one year: `python -m benchmarks.report`. Needs Chromium.

A live battery and two backtests bid three full groups on quarter hours each day. Their blocks are drawn at random.
"""

import json
import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median
from unittest.mock import patch

import numpy as np

from benchmarks.harness import Ratio, seconds
from bessbid.market.days import DAY, at, clock_slots, days_from, run_time
from bessbid.market.history import View
from bessbid.market.series import PRICE
from bessbid.market.timeline import Timeline
from bessbid.report.page import render
from bessbid.settings import Asset
from bessbid.sources.synthetic import synthetic_fuels, synthetic_zone
from bessbid.steps.report import gather
from bessbid.store.confirmations import save_confirmation
from bessbid.store.connection import Connection, insert, open_store, query
from bessbid.store.decisions import save_decisions
from bessbid.store.forecasts import save_run_forecasts
from bessbid.store.holdings import Holding, Place, save_holding
from bessbid.store.ledger import save_run, save_settlements
from bessbid.store.observations import latest_batch, load_timeline
from bessbid.trading.clearing import best_blocks, cash_flow_eur
from bessbid.trading.records import Block, Decision, Forecast, Group, Settlement, Start, money
from forecasting import scores
from tests.support.browser import browser_page
from tests.support.market import put

_LAST_DAY, _YEAR_DAYS, _HISTORY_DAYS = date(2035, 12, 31), 365, 440
_NOW = at(_LAST_DAY, 9)
_REPEATS, _OPENINGS = 3, 7
_PICK = """async ([input, day]) => {
    const heading = input.closest(".day").querySelector("h3"), start = performance.now();
    const shown = new Promise((done) => new MutationObserver(done).observe(heading, { childList: true }));
    input.value = day;
    input.dispatchEvent(new Event("change"));
    await shown;
    return (performance.now() - start) / 1000;
}"""


def report() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        pages = {years * _YEAR_DAYS: Path(folder) / f"{years}.html" for years in (10, 1)}
        making = [_make(path, days) for days, path in pages.items()]
        sizes = [path.stat().st_size / 1e6 for path in pages.values()]
        opening, picking = _in_a_browser(pages)
    for what, (above, below), target, unit in (
        ("making it", making, 10, "s"),
        ("its size", sizes, 5, "MB"),
        ("opening it", opening, 2, "s"),
        ("picking a day", picking, 1.5, "s"),
    ):
        yield Ratio(f"Report (synthetic data), ten years / one: {what}", above, below, target, False, unit)


def _make(path: Path, days: int) -> float:
    with tempfile.TemporaryDirectory() as home, patch.dict(os.environ, BESSBID_HOME=home):
        os.environ.pop("BESSBID_DATABASE_URL", None)
        with patch("bessbid.clock.now", lambda: _NOW), open_store() as db:
            _fill(db, _LAST_DAY - (days - 1) * DAY)
            return seconds(lambda: path.write_text(render(gather(db)), encoding="utf-8"), _REPEATS)


def _in_a_browser(pages: Mapping[int, Path]) -> tuple[list[float], list[float]]:
    """The pages take turns, so that a slow minute of the machine falls on both."""
    opening, picking = ({days: list[float]() for days in pages} for _ in range(2))
    with browser_page() as page:
        for _, (days, path) in product(range(_OPENINGS), pages.items()):
            page.goto("about:blank")  # so that leaving one page is not counted as opening the other
            opening[days].append(seconds(partial(page.goto, path.as_uri())))
            field = page.query_selector("#book-1 input")
            picked = (_LAST_DAY - n * (days // 11) * DAY for n in range(1, 12))
            picking[days] += [page.evaluate(_PICK, [field, str(day)]) for day in picked]
    return [*map(median, opening.values())], [*map(median, picking.values())]


def _fill(db: Connection, first: date) -> None:
    since = first - _HISTORY_DAYS * DAY
    put(db, [*synthetic_zone("DE-LU", since, _LAST_DAY), *synthetic_fuels(since, _LAST_DAY)], "synthetic", _NOW)
    with db:
        prices, batch = load_timeline(db, "DE-LU", PRICE, first, _LAST_DAY), latest_batch(db)
        for seed, name in enumerate(("live", "second", "third")):
            asset = Asset(name=name, zone="DE-LU", power_mw=10, energy_mwh=20, cycles=2, order="exclusive")
            run_id = save_run(db, name, asset, first, _LAST_DAY, batch, _NOW) if seed else None
            _ledger(db, asset, run_id, list(days_from(first, _LAST_DAY)), prices, np.random.default_rng(seed))
        query(db, "ANALYZE")


def _ledger(
    db: Connection, asset: Asset, run_id: int | None, days: Sequence[date], prices: Timeline, rng: np.random.Generator
) -> None:
    forecasts, batch = [], latest_batch(db)
    for day in days:
        middle = prices.latest_quarters(day)[:, None] + rng.normal(0, 3, (len(clock_slots(day, 15)), 1)).cumsum(0)
        quantiles = middle + (scores.LEVELS - 0.5) * rng.uniform(50, 70, middle.shape)
        view = View(day, run_time(day), "gate" if run_id else "live")
        forecasts.append(Forecast(asset.forecast_settings, view, batch, quantiles=quantiles))
    forecast_ids = save_run_forecasts(db, run_id, forecasts)  # type: ignore[arg-type]
    decisions = [_decision(asset, day, rng) for day in days]
    ids = save_decisions(db, decisions, forecast_ids, "simulated" if run_id else "live", run_time(days[0]), 1, run_id)
    settlements = {}
    for id, made in zip(ids, decisions, strict=True):
        best = best_blocks(made, prices.latest_quarters(made.day))
        profit = money(cash_flow_eur(made.bids_with(best), made.day, prices.latest_quarters(made.day)))
        settled = Settlement(True, profit, profit + 100, batch, accepted_blocks=best)
        settlements[id] = replace(settled, profit_if_picked_at_random_eur=profit, profit_with_fixed_orders_eur=profit)
        if run_id is None:
            _go_live(db, id, made, best, profit)
    save_settlements(db, settlements, _NOW)


def _decision(asset: Asset, day: date, rng: np.random.Generator) -> Decision:
    def blocks(first_quarter: int, steps: list[int]) -> Iterator[Block]:
        for chance in sorted(rng.dirichlet(np.ones(asset.max_blocks)).tolist(), reverse=True):
            start = at(day) + timedelta(minutes=15 * (first_quarter + int(rng.integers(16))))
            yield Block(start, 15, tuple(rng.permutation([*steps, 1, 1]).tolist()), chance)

    groups = (
        Group("buy", Decimal(4000), tuple(blocks(0, [110] * 4))),
        Group("buy", Decimal(4000), tuple(blocks(36, [110] * 3 + [100]))),
        Group("sell", Decimal(-500), tuple(blocks(64, [90] * 7 + [83]))),
    )
    traded = Decision(asset, day, "trade", "within_risk", "Made up.", 0.1, 500, start=Start.carried(0, "bids"))
    return replace(traded, groups=groups, if_fixed=(0.0,) * len(clock_slots(day, 15)))


def _go_live(db: Connection, id: int, made: Decision, best: Sequence[int], profit: Decimal) -> None:
    """With its channels, fills and dispatch plan."""
    for place in (Place("files"), Place.at_nord_pool("production", "Desk", "TTG")):
        save_holding(db, made.asset.name, made.day, Holding(place, decision_id=id), _NOW)
    save_confirmation(db, id, made.bids_with(best), profit, "a benchmark", _NOW, list(best))
    idle = [{"start": _NOW, "end": _NOW, "traded_mw": 0, "net_mw": 0, "soc": 0}] * len(clock_slots(made.day, 15))
    document = json.dumps({"start_soc": 0, "deliverable": True, "intervals": idle}, default=str)
    plan = {"asset": made.asset.name, "delivery_day": made.day, "revision": 1, "document": document, "made_at": _NOW}
    insert(db, "dispatch_plans", [plan])


if __name__ == "__main__":
    ratios = list(report())
    print(*ratios, sep="\n")
    raise SystemExit(0 if all(each.met for each in ratios) else 1)
