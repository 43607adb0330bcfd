"""Downloads from Red Eléctrica's ESIOS: a long table with an indicator and a place in each row."""

from bessbid.market.series import ESIOS_INDICATORS, PRICE
from bessbid.market.zones import SPAIN
from bessbid.sources.files.layout import Column, Header, Hints, Layout
from bessbid.sources.files.places import zone_called
from bessbid.sources.files.questions import Question
from bessbid.sources.files.table import Row, plain

_DAY_AHEAD_PRICE = "600"
_FORECASTS = {str(indicator): series for indicator, series in ESIOS_INDICATORS.items()}
_REVISED_HOURLY = {"541", "542"}
_NEEDED = ("id", "geoname", "value", "datetime")


def recognise(header: Header, hints: Hints) -> Layout | None:
    if not set(_NEEDED) <= set(header.cells):
        return None
    indicator, place, value, time = map(header.cells.index, _NEEDED)
    notes: list[str] = []

    def columns(number: str, name: str) -> list[Column]:
        if number in _FORECASTS:
            return [Column(value, _FORECASTS[number], SPAIN)] if _is_the_peninsula(plain(name)) else []
        zone = zone_called(plain(name))
        return [Column(value, PRICE, zone)] if number == _DAY_AHEAD_PRICE and zone else []

    def check(rows: list[Row]) -> None:
        held, morning = {cells[indicator] for _, cells in rows}, ", ".join(_FORECASTS)
        revised = " and ".join(sorted(held & _REVISED_HOURLY))
        why = f"ESIOS revises indicator {revised} every hour, also after the gate"
        if held & {_DAY_AHEAD_PRICE, *_FORECASTS}:
            notes.extend([f"{why}, so those rows are left out."] if revised else [])
        elif revised:
            raise Question(
                f"{why}, so a backtest would see the future: download the morning forecasts ({morning}) instead"
            ).discouraged()
        else:
            raise Question(
                f"it does not hold indicator {_DAY_AHEAD_PRICE}, the day-ahead price, or a morning forecast "
                f"({morning}); if it is a forecast that was not updated after the gate, pass --value-column value "
                "and --series"
            ).discouraged()

    return Layout("ESIOS", (time,), columns, key=(indicator, place), notes=notes, check=check)


def _is_the_peninsula(name: str) -> bool:
    """A download that is not split by area leaves the place empty."""
    return not name or (name.startswith("pen") and name.endswith("nsula")) or zone_called(name) == SPAIN
