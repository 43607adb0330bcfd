"""The report's charts, as Plotly figures in JSON form."""

from collections import defaultdict
from html import escape
from typing import Any

import numpy as np

from bessbid.market.days import clock_slots
from bessbid.report.content import Book, LatestDay
from bessbid.store.connection import Row
from bessbid.trading.performance import drawdown_eur

Figure = dict[str, Any]
_BLUE, _GREY, _GREEN, _RED, _INK = "#0072b2", "#8a949e", "#009e73", "#d55e00", "#1d2733"
_SHADOWS = ("#cc79a7", "#e69f00", "#56b4e9", "#7b3294")


def _figure(
    traces: list[dict[str, Any]],
    y_title: str,
    x: dict[str, Any] | None = None,
    y: dict[str, Any] | None = None,
    **layout: Any,
) -> Figure:
    axis = {"automargin": True, "gridcolor": "#e8ecf0", "zerolinecolor": "#b8c0c8"}
    base = {
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "font": {"family": "system-ui, sans-serif", "color": _INK},
        "hovermode": "x unified",
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "xaxis": axis | (x or {}),
        "yaxis": axis | {"title": {"text": y_title}, "hoverformat": ",.2f"} | (y or {}),
    }
    return {"data": traces, "layout": base | layout}


def _values(values: Any) -> list[float | None]:
    return [None if np.isnan(value) else round(value, 4) for value in np.asarray(values, dtype=float).tolist()]


def _line(name: str, x: list[Any], y: Any, colour: str, **line: Any) -> dict[str, Any]:
    """Plotly reads tags in a name, and a name may be a user's."""
    mode = "lines" if len(x) > 20 else "lines+markers"
    return {"name": escape(name, quote=False), "x": x, "y": _values(y), "mode": mode, "line": {"color": colour, **line}}


def price_fan(book: Book, day: LatestDay) -> Figure:
    """Steps over the day's real intervals, so October's doubled hour shows twice."""
    minutes, net_mw = day.schedule.minutes, day.schedule.net_mw
    slots = clock_slots(book.latest.decision.day, minutes)
    labels = [f"{slot * minutes // 60:02}:{slot * minutes % 60:02}" for slot in slots]
    x = [label if label not in labels[:n] else f"{label} again" for n, label in enumerate(labels)]
    low, lower, median, upper, high = day.ensemble.quantiles(np.array([0.025, 0.25, 0.5, 0.75, 0.975])).T
    traces = []
    for name, bottom, top, opacity in (("95%", low, high, 0.13), ("50%", lower, upper, 0.25)):
        traces.append(_line(f"{name}, low", x, bottom, _BLUE, width=0, shape="hvh") | {"showlegend": False})
        traces.append(
            _line(name, x, top, _BLUE, width=0, shape="hvh")
            | {"fill": "tonexty", "fillcolor": f"rgba(0,114,178,{opacity})"}
        )
    traces.append(_line("Median", x, median, _BLUE, shape="hvh"))
    if not np.isnan(day.prices).all():
        traces.append(_line("Auction", x, day.prices, _INK, shape="hvh", width=1.5, dash="dot"))
    traded = book.latest.decision.outcome == "trade"
    for name, chosen, colour, symbol in (
        ("Buy", net_mw < 0, _GREEN, "triangle-down"),
        ("Sell", net_mw > 0, _RED, "triangle-up"),
    ):
        marker = {"color": colour, "size": 12, "symbol": symbol if traded else f"{symbol}-open"}
        points = {"x": np.array(x)[chosen].tolist(), "y": _values(median[chosen])}
        traces.append({"name": name if traded else f"{name}, not bid", **points, "mode": "markers", "marker": marker})
    windows = [
        {
            "type": "rect",
            **{"x0": int(used[0]) - 0.5, "x1": int(used[-1]) + 0.5, "yref": "paper", "y0": 0, "y1": 1},
            **{
                "fillcolor": _RED if group.max() > 0 else _GREEN,
                "opacity": 0.08,
                "line": {"width": 0},
                "layer": "below",
            },
        }
        for group in day.groups
        for used in [np.flatnonzero(group.any(axis=0))]
    ]
    return _figure(traces, "EUR/MWh", x={"type": "category", "dtick": 240 // minutes, "tickangle": 0}, shapes=windows)


def profit_distribution(day: LatestDay) -> Figure:
    """Zero is an edge between two bars, so that each is all losses or all gains. The outer 1% join the end bars."""
    low, high = np.quantile(day.profit_eur, [0.005, 0.995])
    width = max(high - low, 1) / 40
    bins, counts = np.unique(np.floor(day.profit_eur.clip(low, high) / width), return_counts=True)
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": _values((bins[side] + 0.5) * width),
            "y": _values(counts[side] / counts.sum()),
            "width": width,
            "marker": {"color": colour},
        }
        for name, side, colour in (("Loses", bins < 0, _RED), ("Gains", bins >= 0, _BLUE))
    ]
    x = {"title": {"text": "Profit, EUR"}, "hoverformat": ",.0f"}
    return _figure(
        traces, "Scenarios", x, {"tickformat": ".0%", "hoverformat": ".1%"}, barmode="overlay", showlegend=True
    )


