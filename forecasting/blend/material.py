"""Which inputs and days `blend` learns from, and those days without holes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from forecasting.arrays import BoolArray, FloatArray, IntArray
from forecasting.blend import tuning
from forecasting.blend.features import GERMAN_PRICE, SAME_DAY_PRICES
from forecasting.blend.smoothing import carried_forward
from forecasting.blend.volumes import Volume, guess
from forecasting.inputs import Inputs, known_days

_GROUPS = {
    "load_forecast": "load",
    "solar_forecast": "solar",
    "wind_onshore_forecast": "wind",
    "wind_offshore_forecast": "wind",
}


def known_inputs(inputs: Inputs) -> dict[str, BoolArray]:
    return known_days(inputs, (*_GROUPS, "coal", "gas", *SAME_DAY_PRICES, GERMAN_PRICE))


def new_inputs(known: Mapping[str, BoolArray], used: list[str], recorded: IntArray) -> tuple[list[str], BoolArray]:
    """The inputs that are out for the delivery day and lack only a long history; and the days that have them all.

    Only `recorded` days count, which end with the delivery day: they have a first round's prediction to correct.
    """
    new = [name for name in known if known[name][-1] and name not in used]
    lately = np.isin(np.arange(recorded[-1] + 1), recorded[-tuning.TRACK_RECORD_DAYS - 1 : -1])
    while (complete := np.all([lately, *(known[name] for name in new)], axis=0)).sum() < tuning.NEW_INPUT_DAYS:
        new.remove(min(new, key=lambda name: np.sum(lately & known[name])))
    return new, complete


@dataclass(frozen=True)
class Material:
    """Consecutive days. A hole holds the day before it, and is not `complete`.

    The `guessed` forecasts are not out for the delivery day, so on every day alike a guess takes their place.
    """

    series: dict[str, FloatArray]
    weekday: IntArray
    complete: BoolArray
    guessed: tuple[str, ...]

    @classmethod
    def of(cls, inputs: Inputs, known: Mapping[str, BoolArray], used: list[str], complete: BoolArray) -> "Material":
        guessed = tuple(
            name
            for name in _GROUPS
            if name in known
            and name not in used
            and known[name][-1 - tuning.GUESS_MAX_AGE_DAYS :].any()
            and known[name][complete].mean() > tuning.GUESS_MIN_COVERAGE
        )
        names = ("price", "holiday", "year_phase", *used, *guessed)
        return cls({name: inputs.series[name] for name in names}, inputs.weekday, complete, guessed)

    @property
    def weights(self) -> FloatArray:
        """`complete` as (day, 1)."""
        return self.complete[:, None].astype(np.float64)

    def part(self, start: int, stop: int | None = None) -> "Material":
        days = slice(start, stop)
        series = {name: values[days] for name, values in self.series.items()}
        return Material(series, self.weekday[days], self.complete[days], self.guessed)

    def filled(self) -> tuple[dict[str, FloatArray], dict[str, Volume]]:
        """The series without holes; and load, wind and solar, each added up."""
        series = {name: carried_forward(values) for name, values in self.series.items()}
        volumes: dict[str, Volume] = {}
        for name, group in _GROUPS.items():
            if (published := series.pop(name, None)) is not None:
                expected = guess(group, published) if name in self.guessed else published
                if group in volumes:
                    published, expected = published + volumes[group].published, expected + volumes[group].expected
                volumes[group] = Volume(published, expected)
        return series, volumes
