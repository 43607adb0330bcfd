"""Downloads from Red Eléctrica's ESIOS: a long table with an indicator and a place in each row."""

from bessbid.market.series import PRICE
from bessbid.sources.files.layout import Column, Header, Hints, Layout
from bessbid.sources.files.places import zone_called
from bessbid.sources.files.questions import Question
from bessbid.sources.files.table import Row, plain

_DAY_AHEAD_PRICE = "600"
_NEEDED = ("id", "geoname", "value", "datetime")


def recognise(header: Header, hints: Hints) -> Layout | None:
    if not set(_NEEDED) <= set(header.cells):
        return None
    indicator, place, value, time = map(header.cells.index, _NEEDED)

    def columns(number: str, name: str) -> list[Column]:
        """ESIOS keeps updating its forecasts on the day itself, so only the price is taken."""
        zone = zone_called(plain(name))
        return [Column(value, PRICE, zone)] if number == _DAY_AHEAD_PRICE and zone else []

    def check(rows: list[Row]) -> None:
        if all(cells[indicator] != _DAY_AHEAD_PRICE for _, cells in rows):
            raise Question(
                f"it does not hold indicator {_DAY_AHEAD_PRICE}, the day-ahead price; if it is a forecast that was not "
                "updated after the gate, pass --value-column value and --series"
            ).discouraged()

    return Layout("ESIOS", (time,), columns, key=(indicator, place), check=check)
