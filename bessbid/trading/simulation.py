"""Past days replayed for batteries that share their forecast settings, and so their ensembles."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from bessbid.market.days import DAY, clock_slots, days_from, run_time
from bessbid.market.history import History, View
from bessbid.market.series import PRICE
from bessbid.parallel import Progress, each_day
from bessbid.settings import Asset
from bessbid.trading.decision import Proposal, decide, propose
from bessbid.trading.model_inputs import TRACK_RECORD_DAYS, learns_its_limit
from bessbid.trading.outlook import forecast_day
from bessbid.trading.records import Decision, Forecast, Settlement
from bessbid.trading.settlement import settle
from bessbid.trading.stop_rule import learned_limit
from forecasting.arrays import FloatArray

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
        }


def simulate(
    history: History, assets: Sequence[Asset], days: Sequence[date], progress: Progress | None = None
) -> list[list[SimulatedDay]]:
    """For each battery, its days in order."""
    if not days:
        return [[] for _ in assets]
    earlier = days_from(days[0] - TRACK_RECORD_DAYS * DAY, days[-1]) if any(map(learns_its_limit, assets)) else ()
    proposed = _propose(history, assets, sorted({*earlier, *days}), assets[0].information, progress)
    results: list[list[SimulatedDay]] = []
    for position, asset in enumerate(assets):
        record = _track_record(history, asset, {day: found[1][position] for day, found in proposed.items()})
        results.append([])
        for day in days:
            forecast, proposals = proposed[day]
            decision = decide(asset, forecast, proposals[position], _limit(asset, record, day))
            results[-1].append(
                SimulatedDay(forecast, decision, settle(decision, forecast.quantiles, history.timelines[PRICE]))
            )
    return results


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
            record[day] = proposal.shortfall, float(proposal.schedule.profit_eur(prices))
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
