"""The seven ensemble methods, with the windows of the paper's first table."""

from collections.abc import Callable

import numpy as np

from forecasting.ensemble import Ensemble
from forecasting.historical import historical_simulation, in_sample, quantile_regression_machine
from forecasting.multiple_split import multiple_split
from forecasting.point_model import PointModel

Method = Callable[[PointModel, int, np.random.Generator], Ensemble]
"""(model, number of splits, random numbers) -> ensemble. Only MS and MS-ave use the last two."""

AVERAGED_SAMPLES = (84, 112, 357, 364)
AVERAGED_WINDOWS = (42, 56, 178, 182)

METHODS: dict[str, Method] = {
    "is": lambda model, splits, random: in_sample(model),
    "hs": lambda model, splits, random: historical_simulation(model, (182,)),
    "qrm": lambda model, splits, random: quantile_regression_machine(model, (182,)),
    "ms": lambda model, splits, random: multiple_split(model, (364,), splits, random),
    "hs-ave": lambda model, splits, random: historical_simulation(model, AVERAGED_WINDOWS),
    "qrm-ave": lambda model, splits, random: quantile_regression_machine(model, AVERAGED_WINDOWS),
    "ms-ave": lambda model, splits, random: multiple_split(model, AVERAGED_SAMPLES, splits, random),
}
