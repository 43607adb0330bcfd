"""The bidding zones of the coupled day-ahead auction (SDAC)."""

from bessbid.errors import UsageError

ZONES = (
    "AT", "BE", "BG", "CZ", "DE-LU", "DK1", "DK2", "EE", "ES", "FI", "FR", "GR", "HR", "HU", "IE-SEM",
    "IT-CALA", "IT-CNOR", "IT-CSUD", "IT-NORD", "IT-SARD", "IT-SICI", "IT-SUD", "LT", "LV", "NL",
    "NO1", "NO2", "NO3", "NO4", "NO5", "PL", "PT", "RO", "SE1", "SE2", "SE3", "SE4", "SI", "SK",
)  # fmt: skip
GERMANY, SPAIN = "DE-LU", "ES"
EARLY_AUCTION_ZONES = ("AT", GERMANY)
# Where EPEX SPOT (loop blocks) or Nord Pool (spread blocks) runs the auction.
_LINKED_ORDER_COUNTRIES = ("AT", "BE", "DE", "DK", "EE", "FI", "FR", "LT", "LV", "NL", "NO", "PL", "SE")
LINKED_ORDER_ZONES = tuple(zone for zone in ZONES if zone[:2] in _LINKED_ORDER_COUNTRIES)
# Nord Pool has no DE-LU: a German battery trades in the area of its grid operator.
NORD_POOL_AREAS = {zone: (zone,) for zone in LINKED_ORDER_ZONES} | {"DE-LU": ("50Hz", "AMP", "TTG", "TBW")}


def _bare(name: str) -> str:
    return name.strip().upper().replace("-", "").replace("_", "")


_BY_BARE_NAME = {_bare(zone): zone for zone in ZONES}


def find_zone(name: str) -> str | None:
    """The zone's own spelling, whatever the letter case and separators: `de_lu` is `DE-LU`."""
    return _BY_BARE_NAME.get(_bare(name))


def parse_zone(name: str) -> str:
    if zone := find_zone(name):
        return zone
    raise UsageError(f"Unknown zone {name!r}: use one of {', '.join(ZONES)}.")
