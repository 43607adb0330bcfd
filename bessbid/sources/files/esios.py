"""Downloads from Red Eléctrica's ESIOS: a long table with an indicator and a place in each row."""

from bessbid.market.series import PRICE
from bessbid.sources.files.layout import Column, Header, Hints, Layout
from bessbid.sources.files.places import zone_called
from bessbid.sources.files.table import plain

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

    return Layout("ESIOS", (time,), columns, key=(indicator, place))
