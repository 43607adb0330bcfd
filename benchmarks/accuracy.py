"""The figures of docs/results.md for `blend` and for groups, from a store that holds the real market files."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from datetime import date
from itertools import product
from typing import Any
from unittest.mock import patch

import click
import numpy as np

from bessbid.market.calendar import calendar_series
from bessbid.market.days import DAY, at, days_from
from bessbid.market.series import LOAD, PRICE
from bessbid.market.timeline import Timeline
from bessbid.settings import Asset
from bessbid.steps.replay import load_range
from bessbid.store.connection import open_store
from bessbid.trading.model_inputs import history_days
from bessbid.trading.performance import IF_OTHERWISE
from bessbid.trading.simulation import SimulatedDay, simulate
from forecasting.arrays import FloatArray
from forecasting.blend import model, periods
from forecasting.blend.learners import LEARNERS
from forecasting.significance import diebold_mariano_p_value

CASES: tuple[tuple[str, Any], ...] = (
    ("DE-LU", "gate"),
    ("ES", "gate"),
    ("DE-LU", "early-auction"),
    ("DE-LU", "paper"),
    ("ES", "paper"),
)
ZONES = ("CZ", "DE-LU", "DK1", "ES", "FI", "FR", "HU", "IT-NORD", "NL", "NO5", "SE3")


def replay(assets: Sequence[Asset], first: date, last: date, every: int = 1) -> list[list[SimulatedDay]]:
    with open_store() as db:
        history = load_range(db, assets, first, last)
    return simulate(history, assets, list(days_from(first, last))[::every])


def daily(days: Sequence[SimulatedDay], name: str) -> FloatArray:
    return np.array([float(getattr(day.settlement, name)) for day in days])


def capture(days: Sequence[SimulatedDay]) -> float:
    return float(daily(days, "profit_eur").sum() / daily(days, "oracle_profit_eur").sum())


def scores(days: Sequence[SimulatedDay]) -> str:
    mae, crps, picp = (daily(days, name).mean() for name in ("mae", "crps", "picp_95"))
    return f"MAE {mae:.2f}, CRPS {crps:.2f}, PICP {picp:.2%},"


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.option("--years", nargs=2, type=int, default=(2022, 2024))
@click.option("--zone")
def results(years: tuple[int, int], zone: str | None) -> None:
    """`blend` with `auto` against ARX with its default stop rule, at cost 0 and 40."""
    span = date(years[0], 1, 1), date(years[1], 12, 31)
    for case in (case for case in CASES if zone in (None, case[0])):
        shared: dict[str, Any] = {"name": "any", "zone": case[0], "information": case[1]}
        arx = replay([Asset(**shared, cost_eur_mwh=cost) for cost in (0, 40)], *span)
        blend = replay(
            [Asset(**shared, cost_eur_mwh=cost, model="blend", max_loss_probability="auto") for cost in (0, 40)], *span
        )
        for name, (free, dear) in (("arx", arx), ("blend", blend)):
            print(*case, name, scores(free), f"capture {capture(free):.2%} / {capture(dear):.2%}")
        pairs = ((0, "crps"), (0, "profit_eur"), (1, "profit_eur"))
        p_values = [diebold_mariano_p_value(daily(blend[n], name) - daily(arx[n], name)) for n, name in pairs]
        print("  Diebold-Mariano p for CRPS, profit at cost 0 and at 40:", *(f"{p:.2g}" for p in p_values), flush=True)


@main.command()
def zones() -> None:
    """`blend` with `auto` in 2024, at cost 0 and 40. The store must hold all eleven zones."""
    for zone, information in product(ZONES, ("gate", "early-auction")):
        shared: dict[str, Any] = {"name": "any", "zone": zone, "information": information, "model": "blend"}
        assets = [Asset(**shared, cost_eur_mwh=cost, max_loss_probability="auto") for cost in (0, 40)]
        free, dear = replay(assets, date(2024, 1, 1), date(2024, 12, 31))
        print(zone, information, scores(free), f"capture {capture(free):.2%} / {capture(dear):.2%}", flush=True)


@main.command()
@click.argument("zone")
def quarter_hours(zone: str) -> None:
    """`blend` under `gate` from January to March 2026, for 2 MWh and two cycles, with what the store holds."""
    asset = Asset(name="any", zone=zone, model="blend", energy_mwh=2, cycles=2)
    (days,) = replay([asset], date(2026, 1, 1), date(2026, 3, 31))
    lacking = Counter(name for day in days for name in day.forecast.missing_inputs)
    print(zone, scores(days), f"capture {capture(days):.2%}; days without each input: {dict(lacking)}")


@main.command()
def spikes() -> None:
    """The week after a SYNTHETIC hour at 2,300 EUR/MWh, planted in real prices once in each month of 2024."""
    first, last = date(2024, 1, 1), date(2024, 12, 31)
    for zone, name in product(("DE-LU", "ES"), ("arx", "blend")):
        asset, kept = Asset(name="any", zone=zone, model=name), []
        with open_store() as db:
            history = load_range(db, [asset], first, last)
        rows = history.timelines[PRICE].revisions
        for month in range(1, 13):
            day = date(2024, month, 12)
            values = np.where(rows.start == at(day, 2 * month - 2).timestamp(), 2300.0, rows.value)
            prices = Timeline(replace(rows, value=values), first - history_days(asset) * DAY, last)
            spiked = replace(history, timelines={**history.timelines, PRICE: prices})
            week = list(days_from(day + DAY, day + 7 * DAY))
            profit = [daily(simulate(each, [asset], week)[0], "profit_eur").sum() for each in (spiked, history)]
            kept.append(profit[0] / profit[1])
        print(zone, name, f"keeps {np.mean(kept):.1%} of a week's profit, and at least {min(kept):.1%}", flush=True)


@main.command()
def batteries() -> None:
    """Germany under `gate`: two cycles of 2 MWh in 2024, and linked orders at cost 40 from 2022 to 2024."""
    for name in ("arx", "blend"):
        shared: dict[str, Any] = {"name": "any", "zone": "DE-LU", "model": name}
        assets = [Asset(**shared, energy_mwh=2, cycles=2), Asset(**shared, cost_eur_mwh=40, order="linked")]
        large, linked = replay(assets, date(2022, 1, 1), date(2024, 12, 31))
        print(name, f"two cycles {capture(large[-366:]):.2%}, linked {capture(linked):.2%}", flush=True)


@main.command()
def groups() -> None:
    """Exclusive groups under `gate`. The store must hold Finland, and Germany until March 2026."""
    two: dict[str, Any] = {"energy_mwh": 2, "cycles": 2}
    wide = two | {"max_groups": 4, "max_blocks": 24, "block_gaps": True}
    cases: list[tuple[str, str, date, date, list[dict[str, Any]]]] = [
        ("DE-LU", "arx", date(2022, 1, 1), date(2024, 12, 31), [{}, {"cost_eur_mwh": 40}]),
        ("FI", "arx", date(2024, 1, 1), date(2024, 12, 31), [{}, two]),
        ("DE-LU", "arx", date(2026, 1, 1), date(2026, 3, 31), [two]),
        ("DE-LU", "blend", date(2026, 1, 1), date(2026, 3, 31), [two, wide]),
    ]
    for zone, name, first, last, variants in cases:
        assets = [Asset(name="any", zone=zone, model=name, order="exclusive", **each) for each in variants]
        for variant, days in zip(variants, replay(assets, first, last), strict=True):
            oracle_eur = daily(days, "oracle_profit_eur").sum()
            others = (f"{key} {daily(days, key).sum() / oracle_eur:.2%}" for key in IF_OTHERWISE)
            print(zone, first, last, name, variant, f"capture {capture(days):.2%}", *others, flush=True)


@contextmanager
def _afresh(change: AbstractContextManager[object]) -> Iterator[None]:
    """A changed model must neither use the real one's kept work, nor leave its own behind."""
    periods.GROUNDWORK.clear()
    with change, patch.dict(os.environ, BESSBID_CACHE_MB="0"):
        yield
    periods.GROUNDWORK.clear()


