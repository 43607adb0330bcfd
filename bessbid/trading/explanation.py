"""Why a decision came out as it did. It treats the model as a black box, so it works for any."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from bessbid.market.history import History, View
from bessbid.market.series import GERMAN_EARLY_PRICE, PRICE, SERIES
from bessbid.settings import Asset
from bessbid.trading.envelope import Envelope
from bessbid.trading.model_inputs import DayInputs
from bessbid.trading.orders import price_taking_limits, to_bids, to_groups
from bessbid.trading.outlook import ensemble_from
from bessbid.trading.proposal import best_schedule, envelope_of, propose, propose_pairs, whole_days
from bessbid.trading.records import Start, groups_document
from bessbid.trading.schedule import Choices, Schedule
from bessbid.trading.stop_rule import loss_probability
from forecasting.arrays import FloatArray
from forecasting.ensemble import Ensemble
from forecasting.inputs import Inputs

USUAL_DAYS = 28
_RUNNERS_UP = 5
_PERCENTILES = (1, 5, 25, 50, 75, 95, 99)


def explain(history: History, asset: Asset, view: View, start: Start | None = None) -> dict[str, Any]:
    given = DayInputs.of(history, asset, view)
    inputs, fine = given.hourly, given.fine
    ensemble = ensemble_from(inputs, fine, asset, view.day)[0]
    envelope = envelope_of(asset, view.day, start.soc if start else None)
    schedule, profit_eur = best_schedule(asset, envelope, ensemble, view.day)
    best, runners_up = (
        _best(asset, envelope, ensemble, view.day)[1],
        _runners_up(asset, envelope, ensemble, schedule, view.day),
    )
    offer = propose(asset, ensemble, view.day, start) if asset.order == "exclusive" else None
    if offer is not None and offer.groups:
        choices = Choices(offer.schedule, offer.groups)
        schedule, profit_eur = offer.schedule, choices.profit_eur(whole_days(asset, ensemble, view.day))
        groups = groups_document(to_groups(choices, offer.chances, asset.zone, view.day))
        best, runners_up = (
            _describe(asset, view.day, schedule, profit_eur) | {"groups": groups},
            [best, *runners_up[:-1]],
        )
    drivers = []
    for name in (name for name in inputs.series if name in (*SERIES, GERMAN_EARLY_PRICE)):
        if (usual := _with_usual_values(inputs, name)) is not None:
            shift = ensemble.members.mean(axis=0) - ensemble_from(usual, fine, asset, view.day)[0].members.mean(axis=0)
            effect = {
                "price_eur_mwh": float(shift.mean()),
                "profit_eur": float(schedule.profit_eur(shift) + schedule.cost_eur),
            }
            drivers += (
                [{"input": "previous day's price" if name == PRICE else name, **effect}]
                if np.abs(shift).max() > 1e-6
                else []
            )
    counts, edges = np.histogram(profit_eur.clip(*np.quantile(profit_eur, [0.005, 0.995])), bins=12)
    return {
        "drivers": sorted(drivers, key=lambda each: -abs(each["profit_eur"])),
        "profit_percentiles_eur": dict(
            zip(map(str, _PERCENTILES), np.percentile(profit_eur, _PERCENTILES).tolist(), strict=True)
        ),
        "profit_histogram": {"edges_eur": edges.tolist(), "shares": (counts / counts.sum()).tolist()},
        "best": best,
        "runners_up": runners_up,
    }


def _with_usual_values(inputs: Inputs, name: str) -> Inputs | None:
    """The input's latest day replaced by its mean over the four weeks before, or None if it has no recent day."""
    values = inputs.series[name].copy()
    known = np.flatnonzero(~np.isnan(values[:, 0]))
    if len(known) < 2 or known[-1] < len(values) - 3:
        return None
    values[known[-1]] = values[known[-1 - USUAL_DAYS : -1]].mean(axis=0)
    return replace(inputs, series={**inputs.series, name: values})


def _runners_up(
    asset: Asset, envelope: Envelope, ensemble: Ensemble, best: Schedule, day: date
) -> list[dict[str, Any]]:
    """The best schedules that do without one of the chosen intervals, then without one more of their own."""
    found, closed = {best.net_mw.tobytes()}, [(envelope.available, best)]
    others = []
    for available, schedule in closed:
        for interval in np.flatnonzero(schedule.net_mw):
            narrower = available & (np.arange(len(available)) != interval)
            if envelope.least_steps[interval]:  # the battery may have no other way to keep its limits
                continue
            other, description = _best(asset, replace(envelope, available=narrower), ensemble, day)
            if other.net_mw.any() and other.net_mw.tobytes() not in found:
                found.add(other.net_mw.tobytes())
                others.append(description)
                closed.append((narrower, other))
        if len(others) >= _RUNNERS_UP:
            break
    return sorted(others, key=lambda each: -each["expected_profit_eur"])[:_RUNNERS_UP]


def _best(asset: Asset, envelope: Envelope, ensemble: Ensemble, day: date) -> tuple[Schedule, dict[str, Any]]:
    """The best schedule and its description. The figures of pairs are for each being accepted on its own."""
    if not asset.splits_into_pairs or envelope.must_trade:
        schedule, profit_eur = best_schedule(asset, envelope, ensemble, day)
        return schedule, _describe(asset, day, schedule, profit_eur)
    proposal, profit_eur = propose_pairs(asset, envelope, whole_days(asset, ensemble, day), day)
    pairs = [
        {
            "schedule": to_bids(pair.schedule, asset.zone, day, pair.limits),
            "acceptance_probability": pair.acceptance,
            "expected_profit_eur": pair.expected_profit_eur,
        }
        for pair in proposal.pairs
    ]
    return proposal.schedule, _describe(asset, day, proposal.schedule, profit_eur) | {"pairs": pairs}


def _describe(asset: Asset, day: date, schedule: Schedule, profit_eur: FloatArray) -> dict[str, Any]:
    return {
        "schedule": to_bids(schedule, asset.zone, day, price_taking_limits(day)),
        "expected_profit_eur": float(profit_eur.mean()),
        "median_profit_eur": float(np.median(profit_eur)),
        "loss_probability": loss_probability(profit_eur),
    }
