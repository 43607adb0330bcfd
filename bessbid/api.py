"""bessbid for notebooks: pandas in, pandas out, and no database.

`market` has interval starts with a time zone as its index and series as its columns: `price`, and any of the
forecasts. `fuels` has trading days as its index, and `gas` and `coal`. Values count as known when they are usually
published, so a day never sees its own future. Keyword arguments are the settings of a battery in `bessbid.toml`.
"""

import warnings
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from bessbid.battery.description import figures
from bessbid.battery.entry import check_limits
from bessbid.errors import BessbidError, UsageError
from bessbid.frame_files import columns_of
from bessbid.frames import history_from, to_frame
from bessbid.market.days import DAY, MARKET_TIME, at, days_from
from bessbid.market.early_auction import absence
from bessbid.market.history import History, View
from bessbid.market.series import FUELS, GERMAN_EARLY_PRICE
from bessbid.market.zones import parse_zone
from bessbid.settings import Asset, validated
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.reader import read_files
from bessbid.trading import records
from bessbid.trading.model_inputs import history_days, require_history, require_resolution
from bessbid.trading.outlook import forecast_day
from bessbid.trading.performance import IF_OTHERWISE, totals
from bessbid.trading.records import Bid
from bessbid.trading.simulation import SimulatedDay, simulate

__all__ = ["Backtest", "Decision", "backtest", "decide", "ensemble", "read"]


@dataclass(frozen=True)
class Decision:
    outcome: str
    reason: str
    loss_probability: float | None
    expected_profit_eur: float | None
    missing_inputs: tuple[str, ...]
    bids: pd.DataFrame
    battery: dict[str, float] = field(default_factory=dict)
    start_soc: float | None = None
    breach: str | None = None
    groups: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True)
class Backtest:
    summary: pd.Series
    ledger: pd.DataFrame
    bids: pd.DataFrame
    battery: dict[str, float] = field(default_factory=dict)
    groups: pd.DataFrame = field(default_factory=pd.DataFrame)