def _without_features(*prefixes: str) -> AbstractContextManager[object]:
    build = periods.build_features

    def blanked(*arguments: Any) -> Any:
        found = build(*arguments)
        kept: dict[str, Any] = {
            part: {name: values * (not name.startswith(prefixes)) for name, values in getattr(found, part).items()}
            for part in ("hourly", "daily")
        }
        return replace(found, **kept)

    return _afresh(patch.object(periods, "build_features", blanked))


def _variants() -> Iterator[tuple[str, AbstractContextManager[object]]]:
    yield "nothing", nullcontext()
    for learner in list(LEARNERS):
        others = {each: weights for each, weights in LEARNERS.items() if each is not learner}
        yield learner.__name__, _afresh(patch.dict(LEARNERS, others, clear=True))
    steady = patch.object(model, "expected_error_size", lambda predicted, _: np.ones_like(predicted))
    yield "the volatility model", _afresh(steady)
    yield "the merit order", _without_features("merit")
    yield "recent shapes", _without_features("shape")
    yield "fuels", _without_features("gas", "coal")
    yield "holidays and season", _without_features("holiday", "season")


@main.command()
def parts() -> None:
    """What leaving out each part costs, on every eighth day of 2020 and 2021, averaged over zones and information."""
    whole = None
    for name, variant in _variants():
        with variant:
            assets = [
                Asset(name="any", zone=zone, information=information, model="blend") for zone, information in CASES
            ]
            runs = [replay([asset], date(2020, 1, 1), date(2021, 12, 31), every=8)[0] for asset in assets]
        figures = np.array([(np.log(daily(run, "crps").mean()), capture(run)) for run in runs]).mean(axis=0)
        whole = figures if whole is None else whole
        print(
            f"Without {name}: CRPS {np.expm1(figures[0] - whole[0]):+.1%},",
            f"capture {100 * (figures[1] - whole[1]):+.1f} points",
            flush=True,
        )


@main.command()
def holidays() -> None:
    """What the calendar is worth on the weekday holidays of 2020 and 2021, when there is no load forecast."""
    first, last = date(2020, 1, 1), date(2021, 12, 31)
    for zone in ("DE-LU", "ES"):
        asset = Asset(name="any", zone=zone, model="blend")
        with open_store() as db:
            history = load_range(db, [asset], first, last)
        history = replace(history, timelines={name: each for name, each in history.timelines.items() if name != LOAD})
        is_holiday = calendar_series(zone, first, last)["holiday"][:, 0]
        days = [day for day, free in zip(days_from(first, last), is_holiday, strict=True) if free and day.weekday() < 5]
        whole = daily(simulate(history, [asset], days)[0], "crps").mean()
        with _without_features("holiday", "season"):
            without = daily(simulate(history, [asset], days)[0], "crps").mean()
        print(zone, f"{len(days)} days: CRPS {without / whole - 1:+.1%} without holidays and season")


if __name__ == "__main__":
    main()
