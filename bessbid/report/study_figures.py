"""The study's figures: the data, the split scheme, and trading against q."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from bessbid.market.days import DAY, LAST_DAY, at, days_from
from bessbid.market.history import LIVE, History, View
from bessbid.market.series import COAL, GAS, LOAD, PRICE, RENEWABLES
from bessbid.report.study_tables import Study, caption, label
from forecasting.arx import SAMPLE_DAYS
from forecasting.methods import AVERAGED_SAMPLES
from forecasting.multiple_split import draw_splits

_COLOURS = {"is": "#009e73", "hs": "#e69f00", "qrm": "#56b4e9", "ms": "#7b3294"}


def write_figures(study: Study, history: History, folder: Path) -> None:
    figures = {"data": _data(study, history), "splits": _splits(study["seed"]), "trading": _trading(study)}
    for name, figure in figures.items():
        figure.savefig(folder / f"{name}.png", dpi=130)


def _data(study: Study, history: History) -> Figure:
    days = list(days_from(study["first_day"] - SAMPLE_DAYS * DAY, study["last_day"]))
    series = history.inputs(View(days[-1], at(LAST_DAY), LIVE), len(days) - 1).series
    renewables = [series[name] for name in RENEWABLES if name in series and not np.isnan(series[name]).all()]
    panels = {
        "Price, EUR/MWh": {"Hour 20": series[PRICE][:, 19], "Hour 4": series[PRICE][:, 3]},
        "Daily mean forecast, GW": {
            "Load": series[LOAD].mean(axis=1) / 1000,
            "Wind and solar": np.sum(renewables or [series[PRICE] * np.nan], axis=0).mean(axis=1) / 1000,
        },
        "Futures at t-2": {"Gas (TTF), EUR/MWh": series[GAS][:, 0], "Coal (API2), USD/t": series[COAL][:, 0]},
    }
    figure = Figure(figsize=(10, 8), layout="constrained")
    figure.suptitle(f"{caption(study)}\nThe study starts at the dashed line")
    for axes, (title, lines) in zip(figure.subplots(3, sharex=True), panels.items(), strict=True):
        for name, values in lines.items():
            axes.plot(days, values, linewidth=0.8, label=f"{name} (no data)" if np.isnan(values).all() else name)
        axes.axvline(study["first_day"], color="black", linestyle="--", linewidth=1)
        axes.set_ylabel(title)
        axes.legend(loc="upper right")
    return figure


def _splits(seed: int) -> Figure:
    shortest = min(AVERAGED_SAMPLES)
    held_out = draw_splits(np.arange(shortest) % 7, 1, np.random.default_rng(seed))[0] - shortest
    figure = Figure(figsize=(10, 3), layout="constrained")
    axes = figure.subplots()
    for row, length in enumerate(AVERAGED_SAMPLES):
        estimation = np.setdiff1d(np.arange(-length, 0), held_out)
        axes.scatter(estimation, [row] * len(estimation), s=160, marker="|", color="#0072b2")
        axes.scatter(held_out, [row] * len(held_out), s=160, marker="|", color="#d55e00")
    axes.set_yticks(range(len(AVERAGED_SAMPLES)), [f"{length} days" for length in AVERAGED_SAMPLES])
    axes.set(ylim=(len(AVERAGED_SAMPLES) - 0.5, -0.5), xlabel="Days from the delivery day")
    axes.set_title("One split of MS-ave: all four samples hold out the same days")
    axes.legend(["Estimation", "Calibration"], loc="upper left")
    return figure


def _trading(study: Study) -> Figure:
    figure = Figure(figsize=(12, 7), layout="constrained")
    figure.suptitle(caption(study))
    measures = {"profit_eur": "Profit, EUR", "trade_share": "Days with a trade", "var_5_eur": "5% VaR, EUR"}
    for row, (cost, strategies) in zip(figure.subplots(2, 3, sharex=True), study["trading"].items(), strict=True):
        for axes, (measure, title) in zip(row, measures.items(), strict=True):
            for method, found in strategies.items():
                if curve := found.get("by_q"):
                    style = {
                        "color": _COLOURS[method.removesuffix("-ave")],
                        "linestyle": "-" if "-" in method else "--",
                    }
                    values = np.array([point[measure] for point in curve], dtype=float)
                    axes.plot([point["q"] for point in curve], values, label=label(method), **style)
            if (level := strategies["arx-s"][measure]) is not None:
                axes.axhline(level, color="black", linestyle=":", label=label("arx-s"))
            axes.set(title=f"{title}, cost {cost}", xlabel="q, the highest probability of a loss")
            axes.yaxis.set_major_formatter(
                PercentFormatter(1) if measure == "trade_share" else StrMethodFormatter("{x:,g}")
            )
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=8)
    return figure