def read(*paths: str | Path, zone: str, timezone: str | None = None, **hints: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`market` and `fuels` from any files that `bessbid import` reads. `hints` are that command's other options.

    Of Germany's series, another zone gets only EXAA's prices, as `german_early_auction_price`.
    """
    zone, clock = parse_zone(zone), ZoneInfo(timezone) if timezone else None
    files = read_files(map(Path, paths), Hints(zone, timezone=clock, with_german_early_price=True, **hints))
    found = columns_of(files, zone)
    fuels = to_frame([each for each in found if each.series in FUELS])
    fuels.index = pd.DatetimeIndex(fuels.index).tz_localize(None).rename("date")
    return to_frame([each for each in found if each.series not in FUELS]), fuels


def ensemble(
    market: pd.DataFrame, fuels: pd.DataFrame | None = None, *, zone: str, day: date | str, **settings: Any
) -> pd.DataFrame:
    """The day's price scenarios in EUR/MWh: a row for each interval, a column for each scenario.

    Under QRM the columns are each interval's 99 percentiles, and `attrs["independent"]` is true.
    """
    asset, history, day, _ = _prepare(market, fuels, zone, day, day, settings)
    forecast, found = forecast_day(history, asset, View.simulated(day, asset.information))
    if found is None:
        raise BessbidError(f"No forecast can be made for {day}: {forecast.failure}.")
    starts = pd.date_range(at(day), periods=found.members.shape[1], freq=f"{asset.minutes(day)}min", name="start")
    frame = pd.DataFrame(found.members.T, index=starts.tz_convert(MARKET_TIME)).rename_axis(columns="scenario")
    frame.attrs = {
        "information": asset.information,
        "missing_inputs": forecast.missing_inputs,
        "independent": found.independent,
    }
    return frame


def decide(
    market: pd.DataFrame,
    fuels: pd.DataFrame | None = None,
    *,
    zone: str,
    day: date | str,
    start_soc: float | None = None,
    **settings: Any,
) -> Decision:
    """What `bessbid bid` gives for that day as a simulation. Without `start_soc`, it starts on the battery's aim."""
    asset, history, day, _ = _prepare(market, fuels, zone, day, day, settings)
    ((found,),) = simulate(history, [asset], [day], start=_start(start_soc))
    made = found.decision
    about = (made.loss_probability, made.expected_profit_eur, found.forecast.missing_inputs)
    return Decision(
        made.outcome,
        made.reason,
        *about,
        _bids([made]),
        figures(asset),
        made.start_soc,
        made.breach,
        _groups([found]).drop(columns="accepted"),
    )


def backtest(
    market: pd.DataFrame,
    fuels: pd.DataFrame | None = None,
    *,
    zone: str,
    first: date | str,
    last: date | str,
    start_soc: float | None = None,
    **settings: Any,
) -> Backtest:
    """What `bessbid backtest` gives for those delivery days, both included."""
    asset, history, first, last = _prepare(market, fuels, zone, first, last, settings)
    (days,) = simulate(history, [asset], list(days_from(first, last)), start=_start(start_soc))
    rows = [day.ledger_row() for day in days]
    ledger = pd.DataFrame(rows).astype(
        {
            "profit_eur": float,
            "oracle_profit_eur": float,
            "quarter_hour_oracle_profit_eur": float,
            **dict.fromkeys(IF_OTHERWISE, float),
        }
    )
    ledger.index = pd.DatetimeIndex(ledger.pop("delivery_day"))
    summary = pd.Series({"information": asset.information, **totals(rows)})
    return Backtest(summary, ledger, _bids([day.decision for day in days]), figures(asset), _groups(days))


def _prepare(
    market: pd.DataFrame,
    fuels: pd.DataFrame | None,
    zone: str,
    first: date | str,
    last: date | str,
    settings: dict[str, Any],
) -> tuple[Asset, History, date, date]:
    asset = validated(Asset, {"name": zone, "zone": zone, **settings}, "Invalid setting")
    first, last = pd.Timestamp(first).date(), pd.Timestamp(last).date()
    if first > last:
        raise UsageError(f"The range ends on {last}, before it starts on {first}: swap the two days.")
    check_limits(asset, asset.minutes, "Invalid setting: ", first, last)
    require_resolution(asset, last)
    history = history_from(market, fuels, asset.zone, first - history_days(asset) * DAY, last)
    require_history(history, asset, View.simulated(first, asset.information))
    absent = absence(asset.zone, "for those days or their history", lambda name, _: history.holds(name))
    if absent and asset.information == "early-auction":
        warnings.warn(f"{absent[0]}: add them to market, Germany's as {GERMAN_EARLY_PRICE}.", stacklevel=3)
    return asset, history, first, last


def _start(soc: float | None) -> records.Start | None:
    if soc is not None and not 0 <= soc <= 1:
        raise UsageError(f"start_soc is {soc}: give a fraction from 0 to 1.")
    return None if soc is None else records.Start(float(soc), "given", "as given")


def _bids(decisions: list[records.Decision]) -> pd.DataFrame:
    """With a column `pair` if the battery's blocks have no gaps. It is 0 on a day of fixed orders."""
    bids = [bid for each in decisions for bid in each.bids]
    frame = pd.DataFrame(map(vars, bids), columns=list(Bid.__annotations__)).astype(
        {"volume_mw": float, "limit_eur_mwh": float}
    )
    if decisions[0].asset.splits_into_pairs:
        numbers = [number for each in decisions for number in each.pair_numbers or [0] * len(each.bids)]
        frame["pair"] = pd.array(numbers, dtype="int64")
    return _on_the_markets_clock(frame)


def _groups(days: list[SimulatedDay]) -> pd.DataFrame:
    """A row for each interval of each block."""
    rows = [
        (day.decision.day, number, n, block.chance, n == best[number - 1] if best else None, *vars(bid).values())
        for day in days
        for best in [day.settlement.accepted_blocks if day.settlement else None]
        for number, group in enumerate(day.decision.groups, 1)
        for n, block in enumerate(group.blocks, 1)
        for bid in group.bids(block)
    ]
    frame = pd.DataFrame(rows, columns=["delivery_day", "group", "block", "chance", "accepted", *Bid.__annotations__])
    return _on_the_markets_clock(frame.astype({"volume_mw": float, "limit_eur_mwh": float}))


def _on_the_markets_clock(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(
        **{edge: pd.to_datetime(frame[edge], utc=True).dt.tz_convert(MARKET_TIME) for edge in ("start", "end")}
    )