def _days(rows: list[Row]) -> list[str]:
    return [row["delivery_day"].isoformat() for row in rows]


def _amounts(rows: list[Row], name: str) -> np.ndarray:
    return np.array([float(row[name]) for row in rows])


def _day_axis(rows: list[Row]) -> dict[str, Any]:
    return {"type": "date"} if len(rows) > 10 else {"type": "category", "categoryorder": "category ascending"}


def cumulative_profit(settled: list[Row], shadows: list[Row]) -> Figure:
    """A shadow starts from its battery's total on the shadow's first day."""
    days, total = _days(settled), _amounts(settled, "profit_eur").cumsum()
    traces = [_line("Oracle", days, _amounts(settled, "oracle_profit_eur").cumsum(), _GREY, dash="dash")]
    traces.append(_line(settled[-1]["asset"], days, total, _BLUE, width=2.5))
    for position, name in enumerate(sorted({row["asset"] for row in shadows})):
        if own := [row for row in shadows if row["asset"] == name and row["profit_eur"] is not None]:
            start = sum(float(row["profit_eur"]) for row in settled if row["delivery_day"] < own[0]["delivery_day"])
            traces.append(
                _line(
                    f"{name} (shadow)",
                    _days(own),
                    start + _amounts(own, "profit_eur").cumsum(),
                    _SHADOWS[position % len(_SHADOWS)],
                )
            )
    return _figure(traces, "EUR", _day_axis(settled))


def drawdown(settled: list[Row]) -> Figure:
    trace = _line("Drawdown", _days(settled), 0 - drawdown_eur(_amounts(settled, "profit_eur")), _RED, width=1)
    return _figure([trace | {"fill": "tozeroy"}], "EUR", _day_axis(settled))


def monthly(settled: list[Row]) -> Figure:
    months = defaultdict(list)
    for row in settled:
        months[f"{row['delivery_day']:%Y-%m}"].append(row)
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": list(months),
            "y": _values([_amounts(rows, column).sum() for rows in months.values()]),
            "marker": {"color": colour},
        }
        for name, column, colour in (("Oracle", "oracle_profit_eur", _GREY), ("Profit", "profit_eur", _BLUE))
    ]
    return _figure(traces, "EUR", {"type": "category", "nticks": 7})


def calibration(book: Book) -> Figure:
    hours = [f"{hour:02}:00" for hour in range(24)]
    below, above = book.by_hour.T
    traces = [_line("Below the interval", hours, below, _BLUE), _line("Above it", hours, above, _RED)]
    traces.append(_line("Should be", hours, [0.025] * 24, _GREY, dash="dash"))
    y = {"tickformat": ".1%", "hoverformat": ".1%", "rangemode": "tozero"}
    return _figure(traces, "Share of prices", {"type": "category", "dtick": 4, "tickangle": 0}, y)
