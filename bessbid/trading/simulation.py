"""Past days replayed for batteries that share their forecast settings, and so their ensembles."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np

from bessbid.battery.periods import FileLimits
from bessbid.market.days import DAY, clock_slots, days_from, run_time
from bessbid.market.history import History, View
from bessbid.market.series import PRICE
from bessbid.market.timeline import Timeline
from bessbid.parallel import Progress, each_day, in_turn
from bessbid.settings import Asset
from bessbid.trading.clearing import bids_that_run, end_soc
from bessbid.trading.decision import decide
from bessbid.trading.model_inputs import TRACK_RECORD_DAYS, learns_its_limit
from bessbid.trading.outlook import forecast_day
from bessbid.trading.performance import IF_OTHERWISE
from bessbid.trading.proposal import Proposal, envelope_of, propose
from bessbid.trading.records import Decision, Forecast, Settlement, Start
from bessbid.trading.settlement import settle
from bessbid.trading.stop_rule import learned_limit
from forecasting.arrays import FloatArray
from forecasting.ensemble import Ensemble

TrackRecord = Mapping[date, tuple[float, float]]
"""For each day, the loss probability of its best schedule and what that schedule went on to earn."""


@dataclass(frozen=True)
class SimulatedDay:
    forecast: Forecast
    decision: Decision
    settlement: Settlement | None

    def ledger_row(self) -> dict[str, Any]:
        """With the names that the view `ledger` has."""
        made = self.decision
        results = ("executed", "profit_eur", "oracle_profit_eur", "crps", "picp_95", "mae")
        return {
            "delivery_day": made.day,
            "outcome": made.outcome,
            "reason": made.reason,
            "loss_probability": made.loss_probability,
            "expected_profit_eur": made.expected_profit_eur if made.outcome == "trade" else 0.0,
            **{name: getattr(self.settlement, name, None) for name in results},
            "missing_inputs": self.forecast.missing_inputs,
            "provisional": self.settlement is not None and self.settlement.provisional,
            "start_soc": made.start_soc,
            "end_soc": self.settlement.end_soc if self.settlement else None,
            "quarter_hour_oracle_profit_eur": getattr(self.settlement, "quarter_hour_oracle_profit_eur", None),
            "breach": made.breach,
            **{name: getattr(self.settlement, name, None) for name in IF_OTHERWISE},
        }


def simulate(
    history: History,
    assets: Sequence[Asset],
    days: Sequence[date],
    progress: Progress | None = None,
    file_limits: FileLimits | None = None,
    start: Start | None = None,
) -> list[list[SimulatedDay]]:
    """For each battery, its days in order. Each starts where the day before ends, if that is among them.

    Forecasts run side by side, and so do the schedules of a battery that is likely to start every day on its aim.
    """
    if not days:
        return [[] for _ in assets]
    earlier = days_from(days[0] - TRACK_RECORD_DAYS * DAY, days[-1]) if any(map(learns_its_limit, assets)) else ()
    replays = [_Replay(history, asset, file_limits or {}, days[0], start) for asset in assets]
    settings, wanted = assets[0].forecast_settings, set(days)

    def ahead(day: date) -> tuple[Forecast, Ensemble | None, list[Proposal | None]]:
        forecast, ensemble = forecast_day(history, settings, View.simulated(day, assets[0].information))
        likely = (learns_its_limit(a) or (day in wanted and envelope_of(a, day).balances_exactly) for a in assets)
        return (
            forecast,
            ensemble,
            [propose(a, ensemble, day) if yes else None for a, yes in zip(assets, likely, strict=True)],
        )

    def finish(found: tuple[Forecast, Ensemble | None, list[Proposal | None]]) -> None:
        forecast, ensemble, proposals = found
        for replay, usual in zip(replays, proposals, strict=True):
            if forecast.view.day in wanted:
                replay.add(forecast, ensemble, usual)
            replay.record |= _track_record(history, replay.asset, {forecast.view.day: usual})
            replay.record_if_fixed |= _track_record(
                history, replay.asset, {forecast.view.day: usual and usual.if_fixed}
            )

    in_turn(ahead, finish, sorted({*earlier, *days}), progress)
    return [replay.days for replay in replays]


@dataclass
class _Replay:
    """One battery's days so far. The day `due` has this `start`, and any other the one that is assumed."""

    history: History
    asset: Asset
    file_limits: FileLimits
    due: date
    start: Start | None
    days: list[SimulatedDay] = field(default_factory=list)
    record: dict[date, tuple[float, float]] = field(default_factory=dict)
    record_if_fixed: dict[date, tuple[float, float]] = field(default_factory=dict)

    def add(self, forecast: Forecast, ensemble: Ensemble | None, usual: Proposal | None) -> None:
        """`usual` is the proposal from the assumed start and without limits from files, if that was made."""
        day, prices = forecast.view.day, self.history.timelines[PRICE]
        asset = self.asset.with_file_limits(self.file_limits.get(day, ()))
        start = (self.start if day == self.due else None) or Start.assumed(asset, day)
        if usual and usual.start and usual.start.soc == start.soc and not asset.file_limits:
            proposal: Proposal | None = replace(usual, start=start)
        else:
            proposal = propose(asset, ensemble, day, start)
        limits = (
            _limit(asset, self.record, day),
            _limit(asset, self.record_if_fixed, day) if asset.order == "exclusive" else None,
        )
        decision = replace(decide(asset, forecast, proposal, *limits), start=start)
        self.days.append(SimulatedDay(forecast, decision, settle(decision, forecast.quantiles, prices)))
        self.due, self.start = day + DAY, start_after(decision, prices)


