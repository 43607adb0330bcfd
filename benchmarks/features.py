"""The blend, the two-cycle battery, exclusive groups and the importer."""

import os
import tempfile
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from unittest.mock import patch

from benchmarks.baselines import pulp_profit_eur
from benchmarks.fits import THREE_YEARS
from benchmarks.harness import Ratio, backtest_seconds, command, seconds
from bessbid.market.days import days_from
from bessbid.market.series import PRICE
from bessbid.settings import Asset
from bessbid.sources.synthetic import synthetic_fuels, synthetic_zone
from bessbid.store.connection import open_store
from bessbid.store.observations import load_timeline, record
from bessbid.trading.envelope import Envelope
from bessbid.trading.optimiser import highest_expected, oracle_profit_eur


def blend() -> Iterator[Ratio]:
    ours = backtest_seconds(*THREE_YEARS, "--model", "blend", "--max-loss-probability", "auto", repeats=1)
    yield Ratio("Three-year backtest: blend with auto / arx", ours, backtest_seconds(*THREE_YEARS), 20, is_floor=False)


def blend_memory() -> Iterator[Ratio]:
    """Ten years of a SYNTHETIC market, which ends in quarter hours."""
    first, last = date(2019, 1, 1), date(2029, 12, 31)
    with tempfile.TemporaryDirectory() as home, patch.dict(os.environ, BESSBID_HOME=home):
        with open_store() as db, db:
            for each in (*synthetic_zone("DE-LU", first, last), *synthetic_fuels(first, last)):
                record(db, each, "file", "synthetic", datetime(2030, 1, 2, tzinfo=UTC))
        _, memory = command("backtest", "--zone", "DE-LU", "--model", "blend", "--from", "2020-01-01", "--to", last)
    yield Ratio("Ten years of blend (synthetic data): peak memory / limit", memory, 2000, 1, is_floor=False, unit="MB")


def two_cycles() -> Iterator[Ratio]:
    """The PuLP loop is given its prices, and neither forecasts, settles nor stores."""
    days = list(days_from(date(2024, 1, 1), date(2024, 12, 31)))
    with open_store() as db, db:
        timeline = load_timeline(db, "DE-LU", PRICE, days[0], days[-1])
    prices = {day: timeline.latest_means(day, 60) for day in days}
    battery = Asset(name="benchmark", zone="DE-LU", energy_mwh=2, cycles=2)

    def schedules() -> None:
        for day in days:
            envelope = Envelope.of(battery, day, 60)
            highest_expected(envelope, prices[day][None]), oracle_profit_eur(envelope, prices[day])

    baseline = seconds(lambda: [pulp_profit_eur(each, 2, 2) for each in prices.values()])
    yield Ratio("2024, 2 MWh, two cycles: PuLP loop / schedules and Oracle", baseline, seconds(schedules, 3), 10)


def exclusive() -> Iterator[Ratio]:
    """2025 ends with a quarter in quarter hours."""
    batteries = {
        "the paper's battery": (),
        "2 MWh, two cycles": ("--energy", "2", "--cycles", "2"),
        "10 MW / 20 MWh at 88%": (
            "--max-export-mw",
            "10",
            "--energy",
            "20",
            "--cycles",
            "2",
            "--round-trip-efficiency",
            "0.88",
        ),
    }
    for name, options in batteries.items():
        backtest_seconds("2025-09-29", "2025-10-02", *options, "--order", "exclusive", repeats=1)  # compiles
        groups, fixed = (
            backtest_seconds("2025-01-01", "2025-12-31", *options, "--order", each) for each in ("exclusive", "fixed")
        )
        yield Ratio(f"2025, {name}: exclusive / fixed", groups, fixed, 3, is_floor=False)


def importing() -> Iterator[Ratio]:
    """SYNTHETIC quarter hours in the new ENTSO-E format, each into an empty store."""
    measured = []
    for years in (1, 10):
        with tempfile.TemporaryDirectory() as home, patch.dict(os.environ, BESSBID_HOME=home):
            times = [datetime(2015, 1, 1, tzinfo=UTC) + timedelta(minutes=15 * n) for n in range(years * 35_040 + 1)]
            rows = (
                f'"{times[n]:%d/%m/%Y %H:%M} - {times[n + 1]:%d/%m/%Y %H:%M}","BZN|FR","1.5","{40_000 + n % 9973}.25"\n'
                for n in range(len(times) - 1)
            )
            file = Path(home) / "load.csv"
            file.write_text(
                '"MTU (UTC)","Area","Actual Total Load (MW)","Day-ahead Total Load Forecast (MW)"\n' + "".join(rows)
            )
            command("init")
            measured.append(command("import", file))
    (short, small), (long, large) = measured
    yield Ratio("Import (synthetic data): time for ten years / one", long, short, 11, is_floor=False)
    yield Ratio("Import (synthetic data): memory for ten years / one", large, small, 11, is_floor=False, unit="MB")
