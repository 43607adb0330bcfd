"""The service's health, and whether its forecasts still perform."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from bessbid import clock
from bessbid.config import Config
from bessbid.dispatch.findings import plan_findings
from bessbid.intake.review import listing
from bessbid.market.days import DAY, days_from, watchdog_time
from bessbid.market.series import FUELS, NO_ZONE, VENDOR_SERIES, ZONE_SERIES
from bessbid.market.zones import ZONES
from bessbid.orders.findings import Finding
from bessbid.orders.survey import survey
from bessbid.settings import Asset
from bessbid.steps import cautions
from bessbid.steps.job import tomorrow
from bessbid.steps.limits import coming_conflicts, limits_left_behind
from bessbid.store.alerts import alerts_since
from bessbid.store.connection import Connection, Row
from bessbid.store.observations import holds_synthetic_data, stored_days
from bessbid.store.operations import latest_pause, real_ledger
from bessbid.trading.performance import totals

RECENT_DAYS, BASELINE_DAYS = 30, 365
COVERAGE_FLOOR = 0.85  # the share of prices within the 95% interval
CAPTURE_DROP = 0.2  # absolute, against the year before


def status(db: Connection, config: Config) -> dict[str, Any]:
    """`problems` make the service unhealthy. `warnings` deserve a look."""
    with db:
        assets = [_asset_status(db, name) for name in config.assets]
        findings = _about_orders(db, config)
        warnings = (
            [each.message for each in findings if each.weight == "warning"]
            + cautions.about_delivery(config)
            + cautions.about_groups(config)
        )
        warnings += _about_data(db) + cautions.about_measurements(db, config)
        warnings += [
            f"{asset.name}: {text}"
            for asset in config.strategies()
            for text in cautions.about_early_prices(db, asset, tomorrow(), tomorrow())
        ]
        warnings += [text for asset in config.assets.values() for text in coming_conflicts(db, asset, RECENT_DAYS)]
        warnings += [each for asset in assets for each in asset.pop("warnings")]
        problems = [each.message for each in findings if each.weight != "warning"] + limits_left_behind(db, config)
        problems += [each for asset in assets for each in asset.pop("problems")]
        return {
            "healthy": not problems,
            "problems": problems,
            "warnings": warnings if assets else ["No battery is configured, so nothing is being bid."],
            "synthetic": holds_synthetic_data(db),
            "assets": assets,
            "shadows": [_against_its_battery(db, shadow) for shadow in config.shadows.values()],
            "data": data_spans(db),
            "alerts": alerts_since(db, clock.now() - DAY),
        }


def data_spans(db: Connection) -> list[Row]:
    keys = [(zone, series) for zone in ZONES for series in (*ZONE_SERIES, *VENDOR_SERIES)] + [
        (NO_ZONE, fuel) for fuel in FUELS
    ]
    return [
        {"zone": zone or None, "series": series, "first_day": span[0], "last_day": span[1]}
        for zone, series in keys
        if (span := stored_days(db, zone, series))
    ]


def _due_day(is_decided: bool) -> date:
    """The latest delivery day that should have its decision by now."""
    return tomorrow() if is_decided or clock.now() >= watchdog_time(tomorrow()) else tomorrow() - DAY


def _about_orders(db: Connection, config: Config) -> list[Finding]:
    """All that is wrong with the day that is due, and with any bids or fills that are still to be delivered."""
    coming, running = (survey(db, config, day) for day in (tomorrow(), tomorrow() - DAY))
    due = {name: _due_day(coming[name].position.current is not None) for name in config.assets}
    return [
        *(
            found
            for name, verdict in (*coming.items(), *running.items())
            for found in verdict.findings
            if found.weight == "lasting" or found.kind == "left_behind" or due.get(name) == verdict.position.day
        ),
        *(found for day in (tomorrow(), tomorrow() - DAY) for found in plan_findings(db, config, day)),
    ]


def _about_data(db: Connection) -> list[str]:
    if not (found := [each for each in listing(db, since=tomorrow() - RECENT_DAYS * DAY) if each["state"] == "open"]):
        return []
    days = {(each["zone"], each["series"], each["day"]) for each in found}
    return [
        f"{len(days)} recent days of data are set aside, and nothing has taken their place: see `bessbid set-aside`."
    ]


def _asset_status(db: Connection, name: str) -> Row:
    ledger, pause = real_ledger(db, name), latest_pause(db, name)
    by_day = {row["delivery_day"]: row for row in ledger}
    due = _due_day(tomorrow() in by_day)
    problems: list[str] = []
    warnings: list[str] = []
    past = [row for row in ledger if tomorrow() - (RECENT_DAYS + 1) * DAY <= row["delivery_day"] < tomorrow() - DAY]
    if lost := [row["delivery_day"] for row in past if row["outcome"] == "trade" and row["delivered"] is False]:
        warnings.append(f"{name}'s bids were not delivered on {len(lost)} recent days, the latest being {lost[-1]}.")
    if doubtful := [row["delivery_day"] for row in past if row["delivery_in_doubt"]]:
        warnings.append(
            f"What {name} had on offer for {doubtful[-1]} is in doubt: import the day's fills to settle it."
        )
    if gaps := [day for day in days_from(min(by_day, default=due), due - DAY) if day not in by_day]:
        problems.append(f"{name} has no decision for {len(gaps)} earlier days, the latest being {gaps[-1]}.")
    if unsettled := [day for day, row in by_day.items() if row["profit_eur"] is None and day < tomorrow() - 2 * DAY]:
        problems.append(f"{name} has {len(unsettled)} unsettled days, from {unsettled[0]}.")
    if coarse := [day for day, row in by_day.items() if row["provisional"] and day >= due - RECENT_DAYS * DAY]:
        warnings.append(
            f"{name} has {len(coarse)} provisional days, settled on hourly prices, the latest being {coarse[-1]}."
        )
    warnings += cautions.about_picks(name, [row for row in ledger if row["delivery_day"] > due - RECENT_DAYS * DAY])
    paused = pause is not None and pause["state"] != "resumed"
    if pause is not None and paused:
        (problems if pause["state"] == "loss_limit" else warnings).append(f"{name} is paused: {pause['reason']}.")
    figures = drift([row for row in ledger if row["picp_95"] is not None])
    if figures["coverage_drift"]:
        warnings.append(
            f"{name}: the 95% interval held only {figures['picp_95']:.0%} of the last {RECENT_DAYS} days' prices."
        )
    if figures["capture_drift"]:
        warnings.append(f"{name}: capture fell from {figures['baseline_capture']:.0%} to {figures['capture']:.0%}.")
    latest = {key: ledger[-1][key] if ledger else None for key in ("delivery_day", "outcome")}
    return {"asset": name, "paused": paused, **latest, **figures, "problems": problems, "warnings": warnings}


def _against_its_battery(db: Connection, shadow: Asset) -> Row:
    """On the days that both decided in time and that are settled."""
    from forecasting.significance import diebold_mariano_p_value  # statsmodels is slow to import

    ours, theirs = (
        {row["delivery_day"]: float(row["profit_eur"]) for row in real_ledger(db, name) if row["crps"] is not None}
        for name in (shadow.name, str(shadow.shadow_of))
    )
    gain_eur = np.array([ours[day] - theirs[day] for day in ours if day in theirs])
    figures = {"days": len(gain_eur), "gain_eur": float(gain_eur.sum()), "p_value": diebold_mariano_p_value(gain_eur)}
    return {"asset": shadow.name, "shadow_of": shadow.shadow_of, **figures}


def drift(scored: Sequence[Row]) -> Row:
    """The last 30 scored days against the year before them. Nothing is flagged on fewer days than that."""
    recent, baseline = totals(scored[-RECENT_DAYS:]), totals(scored[-RECENT_DAYS - BASELINE_DAYS : -RECENT_DAYS])
    comparable = baseline["days"] >= RECENT_DAYS and None not in (recent["capture"], baseline["capture"])
    return {
        "scored_days": recent["days"],
        "picp_95": recent["picp_95"],
        "baseline_picp_95": baseline["picp_95"],
        "coverage_drift": recent["days"] == RECENT_DAYS and recent["picp_95"] < COVERAGE_FLOOR,
        "capture": recent["capture"],
        "baseline_capture": baseline["capture"],
        "capture_drift": comparable and baseline["capture"] - recent["capture"] > CAPTURE_DROP,
    }