def start_after(decision: Decision, prices: Timeline) -> Start:
    """Of the next day, in a simulation."""
    run = bids_that_run(decision, prices)
    return Start.carried(end_soc(decision, run), "bids" if run else "idle")


def stop_limits(load_history: Callable[[], History], assets: Sequence[Asset], view: View) -> list[float]:
    """Each battery's limit for one day. Only an `auto` one needs the history, to replay the year before."""
    if not (learners := [asset for asset in assets if learns_its_limit(asset)]):
        return [_limit(asset, {}, view.day) for asset in assets]
    history = load_history()
    earlier = list(days_from(view.day - TRACK_RECORD_DAYS * DAY, view.day - DAY))
    proposed = _propose(history, learners, earlier, information_to_learn_from(assets[0], view), None)
    records = {
        asset: _track_record(history, asset, {day: found[1][position] for day, found in proposed.items()})
        for position, asset in enumerate(learners)
    }
    return [_limit(asset, records.get(asset, {}), view.day) for asset in assets]


def information_to_learn_from(asset: Asset, view: View) -> str:
    """A live run never has the paper's information, so it must not learn from days that had."""
    return "gate" if (view.is_live and asset.information == "paper") else asset.information


def past_proposals(history: History, asset: Asset, days: Sequence[date], information: str) -> list[Proposal | None]:
    return [found[1][0] for found in _propose(history, [asset], days, information, None).values()]


def limit_after(history: History, asset: Asset, proposals: Mapping[date, Proposal | None], day: date) -> float:
    """The battery's limit for a day, given what it proposed on the days before."""
    return _limit(asset, _track_record(history, asset, proposals), day)


def _propose(
    history: History, assets: Sequence[Asset], days: Sequence[date], information: str, progress: Progress | None
) -> dict[date, tuple[Forecast, list[Proposal | None]]]:
    settings = assets[0].forecast_settings

    def one_day(day: date) -> tuple[Forecast, list[Proposal | None]]:
        forecast, ensemble = forecast_day(history, settings, View.simulated(day, information))
        return forecast, [propose(asset, ensemble, day) for asset in assets]

    return dict(zip(days, each_day(one_day, days, progress), strict=True))


def _track_record(history: History, asset: Asset, proposals: Mapping[date, Proposal | None]) -> TrackRecord:
    record = {}
    for day, proposal in proposals.items() if learns_its_limit(asset) else ():
        if (
            proposal is not None
            and not np.isnan(prices := _prices_as_first_used(history, day, asset.minutes(day))).any()
        ):
            record[day] = proposal.shortfall, float(proposal.at_stake.profit_eur(prices))
    return record


def _prices_as_first_used(history: History, day: date, minutes: int) -> FloatArray:
    """As known at the next day's cutoff, which is the earliest of the decisions that learn from them."""
    face = history.timelines[PRICE].known_at(run_time(day + DAY).timestamp(), day, day, minutes)[0]
    return face[list(clock_slots(day, minutes))]


def _limit(asset: Asset, record: TrackRecord, day: date) -> float:
    if asset.max_loss_probability != "auto":
        return asset.max_loss_probability
    past = [record[each] for each in days_from(day - TRACK_RECORD_DAYS * DAY, day - DAY) if each in record]
    return learned_limit(*np.array(past).reshape(-1, 2).T)
