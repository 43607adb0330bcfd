"""The clock that a heading, a title or a column of a table names."""

import re
from zoneinfo import ZoneInfo

from bessbid.market.days import MARKET_TIME

_CLOCKS = {
    "utc|gmt": ZoneInfo("UTC"),
    "cet|cest|mez|mesz": MARKET_TIME,
    "eet|eest": ZoneInfo("Europe/Helsinki"),
    "wet": ZoneInfo("Europe/Lisbon"),
}


def clock_in(text: str) -> ZoneInfo | None:
    """None if it names none or several. `GMT+1` names none, since portals write it above summer time too."""
    if name := re.search(r"Europe/[A-Za-z_]{3,20}", text):
        try:
            return ZoneInfo(name[0])
        except (KeyError, OSError, ValueError):
            return None
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()
    words = re.sub(r"(?<=hour)(?=utc|cet)|(?<=time)(?=utc|cet)", " ", words)
    words = re.sub(r"(utc|gmt) ?[-+] ?(?!0+(:00)?\b)\d+", " ", words)
    found = [clock for names, clock in _CLOCKS.items() if re.search(rf"(?<![a-z])({names})(?![a-z])", words)]
    return found[0] if len(found) == 1 else None


def winter_clock_in(text: str) -> ZoneInfo | None:
    """The clock without summer time that a bare CET, EET or UTC+1 may mean."""
    if re.search("cest|mesz|eest", text, re.IGNORECASE):
        return None
    found = re.search(r"(?<![a-z])(?:(cet|mez)|(eet)|(?:utc|gmt) ?\+ ?0?([1-3])(?::00)?)(?![a-z\d])", text.lower())
    return ZoneInfo(f"Etc/GMT-{found[3] or (1 if found[1] else 2)}") if found else None


def clock_in_title(title: str) -> ZoneInfo | None:
    """The zone behind a time of day is that of the download, and says nothing of the rows."""
    return clock_in(re.sub(r"\d:\d\d\S*\s*\S+", " ", title))
