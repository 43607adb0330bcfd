"""The ensembles, the backtest and the study against loops of statsmodels fits."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from statistics import mean

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.baselines import ols_multiple_split, quantreg_lines
from benchmarks.harness import Ratio, backtest_seconds, command, seconds
from bessbid.market.history import View
from bessbid.settings import Asset
from bessbid.steps.replay import load_range
from bessbid.store.connection import open_store
from forecasting.arx import build_arx
from forecasting.historical import CALIBRATION_DAYS, rolling_predictions
from forecasting.inputs import HISTORY_DAYS
from forecasting.methods import AVERAGED_SAMPLES, METHODS
from forecasting.multiple_split import draw_splits

_DAYS = (date(2022, 6, 15), date(2023, 2, 15), date(2024, 10, 15))
_SPLITS = 50
THREE_YEARS = ("2022-01-01", "2024-12-31")


def ensembles() -> Iterator[Ratio]:
    with open_store() as db:
        history = load_range(db, [Asset(name="benchmark", zone="DE-LU")], _DAYS[0], _DAYS[-1])
    models = [
        build_arx(history.inputs(View.simulated(day, "paper"), HISTORY_DAYS, without=["early_auction_price"]))[0]
        for day in _DAYS
    ]
    random = np.random.default_rng(0)

    def ours(method: str) -> float:
        return mean(seconds(partial(METHODS[method], model, _SPLITS, random), 21) for model in models)

    with threadpool_limits(1):
        splits = [280 + draw_splits(model.weekday[280:-1], _SPLITS, random) for model in models]
        ols = mean(
            seconds(partial(ols_multiple_split, m, AVERAGED_SAMPLES, s)) for m, s in zip(models, splits, strict=True)
        )
        yield Ratio("One day's MS-ave, one core: OLS loop / bessbid", ols, ours("ms-ave"), 1500)
        # The baseline is given its point forecasts, while bessbid's time includes making them.
        x, y = rolling_predictions(models[0], (182,))[:-1], models[0].price[-CALIBRATION_DAYS:]
        yield Ratio(
            "One day's QRM, one core: QuantReg loop / bessbid", seconds(partial(quantreg_lines, x, y)), ours("qrm"), 500
        )
    whole = backtest_seconds(*THREE_YEARS, "--information", "paper")
    yield Ratio("Three-year backtest: OLS loop for 1,096 days / whole process", ols * 1096, whole, 400)


def scaling() -> Iterator[Ratio]:
    long, short = (backtest_seconds("2020-06-01", last) for last in ("2025-05-05", "2020-11-27"))
    yield Ratio("Backtest: 1,800 days / 180 days", long, short, 11, is_floor=False)


def study() -> Iterator[Ratio]:
    line = ("study", "--zone", "DE-LU", "--json", "--from", THREE_YEARS[0], "--to")
    command(*line, THREE_YEARS[0])  # compiles
    (short, _), (long, memory) = command(*line, "2022-04-19"), command(*line, THREE_YEARS[1])
    yield Ratio("Study: 1,096 days / 109 days", long, short, 11, is_floor=False)
    yield Ratio("Three-year study: peak memory / limit", memory, 2000, 1, is_floor=False, unit="MB")
