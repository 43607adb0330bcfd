"""A column's values in EUR/MWh or MW, by the unit that the file or the user states, if the values bear it out."""

from dataclasses import replace

import numpy as np

from bessbid.errors import BessbidError
from bessbid.market.observations import Observations
from bessbid.market.series import FUELS
from bessbid.sources.files.layout import Column, Hints, Layout
from bessbid.sources.files.open_units import doubt_about_open_unit
from bessbid.sources.files.plausibility import (
    dear_median,
    doubt_about_shape,
    doubt_about_unit,
    exceeds_any_load,
    too_large,
)
from bessbid.sources.files.questions import Question
from bessbid.sources.files.units import ENERGY_UNITS, FACTORS, PRICES, parse_unit, units_of

_DECIMALS = 9  # 11.529 ct/kWh is 115.29 EUR/MWh, and not a neighbouring float


def in_own_unit(written: Observations, column: Column) -> Observations:
    return _scaled(written, column.factor, column.is_energy)


def judged(written: Observations, column: Column, hints: Hints, layout: Layout) -> Observations:
    """`--unit` supplies a unit, confirms one that looks odd, or replaces one that the values rule out."""
    values, notes = in_own_unit(written, column), layout.notes
    if not len(values):
        return values
    given = parse_unit(hints.unit) if hints.unit else None
    doubt = _doubt(values, written, column)
    if given in units_of(values.series):
        stated, values = values, _in_unit(written, str(given))
        if column.has_unit and not np.array_equal(stated.value, values.value):
            if doubt is None:
                raise Question(f"it states another unit than {given}, and its values fit, so drop --unit", unit=None)
            notes.append(f"Its {values.series} is read in {given}, and not in the unit that it states.")
        if reason := too_large(values):
            raise _about_size(f"in {given}, {reason}", written)
        is_raised = not column.has_unit and values.series in PRICES and FACTORS[str(given)] > 1 and doubt is None
        if is_raised and values.series not in FUELS and (median := dear_median(values)):
            raise Question(
                f"in {given}, its median price would be {median:,.0f} EUR/MWh, so check --unit", unit="EUR/MWh"
            )
        if odd := doubt_about_unit(values, column.has_unit):
            notes.append(f"It is read in {given}, as asked, although {odd[0]}.")
    elif doubt := doubt or doubt_about_open_unit(values, column, layout.asides):
        raise doubt
    if column.is_energy and column.option and not given and (values.minutes < 60).any():
        notes.append(f"Its {values.series} is read as energy in each interval, and stored as MW.")
    if shape := doubt_about_shape(values):
        if hints.series not in (values.series, values.series.removeprefix("vendor_")):
            heading = {"value_column": column.option} if column.option else {}
            raise Question(f"{shape[0]}, so say which series it is with --series", series=shape[1], **heading)
        notes.append(f"It is stored as {values.series}, although {shape[0]}.")
    return values


def _doubt(values: Observations, written: Observations, column: Column) -> BessbidError | None:
    if reason := too_large(values):
        return _about_size(reason, written)
    if column.is_energy and column.option and exceeds_any_load(values) and not exceeds_any_load(written):
        return Question("as MWh in each interval its load is too high for the zone, so pass --unit MW", unit="MW")
    if not (found := doubt_about_unit(values, column.has_unit)):
        return None
    reason, unit = found
    usual = next(iter(units_of(values.series)))
    if unit == usual:
        return Question(f"{reason}, which is never converted; if they are euros, pass --unit {usual}", unit=usual)
    if column.factor != 1:
        unit = usual
    return Question(
        f"{reason}, which looks like {unit}, so pass --unit {unit}, or --unit {usual} if they are so", unit=unit
    )


def _about_size(reason: str, written: Observations) -> BessbidError:
    for unit in units_of(written.series):
        if not too_large(values := _in_unit(written, unit)) and not doubt_about_unit(values, True):
            return Question(f"{reason}, so check the unit and the zone, and pass --unit", unit=unit)
    cure = "download prices in EUR/MWh, since currencies are never converted" if written.series in PRICES else ""
    return BessbidError(f"{reason}, so {cure or 'check the column, the zone and the decimal mark'}")


def _in_unit(written: Observations, unit: str) -> Observations:
    return _scaled(written, FACTORS[unit], unit in ENERGY_UNITS)


def _scaled(written: Observations, factor: float, is_energy: bool) -> Observations:
    value = written.value if factor == 1 else np.round(written.value * factor, _DECIMALS)
    return replace(written, value=value * (60 // written.minutes) if is_energy else value)
