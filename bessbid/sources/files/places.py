"""Zones as the portals name them, in English, German and Spanish."""

import re

from bessbid.market.zones import find_zone

_NAMES = {
    "AT": "austria|o?.?sterreich",
    "BE": "belgium|belgien|belgica",
    "BG": "bulgaria|bulgarien",
    "CZ": "czech republic|czechia|tschechien",
    "DE-LU": "germany ?/ ?luxembourg|deutschland ?/ ?luxemburg|germany|deutschland|alemania",
    "DK1": "denmark 1|d.?nemark 1",
    "DK2": "denmark 2|d.?nemark 2",
    "EE": "estonia|estland",
    "ES": "spain|spanien|espa.?a",
    "FI": "finland|finnland",
    "FR": "france|frankreich|francia",
    "GR": "greece|griechenland",
    "HR": "croatia|kroatien",
    "HU": "hungary|ungarn",
    "IT-NORD": r"northern italy|italy \(north\)|italien \(nord\)|it-north",
    "IT-CNOR": "it-centre-north",
    "IT-CSUD": "it-centre-south",
    "IT-SUD": "it-south",
    "IT-CALA": "it-calabria",
    "IT-SARD": "it-sardinia",
    "IT-SICI": "it-sicily",
    "IE-SEM": r"ie ?\(sem\)",
    "LT": "lithuania|litauen",
    "LV": "latvia|lettland",
    "NL": "(the )?netherlands|niederlande|pa.?ses bajos",
    "NO2": "norway 2|norwegen 2",
    "PL": "poland|polen",
    "PT": "portugal",
    "RO": "romania|rumanien",
    "SE4": "sweden 4|schweden 4",
    "SI": "slovenia|slowenien",
    "SK": "slovakia|slowakei",
}


def zone_called(name: str) -> str | None:
    """`name` is in plain form. None for a place that is no coupled zone, such as Switzerland."""
    return find_zone(name) or next((zone for zone, names in _NAMES.items() if re.fullmatch(names, name.strip())), None)


def zone_in_file_name(name: str) -> str | None:
    """From a name such as `de-lu_hourly.csv` or `spot_prices_in_germany_in_2022.csv`."""
    words = name.replace("_", " ")
    within = (zone for zone, names in _NAMES.items() if re.search(rf"\bin ({names})\b", words))
    return find_zone(re.split(r"[. ]", words)[0]) or next(within, None)
