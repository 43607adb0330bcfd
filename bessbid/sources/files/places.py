"""Zones as the portals name them, and what else is known of a zone."""

import re
from functools import cache
from zoneinfo import ZoneInfo

from bessbid.market.days import MARKET_TIME
from bessbid.market.zones import ZONES, find_zone

AREA_CODE = re.compile(r"\d\dY[\w-]{13}")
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
OTHER_NAMES = {
    "AT": "aut austria österreich oesterreich autriche",
    "BE": "bel belgium belgien belgique belgië bélgica",
    "BG": "bgr bulgaria bulgarien българия",
    "CZ": "cze čr czechia czechrepublic tschechien česko",
    "DE-LU": "de deu ger germany deutschland allemagne alemania germanyluxembourg deutschlandluxemburg",
    "DK1": "denmark1 dänemark1 dkwest",
    "DK2": "denmark2 dänemark2 dkeast",
    "EE": "estonia estland eesti",
    "ES": "esp spain spanien españa español espanha espagne península",
    "FI": "finland finnland suomi soome",
    "FR": "france frankreich francia",
    "GR": "grc greece mainlandgreece griechenland ελλάδα",
    "HR": "hrv croatia kroatien hrvatska",
    "HU": "hun hungary ungarn magyarország",
    "IE-SEM": "ie irl ireland sem",
    "IT-CALA": "itcalabria calabria cala",
    "IT-CNOR": "itcentrenorth centronord cnor",
    "IT-CSUD": "itcentresouth centrosud csud",
    "IT-NORD": "itnorth italynorth northernitaly italiennord",
    "IT-SARD": "itsardinia sardegna sard",
    "IT-SICI": "itsicily sicilia sici",
    "IT-SUD": "itsouth",
    "LT": "ltu lithuania litauen lietuva leedu",
    "LV": "lva latvia lettland latvija läti",
    "NL": "nld netherlands niederlande nederland",
    "NO1": "oslo",
    "NO2": "krsand kristiansand norway2 norwegen2",
    "NO3": "trheim trondheim molde",
    "NO4": "tromsø",
    "NO5": "bergen",
    "PL": "pol poland polen polska",
    "PT": "prt portugal portugués",
    "RO": "rou romania rumänien",
    "SE1": "luleå",
    "SE2": "sundsvall",
    "SE3": "stockholm",
    "SE4": "malmö sweden4 schweden4",
    "SI": "svn slovenia slowenien slovenija",
    "SK": "svk slovakia slowakei slovensko",
}
"""Without their spaces. They count within a heading."""
WHOLE_NAMES = {"nord": "IT-NORD", "sud": "IT-SUD", "est": "EE", "fin": "FI", "fra": "FR"}
"""These are also common words, and count only as a whole heading or cell."""
SPLIT_COUNTRIES = {
    "DK": "dk dnk denmark danmark",
    "IT": "it ita italy italia",
    "NO": "nor norway norge",
    "SE": "se swe sweden sverige",
}
OWN_CURRENCY = ("BG", "CZ", "DK", "HU", "NO", "PL", "RO", "SE")
"""Countries whose prices are, or were, often quoted in another currency than the euro."""
_CLOCKS = {
    "BG": "Sofia",
    "EE": "Tallinn",
    "FI": "Helsinki",
    "GR": "Athens",
    "IE": "Dublin",
    "LT": "Vilnius",
    "LV": "Riga",
    "PT": "Lisbon",
    "RO": "Bucharest",
}
EASTERN_CLOCKS = [f"Europe/{city}" for country, city in _CLOCKS.items() if country not in ("IE", "PT")]
"""On these, a delivery day starts at 01:00."""


def local_time(zone: str | None) -> ZoneInfo:
    city = _CLOCKS.get((zone or "")[:2])
    return ZoneInfo(f"Europe/{city}") if city else MARKET_TIME


def zone_with_code(code: str) -> str | None:
    """From ENTSO-E's area code, such as 10YBE----------2."""
    return _zones_by_code().get(code) if AREA_CODE.fullmatch(code) else None


@cache
def _zones_by_code() -> dict[str, str]:
    from bessbid.sources.entsoe import area

    return {area(zone).code: zone for zone in ZONES}


def zone_called(name: str) -> str | None:
    """`name` is in plain form. None for a place that is no coupled zone, such as Switzerland."""
    return find_zone(name) or next((zone for zone, names in _NAMES.items() if re.fullmatch(names, name.strip())), None)


def zone_in_file_name(name: str) -> str | None:
    """From a name such as `de-lu_hourly.csv` or `spot_prices_in_germany_in_2022.csv`."""
    words = name.replace("_", " ")
    within = (zone for zone, names in _NAMES.items() if re.search(rf"\bin ({names})\b", words))
    return find_zone(re.split(r"[. ]", words)[0]) or next(within, None)
