"""Forecasts and their ensembles."""

import io
from collections.abc import Sequence
from datetime import date

import numpy as np

from bessbid.market.history import View
from bessbid.settings import ForecastSettings
from bessbid.store.connection import Connection, Row, insert, query
from bessbid.trading.records import Forecast
from bessbid.version import code_version
from forecasting import scores
from forecasting.arrays import FloatArray
from forecasting.ensemble import Ensemble


def find_forecast(db: Connection, fingerprint: str) -> int | None:
    rows = query(db, "SELECT id FROM forecasts WHERE fingerprint = %s", (fingerprint,))
    return rows[0]["id"] if rows else None


def save_forecast(db: Connection, forecast: Forecast, ensemble: Ensemble | None, fingerprint: str) -> int:
    """One day's forecast, whole, for the steps that follow."""
    quantiles = None if forecast.quantiles is None else _to_bytes(forecast.quantiles)
    (id,) = insert(db, "forecasts", [_row(forecast) | {"fingerprint": fingerprint, "quantiles": quantiles}], "id")
    if ensemble is not None:
        row = {"forecast_id": id, "independent": ensemble.independent, "members": _to_bytes(ensemble.members)}
        insert(db, "ensembles", [row])
    return int(id)


def save_run_forecasts(db: Connection, run_id: int, forecasts: Sequence[Forecast]) -> list[int]:
    """A backtest keeps only the median and the 95% interval. The rest can be made again."""
    return insert(db, "forecasts", [_row(forecast) | {"run_id": run_id} for forecast in forecasts], "id")


def load_forecast(db: Connection, id: int) -> Forecast:
    (row,) = query(db, "SELECT * FROM forecasts WHERE id = %s", (id,))
    return Forecast(
        settings=ForecastSettings(**row["settings"]),
        view=View(row["delivery_day"], row["cutoff"], row["information"]),
        last_batch=row["last_batch"],
        missing_inputs=tuple(row["missing_inputs"]),
        quantiles=None if row["quantiles"] is None else _from_bytes(row["quantiles"]),
        failure=row["failure"],
    )


def find_ensemble(db: Connection, forecast_id: int) -> Ensemble | None:
    """None for a failed forecast, for a backtest's, and for one whose ensemble was deleted to save space."""
    rows = query(db, "SELECT members, independent FROM ensembles WHERE forecast_id = %s", (forecast_id,))
    return Ensemble(_from_bytes(rows[0]["members"]), rows[0]["independent"]) if rows else None


def delete_ensembles(db: Connection, before: date, dry_run: bool = False) -> int:
    """Those for delivery days before that one. Their forecasts stay, and can make them again."""
    old = "FROM ensembles WHERE forecast_id IN (SELECT id FROM forecasts WHERE delivery_day < %s)"
    statement = f"SELECT forecast_id {old}" if dry_run else f"DELETE {old} RETURNING forecast_id"
    return len(query(db, statement, (before,)))


def load_intervals(db: Connection, decision_ids: list[int]) -> list[Row]:
    """The 95% interval behind each of these decisions, in the order of their days."""
    return query(
        db,
        """SELECT f.delivery_day, f.minutes, f.lower_95, f.upper_95
        FROM decisions d JOIN forecasts f ON f.id = d.forecast_id
        WHERE d.id = ANY(%s) AND f.failure IS NULL ORDER BY f.delivery_day""",
        (decision_ids,),
    )


def _row(forecast: Forecast) -> Row:
    levels = {"median": scores.MEDIAN, "lower_95": scores.LOWER_95, "upper_95": scores.UPPER_95}
    quantiles = forecast.quantiles
    return {
        "zone": forecast.settings.zone,
        "delivery_day": forecast.view.day,
        "settings": forecast.settings.model_dump_json(),
        "information": forecast.view.information,
        "cutoff": forecast.view.cutoff,
        "last_batch": forecast.last_batch,
        "code_version": code_version(),
        "missing_inputs": list(forecast.missing_inputs),
        "failure": forecast.failure,
        "minutes": forecast.settings.minutes(forecast.view.day),
        **{name: None if quantiles is None else _to_literal(quantiles[:, level]) for name, level in levels.items()},
    }


def _to_literal(values: FloatArray) -> str:
    return "{" + ",".join(f"{value:.2f}" for value in values.tolist()) + "}"


def _to_bytes(array: FloatArray) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, array, allow_pickle=False)
    return buffer.getvalue()


def _from_bytes(stored: memoryview) -> FloatArray:
    return np.load(io.BytesIO(stored), allow_pickle=False)
